"""Spread the sites of a run, or the squares of a trial, over this machine or a Dask cluster."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numba

from fodsim import progress
from fodsim.errors import InputError, by_caller, on_command_line
from fodsim.scenario.model import Scenario
from fodsim.study.batch import second_process
from fodsim.study.batch.cluster import Cluster
from fodsim.study.batch.executor import TaskQueue
from fodsim.study.batch.payload import Payload
from fodsim.study.batch.threads import Outcome, Value, side_by_side

if TYPE_CHECKING:
    from distributed import Client

# Each job brings the second process a copy, which lacks the parts that the last one has built.
_last_scenario: list[Scenario] = []


@dataclass(frozen=True, eq=False)
class Workers:
    """A scheduler's workers, or with no client this machine's threads or two processes."""

    client: Client | None = None

    def map(
        self,
        job: Callable[[Scenario, int], Value],
        scenario: Scenario,
        count: int,
        label: str,
        keep: Callable[[Value], Value] = lambda value: value,
    ) -> list[Value]:
        """The job's result for each number below `count`, which is the same wherever it runs.

        `keep` gets each one in this process as soon as it is ready, and may put it on disk.
        """
        if self.client is None and count > 1 and second_process.is_standing_by():
            in_turn = _by_turns(job, scenario, count)
            return [keep(value) for value in progress.track(in_turn, label, count)]
        if self.client is None:
            steps = [partial(_kept, keep, job, scenario, index) for index in range(count)]
            return side_by_side(steps, label)
        packed = Payload.of(scenario).packed(partial(_remote, job, bool(by_caller("", "flags"))))
        tasks = (range(index, index + 1) for index in range(count))
        done = TaskQueue(self.client, packed, "run the command again").run(tasks)
        early: dict[int, Outcome[Value]] = {}
        results: list[Value] = []
        for case in progress.track(done, label, count):
            if case.failure is not None:
                raise InputError(f"a worker failed at {label.lower()}: {case.failure}")
            outcome = case.value
            if not isinstance(outcome.value, InputError):
                outcome = replace(outcome, value=keep(outcome.value))
            early[case.index] = outcome
            while len(results) in early:
                results.append(early.pop(len(results)).result())
        return results


THIS_PROCESS = Workers()


@contextmanager
def connected(scheduler: str | None) -> Iterator[Workers]:
    """Enter this before gathering a job's notes, since those on the cluster are no part of them."""
    if scheduler is None:
        yield THIS_PROCESS
        return
    with Cluster(scheduler=scheduler).client(tasks=1) as client:
        yield Workers(client)


def _by_turns(
    job: Callable[[Scenario, int], Value], scenario: Scenario, count: int
) -> Iterator[Value]:
    """The steps' results in order, with the odd ones from the second process."""
    odd = second_process.results(partial(_unwatched, job, scenario, range(1, count, 2)))
    for index in range(0, count, 2):
        # This process keeps a step ahead, and so seldom waits for the other.
        even = Outcome.of(partial(_on_half_the_cores, partial(job, scenario), index))
        if index:
            yield next(odd)
        yield even.result()
    yield from odd


def _unwatched(
    job: Callable[[Scenario, int], Value], scenario: Scenario, indices: range
) -> Iterator[Value]:
    """Their own progress would be shown only when they are over."""
    if scenario not in _last_scenario:
        _last_scenario[:] = [scenario]
    step = partial(job, _last_scenario[0])
    for index in indices:
        with progress.showing(None):
            value = _on_half_the_cores(step, index)
        yield value


def _on_half_the_cores(step: Callable[[int], Value], index: int) -> Value:
    cores = numba.get_num_threads()
    numba.set_num_threads(-(-cores // 2))
    try:
        return step(index)
    finally:
        numba.set_num_threads(cores)


def _kept(keep: Callable[[Value], Value], job: Callable[..., Value], *arguments: Any) -> Value:
    return keep(job(*arguments))


def _remote(job: Callable[..., Value], names_flags: bool, *arguments: Any) -> Outcome[Value]:
    with on_command_line() if names_flags else nullcontext():
        return Outcome.of(partial(job, *arguments))
