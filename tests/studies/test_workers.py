import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import fractalnb as fn


def study(**options):
    return fn.studies.run(
        lambda hurst, size, rng: fn.fbm.noise(256, hurst, size=size, rng=rng),
        fn.fbm.estimate,
        lambda hurst: 2 - hurst,
        cases={"hurst": [0.3, 0.8]},
        replicates=90,
        batch=20,
        **{"rng": 5, **options},
    )


def workers_of(process):
    return [child for child in process.children() if "popen_loky" in " ".join(child.cmdline())]


def test_worker_processes_give_the_same_table_and_end_with_it():
    pd.testing.assert_frame_equal(study(workers=2), study(), check_exact=True)
    assert workers_of(psutil.Process()) == []
    assert not study(rng=6).equals(study())


def test_the_callers_executor_gives_the_same_table_and_stays_open():
    with ThreadPoolExecutor(3) as pool:
        pd.testing.assert_frame_equal(study(executor=pool), study(), check_exact=True)
        assert pool.submit(int, "4").result() == 4


def test_an_error_reaches_the_caller_and_cancels_the_rest():
    calls = []

    def failing(rng):
        calls.append(time.sleep(0.01))
        raise ZeroDivisionError

    with ThreadPoolExecutor(1) as pool, pytest.raises(ZeroDivisionError):
        fn.studies.run(failing, float, 0, replicates=5000, executor=pool)
    assert len(calls) < 500


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_table():
    from distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    options |= dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(
            study(executor=client.get_executor()), study(), check_exact=True
        )


LONG_STUDY = """
import signal, time
import fractalnb as fn

signal.signal(signal.SIGINT, signal.default_int_handler)

def simulate(rng):
    print("working", flush=True)
    time.sleep(600)

fn.studies.run(simulate, float, 0, workers=2)
"""


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_study_leaves_no_process_behind(how):
    with subprocess.Popen([sys.executable, "-c", LONG_STUDY], stdout=subprocess.PIPE) as parent:
        assert b"working" in parent.stdout.readline()
        assert len(workers_of(psutil.Process(parent.pid))) == 2
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.send_signal(how)
        deadline = time.monotonic() + 30
        while any(map(is_running, children)) and time.monotonic() < deadline:
            time.sleep(0.1)
        strays = list(filter(is_running, children))
        for stray in strays:
            stray.kill()
    assert strays == []
