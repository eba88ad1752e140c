"""A prediction for an ideal radar and a steady object, corrected for what the scenario states."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fodsim import notes
from fodsim.budget.impairments import sidelobes, signal_losses
from fodsim.budget.impairments.clipping import clipping_density
from fodsim.budget.impairments.mutual_interference import burst_density
from fodsim.budget.impairments.strong_echoes import Reflectors, ground_rings, reflectors
from fodsim.budget.processing import decorrelation
from fodsim.budget.processing.clutter_cell import ClutterCell
from fodsim.budget.processing.look_geometry import LookGeometry, SubApertures
from fodsim.budget.processing.prediction import Prediction
from fodsim.budget.processing.single_pulse import TargetSet
from fodsim.radar.late_echo import has_late_echoes
from fodsim.radar.radar import Radar
from fodsim.scene.catalogue import point
from fodsim.scene.environment import Environment
from fodsim.scene.propagation.line_of_sight import length, on_surface
from fodsim.scene.targets import PULSE_TO_PULSE
from fodsim.typing_aliases import Floats

_VALUES_AT_ONCE = 100_000
_GROUND_RANGES = 256
_CLIPPING_NOTICED = 0.1  # of the thermal noise
_ECHOES = "clutter", "changing_clutter", "rain", "rain_in_one_look"


@dataclass(frozen=True, eq=False)
class Impairments:
    """How one site images some points, which is all that the impairments depend on."""

    view: LookGeometry
    environment: Environment
    targets: TargetSet
    apertures: SubApertures
    cell: ClutterCell
    passed: Floats
    """`(sub-aperture, point)`: the apparent RCS of 1 W in a cell, uncorrelated between pulses."""
    ideal: Callable[[TargetSet], Prediction]
    """It predicts other points, without impairments."""

    def applied(self, predicted: Prediction) -> Prediction:
        steps = self._copies, self._losses, self._noise, self._sidelobes, self._drift
        for step in steps:
            predicted = step(predicted)
        return predicted

    @property
    def _radar(self) -> Radar:
        return self.view.sensor.radar

    @cached_property
    def _range(self) -> Floats:
        return length(self.cell.points - self.cell.origin)

    def _copies(self, predicted: Prediction) -> Prediction:
        """Add the clutter and the rain that paired echoes and the IQ image bring from elsewhere."""
        radar, cell = self._radar, self.cell
        pairs = sidelobes.paired_echoes(radar, self._range)
        images = sidelobes.iq_image(radar, self._range)
        if not (self.environment.clutter and (pairs or images)):
            return predicted
        left = np.maximum(1 - sum(ratio for _, ratio in pairs), 0)
        levels = {name: getattr(predicted, name) * left for name in _ECHOES}
        height = cell.origin[:, 2] - cell.points[:, 2]
        for source, ratio in (*pairs, *images):
            ground = np.sqrt(np.maximum(source**2 - height**2, 1e-2))
            x = cell.origin[:, 0] + ground * np.cos(cell.bearing)
            y = cell.origin[:, 1] + ground * np.sin(cell.bearing)
            places = on_surface(self.environment.runway, x, y)
            there = self.ideal(TargetSet.alike(point(0), places, tabulated=self.targets.tabulated))
            # Noise is the same at both ranges, so it carries one's apparent RCS to the other's.
            scale = ratio * (source > np.abs(height)) * (predicted.noise / there.noise)
            scale *= radar.if_gain(source) / radar.if_gain(self._range)
            levels = {name: level + scale * getattr(there, name) for name, level in levels.items()}
        return replace(predicted, **levels)

    def _losses(self, predicted: Prediction) -> Prediction:
        sensor, radar = self.view.sensor, self._radar
        if has_late_echoes(radar.waveform):
            overlap, peak, power = signal_losses.late_echo(sensor, self._range)
            levels = {name: getattr(predicted, name) * power for name in _ECHOES}
            tapered = peak / np.maximum(overlap, np.finfo(float).tiny)
            predicted = replace(predicted, **levels).losing(overlap=overlap, late_taper=tapered)
        if radar.hardware.chirp_nonlinearity is not None:
            kept = signal_losses.chirp_nonlinearity(sensor, self._range)
            predicted = predicted.losing(linearity=kept)
        if radar.array is not None and radar.hardware.channel_errors is not None:
            kept = np.full(len(self._range), signal_losses.channel_errors(radar))
            predicted = predicted.losing(channel_match=kept)
        changing = np.array([kind[0].swerling in PULSE_TO_PULSE for kind in self.targets.kinds])
        if changing.any():
            # An echo that is new in each pulse adds as noise does. Receivers share a pulse.
            added = np.maximum(predicted.pulses / (sensor.looks * radar.receivers), 1)
            predicted = predicted.losing(steadiness=np.where(changing, 1 / added, 1))
        return predicted

    def _noise(self, predicted: Prediction) -> Prediction:
        """Add what is new in each pulse, as noise is."""
        view, radar, hardware = self.view, self._radar, self._radar.hardware
        if not (hardware.phase_noise or hardware.adc or hardware.interferers):
            return predicted
        distance = length(self.cell.points - self.apertures.position)
        sidebands, tones = self._ground_sidebands(distance), np.zeros(distance.shape)
        for some in self._reflectors() if hardware.phase_noise or hardware.adc else ():
            source, watts = some.received(view, self.apertures)
            tones += (watts * radar.if_gain(source)).sum(axis=0)
            if hardware.phase_noise is not None:
                offset = radar.waveform.beat_frequency(distance - source)
                each = watts * hardware.phase_noise.residual_density(offset, source)
                sidebands += np.tensordot(self._counted(some), each, 1)
        clipped = np.zeros(distance.shape)
        if hardware.adc is not None:
            clipped = clipping_density(view, self.environment, tones) / radar.if_gain(distance)
            if (clipped > _CLIPPING_NOTICED * radar.noise_density).any():
                notes.warn(
                    "The ADC clips. Budgets count the echo that is lost, but not the false echoes "
                    "that are made; see radar.hardware.adc_full_scale_dbm and high_pass_khz."
                )
        bursts = sum(burst_density(view.sensor, other) for other in hardware.interferers)
        phase_noise, clipping, other_radars = (
            (self.passed * density).sum(axis=0) / radar.waveform.duration
            for density in (sidebands, clipped, bursts)
        )
        return replace(
            predicted, phase_noise=phase_noise, clipping=clipping, other_radars=other_radars
        )

    def _ground_sidebands(self, distance: Floats) -> Floats:
        """The W/Hz of phase noise on all the ground's echo, at some ranges."""
        noise, waveform = self._radar.hardware.phase_noise, self._radar.waveform
        if noise is None or not self.environment.clutter:
            return np.zeros(distance.shape)
        source, watts = ground_rings(self.view, self.environment)
        ranges = np.linspace(0, waveform.max_range, _GROUND_RANGES)
        offset = waveform.beat_frequency(ranges[:, None] - source)
        return np.interp(distance, ranges, noise.residual_density(offset, source) @ watts)

    def _sidelobes(self, predicted: Prediction) -> Prediction:
        view, environment, hardware = self.view, self.environment, self._radar.hardware
        steady, changing, neighbours = np.zeros((3, len(self._range)))
        if hardware.leakage or hardware.iq_imbalance:
            watts = sidelobes.of_leakage(view, self.cell, predicted.pulses)
            steady += watts * self.passed.sum(axis=0)
        shaken = 1 - np.prod([1 - fraction for fraction, _ in decorrelation.of_jitter(view)])
        subtracted = view.sensor.detector.change == "coherent" and not (shaken or self._drifts)
        # A map is interpolated between its points, and cannot follow anything as fine as these.
        if not self.targets.tabulated and (environment.targets or not subtracted):
            for some in self._reflectors():
                levels = sidelobes.of_reflectors(view, self.cell, some)
                steady += some.fixture @ levels
                itself = (some.position[:, None] == self.cell.points).all(axis=-1)
                neighbours += ~some.fixture @ np.where(itself, 0, levels)
                if shaken:
                    changing += shaken * self._unfocused(some[some.fixture], predicted)
        return replace(
            predicted,
            sidelobes=steady + changing,
            changing_sidelobes=changing,
            neighbours=neighbours,
        )

    def _unfocused(self, some: Reflectors, predicted: Prediction) -> Floats:
        """What reflectors would put into each cell if their echoes were new at each stop."""
        source, watts = some.received(self.view, self.apertures)
        distance = length(self.cell.points - self.apertures.position)
        in_cell = (watts * sidelobes.range_response(self.view, source, distance)).sum(axis=0)
        in_stop = predicted.pulses / predicted.stops / self.view.sensor.range_noise_width
        return np.asarray((self.passed * in_cell).sum(axis=0) * in_stop)

    @property
    def _drifts(self) -> bool:
        return bool(self.environment.scene.drift) and not self.view.sensor.detector.correct_drift

    def _drift(self, predicted: Prediction) -> Prediction:
        """Drift that is not corrected leaves some of all that should subtract."""
        if not self._drifts:
            return predicted
        drift = self.environment.scene.drift
        if self.view.sensor.detector.change != "coherent":
            drift = replace(drift, phase=0.0, refractivity=0.0)
        lost = drift.decorrelation(self._radar.waveform.frequency, self._range)
        clutter = lost * (predicted.clutter - predicted.changing_clutter)
        others = lost * (predicted.sidelobes - predicted.changing_sidelobes)
        return replace(
            predicted,
            changing_clutter=predicted.changing_clutter + clutter,
            changing_sidelobes=predicted.changing_sidelobes + others,
            drifted=clutter + others,
        )

    def _reflectors(self) -> Iterator[Reflectors]:
        """The site's reflectors, a few at a time."""
        if len(self.environment.scene.fixtures.rcs) or self.environment.targets:
            every = reflectors(self.view, self.environment)
            step = max(_VALUES_AT_ONCE // self.passed.size, 1)
            yield from (every[first : first + step] for first in range(0, len(every), step))

    def _counted(self, some: Reflectors) -> Floats:
        """Subtraction doubles all noise, so what the clean scan lacks counts by half."""
        return np.where(some.fixed | (self.view.sensor.detector.change == "none"), 1.0, 0.5)
