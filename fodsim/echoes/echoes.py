"""Dechirped samples with all that an imager needs to know of them, and their xarray layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from fodsim.airfield.runway import Runway
from fodsim.antenna.gain_table import GainTable
from fodsim.echoes.stored_samples import joined
from fodsim.errors import InputError
from fodsim.radar.passband import SweepResponse
from fodsim.radar.schedule import Schedule
from fodsim.radar.virtual_array import VirtualArray
from fodsim.typing_aliases import Bools, Complexes, Floats, Ints

if TYPE_CHECKING:
    import xarray as xr

# Each variable along `pulse`: its units, its long name, and its value in a file that lacks it.
_COLUMNS: dict[str, tuple[str, str, float | None]] = {
    "time": ("s", "time at the middle of the sampled sweep", None),
    "x": ("m", "antenna position along the runway", None),
    "y": ("m", "antenna position to the left of the centreline", None),
    "z": ("m", "antenna height above the centreline", None),
    "beam": ("1", "beam index", None),
    "site": ("1", "site index", None),
    "scan": ("1", "scan index; 0 is the clean reference", 1),
    "velocity_x": ("m s-1", "antenna velocity along x", 0.0),
    "velocity_y": ("m s-1", "antenna velocity along y", 0.0),
    "velocity_z": ("m s-1", "antenna velocity along z", 0.0),
    "facing": ("radian", "azimuth of the boresight, counter-clockwise from +x", 0.0),
    "tilt": ("radian", "tilt of the boresight, down from level", 0.0),
    "slope_sign": ("1", "1 for a rising sweep; -1 for a falling one, stored reversed", 1),
    "reference_range": ("m", "range at which an echo has no phase", 0.0),
    "averaged": ("1", "chirps of which the pulse is the mean", 1),
    "transmitter": ("1", "transmitter index; with Doppler multiplexing, the code's step", 0),
    "receiver": ("1", "receiver index", 0),
}
_OF_ARRAYS = ("transmitter", "receiver")  # A file of one channel leaves these out.
_COUNTS = ("beam", "site", "scan", "slope_sign", "averaged", *_OF_ARRAYS)
_CALIBRATION = ("echo_scale_sqrt_w", "noise_density_w_hz", "sample_rate_hz")
REQUIRED = (
    *("beat_real", "beat_imag", "frequency"),
    *(name for name, (_, _, default) in _COLUMNS.items() if default is None),
)


@dataclass(frozen=True, eq=False)
class Calibration:
    """What turns an echo's amplitude into RCS."""

    scale: float
    """The amplitude in √W from 1 m² at 1 m with unit gains."""
    noise_density: float
    """The thermal noise density kTF, in watts per hertz."""
    sample_rate: float
    transmit: GainTable
    receive: GainTable
    sweep: SweepResponse | None = None
    """How the antenna's match and feed shape every echo, if they do. `scale` holds their loss."""


@dataclass(frozen=True, eq=False)
class Echoes:
    """An echo from range R is A·exp(−j4πf(R − reference_range)/c + jπ·slope_sign·chirp_rate·τ²).

    Here τ = 2R/c. A falling sweep is stored reversed, so that `frequency` always rises.
    """

    beat: Complexes
    """The complex64 samples `(pulse, sample)`, in √W at the receiver's input if calibrated.

    Those of a streamed file are `StoredSamples`, so an imager takes them a block at a time.
    """
    frequency: Floats
    """The transmitted frequency at each sample."""
    schedule: Schedule
    """The schedule holds the reported positions, without any motion error."""
    reference_range: Floats = None  # type: ignore[assignment]
    """The range at which each pulse's echo has no phase. It is zero if left out."""
    chirp_rate: float = 0.0
    """The rate in Hz/s is 0 where there is no residual video phase or motion within a chirp."""
    real_sampled: bool = False
    """With real sampling, `beat` is √2 times the complex beat's real part, and keeps its power."""
    calibration: Calibration | None = None
    runway: Runway | None = None
    scenario: str | None = None
    """The TOML of the scenario that made them."""
    averaged: Ints = None  # type: ignore[assignment]
    """The number of chirps of which each pulse is the mean. It is one if left out."""
    timed: bool = True
    """False for a recording that does not say when its pulses were sent. `time` counts them."""
    opposite: Complexes | None = None
    """The samples in the opposite sense, where both are received. `beat` is then the same sense."""
    array: VirtualArray | None = None
    """The transmitters and receivers, where there are several."""

    def __post_init__(self) -> None:
        for name, default in (("reference_range", 0.0), ("averaged", 1)):
            if getattr(self, name) is None:
                object.__setattr__(self, name, np.full(len(self), default))

    def __len__(self) -> int:
        return len(self.beat)

    def __getitem__(self, pulses: slice | Ints | Bools) -> Echoes:
        return replace(
            self,
            beat=self.beat[pulses],
            schedule=self.schedule[pulses],
            reference_range=self.reference_range[pulses],
            averaged=self.averaged[pulses],
            opposite=None if self.opposite is None else self.opposite[pulses],
        )

    @property
    def channels(self) -> tuple[Echoes, ...]:
        """The echoes of each sense that was received, the same sense first."""
        if self.opposite is None:
            return (self,)
        return tuple(replace(self, beat=beat, opposite=None) for beat in (self.beat, self.opposite))

    def to_dataset(self) -> xr.Dataset:
        """The variables of an echo file, with `beat` as one complex variable."""
        import xarray as xr

        units = "1" if self.calibration is None else "W^0.5"
        variables = {
            "beat": (("pulse", "sample"), self.beat, _labels(units, "dechirped samples")),
            "frequency": ("sample", self.frequency, _labels("Hz", "transmitted frequency")),
        }
        if self.opposite is not None:
            labels = _labels(units, "dechirped samples in the opposite sense")
            variables["beat_opposite"] = (("pulse", "sample"), self.opposite, labels)
        for name, values in pulse_columns(self).items():
            variables[name] = ("pulse", values, _labels(*_COLUMNS[name][:2]))
        if not self.timed:
            variables["time"] = ("pulse", self.schedule.time, _labels("1", "pulse number"))
        attributes: dict[str, Any] = {
            "chirp_rate_hz_s": self.chirp_rate,
            "sampling": "real" if self.real_sampled else "complex",
        }
        if self.runway is not None:
            stored = TypeAdapter(Runway).dump_json(self.runway, exclude={"terrain"})
            attributes["runway"] = stored.decode()
        if (array := self.array) is not None:
            attributes["multiplexing"] = array.multiplexing
            places = array.transmit_positions, array.receive_positions
            for name, values in zip(_OF_ARRAYS, places, strict=True):
                labels = _labels("m", f"{name}'s phase centre: ahead, left and up of the antenna")
                variables[f"{name}_position"] = ((f"{name}s", "antenna_axis"), values, labels)
        if (calibration := self.calibration) is not None:
            numbers = (calibration.scale, calibration.noise_density, calibration.sample_rate)
            attributes.update(zip(_CALIBRATION, numbers, strict=True))
            variables.update(_table_variables("transmit", calibration.transmit))
            if calibration.sweep is not None:
                shape = calibration.sweep.across(len(self.frequency)).astype(np.complex64)
                labels = _labels("1", "two-way voltage of the match and feed, over its RMS")
                variables["passband"] = ("sample", shape, labels)
            if calibration.receive is not calibration.transmit:
                variables.update(_table_variables("receive", calibration.receive))
        return xr.Dataset(variables, attrs=attributes)


def join_echoes(blocks: Sequence[Echoes]) -> Echoes:
    """Blocks of pulses from one radar, end to end."""
    if len(blocks) == 1:
        return blocks[0]
    opposite = [block.opposite for block in blocks if block.opposite is not None]
    return replace(
        blocks[0],
        beat=joined([block.beat for block in blocks]),
        schedule=Schedule.joined([block.schedule for block in blocks]),
        reference_range=np.concatenate([block.reference_range for block in blocks]),
        averaged=np.concatenate([block.averaged for block in blocks]),
        opposite=joined(opposite) if opposite else None,
        timed=all(block.timed for block in blocks),
    )


def pulse_columns(echoes: Echoes) -> dict[str, Any]:
    """The values of each variable along `pulse`."""
    schedule = echoes.schedule
    columns = {
        **dict(zip("xyz", schedule.position.T, strict=True)),
        **{f"velocity_{axis}": schedule.velocity[:, i] for i, axis in enumerate("xyz")},
        **vars(schedule),
        **vars(echoes),
    }
    names = [name for name in _COLUMNS if echoes.array is not None or name not in _OF_ARRAYS]
    return {
        name: np.asarray(columns[name], np.int32 if name in _COUNTS else float) for name in names
    }


def _labels(units: str, long_name: str) -> dict[str, str]:
    return {"units": units, "long_name": long_name}


def _table_variables(way: str, table: GainTable) -> dict[str, Any]:
    _, rows, columns = table.values.shape
    axes = {
        "elevation": table.elevation_start + table.elevation_step * np.arange(rows),
        "azimuth": table.azimuth_start + table.azimuth_step * np.arange(columns),
    }
    variables: dict[str, Any] = {
        f"{way}_{axis}": (f"{way}_{axis}", angles, _labels("radian", f"antenna-frame {axis}"))
        for axis, angles in axes.items()
    }
    labels = _labels("1", f"voltage gain on {way}")
    return {**variables, f"{way}_gain": (("antenna_beam", *variables), table.values, labels)}


def sample_names(dataset: xr.Dataset) -> list[str]:
    """The complex variables that hold a file's samples, one for each sense."""
    both = any(str(name).startswith("beat_opposite") for name in dataset.variables)
    return ["beat", "beat_opposite"][: 1 + both]


def samples_of(dataset: xr.Dataset, name: str) -> Complexes:
    return np.ascontiguousarray(_values(dataset, name, "pulse", "sample"), np.complex64)


def from_dataset(dataset: xr.Dataset, beats: Sequence[Complexes] = ()) -> Echoes:
    """Echoes from a file's variables, with complex ones joined. Each value is checked.

    `beats` stands in for the samples of each sense.
    """
    beats = beats or [samples_of(dataset, name) for name in sample_names(dataset)]
    frequency = _values(dataset, "frequency", "sample").astype(float)
    if len(frequency) < 2 or frequency[0] <= 0 or (np.diff(frequency) <= 0).any():
        raise InputError("must hold two or more positive values that rise", place="frequency")
    column = {name: _column(dataset, name) for name in _COLUMNS}
    calibration = _calibration(dataset)
    beams = np.inf if calibration is None else len(calibration.transmit.values)
    for name, valid, wanted in (
        ("beam", (column["beam"] >= 0) & (column["beam"] < beams), "one of the antenna's beams"),
        ("slope_sign", np.abs(column["slope_sign"]) == 1, "1 or -1"),
        ("averaged", column["averaged"] >= 1, "at least 1"),
    ):
        if not valid.all():
            raise InputError(f"each value must be {wanted}", place=name)
    array = _array(dataset, column)
    schedule = Schedule(
        position=np.column_stack([column[axis] for axis in "xyz"]),
        velocity=np.column_stack([column[f"velocity_{axis}"] for axis in "xyz"]),
        **{n: column[n] for n in ("time", "facing", "tilt", "beam", "site", "scan", "slope_sign")},
        **{name: column[name] for name in _OF_ARRAYS if array is not None},
    )
    scenario = dataset.attrs.get("scenario")
    return Echoes(
        beat=beats[0],
        frequency=frequency,
        schedule=schedule,
        reference_range=column["reference_range"],
        chirp_rate=_number(dataset, "chirp_rate_hz_s", 0.0),
        real_sampled=str(dataset.attrs.get("sampling")) == "real",
        calibration=calibration,
        runway=_runway(dataset),
        scenario=None if scenario is None else str(scenario),
        averaged=column["averaged"],
        opposite=beats[1] if len(beats) > 1 else None,
        timed=calibration is not None or not _counts_pulses(schedule.time, dataset["time"].attrs),
        array=array,
    )


def _array(dataset: xr.Dataset, column: dict[str, Any]) -> VirtualArray | None:
    if "multiplexing" not in dataset.attrs:
        return None
    places = []
    for name in _OF_ARRAYS:
        places.append(_values(dataset, f"{name}_position", f"{name}s", "antenna_axis"))
        if places[-1].shape[1] != 3 or places[-1].dtype.kind == "c":
            raise InputError(f"must hold three lengths for each {name}", place=f"{name}_position")
        if ((column[name] < 0) | (column[name] >= len(places[-1]))).any():
            raise InputError(f"each value must be from 0 to {len(places[-1]) - 1}", place=name)
    transmit, receive = places
    multiplexing: Any = str(dataset.attrs["multiplexing"])
    array = VirtualArray(
        transmit[:, 1:], receive[:, 1:], multiplexing, transmit[:, 0], receive[:, 0]
    )
    channel = column["transmitter"] * len(receive) + column["receiver"]
    if (column["beam"] % len(array) != channel).any():
        cause = "each value must be (beam × transmitters + transmitter) × receivers + receiver"
        raise InputError(cause, place="beam")
    return array


def _counts_pulses(time: Floats, labels: dict[str, Any]) -> bool:
    """Release 1 stored a recording's pulse numbers as seconds."""
    return str(labels.get("units")) == "1" or not (time % 1).any()


def _values(dataset: xr.Dataset, name: str, *dimensions: str) -> Any:
    if name not in dataset.variables:
        raise InputError(f"the variable '{name}' is missing")
    if sorted(map(str, dataset[name].dims)) != sorted(dimensions):
        raise InputError(f"must have the dimensions ({', '.join(dimensions)})", place=name)
    values = dataset[name].transpose(*dimensions).values
    if values.dtype.kind not in "iufc" or not np.isfinite(values).all():
        raise InputError("holds values that are not finite numbers", place=name)
    return values


def _column(dataset: xr.Dataset, name: str) -> Any:
    kind = int if name in _COUNTS else float
    if name not in dataset.variables:
        return np.full(dataset.sizes["pulse"], _COLUMNS[name][2], kind)
    values = _values(dataset, name, "pulse")
    if kind is int and ((values % 1).any() or (np.abs(values) > 2**31).any()):
        raise InputError("must hold whole numbers", place=name)
    return values.astype(kind)


def _number(dataset: xr.Dataset, name: str, default: float | None = None) -> float:
    value = dataset.attrs.get(name, default)
    if not isinstance(value, int | float | np.number) or not (
        0 < value < np.inf or value == default
    ):
        raise InputError("this attribute must be a positive number", place=name)
    return float(value)


def _calibration(dataset: xr.Dataset) -> Calibration | None:
    if _CALIBRATION[0] not in dataset.attrs:
        return None
    transmit = _table(dataset, "transmit")
    receive = _table(dataset, "receive") if "receive_gain" in dataset else transmit
    scale, noise_density, sample_rate = (_number(dataset, name) for name in _CALIBRATION)
    sweep = None
    if "passband" in dataset:
        sweep = SweepResponse(_values(dataset, "passband", "sample").astype(complex))
        if not sweep.values.any():
            raise InputError("must not be zero everywhere", place="passband")
    return Calibration(scale, noise_density, sample_rate, transmit, receive, sweep)


def _table(dataset: xr.Dataset, way: str) -> GainTable:
    axes = f"{way}_azimuth", f"{way}_elevation"
    grid: list[float] = []
    for axis in axes:
        angles = _values(dataset, axis, axis)
        steps = np.diff(angles)
        if not len(steps) or steps[0] <= 0 or not np.allclose(steps, steps[0], rtol=1e-3, atol=0):
            raise InputError("must hold two or more angles in even, rising steps", place=axis)
        grid += [float(angles[0]), float(steps.mean())]
    values = _values(dataset, f"{way}_gain", "antenna_beam", *axes[::-1])
    return GainTable(np.ascontiguousarray(values, np.complex64), *grid)


def _runway(dataset: xr.Dataset) -> Runway | None:
    if "runway" not in dataset.attrs:
        return None
    try:
        return TypeAdapter(Runway).validate_json(str(dataset.attrs["runway"]))
    except ValidationError:
        raise InputError("this attribute does not describe a runway", place="runway") from None
