"""The peaks of a range-Doppler-angle cube, found between its bins."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import islice
from typing import Any

import numpy as np
from scipy import fft, ndimage

from fodsim import notes
from fodsim.echoes.echoes import Echoes
from fodsim.imaging.beamforming import Beamformer
from fodsim.imaging.dwells import (
    beam_numbers,
    doppler_bins,
    doppler_spectra,
    loop_period,
    middle_dwells,
    profiles_of,
    separate_transmitters,
)
from fodsim.imaging.quality.angle_of_arrival import DirectionFinder
from fodsim.imaging.quality.peak_finder import STRADDLE, resolved_peaks, sidelobe_envelope
from fodsim.imaging.range_angle_cube import ranges_within
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.tapers import TAYLOR, Taper
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import to_db

_FALSE_PEAKS = 1e-3  # Noise alone gives about so many peaks in a cube.
_DOPPLER_ZOOM = 256
_VALUES_AT_ONCE = 2**20
# Assumed: a speed is unwrapped if one direction then explains all but a tenth of a cell's power,
# and what it left before was over a hundredth and over three times as much.
_MAX_MISFIT, _MIN_MISFIT, _MISFIT_RATIO = 0.1, 0.01, 3


@dataclass(frozen=True)
class CubePeak:
    """Angles are in the antenna's frame. What was not measured is None."""

    range_m: float
    speed_m_s: float | None
    """The closing speed."""
    bearing_deg: float
    """The azimuth, to the left of boresight."""
    elevation_deg: float | None
    level_db: float
    """The mean power in one channel, in dBm if the echoes are calibrated."""
    width_deg: float | None
    """The half-power width in bearing."""
    cycles_per_loop: float | None
    beam: int
    ambiguous: bool
    """Whether another direction, at a grating lobe, fits as well."""

    def summary(self) -> dict[str, Any]:
        return asdict(self)


def cube_peaks(
    echoes: Echoes,
    taper: Taper = TAYLOR,
    ranges: tuple[float, float] | None = None,
    count: int = 10,
) -> list[CubePeak]:
    """The strongest echoes in the middle dwells, leaving out each other's sidelobes.

    Every loop is used, however large the cube would be, since it is searched a part at a time.
    """
    beamformer, dwells = Beamformer.of(echoes), middle_dwells(echoes)
    bins, band = ranges_within(echoes, ranges), FrequencyAxis.of(echoes)
    found: list[CubePeak] = []
    for dwell, beam in zip(dwells, beam_numbers(echoes, dwells).tolist(), strict=True):
        profiles = profiles_of(echoes, dwell, taper, bins)
        search = _Search(echoes, dwell, taper, bins, profiles, DirectionFinder(beamformer, beam))
        found += search.peaks(count)

    def seen_twice(one: CubePeak, other: CubePeak) -> bool:
        return (
            one.beam != other.beam
            and abs(one.range_m - other.range_m) < band.resolution
            and abs((one.cycles_per_loop or 0) - (other.cycles_per_loop or 0)) < 1 / dwells.shape[1]
            and abs(one.bearing_deg - other.bearing_deg) < (other.width_deg or 180) / 2
        )

    peaks: list[CubePeak] = []
    for peak in sorted(found, key=lambda each: -each.level_db):
        if len(peaks) < count and not any(seen_twice(peak, other) for other in peaks):
            peaks.append(peak)
    _warn_of_limits(peaks, beamformer, band)
    return peaks


@dataclass(frozen=True, eq=False)
class _Search:
    """The search of one dwell."""

    echoes: Echoes
    dwell: Ints
    taper: Taper
    ranges: Floats
    profiles: Complexes
    """`(loop, transmitter, receiver, range)`."""
    finder: DirectionFinder

    def peaks(self, count: int) -> Iterator[CubePeak]:
        power, noise = self._strongest_beams()
        threshold = noise * np.log(power.size * self.finder.grid.shape[-1] / _FALSE_PEAKS)
        tops = power == ndimage.maximum_filter(power, 3, mode=("wrap", "nearest"))
        tops[:, [0, -1]] = False
        rows, columns = np.nonzero(tops & (power > threshold))
        levels, band = power[rows, columns].astype(float), FrequencyAxis.of(self.echoes)

        def response(peak: int, others: Ints) -> Floats:
            cells = np.abs(self.ranges[columns[others]] - self.ranges[columns[peak]])
            cells, bins = cells / band.resolution, np.abs(rows[others] - rows[peak])
            in_range = sidelobe_envelope(self.taper, np.minimum(cells, band.samples - cells))
            bins = np.minimum(bins, len(power) - bins)
            return STRADDLE * in_range * sidelobe_envelope(self.taper, np.maximum(bins - 1, 0))

        cells = np.array(list(islice(resolved_peaks(levels, response, threshold), count)), int)
        for index, cell in enumerate(cells):
            sidelobes = levels[cells[:index]] @ response(cell, cells[:index]) ** 2
            floor = (np.sqrt(threshold) + np.sqrt(sidelobes)) ** 2
            yield from self._measure(rows[cell], columns[cell], floor)

    def _strongest_beams(self) -> tuple[Floats, float]:
        """The power `(doppler, range)` of each cell's strongest beam, and a beam's mean noise."""
        weights = self.finder.grid.reshape(-1, self.finder.grid.shape[-1])
        loops, medians = len(self.profiles), []
        power = np.empty((loops, len(self.ranges)), np.float32)
        at_once = max(_VALUES_AT_ONCE // (loops * max(weights.shape)), 1)
        for first in range(0, len(self.ranges), at_once):
            part = slice(first, first + at_once)
            spectra = doppler_spectra(self.profiles[..., part], self.taper)
            spectra = separate_transmitters(self.echoes, self.dwell, spectra, doppler_bins(loops))
            beams = np.abs(weights @ spectra.reshape(loops, weights.shape[1], -1))
            power[:, part] = beams.max(axis=1) ** 2
            medians.append(np.median(beams[:, :: len(weights) // 16 + 1], axis=(0, 1)))
        # The median of noise's power is ln 2 of its mean.
        return power, float(np.median(np.concatenate(medians))) ** 2 / np.log(2)

    def _snapshot(self, column: int, cycles: float) -> Complexes:
        """Each channel's value in a range bin, at a Doppler of so many cycles a loop."""
        loops = len(self.profiles)
        window = self.taper.weights(loops) * np.exp(-2j * np.pi * cycles * np.arange(loops)) / loops
        chirps = np.tensordot(window, self.profiles[..., column], 1)[None]
        return separate_transmitters(self.echoes, self.dwell, chirps, np.array([cycles])).ravel()

    def _doppler(self, row: int, column: int) -> float:
        """The cycles a loop at the top of a peak, in the beam that holds most of it."""
        loops, grid = len(self.profiles), self.finder.grid
        nearest, weights = doppler_bins(loops)[row], grid.reshape(-1, grid.shape[-1])
        best = weights[np.argmax(np.abs(weights @ self._snapshot(column, nearest)))]
        channels = separate_transmitters(
            self.echoes, self.dwell, self.profiles[..., column], np.full(loops, nearest)
        )
        series = channels.reshape(loops, -1) @ best * self.taper.weights(loops)
        near = row - loops // 2 + np.linspace(-1, 1, 2 * _DOPPLER_ZOOM + 1)
        spectrum = fft.fft(series, _DOPPLER_ZOOM * loops)
        power = np.abs(spectrum.take(np.rint(near * _DOPPLER_ZOOM).astype(int), mode="wrap"))
        return float((near[np.argmax(power)] / loops + 0.5) % 1 - 0.5)

    def _unwrapped(self, column: int, cycles: float) -> float:
        """The Doppler, of those that look alike from loop to loop, that fits the transmitters.

        A wrong one leaves steps of phase between them, which no single direction explains. Still
        ground is left alone, since its many echoes can mimic those steps.
        """
        if abs(cycles) * len(self.profiles) < 1:
            return cycles
        count = self.profiles.shape[1]
        aliases = (cycles + np.arange(count) + count / 2) % count - count / 2
        snapshots = [self._snapshot(column, alias) for alias in aliases]
        misfits = [
            1 - abs(self.finder.strongest(each).amplitude) ** 2 / np.mean(np.abs(each) ** 2)
            for each in snapshots
        ]
        clear = misfits[0] > _MIN_MISFIT and min(misfits) < min(
            _MAX_MISFIT, misfits[0] / _MISFIT_RATIO
        )
        return float(aliases[np.argmin(misfits)]) if clear else cycles

    def _measure(self, row: int, column: int, threshold: float) -> Iterator[CubePeak]:
        """The echoes in one cell, which may lie in several directions."""
        echoes, finder, band = self.echoes, self.finder, FrequencyAxis.of(self.echoes)
        has_doppler = len(self.profiles) > 1
        cycles = self._unwrapped(column, self._doppler(row, column)) if has_doppler else 0.0
        speed = None
        origin = float(echoes.reference_range[self.dwell].mean())
        if has_doppler and echoes.timed:
            speed = cycles / loop_period(echoes, self.dwell) * band.wavelength / 2
            if echoes.chirp_rate:  # Doppler within a chirp shifts the beat, as a range does.
                sign = echoes.schedule.slope_sign[self.dwell[0, 0, 0]]
                origin += float(sign * speed * band.centre / echoes.chirp_rate)
        around = np.array([self._snapshot(column + step, cycles) for step in (-1, 0, 1)])
        arrivals = finder.arrivals(around[1], threshold)
        weights = [finder.beamformer.weights(finder.beam, *each[:2]) for each in arrivals]
        # A joint fit keeps each echo's range profile free of the others'.
        profiles = np.linalg.lstsq(np.conj(weights).T * around.shape[1], around.T, rcond=1e-2)[0]
        for arrival, profile in zip(arrivals, profiles, strict=True):
            before, top, after = to_db(np.abs(profile) ** 2 + 1e-60)
            shift = np.clip((after - before) / max(4 * top - 2 * before - 2 * after, 1e-9), -1, 1)
            alone = finder.without(around[1], [each for each in arrivals if each is not arrival])
            width = float(np.degrees(finder.width(alone, arrival)))
            elevation = float(np.degrees(arrival.elevation))
            yield CubePeak(
                range_m=origin + float(self.ranges[column] + shift * np.diff(self.ranges[:2])[0]),
                speed_m_s=speed,
                bearing_deg=float(np.degrees(arrival.azimuth)),
                elevation_deg=elevation if finder.beamformer.measures_elevation else None,
                level_db=float(top + shift * (after - before) / 4)
                + (0 if echoes.calibration is None else 30),
                width_deg=width if np.isfinite(width) else None,
                cycles_per_loop=cycles if has_doppler else None,
                beam=finder.beam,
                ambiguous=arrival.ambiguous,
            )


def _warn_of_limits(peaks: list[CubePeak], beamformer: Beamformer, band: FrequencyAxis) -> None:
    width = beamformer.extents[0] * band.wavelength
    size = max(
        np.linalg.norm(np.ptp(places, axis=0))
        for places in (beamformer.array.transmit_positions, beamformer.array.receive_positions)
    )
    far_field = 2 * size**2 / band.wavelength
    limits = {
        "may lie at a grating lobe instead: the channels are too far apart to tell": [
            peak.ambiguous for peak in peaks
        ],
        "passed the unambiguous speed, as the phases between transmitters show. The list has the "
        "unwrapped speed; the cube has the wrapped one, at a wrong bearing": [
            abs(peak.cycles_per_loop or 0) > 0.5 for peak in peaks
        ],
        f"may be blurred in bearing, because beams are formed for ranges past {far_field:.3g} m": [
            peak.range_m < far_field for peak in peaks
        ],
        "may be blurred, because the array is over a range cell deep from that bearing": [
            width * abs(np.sin(np.radians(peak.bearing_deg))) / 2 > band.resolution
            for peak in peaks
        ],
    }
    for limit, applies in limits.items():
        if numbers := [str(number) for number in np.flatnonzero(applies) + 1]:
            noun = "Peaks" if numbers[1:] else "Peak"
            notes.warn(f"{noun} {', '.join(numbers)} of the range-Doppler-angle cube {limit}.")
