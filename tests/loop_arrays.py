"""Between echoes and an array `(loop, transmitter, receiver, sample)`."""

import numpy as np

from fodsim.echoes.echoes import Echoes
from fodsim.echoes.virtual_channels import loop_rows, recorded_schedule


def to_loops(echoes):
    return np.asarray(echoes.beat).reshape(*loop_rows(echoes).shape, -1)


def from_loops(samples):
    return np.ascontiguousarray(samples, np.complex64).reshape(-1, samples.shape[-1])


def recorded_echoes(samples, waveform, array, frame_period=None):
    """Echoes of a still radar at the origin that faces +x. A fifth axis, first, counts frames."""
    frames = samples.shape[:-1] if samples.ndim == 5 else (1, *samples.shape[:-1])
    return Echoes(
        from_loops(samples),
        waveform.frequencies,
        recorded_schedule(frames, waveform, frame_period),
        chirp_rate=waveform.chirp_rate,
        real_sampled=waveform.real_sampled,
        array=array,
    )
