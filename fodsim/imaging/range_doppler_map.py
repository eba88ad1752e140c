"""What a radar sees without an aperture: echoes against range, and against Doppler or time.

With several virtual channels, a level is their mean power, and `echo` is the strongest channel's.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import xarray as xr

from fodsim import limits, notes
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.virtual_channels import loop_rows
from fodsim.imaging.dwells import (
    beam_numbers,
    doppler_bins,
    doppler_spectra,
    loop_period,
    middle_dwells,
    profiles_of,
    range_bins,
    separate_transmitters,
)
from fodsim.imaging.io.dataset import decibels
from fodsim.imaging.range_compression import FrequencyAxis
from fodsim.tapers import NO_TAPER, TAYLOR, Taper
from fodsim.typing_aliases import Complexes, Floats, Ints


def range_time(echoes: Echoes, taper: Taper = TAYLOR) -> xr.Dataset:
    """Each pulse's range profile `(pulse, range)`. A point's peak is its received power.

    Of several channels, it shows the first receiver in the first chirp of each loop.
    """
    rows, ranges = loop_rows(echoes), range_bins(echoes)
    schedule = echoes.schedule[rows[:, 0, 0]]
    units, name = ("s", "time") if echoes.timed else ("1", "pulse number")
    coordinates = {
        "range": range_axis(echoes, ranges),
        "time": ("pulse", schedule.time, {"units": units, "long_name": name}),
        "beam": ("pulse", schedule.beam // rows[0].size, {"units": "1", "long_name": "beam index"}),
    }
    profiles = profiles_of(echoes, rows[:, 0, 0], taper, ranges)
    return level_dataset(echoes, ("pulse", "range"), profiles, coordinates)


def range_profiles(echoes: Echoes, taper: Taper = TAYLOR) -> xr.Dataset:
    """The mean profile `(beam, range)` of the middle dwell on each beam."""
    dwells, ranges = middle_dwells(echoes), range_bins(echoes)
    coordinates = {"beam": beam_axis(echoes, dwells), "range": range_axis(echoes, ranges)}
    still = dwells.shape[1] // 2
    means = (
        (spectrum[still] for spectrum in _channel_spectra(echoes, dwell, taper, NO_TAPER))
        for dwell in dwells
    )
    return _over_channels(echoes, ("beam", "range"), means, coordinates)


def range_doppler_maps(echoes: Echoes, taper: Taper = TAYLOR) -> xr.Dataset:
    """A map `(beam, doppler, range)` of the middle dwell on each beam. Closing is positive.

    Where the time between pulses is not known, Doppler is in cycles a pulse, and there is no speed.
    """
    dwells = middle_dwells(echoes)
    coordinates = {
        "beam": beam_axis(echoes, dwells),
        **doppler_axes(echoes, dwells[0]),
        "range": range_axis(echoes, range_bins(echoes)),
    }
    maps = (_channel_spectra(echoes, dwell, taper, taper) for dwell in dwells)
    return _over_channels(echoes, ("beam", "doppler", "range"), maps, coordinates)


def _channel_spectra(
    echoes: Echoes, dwell: Ints, in_range: Taper, in_doppler: Taper
) -> Iterator[Complexes]:
    """Each virtual channel's map `(doppler, range)`. One receiver's are held at a time."""
    ranges, cycles = range_bins(echoes), doppler_bins(len(dwell))
    for pulses in np.moveaxis(dwell, 2, 0):
        spectra = doppler_spectra(profiles_of(echoes, pulses, in_range, ranges), in_doppler)
        yield from separate_transmitters(echoes, dwell, spectra, cycles).swapaxes(0, 1)


def _over_channels(
    echoes: Echoes,
    dims: tuple[str, ...],
    beams: Iterable[Iterator[Complexes]],
    coordinates: dict[str, Any],
) -> xr.Dataset:
    shape = [len(coordinates[name][1]) for name in dims]
    limits.check_memory(20.0 * np.prod(shape), "use fewer pulses")
    values, power = np.zeros(shape, np.complex64), np.zeros(shape, np.float32)
    for beam, channels in enumerate(beams):
        highest = 0.0
        for channel in channels:
            own = np.abs(channel) ** 2
            power[beam] += own
            if own.max() > highest:
                values[beam], highest = channel, own.max()
    power /= 1 if echoes.array is None else len(echoes.array)
    return level_dataset(echoes, dims, values, coordinates, power)


def doppler_axes(echoes: Echoes, dwell: Ints) -> dict[str, tuple[Any, ...]]:
    cycles = doppler_bins(len(dwell))
    if not echoes.timed:
        each = "pulse" if dwell.shape[1] == 1 else "loop"
        notes.warn(
            "The recording does not say the time between its pulses, so Doppler is in cycles a "
            f"{each}; for hertz and speed, give pulse_interval_us in an array's description."
        )
        about = {"units": "1", "long_name": f"Doppler shift in cycles a {each}"}
        return {"doppler": ("doppler", cycles, about)}
    doppler = cycles / loop_period(echoes, dwell)
    speed = doppler * FrequencyAxis.of(echoes).wavelength / 2
    return {
        "doppler": ("doppler", doppler, {"units": "Hz", "long_name": "Doppler shift"}),
        "speed": ("doppler", speed, {"units": "m s-1", "long_name": "closing speed"}),
    }


def range_axis(echoes: Echoes, ranges: Floats) -> tuple[Any, ...]:
    name = "range from the scene's centre" if echoes.reference_range.any() else "range"
    return "range", ranges, {"units": "m", "long_name": name}


def beam_axis(echoes: Echoes, dwells: Ints) -> tuple[Any, ...]:
    return "beam", beam_numbers(echoes, dwells), {"units": "1", "long_name": "beam index"}


def level_dataset(
    echoes: Echoes,
    dims: tuple[str, ...],
    values: Complexes,
    coordinates: dict[str, Any],
    power: Floats | None = None,
) -> xr.Dataset:
    """Complex echoes with their level, which is that of `power` if it is given."""
    calibrated = echoes.calibration is not None
    power = np.abs(values) ** 2 if power is None else power
    power *= 1000 if calibrated else 1
    level = decibels(power)
    units, name = ("dBm", "received power") if calibrated else ("dB", "relative level")
    variables = {
        "echo": (dims, values, {"units": "W^0.5" if calibrated else "1", "long_name": "echo"}),
        "level_db": (dims, level, {"units": units, "long_name": name}),
    }
    attributes = {"calibration": "absolute" if calibrated else "relative"}
    return xr.Dataset(variables, coordinates, attributes)
