"""Find the strongest echoes against range or Doppler, where there is no bearing to find."""

from itertools import islice

import numpy as np
import xarray as xr
from scipy import fft

from fodsim.antenna.analysis.metrics import lobe_edges
from fodsim.echoes.echoes import Echoes
from fodsim.imaging.quality.impulse_response import PointResponse
from fodsim.imaging.quality.peak_finder import STRADDLE, resolved_peaks, sidelobe_envelope
from fodsim.imaging.range_compression import FrequencyAxis, compress, sample_weights
from fodsim.imaging.synthetic_aperture import merge_dwells
from fodsim.tapers import Taper
from fodsim.typing_aliases import Floats, Ints
from fodsim.units import SPEED_OF_LIGHT, from_db, to_db

_SAMPLES_PER_CELL = 32
_OVER_MEDIAN_DB = 12.0  # Noise passes this once in about 60,000 cells.
_MOVER_OVER_MEDIAN_DB = 15.0  # Noise passes this once in 3,000 million cells.
_NO_SIDELOBES = (np.nan, np.nan)


def range_peaks(echoes: Echoes, taper: Taper, count: int = 10) -> list[PointResponse]:
    """The brightest ranges of a radar that stands still, leaving out each other's sidelobes."""
    mean, band = merge_dwells(echoes)[:1], FrequencyAxis.of(echoes)
    step = band.resolution / _SAMPLES_PER_CELL
    ranges = np.arange(*band.ranges, step)
    power = np.abs(compress(mean, sample_weights(mean, taper), ranges)[0].astype(complex)) ** 2
    tops = (power > np.roll(power, 1)) & (power >= np.roll(power, -1))
    found = np.flatnonzero(tops & (power > from_db(_OVER_MEDIAN_DB) * np.median(power)))

    def response(peak: int, others: Ints) -> Floats:
        cells = np.abs(found[others] - found[peak]) / _SAMPLES_PER_CELL
        return STRADDLE * sidelobe_envelope(taper, np.minimum(cells, band.samples - cells))

    return [
        PointResponse(
            x=np.nan,
            y=np.nan,
            level_db=float(to_db(power[top])),
            width_x=np.nan,
            width_y=np.nan,
            width_range=float(np.ptp(lobe_edges(power, top, circular=True)) * step),
            width_cross=np.nan,
            peak_sidelobe_db=_NO_SIDELOBES,
            integrated_sidelobe_db=_NO_SIDELOBES,
            range=float(ranges[top] + mean.reference_range[0]),
        )
        for top in found[list(islice(resolved_peaks(power[found], response), count))]
    ]


def strongest_echo(maps: xr.Dataset, frequency: float) -> dict[str, float | None]:
    """The range and the Doppler of the top of some range-Doppler maps, between their bins."""
    return _echo_at(maps, frequency, int(np.argmax(maps["level_db"].values)))


def strongest_mover(
    maps: xr.Dataset, frequency: float, taper: Taper
) -> dict[str, float | None] | None:
    """The same of the highest peak that clears the noise and the sidelobes of still echoes."""
    level = maps["level_db"].values
    still = level.shape[1] // 2
    bins = np.abs(np.arange(level.shape[1]) - still)[:, None]
    sidelobes = level[:, [still]] + 2 * to_db(sidelobe_envelope(taper, bins)).astype(np.float32)
    tops = (level > np.roll(level, 1, axis=1)) & (level >= np.roll(level, -1, axis=1))
    tops &= (bins > 0) & (level > sidelobes) & (level > np.median(level) + _MOVER_OVER_MEDIAN_DB)
    if not tops.any():
        return None
    return _echo_at(maps, frequency, int(np.argmax(np.where(tops, level, -np.inf))))


def _echo_at(maps: xr.Dataset, frequency: float, cell: int) -> dict[str, float | None]:
    level, ranges, bins = (maps[name].values for name in ("level_db", "range", "doppler"))
    beam, row, column = np.unravel_index(cell, level.shape)
    distance = float(ranges[column])
    if 0 < column < len(ranges) - 1:
        before, top, after = level[beam, row, column - 1 : column + 2].astype(float)
        shift = (after - before) / max(4 * top - 2 * before - 2 * after, 1e-9)
        distance += float(shift * (ranges[1] - ranges[0]))
    pulses = fft.ifft(fft.ifftshift(maps["echo"].values[beam, :, column]))
    spectrum = np.abs(fft.fft(pulses, 256 * len(pulses)))
    past = (np.arange(len(spectrum)) / 256 - (row - len(bins) // 2)) % len(bins)
    spectrum[np.minimum(past, len(bins) - past) > 1] = 0  # Another echo may share this range.
    cycles = float(fft.fftfreq(len(spectrum))[np.argmax(spectrum)]) if len(bins) > 1 else None
    hertz = None
    if cycles is not None and "speed" in maps.coords:
        hertz = cycles * len(bins) * float(bins[1] - bins[0])
    return {
        "range_m": distance,
        "cycles_per_pulse": cycles,
        "doppler_hz": hertz,
        "speed_m_s": None if hertz is None else hertz * SPEED_OF_LIGHT / frequency / 2,
    }
