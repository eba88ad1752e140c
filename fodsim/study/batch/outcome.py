"""The result of a step that another thread or process took."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from fodsim import notes
from fodsim.errors import InputError
from fodsim.simulation.serial_blas import serial_blas

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Outcome(Generic[Value]):
    """What a step gave, with its notes held back so that they can be made in the steps' order."""

    value: Value | InputError
    notes: notes.Notes

    @classmethod
    def of(cls, step: Callable[[], Value]) -> "Outcome[Value]":
        # The limit on BLAS is the whole process's, and must not come and go with other steps.
        with notes.collecting(private=True) as made, serial_blas():
            try:
                return cls(step(), made)
            except InputError as error:
                return cls(error, made)

    def result(self) -> Value:
        self.notes.repeat()
        if isinstance(self.value, InputError):
            raise self.value
        return self.value
