"""Running a study's tasks here, in worker processes, or on the caller's executor."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import contextmanager
from importlib import util
from typing import TypeVar

import loky

from fractalnb.core import checks
from fractalnb.core.installation import MissingExtraError, install_command

Result = TypeVar("Result")

_MOST_PENDING = 1024
_SECONDS_TO_CONNECT = 10
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def _end_with(parent: int) -> None:
    """Make a worker exit when its parent is gone, as after a kill or a restart of the kernel."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # Ctrl-C reaches every process of a terminal, and it is for the parent to act on.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    # On Windows a launcher stands between the two, and a parent's id outlives it.
    if sys.platform != "win32":
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def executor_for(
    workers: int, executor: Executor | None, *, may_fork: bool = False
) -> Iterator[Executor | None]:
    """Yield the caller's executor, None for one worker, or a pool that ends with the block.

    A forked worker need not load the package again, which saves over a second. That is safe only
    on Linux, in a process with one thread, and the tasks must then limit their own threads.
    """
    workers = checks.whole_number(workers, "workers", maximum=1024)
    if executor is not None and workers > 1:
        raise ValueError("Give either workers or executor; an executor has its own workers.")
    if executor is not None and not hasattr(executor, "submit"):
        raise ValueError(f"executor must be a concurrent.futures executor; got {executor!r}.")
    if workers == 1:
        yield executor
        return
    # Unlike the standard pool, loky can send lambdas and functions defined in a notebook.
    forks = may_fork and sys.platform == "linux" and threading.active_count() == 1
    start = {"context": multiprocessing.get_context("fork")} if forks else {"env": _ONE_THREAD}
    pool = loky.ProcessPoolExecutor(
        workers, initializer=_end_with, initargs=(os.getpid(),), **start
    )
    try:
        yield pool
    finally:
        pool.shutdown(wait=True, kill_workers=True)


@contextmanager
def executor_at(address: str) -> Iterator[Executor]:
    """Yield an executor on the workers of a Dask scheduler that is already running."""
    if util.find_spec("distributed") is None:
        raise MissingExtraError(
            f"A scheduler needs Dask. Install it with\n    {install_command('dask')}"
        )
    from distributed import Client

    with Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False) as client:
        yield client.get_executor(pure=False)


def results_as_finished(
    tasks: Sequence[Callable[[], Result]], executor: Executor | None
) -> Iterator[tuple[int, Result | Exception]]:
    """Yield the place and the result of each task as it ends, or what became of its worker."""
    if executor is None:
        yield from enumerate(task() for task in tasks)
        return
    places = {executor.submit(task): place for place, task in enumerate(tasks)}
    for future in as_completed(places):
        try:
            yield places[future], future.result()
        except Exception as error:
            yield places[future], error


@contextmanager
def results_in_order(
    tasks: Sequence[Callable[[], Result]], executor: Executor | None
) -> Iterator[Iterator[Result]]:
    """Yield the tasks' results, to be read in turn. Leaving the block cancels what is left."""
    pending: deque[Future[Result]] = deque()

    def gather(pool: Executor) -> Iterator[Result]:
        for task in tasks:
            pending.append(pool.submit(task))
            if len(pending) >= _MOST_PENDING:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()

    try:
        yield (task() for task in tasks) if executor is None else gather(executor)
    finally:
        # A loky pool drops its own queue when it is shut down, and trips over cancelled work.
        if not isinstance(executor, loky.ProcessPoolExecutor):
            for future in pending:
                future.cancel()
