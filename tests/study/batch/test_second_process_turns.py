"""A command's two processes take a job's steps by turns."""

import os
from contextvars import copy_context

import pytest

from fodsim import notes
from fodsim.errors import InputError
from fodsim.study.batch import second_process
from fodsim.study.batch.workers import THIS_PROCESS


def step(failing, index):
    notes.assume(f"Step {index}.")
    if index in failing:
        raise InputError(f"step {index} failed")
    return index, os.getpid()


@pytest.fixture
def by_turns(monkeypatch):
    monkeypatch.setattr(second_process, "_cores", lambda: 2)

    def mapped(failing, count, *earlier):
        second_process.allow()
        with second_process.standing_by("os"):
            for each in earlier:
                THIS_PROCESS.map(step, each, 2, "Steps")
            return THIS_PROCESS.map(step, failing, count, "Steps")

    return lambda *arguments: copy_context().run(mapped, *arguments)


def test_results_and_notes_come_in_order_from_both_processes(by_turns):
    with notes.collecting() as made:
        results = by_turns((), 4)
    assert [index for index, _ in results] == [0, 1, 2, 3]
    assert [pid == os.getpid() for _, pid in results] == [True, False, True, False]
    assert list(made.assumptions) == [f"Step {index}." for index in range(4)]


def test_the_second_process_takes_later_jobs_too(by_turns):
    assert [pid == os.getpid() for _, pid in by_turns((), 2, (), (7,))] == [True, False]


def test_a_later_job_has_its_own_scenario(by_turns):
    with pytest.raises(InputError, match="step 1 failed"):
        by_turns((1,), 2, ())


def test_the_first_error_is_raised_though_a_later_one_came_sooner(by_turns):
    with pytest.raises(InputError, match="step 1 failed"):
        by_turns((1, 2), 3)
