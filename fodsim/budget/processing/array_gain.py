"""What adding an array's channels does to an object's echo and to the rain's."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from fodsim.budget.processing.azimuth_pattern import AzimuthPattern
from fodsim.budget.processing.look_geometry import LookGeometry, SubApertures
from fodsim.radar.radar import Radar
from fodsim.radar.schedule import antenna_angles
from fodsim.typing_aliases import Complexes, Floats, Ints

_TINY = np.finfo(float).tiny
_NOTICEABLY_MORE = 1.05  # This is chosen, to be beyond the error of the gain tables.


def fields_of_one_channel(
    fields: Callable[[Radar, Floats, Ints], tuple[Complexes, Complexes]],
    radar: Radar,
    angles: Floats,
    row: Ints,
) -> tuple[Complexes, Complexes]:
    """The fields `(component, ray, ...)` of some rows, with no code on the transmitters.

    By Doppler, the transmitters' powers add in the mean of a loop, though one chirp may have them
    all in phase, or a null. The strongest stands for them, with their mean gain on the direct ray.
    """
    count = radar.simultaneous_transmitters
    if radar.array is None or count == 1:
        return fields(radar, angles, row)
    chirps = [fields(radar, angles, each) for each in radar.rows_in_loop(row)]
    alone = np.tensordot(np.linalg.inv(radar.array.codes), [each[0] for each in chirps], 1)
    gains = (np.abs(alone[:, :, 0]) ** 2).sum(axis=1)
    middle = gains[count // 2] * _NOTICEABLY_MORE >= gains.max(axis=0)
    best = np.where(middle, count // 2, gains.argmax(axis=0))[None]
    scale = gains.mean(axis=0) / np.maximum(np.take_along_axis(gains, best, 0)[0], _TINY)
    return np.take_along_axis(alone, best[:, None, None], 0)[0] * np.sqrt(scale), chirps[0][1]


def receive_array_gain(view: LookGeometry, point: Floats, row: int) -> float:
    """The power that all the receivers take from a point `(3,)`, over that of one row's receiver.

    It is their number, unless they face different ways, as the columns of a curved array do.
    """
    radar, aperture = view.sensor.radar, view.central_aperture(point[None])
    if view.is_stripmap(point[None]).item():
        point = point - view.geometry.closest_approach(*point[:2, None])[0] + view.geometry.position
    angles = antenna_angles(point - aperture.position[0, 0], aperture.facing.item(), view.tilt)
    gains = radar.antenna.receive.gain(angles[0], angles[1], radar.waveform.frequency)
    of_chirp = gains.reshape(-1, radar.receivers)[row // radar.receivers]
    return float(of_chirp.sum() / gains[row]) if gains[row] > 0 else float(radar.receivers)


def rain_gain(view: LookGeometry, apertures: SubApertures) -> Floats | float:
    """The rain in the formed beam, over what it would be if each channel had drops of its own.

    Only their likeness in azimuth is followed, so rows of elements earn nothing against rain.
    """
    channels, scan = view.sensor.radar.virtual_channels, view.scan_pattern
    if channels == 1:
        return 1.0
    azimuth = scan.nearest(apertures.azimuth - apertures.facing + view.first_facing)
    return np.asarray(_rain_gains(scan.azimuth_pattern, channels)[apertures.beam, azimuth])


@lru_cache(maxsize=16)
def _rain_gains(pattern: AzimuthPattern, channels: int) -> Floats:
    """`(row, azimuth)`: aᴴCa/|a|² for the steering vector a, over that row's part of C.

    C is the channels' covariance, for drops that lie all round.
    """
    steering = pattern.voltage.reshape(-1, channels, pattern.count)
    covariance = steering @ steering.conj().swapaxes(1, 2)
    formed = (steering.conj() * (covariance @ steering)).real.sum(axis=1)
    formed /= np.maximum((np.abs(steering) ** 2).sum(axis=1), _TINY)
    own = np.maximum(covariance.diagonal(0, 1, 2).real, _TINY)
    return np.asarray((formed[:, None] / own[..., None]).reshape(-1, pattern.count))
