"""The keys of `[radar]` that give it several transmitters and receivers."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fodsim import notes
from fodsim.antenna.antenna import Antenna
from fodsim.antenna.array.columns import column_ports
from fodsim.antenna.pattern import Pattern
from fodsim.errors import blaming
from fodsim.files.schema import Section, key_error
from fodsim.radar.channel_patterns import ROWS, channel_antenna
from fodsim.radar.virtual_array import Multiplexing, VirtualArray
from fodsim.typing_aliases import Floats
from fodsim.units import SPEED_OF_LIGHT

_Millimetres = Annotated[float, Field(ge=-1e4, le=1e4)]
_Places = Annotated[
    list[tuple[_Millimetres, _Millimetres]], Field(min_length=1, max_length=ROWS.maximum)
]
_Columns = Annotated[
    list[Annotated[int, Field(ge=1)]], Field(min_length=1, max_length=ROWS.maximum)
]


class ChannelKeys(Section):
    transmitters_mm: _Places | None = None
    """The transmitters' phase centres, each as `[left, up]` in the antenna's frame. Each has the
    antenna's pattern and the whole of the stated power. By default there is one, at the centre."""
    receivers_mm: _Places | None = None
    """The receivers' phase centres, likewise. Each has its own noise."""
    transmit_columns: _Columns | None = None
    """In place of `transmitters_mm`: the columns of an array antenna that each have a transmitter,
    counted from 1 at the left."""
    receive_columns: _Columns | Literal["all"] | None = None
    """In place of `receivers_mm`: the columns that each have a receiver, or `all`."""
    multiplexing: Multiplexing | None = None
    """How transmitters share a loop, which has a chirp for each: by `time` in turn, which
    is the default, or by `doppler`, all at once under phase codes."""

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        for places, key in (("transmitters_mm", "transmit"), ("receivers_mm", "receive")):
            columns = getattr(self, f"{key}_columns")
            if columns and getattr(self, places):
                raise key_error(f"{key}_columns", f"cannot be given with {places}; keep one")
            if isinstance(columns, list) and len(set(columns)) < len(columns):
                raise key_error(f"{key}_columns", "names a column twice")
        return self

    @property
    def transmitter_count(self) -> int:
        return len(self.transmitters_mm or self.transmit_columns or [0])

    def channel_key(self) -> str:
        return self.model_dump_json(include=set(ChannelKeys.model_fields))

    def array(self, antenna: Antenna) -> VirtualArray | None:
        """None for one transmitter and one receiver, both at the antenna's centre."""
        (transmit, sent), (receive, heard) = self._sides(antenna)
        if len(sent) * len(heard) == 1 and not (transmit or receive or sent.any() or heard.any()):
            return None
        multiplexing = self.multiplexing or "time"
        return VirtualArray(sent[:, 1:], heard[:, 1:], multiplexing, sent[:, 0], heard[:, 0])

    def _with_channels(self, antenna: Antenna, array: VirtualArray, frequency: float) -> Antenna:
        (transmit, _), (receive, _) = self._sides(antenna)
        if (transmit or receive) and antenna.feed:
            notes.assume("Each column that has a port of its own keeps the antenna's feed losses.")
        for key, places in (
            ("transmitters_mm", array.transmitters),
            ("receivers_mm", array.receivers),
        ):
            if getattr(self, key):
                _check_spacing(key, places, frequency)
        with blaming(None, "radar"):
            return channel_antenna(antenna, array, frequency, (transmit, receive))

    def _sides(self, antenna: Antenna) -> list[tuple[Pattern | None, Floats]]:
        return [
            _side(antenna.transmit, self.transmitters_mm, self.transmit_columns, "transmit"),
            _side(antenna.receive, self.receivers_mm, self.receive_columns, "receive"),
        ]


def _check_spacing(key: str, places: Floats, frequency: float) -> None:
    apart = np.linalg.norm(places[:, None] - places, axis=-1)[np.triu_indices(len(places), 1)]
    if apart.min(initial=np.inf) < (quarter := SPEED_OF_LIGHT / frequency / 4):
        notes.warn(
            f"Two places in radar.{key} are {1e3 * apart.min():.3g} mm apart, under a quarter "
            f"wavelength ({1e3 * quarter:.3g} mm). Real elements so close would couple, and gain "
            "less than is shown; check that the places are in millimetres."
        )


def _side(
    pattern: Pattern,
    places_mm: list[tuple[float, float]] | None,
    columns: list[int] | Literal["all"] | None,
    way: str,
) -> tuple[Pattern | None, Floats]:
    if columns is None:
        return None, np.pad(np.array(places_mm or [(0.0, 0.0)]) / 1e3, ((0, 0), (1, 0)))
    with blaming(None, f"radar.{way}_columns"):
        return column_ports(pattern, columns)
