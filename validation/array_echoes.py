"""Samples of several transmitters and receivers from exact path lengths, with no simulator."""

import numpy as np

C = 299_792_458.0
FREQUENCY, BANDWIDTH, SWEEP_TIME, CHIRP_PERIOD, SAMPLES = 77e9, 300e6, 30e-6, 40e-6, 128
WAVELENGTH = C / FREQUENCY


def in_a_row(halves):
    """Places `[left, up]`, from half wavelengths to the left, about their middle."""
    left = np.asarray(halves, float) * WAVELENGTH / 2
    return np.column_stack([left - left.mean(), 0 * left])


def array_samples(points, transmitters, receivers, multiplexing="time", loops=32):
    """Samples `(loop, chirp, receiver, sample)` of points at the middle of the dwell.

    A point is its range, closing speed, bearing and elevation in degrees, and amplitude.
    """
    count = len(transmitters)
    during = (np.arange(SAMPLES) - (SAMPLES - 1) / 2) * SWEEP_TIME / SAMPLES
    rate = BANDWIDTH / SWEEP_TIME
    beat = np.zeros((loops * count, len(receivers), SAMPLES), complex)
    chirps = np.arange(len(beat))
    times = (chirps - chirps.mean())[:, None] * CHIRP_PERIOD + during
    for distance, speed, bearing, elevation, amplitude in points:
        bearing, elevation = np.radians([bearing, elevation])
        level = np.cos(elevation)
        towards = [level * np.cos(bearing), level * np.sin(bearing), np.sin(elevation)]
        place = np.multiply.outer(distance - speed * times, towards)
        for number, transmitter in enumerate(transmitters):
            code = chirps % count == number
            if multiplexing == "doppler":
                code = np.exp(2j * np.pi * chirps * number / count)
            for channel, receiver in enumerate(receivers):
                legs = (np.linalg.norm(place - [0, *at], axis=-1) for at in (transmitter, receiver))
                delay = sum(legs) / C
                phase = -2 * np.pi * (FREQUENCY + rate * during) * delay + np.pi * rate * delay**2
                beat[:, channel] += amplitude * code[:, None] * np.exp(1j * phase)
    return beat.reshape(loops, count, len(receivers), SAMPLES)
