"""Digital beamforming: the matched filter over the channels of a virtual array of any layout."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fodsim import limits
from fodsim.antenna.directions import unit_vectors
from fodsim.echoes.echoes import Calibration, Echoes
from fodsim.errors import InputError
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.radar.virtual_array import VirtualArray
from fodsim.typing_aliases import Complexes, Floats
from fodsim.units import from_db

_MIN_EXTENT_WAVELENGTHS = 0.05  # Assumed: a shorter array is taken to measure no angle.
_FIELD_OF_VIEW_DB = -40.0  # Assumed: the two-way gain, below its peak, at which a view ends.
_BACK_LOBE_DB = -12.0  # Assumed: with less gain behind, beams there only mirror what is ahead.
_MAX_STEPS = np.radians([2.0, 20.0])
_STEPS_PER_BEAMWIDTH = 3


def measures_bearing(echoes: Echoes) -> bool:
    """Whether the echoes have channels that stand side by side."""
    if echoes.array is None:
        return False
    width = np.ptp(echoes.array.positions[..., 1])
    return bool(width > _MIN_EXTENT_WAVELENGTHS * FrequencyAxis.of(echoes).wavelength)


@dataclass(frozen=True, eq=False)
class Beamformer:
    """Angles are in radians in the antenna's frame: azimuth to the left, and elevation up."""

    array: VirtualArray
    wavelength: float
    calibration: Calibration | None
    """Its tables give each channel's own pattern. Without it, the elements are isotropic."""
    beams: tuple[int, ...]
    """Those of the antenna's own beams that are used."""

    @classmethod
    def of(cls, echoes: Echoes) -> "Beamformer":
        if echoes.array is None or not measures_bearing(echoes):
            held = "one channel" if echoes.array is None else "no channels side by side"
            raise InputError(
                f"these echoes have {held}, so no beams can be formed; a bearing needs "
                "transmitters or receivers at several places from left to right"
            )
        beams = tuple(np.unique(echoes.schedule.beam // len(echoes.array)).tolist())
        return cls(echoes.array, FrequencyAxis.of(echoes).wavelength, echoes.calibration, beams)

    def steering(self, beam: int, azimuth: ArrayLike, elevation: ArrayLike) -> Complexes:
        """The steering vectors `(..., channel)`: each channel's two-way gain to a far point."""
        azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
        if self.calibration is None:
            return self._phasors(unit_vectors(azimuth, elevation))
        table = self.calibration.receive
        where = azimuth[..., None], elevation[..., None], self.array.rows(beam)
        coded = self.calibration.transmit.lookup(*where) * table.lookup(*where)
        gains = np.linalg.inv(self.array.codes) @ coded.reshape(*azimuth.shape, *self.array.shape)
        # The tables end a little above the horizon. Past that, only the places' phases change.
        top = table.elevation_start + table.elevation_step * (table.values.shape[1] - 1)
        held = np.clip(elevation, table.elevation_start, top)
        beyond = unit_vectors(azimuth, elevation) - unit_vectors(azimuth, held)
        return np.asarray(gains.reshape(coded.shape) * self._phasors(beyond))

    def _phasors(self, towards: Floats) -> Complexes:
        """The channels' phases `(..., channel)` along some vectors `(3, ...)`."""
        paths = np.moveaxis(towards, 0, -1) @ self.array.positions.reshape(-1, 3).T
        return np.asarray(np.exp(2j * np.pi / self.wavelength * paths))

    def weights(self, beam: int, azimuth: ArrayLike, elevation: ArrayLike) -> Complexes:
        """Weights `(..., channel)` that give a point its root mean square over the channels.

        Their norm is the same in every direction, so the elements' pattern bends no bearing.
        """
        gains = self.steering(beam, azimuth, elevation)
        norm = np.linalg.norm(gains, axis=-1, keepdims=True) * np.sqrt(len(self.array))
        return np.asarray(gains.conj() / np.maximum(norm, 1e-30), np.complex64)

    @cached_property
    def extents(self) -> Floats:
        """The virtual array's width and height, in wavelengths."""
        ahead, left, up = np.ptp(self.array.positions, axis=(0, 1)) / self.wavelength
        return np.array([np.hypot(ahead, left), up])

    @property
    def measures_elevation(self) -> bool:
        """Places along one line, even a sloping one, cannot tell elevation from azimuth."""
        _, left, up = self.array.positions.reshape(-1, 3).T / self.wavelength
        off_line = up - np.polyfit(left, up, 1)[0] * left
        return bool(np.ptp(off_line) > _MIN_EXTENT_WAVELENGTHS)

    @cached_property
    def steps(self) -> Floats:
        """The spacing of the beams in azimuth and in elevation."""
        return np.asarray(np.minimum(1 / (self.extents + 0.5) / _STEPS_PER_BEAMWIDTH, _MAX_STEPS))

    @cached_property
    def directions(self) -> tuple[Floats, Floats]:
        """The azimuths and the elevations of beams that fill the field of view."""
        # A flat array cannot tell ahead from behind, and nor can one of unknown elements.
        curved = self.calibration is not None and np.ptp(self.array.positions[..., 0]) > 0
        spans = np.array([[-1, 1], [-1, 1]]) * np.pi / 2
        spans *= [[2 if curved else 1], [self.measures_elevation]]
        if self.calibration is not None:
            table = self.calibration.receive
            last = table.azimuth_start + table.azimuth_step * (table.values.shape[2] - 1)
            spans[0] = np.clip(spans[0], table.azimuth_start, last)
        azimuths, elevations = (
            np.linspace(low, high, int(np.ceil((high - low) / step - 1e-6)) // 2 * 2 + 1)
            for (low, high), step in zip(spans, self.steps, strict=True)
        )
        size = 64.0 * len(azimuths) * len(elevations) * len(self.array)
        limits.check_memory(size, "place the transmitters and receivers closer together")
        gains = (self.steering(beam, azimuths, elevations[:, None]) for beam in self.beams)
        power = np.max([np.linalg.norm(each, axis=-1) ** 2 for each in gains], axis=0)
        behind = np.abs(azimuths) > np.pi / 2 + 1e-6
        if power[:, behind].max(initial=0) < from_db(_BACK_LOBE_DB) * power.max():
            azimuths, power = azimuths[~behind], power[:, ~behind]
        rows, columns = np.nonzero(power >= from_db(_FIELD_OF_VIEW_DB) * power.max())
        return (
            azimuths[max(columns.min() - 1, 0) : columns.max() + 2],
            elevations[max(rows.min() - 1, 0) : rows.max() + 2],
        )

    def grid_weights(self, beam: int) -> Complexes:
        """The weights `(elevation, azimuth, channel)` of all the `directions`."""
        azimuths, elevations = self.directions
        return self.weights(beam, azimuths, elevations[:, None])
