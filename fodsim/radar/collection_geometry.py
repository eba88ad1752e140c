"""A site's collection geometry and its resolution cell, which every stage takes from here."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fodsim.radar.formed_beam import OFFSETS, FormedBeam
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import Schedule
from fodsim.radar.two_way_pattern import GAUSSIAN_BROADENING, AzimuthCuts, TwoWayPattern
from fodsim.tapers import Taper
from fodsim.typing_aliases import Bools, Floats, Ints
from fodsim.units import wrap_angle

if TYPE_CHECKING:
    import xarray as xr

_MIN_TURN = 0.02  # rad; less is a wobble, not an arc
_PULSES_FITTED = 4096
# An image's attribute for each field, and how many numbers each site has in it.
_ATTRIBUTES = {
    "position": ("site_position_m", 3),
    "track": ("site_track_m", 3),
    "facing": ("site_facing_rad", 1),
    "turn": ("site_turn_rad", 1),
    "arm": ("site_arm_m", 1),
    "beam_width": ("beam_width_rad", 1),
    "coverage": ("beam_coverage_rad", 1),
    "wavelength": ("wavelength_m", 1),
    "range_resolution": ("range_resolution_m", 1),
    "beam_broadening": ("beam_broadening", 1),
    "step": ("site_step_m", 1),
}
_SINCE_RELEASE_1 = ("beam_broadening", "site_step_m")
_FORMED_BEAM = "formed_beam"  # Only the image of an array has this attribute.


@dataclass(frozen=True, eq=False)
class CollectionGeometry:
    """One scan along a straight track or round an axis. A mast has neither length nor arm."""

    position: Floats
    """`(3,)`: the middle of a straight track, or the centre of an arc."""
    track: Floats
    """`(3,)`: from the start of a straight track to its end; zero for any other."""
    facing: float
    """The boresight's azimuth, half way through the turn."""
    turn: float
    """The angle through which the antenna turns."""
    arm: float
    """The radius on which the antenna turns."""
    beam_width: float
    """The narrowest beam's two-way half-power width. For an array, it is what the elements see."""
    coverage: float
    """The angle that the beams cover together."""
    wavelength: float
    range_resolution: float
    beam_broadening: float = GAUSSIAN_BROADENING
    """A point's half-power width in a real-beam image, over `beam_width`."""
    step: float = 0.0
    """The longest move from one pulse to the next on the same beam."""
    regular: bool = True
    """Whether every such move is as long."""
    formed: FormedBeam | None = None
    """The beam that an array's channels form, which resolves azimuths within `beam_width`."""

    @classmethod
    def of(
        cls, schedule: Schedule, cuts: AzimuthCuts, wavelength: float, range_resolution: float
    ) -> CollectionGeometry:
        """The geometry that fits one scan of one site, whose positions may be measured ones."""
        position, track, facing, turn, arm = _fit_path(schedule)
        # Beams that do not scan have no one response, so a Gaussian's is assumed.
        broadening = _scan_broadening(cuts) if turn else GAUSSIAN_BROADENING
        on_one_beam = schedule.position[schedule.beam == schedule.beam[0]]
        moves = np.linalg.norm(np.diff(on_one_beam, axis=0), axis=1)
        step = float(moves.max(initial=0))
        regular = bool(((moves == 0) | (moves > 0.999 * step)).all())
        radar = cuts.two_way_beamwidth, cuts.coverage, wavelength, range_resolution, broadening
        return cls(position, track, facing, turn, arm, *radar, step, regular, cuts.formed)

    @classmethod
    def of_radar(cls, radar: Radar, schedule: Schedule) -> CollectionGeometry:
        cuts = _cuts(TwoWayPattern.of(radar), tuple(np.unique(schedule.beam).tolist()))
        return cls.of(schedule, cuts, radar.waveform.wavelength, radar.waveform.range_resolution)

    @classmethod
    def of_image(cls, image: xr.Dataset) -> list[CollectionGeometry]:
        """The geometry of each site in an image."""
        columns = {
            field: np.reshape(image.attrs[name], (-1, 3))
            if size == 3
            else np.ravel(image.attrs[name])
            for field, (name, size) in _ATTRIBUTES.items()
            if name in image.attrs or name not in _SINCE_RELEASE_1
        }
        if _FORMED_BEAM in image.attrs:
            numbers = np.reshape(image.attrs[_FORMED_BEAM], (len(columns["turn"]), -1))
            columns["formed"] = np.array([FormedBeam.of_numbers(each) for each in numbers])
        rows = zip(*columns.values(), strict=True)
        return [cls(**dict(zip(columns, row, strict=True))) for row in rows]

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.track))

    @property
    def heading(self) -> float:
        """The direction of travel, which on an arc is the tangent at its middle."""
        if self.turn:
            return self.facing + np.pi / 2
        return float(np.arctan2(self.track[1], self.track[0]))

    @property
    def one_beam(self) -> bool:
        """Whether there is a single beam that points one way."""
        return self.turn == 0 and self.coverage < 1.05 * self.beam_width

    @property
    def resolved_width(self) -> float:
        """The narrowest angle that the antenna resolves from one place."""
        return float(self.resolved_width_at(0.0))

    def resolved_width_at(self, sine: Floats | float) -> Floats | float:
        """The two-way beam's width, or the formed beam's at some `sine_off_boresight`."""
        if self.formed is None:
            return min(self.beam_width, np.pi)
        formed = self.formed.width_at(0.0 if self.turn else sine)
        real = self.beam_width * self.beam_broadening
        # Beams that scan or switch have a response of their own, which multiplies the array's.
        return np.minimum(formed, real) if self.one_beam else formed * real / np.hypot(formed, real)

    @property
    def cell_broadening(self) -> float:
        """A point's half-power width in a real-beam image, over that of its cell."""
        return self.beam_broadening if self.formed is None else 1.0

    def sine_off_boresight(self, sight: Floats) -> Floats:
        """The leftward part of the direction to the ground, at level offsets `(2, ...)`."""
        left = sight[1] * np.cos(self.facing) - sight[0] * np.sin(self.facing)
        slant = np.sqrt(sight[0] ** 2 + sight[1] ** 2 + self.position[2] ** 2)
        return np.asarray(left / np.maximum(slant, self.wavelength))

    def sines_apart(self, point: Floats, x: Floats, y: Floats) -> Floats:
        """How far some positions are from a point `(2,)`, in `sine_off_boresight`.

        An antenna that turns is taken to face midway between the two.
        """
        origin = self.origin(point[0], point[1])
        own, others = point - np.ravel(origin), np.stack([x - origin[0], y - origin[1]])
        if self.turn:
            angle = np.arctan2(others[1], others[0]) - np.arctan2(own[1], own[0])
            return np.asarray(2 * np.abs(np.sin(angle / 2)))
        return np.asarray(np.abs(self.sine_off_boresight(others) - self.sine_off_boresight(own)))

    def _real_width(self, sight: Floats, slant: Floats) -> Floats:
        sine = 0.0 if self.formed is None else self.sine_off_boresight(sight)
        return slant * self.resolved_width_at(sine)

    def to_track(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The distances from `position` along the heading, and to the left of it."""
        east, north = np.subtract(x, self.position[0]), np.subtract(y, self.position[1])
        cosine, sine = np.cos(self.heading), np.sin(self.heading)
        return east * cosine + north * sine, north * cosine - east * sine

    def from_track(self, along: Floats, across: Floats | float) -> tuple[Floats, Floats]:
        cosine, sine = np.cos(self.heading), np.sin(self.heading)
        x, y = along * cosine - across * sine, along * sine + across * cosine
        return x + self.position[0], y + self.position[1]

    def closest_approach(self, x: Floats, y: Floats) -> Floats:
        """The antenna's position `(n, 3)` when it is nearest to each point, leaving out an arm."""
        along = np.clip(self.to_track(x, y)[0], -self.length / 2, self.length / 2)
        return np.stack([*self.from_track(along, 0), np.full(along.shape, self.position[2])], -1)

    def alias_free_step(self, azimuths: Floats) -> float:
        """The longest step that keeps apart the echoes from some antenna-frame azimuths."""
        return alias_free_step(self.wavelength, azimuths + self.facing - self.heading)

    def is_track_limited(self, distance: Floats | float) -> Bools:
        """Whether a point at some range stays in the beams from end to end of the aperture."""
        swept = self.turn + self.length / np.maximum(distance, 1e-9)
        return np.asarray(swept < min(self.coverage, np.pi))

    def origin(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The aperture's centre for some points: the middle of the track that illuminates them."""
        return self.from_track(self._aperture_ends(*self.to_track(x, y)).mean(axis=0), 0)

    def cells(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The untapered resolution on the ground, in range and in cross-range."""
        cell = ResolutionCell.at(self, x, y)
        return cell.depth, cell.width

    def synthetic(self, x: ArrayLike, y: ArrayLike) -> Bools:
        """Where the antenna's motion resolves better than its beam does."""
        return ResolutionCell.at(self, x, y).synthetic

    def _arc_in_beam(self, bearing: Floats) -> Floats:
        """The part of the turn that illuminates each bearing, which is less at a sector's edge."""
        whole = min(self.turn, self.coverage, np.pi)
        if self.turn + self.coverage >= 2 * np.pi:
            return np.full(np.shape(bearing), whole)
        overlap = (self.turn + self.coverage) / 2 - np.abs(wrap_angle(bearing - self.facing))
        # Past the edge only the beam's skirts see a point, and they span about half of a beam.
        return np.asarray(np.clip(overlap, whole / 2, whole))

    def _aperture_ends(self, along: Floats, across: Floats) -> Floats:
        """The ends of the track that illuminates each point; of all the track if none does."""
        half = self.length / 2
        whole = np.multiply.outer([-half, half], np.ones(np.shape(along)))
        if not half:
            return whole
        cone = np.arccos(np.cos(self.facing - self.heading))
        edges = np.clip(cone + np.array([-0.5, 0.5]) * self.coverage, 1e-9, np.pi - 1e-9)
        ends = np.array([along - np.abs(across) / np.tan(edge) for edge in edges])
        # A track that is shorter than the beam is wide counts as a whole, if only dimly.
        limited = (ends[1] - ends[0] < self.length) & (ends[0] < half) & (ends[1] > -half)
        return np.where(limited, ends.clip(-half, half), whole)


@dataclass(frozen=True, eq=False)
class ResolutionCell:
    """The cell on the ground at each of some points. A `point` is a flat index among them."""

    x: Floats
    y: Floats
    sight: Floats
    """`(2, ...)`: the level offset of each point from the aperture's centre."""
    depth: Floats
    """The untapered resolution in ground range."""
    width: Floats
    """The cross-range resolution: λ/2Δθ, or the real or formed beam's width where that is less."""
    synthetic: Bools
    """Where the synthetic aperture sets the width."""
    beam_broadening: float

    @classmethod
    def at(cls, geometry: CollectionGeometry, x: ArrayLike, y: ArrayLike) -> ResolutionCell:
        x, y = np.broadcast_arrays(x, y)
        if not (geometry.length or geometry.arm):
            return cls._from_mast(geometry, x, y)
        along, across = geometry.to_track(x, y)
        ends = geometry._aperture_ends(along, across)
        sight = np.stack([x, y]) - geometry.from_track(ends.mean(axis=0), 0)
        ground = np.hypot(*sight)
        slant = np.maximum(np.hypot(ground, geometry.position[2]), geometry.wavelength)
        if geometry.turn:
            arc = geometry._arc_in_beam(np.arctan2(sight[1], sight[0]))
            subtended = 2 * geometry.arm * np.sin(arc / 2) / slant
        else:
            first, last = np.arctan2(np.abs(across), along - ends)
            subtended = 2 * np.sin(np.abs(last - first) / 2) * ground / slant
        aperture = geometry.wavelength / (2 * np.maximum(subtended, 1e-12))
        beam = geometry._real_width(sight, slant)
        depth = ground_range_extent(geometry.range_resolution, ground, slant)
        width = np.minimum(aperture, beam)
        return cls(x, y, sight, depth, width, aperture < beam, geometry.cell_broadening)

    @classmethod
    def _from_mast(cls, geometry: CollectionGeometry, x: Floats, y: Floats) -> ResolutionCell:
        """With no aperture the beam alone resolves, which takes far less work."""
        sight = np.stack([x - geometry.position[0], y - geometry.position[1]])
        square = sight[0] ** 2 + sight[1] ** 2
        slant = np.maximum(np.sqrt(square + geometry.position[2] ** 2), geometry.wavelength)
        depth = ground_range_extent(geometry.range_resolution, np.sqrt(square), slant)
        width = geometry._real_width(sight, slant)
        return cls(x, y, sight, depth, width, np.zeros(x.shape, bool), geometry.cell_broadening)

    def half_power_widths(self, range_taper: Taper, aperture_taper: Taper) -> Floats:
        """`(2, ...)`: a point's widths in range and cross-range. No taper acts on a real beam."""
        along = self.depth * range_taper.half_power_width
        across = np.where(self.synthetic, aperture_taper.half_power_width, self.beam_broadening)
        return np.stack([along, self.width * across], dtype=self.depth.dtype)

    def offsets(self, point: int | Ints, x: Floats, y: Floats) -> Floats:
        """`(2, ...)`: the metres from a point to some positions, in range and in cross-range."""
        own_x, own_y = self.sight.reshape(2, -1)[:, point]
        east, north = x - (self.x.flat[point] - own_x), y - (self.y.flat[point] - own_y)
        turn = np.arctan2(own_x * north - own_y * east, own_x * east + own_y * north)
        distance = np.hypot(own_x, own_y)
        return np.stack([np.hypot(east, north) - distance, turn * distance])

    def cells_from(self, point: int | Ints, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        """The `offsets` of some positions, counted in a point's own cells."""
        along, across = self.offsets(point, x, y)
        return along / self.depth.flat[point], across / self.width.flat[point]

    def positions(self, along: Floats, across: Floats) -> tuple[Floats, Floats]:
        """The x and y `(point, n)` that lie some cells from each point."""
        sight = (self.sight[0] + 1j * self.sight[1])[:, None]
        distance = np.maximum(np.abs(sight), 1e-9)
        bearing = np.angle(sight) + across * self.width[:, None] / distance
        shift = (distance + along * self.depth[:, None]) * np.exp(1j * bearing) - sight
        return self.x[:, None] + shift.real, self.y[:, None] + shift.imag


def ground_range_extent(slant_extent: float, ground: Floats, slant: Floats) -> Floats:
    """A step in slant range as it lies on the ground, which is longer by 1/cos(depression).

    Under the antenna, it is the radius of the disc that the step cuts out.
    """
    under = np.sqrt(slant_extent * (2 * slant + slant_extent))
    return np.asarray(np.minimum(slant_extent * slant / np.maximum(ground, 1e-9), under))


def alias_free_step(wavelength: float, angles: Floats) -> float:
    """The longest step that keeps apart the echoes from some angles to the direction of travel."""
    spread = float(np.ptp(np.cos(angles)))
    return wavelength / (2 * spread) if spread else np.inf


def geometry_attributes(geometries: Sequence[CollectionGeometry]) -> dict[str, Any]:
    """The attributes of an image that `CollectionGeometry.of_image` reads."""
    attributes = {
        name: np.ravel([getattr(geometry, field) for geometry in geometries]).astype(float)
        for field, (name, _) in _ATTRIBUTES.items()
    }
    if any(each.formed for each in geometries):
        none = np.zeros(len(OFFSETS) + 2)
        beams = [each.formed.numbers if each.formed else none for each in geometries]
        attributes[_FORMED_BEAM] = np.ravel(beams)
    return attributes


# Every scan of every site asks for these, and a narrow beam's cut is long.
_cuts = lru_cache(maxsize=16)(TwoWayPattern.azimuth_cuts)


@lru_cache(maxsize=16)
def _scan_broadening(cuts: AzimuthCuts) -> float:
    return cuts.scan_broadening


def _fit_path(schedule: Schedule) -> tuple[Floats, Floats, float, float, float]:
    """The position, track, facing, turn and arm that fit a scan best."""
    facing, start = np.unwrap(schedule.facing), schedule.position[0]
    offsets, turn = schedule.position - start, float(np.ptp(facing))
    centre, middle = start + offsets.mean(axis=0), float(facing.min() + turn / 2)
    if turn < _MIN_TURN:
        trend = np.linspace(-0.5, 0.5, len(offsets)) @ offsets
        direction = trend / (np.linalg.norm(trend) or 1)
        return centre, direction * np.ptp(offsets @ direction), middle, 0.0, 0.0
    # On an arm, the position is a centre plus a fixed offset that turns with the antenna.
    some = slice(None, None, len(facing) // _PULSES_FITTED + 1)
    turning = np.stack(np.broadcast_arrays(1, np.exp(1j * facing[some])), axis=1)
    (hub, arm), *_ = np.linalg.lstsq(turning, offsets[some, :2] @ [1, 1j])
    centre[:2] = start[0] + hub.real, start[1] + hub.imag
    return centre, np.zeros(3), middle, turn, float(abs(arm))
