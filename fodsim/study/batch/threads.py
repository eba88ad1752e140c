"""Run the steps of a job two at a time, so that the cores are busy between the kernels too."""

import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

import numba

from fodsim import progress
from fodsim.study.batch.outcome import Outcome as Outcome
from fodsim.study.batch.outcome import Value as Value

_AT_ONCE = 2  # Each step takes memory of its own, and its kernels use all the cores anyway.


def side_by_side(steps: Sequence[Callable[[], Value]], label: str) -> list[Value]:
    """The results, the notes and the first error are those of taking the steps in turn."""
    threads = min(_AT_ONCE, numba.get_num_threads(), len(steps))
    outcomes = _on_threads(steps, threads) if threads > 1 else (Outcome.of(each) for each in steps)
    try:
        return [outcome.result() for outcome in progress.track(outcomes, label, len(steps))]
    finally:
        outcomes.close()


def _on_threads(
    steps: Sequence[Callable[[], Value]], threads: int
) -> Generator[Outcome[Value], None, None]:
    stopped, display, cores = threading.Event(), progress.display(), numba.get_num_threads()

    def until_stopped(parts: Iterable[Any], label: str, total: int) -> Iterator[Any]:
        """A thread cannot be interrupted, so after Ctrl-C or an error it leaves its next loop."""
        for part in display(parts, label, total) if display else parts:
            if stopped.is_set():
                raise CancelledError
            yield part

    def take(step: Callable[[], Value]) -> Outcome[Value]:
        numba.set_num_threads(cores)
        with progress.showing(until_stopped):
            return Outcome.of(step)

    pool = ThreadPoolExecutor(threads, "fodsim")
    try:
        for future in [pool.submit(copy_context().run, take, step) for step in steps]:
            yield future.result()
    finally:
        stopped.set()
        pool.shutdown(cancel_futures=True)
