"""Between the rows of echoes and an array `(loop, transmitter, receiver, sample)`.

With Doppler multiplexing, the second axis counts the chirps of a loop, each of which holds every
transmitter under `VirtualArray.codes`.
"""

import numpy as np

from fodsim.echoes.echoes import Echoes
from fodsim.errors import InputError
from fodsim.radar.schedule import Schedule
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Waveform
from fodsim.typing_aliases import Complexes, Ints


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


def to_loops(echoes: Echoes) -> Complexes:
    """The samples `(loop, transmitter, receiver, sample)` of one dwell, or of several in a row."""
    return np.asarray(echoes.beat).reshape(*loop_rows(echoes).shape, -1)


def from_loops(samples: Complexes) -> Complexes:
    """The rows `(pulse, sample)` of samples `(..., loop, transmitter, receiver, sample)`."""
    return np.ascontiguousarray(samples, np.complex64).reshape(-1, samples.shape[-1])


def recorded_echoes(
    samples: Complexes,
    waveform: Waveform,
    array: VirtualArray | None,
    frame_period: float | None = None,
) -> Echoes:
    """Echoes of a still radar at the origin that faces +x, from samples in `Echoes`' convention.

    The samples are `(loop, transmitter, receiver, sample)`, or have a first axis of frames, which
    become scans from 1. By default each frame starts as the last one ends.
    """
    shape = (*((1, 1) if array is None else array.shape), waveform.samples)
    if samples.ndim not in (4, 5) or samples.shape[-3:] != shape:
        raise InputError(
            f"the samples have the shape {samples.shape}, but {shape[0]} transmitters, {shape[1]} "
            f"receivers and {shape[2]} samples are stated"
        )
    frames = samples.shape[:-1] if samples.ndim == 5 else (1, *samples.shape[:-1])
    schedule = recorded_schedule(frames, waveform, frame_period)
    return Echoes(
        from_loops(samples),
        waveform.frequencies,
        schedule,
        chirp_rate=waveform.chirp_rate,
        real_sampled=waveform.real_sampled,
        array=array,
    )


def recorded_schedule(
    shape: tuple[int, ...], waveform: Waveform, frame_period: float | None = None
) -> Schedule:
    """The schedule of `recorded_echoes`, for so many frames, loops, transmitters and receivers."""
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
