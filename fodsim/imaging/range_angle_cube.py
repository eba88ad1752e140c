"""The range-Doppler-angle cube of a radar with several channels."""

import numpy as np
import xarray as xr

from fodsim import limits, notes
from fodsim.echoes.echoes import Echoes
from fodsim.errors import InputError, option
from fodsim.imaging.beamforming import Beamformer
from fodsim.imaging.dwells import (
    doppler_bins,
    doppler_spectra,
    loop_period,
    middle_dwells,
    middle_loops,
    profiles_of,
    range_bins,
    separate_transmitters,
)
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.imaging.range_doppler_map import beam_axis, doppler_axes, level_dataset, range_axis
from fodsim.tapers import TAYLOR, Taper
from fodsim.typing_aliases import Floats

MAX_CELLS = 2**24
"""A cube of so many cells takes 200 MB."""


def range_doppler_angle_cube(
    echoes: Echoes,
    taper: Taper = TAYLOR,
    ranges: tuple[float, float] | None = None,
    *,
    correct_motion: bool = True,
    max_cells: int = MAX_CELLS,
) -> xr.Dataset:
    """A cube `(beam, azimuth, doppler, range)` of the middle dwell on each switched beam.

    An array with height adds `elevation` before `azimuth`. Both are in degrees in the antenna's
    frame, to the left and up. A point's peak is its mean received power in one channel. The taper
    is for range and Doppler, and `ranges` are limits in metres. Without `correct_motion`, a
    mover's advance in phase between transmitters is taken for a bearing. Where the cube would
    pass `max_cells`, it is made from fewer loops.
    """
    beamformer, bins = Beamformer.of(echoes), ranges_within(echoes, ranges)
    whole, (azimuths, elevations) = middle_dwells(echoes), beamformer.directions
    per_loop = len(whole) * len(elevations) * len(azimuths) * len(bins)
    dwells = middle_loops(whole, max(max_cells // per_loop, 1))
    loops = dwells.shape[1]
    if loops < whole.shape[1]:
        notes.assume(
            f"To bound its size, the range-Doppler-angle cube is made from {loops} of the dwell's "
            f"{whole.shape[1]} loops. Over fewer ranges it would hold more."
        )
    limits.check_memory(20.0 * per_loop * loops, f"narrow {option('ranges')}")
    cube = np.empty((len(dwells), len(elevations), len(azimuths), loops, len(bins)), np.complex64)
    coordinates = {
        "beam": beam_axis(echoes, dwells),
        "elevation": _angle_axis("elevation", elevations, "elevation above boresight"),
        "azimuth": _angle_axis("azimuth", azimuths, "bearing left of boresight"),
        **doppler_axes(echoes, dwells[0]),
        "range": range_axis(echoes, bins),
    }
    for beams, dwell, beam in zip(cube, dwells, coordinates["beam"][1], strict=True):
        spectra = doppler_spectra(profiles_of(echoes, dwell, taper, bins), taper)
        cycles = doppler_bins(loops) * correct_motion
        channels = separate_transmitters(echoes, dwell, spectra, cycles)
        channels = np.moveaxis(channels, 0, 2).reshape(len(beamformer.array), -1)
        np.matmul(beamformer.grid_weights(beam), channels, out=beams.reshape(*beams.shape[:2], -1))
    dims = ("beam", "elevation", "azimuth", "doppler", "range")
    dataset = level_dataset(echoes, dims, cube, coordinates)
    dataset.attrs["multiplexing"] = beamformer.array.multiplexing
    if echoes.timed and whole.shape[1] > 1:
        wavelength = FrequencyAxis.of(echoes).wavelength
        dataset.attrs["max_speed_m_s"] = wavelength / (4 * loop_period(echoes, whole[0]))
    if beamformer.measures_elevation:
        return dataset
    notes.assume(
        "The array measures no elevation, so each bearing is that of a point level with boresight."
    )
    return dataset.squeeze("elevation", drop=True)


def ranges_within(echoes: Echoes, span: tuple[float, float] | None) -> Floats:
    """The range bins between two limits, or all of them."""
    bins = range_bins(echoes)
    if span is None:
        return bins
    kept = bins[(span[0] <= bins) & (bins <= span[1])]
    if len(kept) < 3:
        raise InputError(
            f"give rising limits at least {3 * (bins[1] - bins[0]):.3g} m apart, between "
            f"{bins[0]:.4g} and {bins[-1]:.4g} m",
            place=option("ranges"),
        )
    return np.asarray(kept)


def _angle_axis(name: str, angles: Floats, long_name: str) -> tuple[str, Floats, dict[str, str]]:
    return name, np.degrees(angles), {"units": "degree", "long_name": long_name}
