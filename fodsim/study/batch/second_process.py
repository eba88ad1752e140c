"""A second process, which works on one part of a command while this one works on another.

Threads cannot do that for budgets and figures, whose many small steps hold Python's lock.
"""

import gc
import multiprocessing
import os
import pickle
import queue
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from itertools import islice
from typing import Any, NamedTuple

from fodsim import progress
from fodsim.errors import on_command_line

Job = Callable[[], Iterator[Any]]

_allowed: ContextVar[bool] = ContextVar("allowed", default=False)
_waiting: ContextVar["_Process | None"] = ContextVar("waiting", default=None)


class _Loop(NamedTuple):
    """A loop has begun. A True follows for each of its steps, and a False at its end."""

    label: str
    total: int


def allow() -> None:
    """Only a command's own process may start another: a caller's has caches and patches."""
    _allowed.set(True)


@contextmanager
def standing_by(module: str) -> Iterator[None]:
    """If there is a core to spare, start the process, which imports a module while it waits."""
    process = None
    if _allowed.get() and _cores() > 1:
        with suppress(OSError):
            process = _Process(module)
    token = _waiting.set(process)
    try:
        yield
    finally:
        _waiting.reset(token)
        if process:
            process.stop()


def is_standing_by() -> bool:
    return _waiting.get() is not None


def results(job: Job) -> Iterator[Any]:
    """What a job yields. It begins now in the process that stands by, or else when it is asked.

    Either way, its notes and its errors come with the result that they belong to. Once all of them
    are taken, the process stands by again.
    """
    if (process := _waiting.get()) is None:
        return _here(job)
    _waiting.set(None)
    process.start(job)
    return _there(process, job)


def _cores() -> int:
    """The cores that the kernels will use, found without the time that importing numba takes."""
    with suppress(KeyError, ValueError):
        return int(os.environ["NUMBA_NUM_THREADS"])
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _outcomes(job: Job) -> Iterator[Any]:
    from fodsim.study.batch.outcome import Outcome

    steps = job()
    with suppress(StopIteration):
        while True:
            yield Outcome.of(partial(next, steps))


def _here(job: Job, done: int = 0) -> Iterator[Any]:
    return (outcome.result() for outcome in islice(_outcomes(job), done, None))


def _there(process: "_Process", job: Job) -> Iterator[Any]:
    """If the process fails, this one finishes the job, and so meets any fault in it itself."""
    from fodsim.files.sources import mark_inputs

    done = 0
    while (message := process.receive()) is not None:
        if isinstance(message, _Loop):
            for _ in progress.track(_while_true(process.receive), *message):
                pass
            continue
        outcome, inputs = message
        mark_inputs(inputs)
        if outcome is None:
            _waiting.set(process)
            return
        done += 1
        yield outcome.result()
    yield from _here(job, done)


def _while_true(receive: Callable[[], Any]) -> Iterator[None]:
    while receive():
        yield


class _Process:
    def __init__(self, module: str) -> None:
        # Windows cannot fork, and macOS and threaded libraries cannot do so safely.
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        arguments = other_end, module, gc.get_threshold()[0]
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        other_end.close()
        self._received: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._listener = threading.Thread(target=self._listen, daemon=True)

    def start(self, job: Job) -> None:
        threading.Thread(target=self._send, args=(pickle.dumps(job),), daemon=True).start()
        if self._listener.ident is None:
            self._listener.start()

    def _send(self, job: bytes) -> None:
        with suppress(OSError):
            self._pipe.send_bytes(job)

    def _listen(self) -> None:
        """The pipe is kept empty, so that the process never waits for this one."""
        try:
            with suppress(EOFError, OSError):
                while True:
                    self._received.put(self._pipe.recv_bytes())
        finally:
            self._received.put(b"")

    def receive(self) -> Any:
        """The next message, or None once the process has ended."""
        while True:
            # On Windows, Ctrl-C cannot interrupt a wait that has no limit.
            with suppress(queue.Empty):
                if message := self._received.get(timeout=0.2):
                    return pickle.loads(message)
                self._received.put(message)
                return None

    def stop(self) -> None:
        self._process.kill()
        self._process.join()


def _serve(pipe: Any, module: str, gc_threshold: int) -> None:
    """The second process. Whatever goes wrong in it, it just ends, and the first takes over."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its jobs use one, and the idle ones would spin.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    gc.set_threshold(gc_threshold)

    def display(steps: Iterable[Any], label: str, total: int) -> Iterator[Any]:
        pipe.send(_Loop(label, total))
        try:
            with progress.showing(None):
                for step in steps:
                    yield step
                    pipe.send(True)
        finally:
            pipe.send(False)

    try:
        from fodsim.files.sources import tracking_inputs

        import_module(module)
        with on_command_line(), tracking_inputs() as inputs, progress.showing(display):
            while True:
                for outcome in _outcomes(pipe.recv()):
                    pipe.send((outcome, inputs))
                pipe.send((None, inputs))
    finally:
        os._exit(0)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(0)
