"""From the echoes at the receiver's input to its samples, through each hardware impairment."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import fft

from fodsim import notes
from fodsim.radar.echo import Echo
from fodsim.radar.impairments import Adc, Hardware, IqImbalance
from fodsim.radar.late_echo import has_late_echoes, missed_fraction
from fodsim.radar.passband import passband
from fodsim.radar.radar import Radar
from fodsim.seeds import complex_normal
from fodsim.simulation.impairments.phase_noise import OscillatorPhase
from fodsim.simulation.nufft.range_grid import bin_cells
from fodsim.simulation.nufft.synthesis import Synthesiser
from fodsim.typing_aliases import Complexes, Floats, Ints
from fodsim.units import SPEED_OF_LIGHT, from_db

Streams = Callable[[str], np.random.Generator]
"""The random stream for a purpose, in one block of pulses."""

_ARRIVAL_STEP = 1 / 256  # of the sweep; echoes that arrive so close together start together


def allows_averaging(hardware: Hardware) -> bool:
    """Whether the mean of like chirps is what one of them, with less thermal noise, would be."""
    return not (hardware.phase_noise or hardware.adc or hardware.interferers)


@dataclass(frozen=True, eq=False)
class Receiver:
    """The analogue chain for the chirps that slope one way. Samples are `(pulse, sample)`."""

    radar: Radar
    synthesiser: Synthesiser
    streams: Streams

    def echoes(self, profiles: Complexes) -> Complexes:
        """The samples of profiles, which are overwritten, and of the leakage."""
        hardware, waveform = self.radar.hardware, self.radar.waveform
        if hardware.phase_noise is not None:
            self._add_phase_noise(profiles)
        if hardware.if_filter is not None:
            profiles *= self._response(bin_cells(waveform))
        warp = None
        if hardware.chirp_nonlinearity is not None:
            warp = hardware.chirp_nonlinearity.offset(waveform.sweep_fractions) / waveform.bandwidth
        sample = partial(self.synthesiser.samples, warp=warp)
        samples = self._through_antenna(self._from_arrival(profiles, bin_cells(waveform), sample))
        if hardware.leakage is not None:
            tone = self._leaked_tone(hardware.leakage.range, 0.0 if warp is None else warp)
            samples += self._leaking(len(samples)) * tone
        return samples

    def noise(self, averaged: Ints) -> Complexes:
        """Thermal noise on pulses that are each the mean of some chirps."""
        waveform = self.radar.waveform
        power = self.radar.noise_density * waveform.if_bandwidth
        noise = complex_normal(self.streams("noise"), (len(averaged), waveform.samples), power)
        if averaged.max() > 1:
            noise *= (averaged[:, None] ** -0.5).astype(np.float32)
        if self.radar.hardware.if_filter is None:
            return noise
        return self.cells(fft.ifft(noise, overwrite_x=True))

    def rain(self, amplitudes: Complexes) -> Complexes:
        """The samples of `cells`, each from when its echo arrives."""
        cells = np.arange(amplitudes.shape[1], dtype=float)
        return self._through_antenna(self._from_arrival(amplitudes, cells, self.cells))

    def _through_antenna(self, samples: Complexes) -> Complexes:
        """Shape samples by the match and feed, in place. Either slope is stored as rising."""
        sweep = passband(self.radar.antenna, self.radar.waveform).response
        if sweep is not None:
            samples *= sweep.across(self.radar.waveform.samples).astype(np.complex64)
        return samples

    def _from_arrival(
        self, amplitudes: Complexes, cells: Floats, sample: Callable[[Complexes], Complexes]
    ) -> Complexes:
        """The samples of amplitudes at some ranges in cells, with none before its echo arrives."""
        waveform = self.radar.waveform
        if not has_late_echoes(waveform):
            return sample(amplitudes)
        missed = missed_fraction(waveform, cells * waveform.range_resolution)
        step = max(_ARRIVAL_STEP, 1 / waveform.samples)
        starts = np.rint(missed / step) * step
        elapsed = 0.5 + self.synthesiser.slope_sign * waveform.sweep_fractions
        samples = np.zeros((amplitudes.shape[-2], waveform.samples), np.complex64)
        heard = amplitudes.reshape(-1, len(cells)).any(axis=0)
        for start in np.unique(starts[heard & (starts < 1)]):
            samples += sample(amplitudes * (starts == start)) * (elapsed > start)
        return samples

    def cells(self, amplitudes: Complexes) -> Complexes:
        """The samples of an echo at the middle of each range cell, `(pulse, cell)`."""
        count = amplitudes.shape[1]
        cells = np.arange(count, dtype=float)
        if self.radar.waveform.real_sampled:
            cells = fft.fftfreq(count, 1 / count)
        samples: Complexes = fft.fft(amplitudes * self._response(cells), overwrite_x=True)
        return samples

    def _response(self, cells: Floats) -> Complexes:
        if_filter = self.radar.hardware.if_filter
        if if_filter is None:
            return np.ones(cells.shape, np.complex64)
        beat = -self.synthesiser.slope_sign * cells / self.radar.waveform.duration
        return if_filter.response(beat).astype(np.complex64)

    @property
    def _leaked_amplitude(self) -> float:
        leakage = self.radar.hardware.leakage
        return 0.0 if leakage is None else np.sqrt(self.radar.power / from_db(leakage.isolation_db))

    def _leaking(self, pulses: int) -> Complexes:
        """The leakage's factor in whole loops. Each transmitter leaks alike, under its code."""
        if (array := self.radar.array) is None:
            return np.ones((1, 1), np.complex64)
        sums = array.codes.sum(axis=1).astype(np.complex64).repeat(len(array.receivers))
        return np.resize(sums, (pulses, 1))

    def _leaked_tone(self, distance: float, warp: Floats | float) -> Complexes:
        """The leakage in closed form, since the filter is too steep near zero for a profile."""
        waveform, delay = self.radar.waveform, 2 * distance / SPEED_OF_LIGHT
        video = self.synthesiser.slope_sign * waveform.chirp_rate * delay / 2
        turns = (video - waveform.frequencies - warp * waveform.bandwidth) * delay
        passed = self._response(np.array([distance / waveform.range_resolution]))
        size = self._leaked_amplitude * (distance < waveform.max_range)
        tone: Complexes = size * passed * np.exp(2j * np.pi * turns)
        return tone.astype(np.complex64)

    def _add_phase_noise(self, profiles: Complexes) -> None:
        hardware, waveform = self.radar.hardware, self.radar.waveform
        assert hardware.phase_noise is not None
        sign, rng = self.synthesiser.slope_sign, self.streams("phase noise")
        pulses, receivers = profiles.shape[1], self.radar.receivers
        phase = OscillatorPhase.draw(hardware.phase_noise, waveform, sign, pulses // receivers, rng)
        if receivers > 1:  # One oscillator serves them all.
            phase = replace(phase, spectrum=phase.spectrum.repeat(receivers, axis=0))
        profiles += phase.sidebands(profiles)
        if hardware.leakage is not None:
            leaked, one = self.synthesiser.empty_profiles(1), np.ones((1, 1))
            distance = hardware.leakage.range
            echo = Echo(one * complex(self._leaked_amplitude), one * distance, one * 0)
            self.synthesiser.add_echo(leaked, echo)
            sidebands = phase.tone_sidebands(leaked[0], distance / waveform.range_resolution)
            profiles[0] += self._leaking(pulses) * sidebands


def digitise(radar: Radar, samples: Complexes) -> None:
    """Pass samples through the IQ imbalance and the ADC, in place."""
    if radar.hardware.iq_imbalance is not None:
        _add_iq_imbalance(radar.hardware.iq_imbalance, samples)
    if radar.waveform.real_sampled:
        samples.real *= np.float32(np.sqrt(2))
        samples.imag = 0
    if radar.hardware.adc is not None:
        real_sampled = radar.waveform.real_sampled
        for channel in (samples.real,) if real_sampled else (samples.real, samples.imag):
            channel[:] = _quantise(radar.hardware.adc, channel, real_sampled)


def _add_iq_imbalance(imbalance: IqImbalance, samples: Complexes) -> None:
    gain, skew = from_db(imbalance.gain_error_db / 2), imbalance.phase_error
    samples.imag = gain * (samples.imag * np.cos(skew) + samples.real * np.sin(skew))
    samples += np.complex64(np.sqrt(imbalance.dc_power / 2) * (1 + 1j))


def _quantise(adc: Adc, channel: Floats, real_sampled: bool) -> Floats:
    limit, step = adc.limit(real_sampled), adc.step(real_sampled)
    if np.abs(channel).max() > limit:
        notes.warn("The ADC clips; raise radar.hardware.adc_full_scale_dbm to avoid that.")
    rounded = (np.floor(channel.astype(float) / step) + 0.5) * step if step else channel
    clipped: Floats = np.clip(rounded, step / 2 - limit, limit - step / 2)
    return clipped
