"""What is just inside a limit fits in the memory that the manual states, or says that it cannot."""

import os
import re
import subprocess
import sys

import numpy as np
import psutil
import pytest
import tifffile

import fractalnb as fn
from fractalnb.io.errors import MAX_BYTES, MAX_CELLS, MAX_COLUMNS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

# The address space of Python with numpy and scipy loaded.
STARTING_GB = 0.45
BLOCK = np.random.default_rng(0).integers(100, 999, 2**12)


def within(gigabytes, code):
    """Return what some code prints, or its last line of error, under a cap on its memory."""
    if psutil.virtual_memory().total < 2e9 * gigabytes:
        pytest.skip("this computer has too little memory")
    cap = int(gigabytes * 1e9)
    start = f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))"
    # Each thread of the linear algebra library reserves address space that it seldom uses.
    threads = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-W", "ignore", "-c", f"{start}; import fractalnb as fn; {code}"]
    done = subprocess.run(command, capture_output=True, text=True, env=threads)
    return (done.stdout or done.stderr).strip().splitlines()[-1]


#: A call at its limit, one just past it, and the gigabytes that the manual states.
SIMULATIONS = {
    "noise": ("fn.fbm.noise(2**26, 0.7)", "fn.fbm.noise(2**26 + 1, 0.7)", 7.7),
    "batch": (
        "fn.fbm.noise(2**10, 0.7, size=2**18)",
        "fn.fbm.noise(2**10, 0.7, size=2**18 + 1)",
        2.1,
    ),
    "trace": ("fn.traces.simulate(2**25, 1.0)", "fn.traces.simulate(2**25 + 1, 1.0)", 4.1),
    "surface": (
        "fn.surfaces.simulate(4096, 1.0, model='fractional')",
        "fn.surfaces.simulate(4097, 1.0, model='fractional')",
        1.5,
    ),
    "events": (
        "fn.events.Pacemaker(1.2).simulate(2**25 - 3)",
        "fn.events.Pacemaker(1.2).simulate(2**25)",
        4.0,
    ),
}


@pytest.mark.parametrize(("inside", "outside", "stated"), SIMULATIONS.values(), ids=SIMULATIONS)
def test_a_simulator_refuses_past_its_limit_and_explains_a_lack_of_memory(inside, outside, stated):
    with pytest.raises(ValueError, match=r"limit|max_embedding"):
        eval(outside)
    message = within(STARTING_GB + 0.2, inside)
    assert re.fullmatch(rf".*MemoryError: .*ran out of memory.* about {stated:g} GB.*", message)


@pytest.mark.slow
@pytest.mark.parametrize(("inside", "outside", "stated"), SIMULATIONS.values(), ids=SIMULATIONS)
def test_a_simulation_at_its_limit_fits_in_the_stated_memory(inside, outside, stated):
    assert within(STARTING_GB + stated, f"print({inside}.size >= 2**24)") == "True"


def column(path, blocks=MAX_CELLS // BLOCK.size):
    path.write_text("z\n" + "".join(f"{value / 100:.4f}\n" for value in BLOCK) * blocks)
    return "trace", blocks * len(BLOCK)


def widest_matrix(path):
    lines = (
        ",".join(map(str, np.tile(np.roll(BLOCK, k), MAX_COLUMNS // len(BLOCK)))) for k in range(64)
    )
    path.write_text("".join(f"{line}\n" for line in lines) * (MAX_CELLS // MAX_COLUMNS // 64))
    return "surface", MAX_CELLS


def stamps(path):
    count = MAX_BYTES // 20
    times = np.datetime64("2020-01-01T00:00:00") + np.arange(count)
    path.write_bytes(np.char.add(times.astype("S19"), b"\n").tobytes())
    return "events", count


def picture(path):
    tifffile.imwrite(path, np.resize(BLOCK, (2**13, MAX_CELLS >> 13)), compression="zstd")
    return "surface", MAX_CELLS


@pytest.mark.slow
@pytest.mark.parametrize("write", [column, widest_matrix, stamps, picture])
def test_a_file_at_the_limit_opens_in_4_gb(write, tmp_path):
    kind, count = write(path := tmp_path / "large")
    try:
        assert within(4, f"print(fn.read_{kind}({str(path)!r}).values.size)") == str(count)
    finally:
        path.unlink()


def test_a_sound_file_that_does_not_fit_is_not_called_damaged(tmp_path):
    column(path := tmp_path / "large", 2**11)
    message = within(STARTING_GB + 0.2, f"fn.read_trace({str(path)!r})")
    assert "ran out of memory while reading" in message


def test_one_value_past_the_limit_is_refused(monkeypatch, tmp_path):
    column(path := tmp_path / "small", 1)
    monkeypatch.setattr(fn.io.errors, "MAX_CELLS", len(BLOCK))
    assert len(fn.read_trace(path)) == len(BLOCK)
    monkeypatch.setattr(fn.io.errors, "MAX_CELLS", len(BLOCK) - 1)
    with pytest.raises(ValueError, match="limit is 4,095"):
        fn.read_trace(path)


def test_a_noise_that_cannot_fit_is_refused_before_any_work():
    noise = "__import__('numpy').random.default_rng(0).normal(size=2**22)"
    message = within(STARTING_GB + 0.4, f"fn.fbm.estimate({noise}, method='robust')")
    assert "robust fit of 4,194,304 values needs at least 0.59 GB" in message
