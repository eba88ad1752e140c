"""The order of the rows of echoes with several channels: `(loop, transmitter, receiver)`.

With Doppler multiplexing, the second axis counts the chirps of a loop, each of which holds every
transmitter under `VirtualArray.codes`.
"""

import numpy as np

from fodsim.echoes.echoes import Echoes
from fodsim.errors import InputError
from fodsim.radar.schedule import Schedule
from fodsim.radar.waveform import Waveform
from fodsim.typing_aliases import Ints


def loop_rows(echoes: Echoes) -> Ints:
    """The pulses `(loop, transmitter, receiver)` of echoes that hold whole loops, in order."""
    transmitters, receivers = (1, 1) if echoes.array is None else echoes.array.shape
    schedule, rows = echoes.schedule, np.arange(len(echoes))
    channel = schedule.transmitter * receivers + schedule.receiver
    if (
        len(rows) % (transmitters * receivers)
        or (channel != rows % (transmitters * receivers)).any()
    ):
        raise InputError(
            f"the pulses are not whole loops of {transmitters} transmitters and {receivers} "
            "receivers, in order"
        )
    return rows.reshape(-1, transmitters, receivers)


def recorded_schedule(
    shape: tuple[int, ...], waveform: Waveform, frame_period: float | None = None
) -> Schedule:
    """So many frames, loops, transmitters and receivers of a still radar at the origin.

    Frames become scans from 1. By default each starts as the last one ends.
    """
    frame, loop, transmitter, receiver = np.indices(shape).reshape(4, -1)
    _, loops, transmitters, receivers = shape
    frame_period = frame_period or loops * transmitters * waveform.chirp_period
    starts = frame * frame_period + (loop * transmitters + transmitter) * waveform.chirp_period
    return Schedule(
        time=starts + waveform.adc_delay + waveform.duration / 2,
        position=np.zeros((len(starts), 3)),
        velocity=np.zeros((len(starts), 3)),
        facing=np.zeros(len(starts)),
        tilt=np.zeros(len(starts)),
        beam=transmitter * receivers + receiver,
        site=np.zeros(len(starts), int),
        scan=frame + 1,
        slope_sign=np.ones(len(starts), int),
        transmitter=transmitter,
        receiver=receiver,
    )
