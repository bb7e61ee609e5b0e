"""Runs independent jobs in this process, in worker processes or on the caller's executor, and keeps their order."""

from __future__ import annotations

import collections
import contextlib
import itertools
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from .errors import InputError, ZetasynthError, quote
from .options import available_cores
from .stop_signals import STOP_SIGNALS, stop_signals_held

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_START_SECONDS = 1.0  # less work than this does not repay starting processes
_CHUNK_SECONDS = 0.05
_PARENT_CHECK_SECONDS = 0.2


class Workers:
    """A context manager. Its processes start when first needed, and end on leaving or when this process dies."""

    def __init__(self, count: int | None = None, executor: Any = None) -> None:
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor()
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {quote(executor)}")
        self.count = min(count or available_cores(), 4 * available_cores())
        self.executor: Executor | None = executor
        self._own: Any = None

    def __enter__(self) -> Workers:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if self._own:
            self._own.shutdown(kill_workers=error is not None)

    def expect(self, jobs: int, seconds_each: float) -> None:
        """Starts processes if that much work is coming."""
        if self.executor or min(self.count, jobs) < 2 or jobs * seconds_each < _START_SECONDS:
            return
        import multiprocessing

        if not multiprocessing.current_process().daemon:  # a daemon may not have children
            self._start(min(self.count, jobs))

    def _start(self, count: int) -> None:
        from multiprocessing import resource_tracker

        # Unlike the standard pool, loky neither forks a threaded process nor reruns the user's script.
        from loky import ProcessPoolExecutor
        from loky.backend import get_context

        # A terminal signals all our processes, and one that is still starting would die with a traceback.
        with stop_signals_held():
            self.executor = self._own = ProcessPoolExecutor(
                count, context=get_context("loky"), initializer=_prepare_worker, initargs=(os.getpid(),)
            )
            resource_tracker.ensure_running()  # lets the signals in again, so the workers need a block of their own
        with stop_signals_held():
            self._own.submit(os.getpid)  # the first job starts them all

    def map(self, work: Callable[[Job], Answer], jobs: Sequence[Job], seconds_each: float) -> Generator[Answer]:
        """`seconds_each` is a rough guess; it decides where jobs run, never what they give."""
        self.expect(len(jobs), seconds_each)
        if not self.executor:
            yield from map(work, jobs)
            return
        from concurrent.futures import BrokenExecutor

        executor = self.executor
        size = max(1, min(int(_CHUNK_SECONDS / seconds_each), len(jobs) // (4 * self.count)))
        futures = (executor.submit(_run_chunk, work, jobs[i : i + size]) for i in range(0, len(jobs), size))
        pending: collections.deque[Future[list[Answer]]] = collections.deque()
        try:
            pending += itertools.islice(futures, 16 * self.count if self._own else 4096)
            while pending:
                answers = pending[0].result()
                pending.popleft()
                pending += itertools.islice(futures, 1)
                yield from answers
        except BrokenExecutor:
            raise ZetasynthError("a worker process died; it may have run out of memory") from None
        finally:
            if not self._own:
                for future in pending:
                    future.cancel()


def _run_chunk(work: Callable[[Job], Answer], jobs: Iterable[Job]) -> list[Answer]:
    return [work(job) for job in jobs]


def _prepare_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent gets Ctrl-C too, and kills the workers
    signal.pthread_sigmask(signal.SIG_UNBLOCK, STOP_SIGNALS)
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    """A parent that is killed cannot end its workers, so they watch it."""
    while os.getppid() == parent:
        time.sleep(_PARENT_CHECK_SECONDS)
    os._exit(1)


@contextlib.contextmanager
def progress_bar(total: int, show: bool) -> Iterator[Callable[[], object]]:
    """Gives a function to call after each job."""
    if not show:
        yield lambda: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="target", leave=False) as bar:
        yield bar.update
