"""What the detector makes of a prediction: subtraction, integration, SINR and Pd."""

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fodsim.budget.processing.prediction import Prediction
from fodsim.budget.sensor import Sensor
from fodsim.detection.detector import Detector
from fodsim.detection.power_difference import PowerDifference, power_difference
from fodsim.detection.statistics import equivalent_looks
from fodsim.scene.environment import Environment
from fodsim.scene.targets import Debris
from fodsim.typing_aliases import Floats

PHASE_NOISE = "phase noise of strong echoes"
CLIPPING = "ADC clipping"
OTHER_RADARS = "other radars"
SIDELOBES = "sidelobes of fixtures and leakage"

_CORRELATED_FRACTIONS = (0.0, 0.01, 0.03, 0.1, 0.2, 0.4, 0.7, 1.0)
_RECURRING_FRACTIONS = (0.0, 0.1, 0.3, 0.55, 0.75, 0.9, 0.97, 1.0)
_PHASE_ROUNDING = np.pi / 12  # This is chosen, so that objects share tables.


class ComparedPowers(NamedTuple):
    """The interference before two scans' powers are subtracted, as `PowerDifference` takes it."""

    total: Floats
    changing: Floats
    lasting: Floats


@dataclass(frozen=True, eq=False)
class Interference:
    """What the object competes with in one look, after subtraction, as apparent RCS."""

    signal: Floats
    noise: Floats
    floor: Floats
    clutter: Floats
    rain: Floats
    integration_loss: Floats
    """The loss from clutter that is the same in all looks, so that they do not average it."""
    recurring: Floats | float = 0.0
    """The fraction of one scan's interference that is fixed clutter, where confirmation sees it."""
    confirmation_loss: Floats | float = 1.0
    """What that costs M-of-N confirmation at the required Pd. It is a gain if M is near N."""
    impairments: dict[str, Floats] = field(default_factory=dict)
    """Further terms, by name, where there are any."""
    powers: ComparedPowers | None = None
    """What the Pd of non-coherent change detection depends on, besides the echo."""
    difference_loss: float = 1.0
    """What subtracting powers costs in noise alone, against a test of one scan's power."""
    phase_step: float = 0.0
    """The turn of the object's echo between scans, which changes its beat with fixed clutter."""

    @property
    def terms(self) -> dict[str, Floats]:
        return {
            "noise": self.noise,
            "leakage and rounding": self.floor,
            "surface clutter": self.clutter,
            "rain clutter": self.rain,
            **self.impairments,
        }

    @property
    def total(self) -> Floats:
        return sum(self.impairments.values(), self.noise + self.floor + self.clutter + self.rain)

    @property
    def loss(self) -> Floats:
        return self.integration_loss * self.confirmation_loss * self.difference_loss

    @property
    def sinr(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(self.signal > 0, self.signal / (self.total * self.loss), 0.0)


def required_sinr(sensor: Sensor, debris: Debris) -> float:
    """The SINR, as a ratio, at which the detector reaches the Pd that is asked of it."""
    return sensor.detector.required_sinr(sensor.swerling(debris), sensor.looks)


def detection_probability(sensor: Sensor, debris: Debris, sinr: Floats) -> Floats:
    return sensor.detector.probability(sinr, sensor.swerling(debris), sensor.looks)


def probability_at_a_point(
    sensor: Sensor, debris: Debris, levels: Interference, sinr: Floats, *, one_scan: bool = False
) -> Floats:
    """The Pd at some SINRs, against the interference of one point."""
    detector = sensor.detector
    if one_scan:
        detector = replace(detector, confirm_hits=1, confirm_scans=1)
    if levels.powers is None:
        return detector.probability(sinr, sensor.swerling(debris), sensor.looks)
    total, changing, lasting = (each.item() for each in levels.powers)
    scale = (levels.total * levels.loss).item() / total if total else 1.0
    with np.errstate(over="ignore"):
        echo = sinr * scale
    model = _power_difference(sensor, debris, detector, levels.phase_step)
    return model.probability(echo, changing, lasting)


def interference(
    sensor: Sensor, environment: Environment, debris: Debris, predicted: Prediction
) -> Interference:
    change, looks, tiny = sensor.detector.change, sensor.looks, np.finfo(float).tiny
    # The clean scan brings as much again of all that differs between scans.
    scans = 2 if change == "coherent" else 1
    noise = predicted.noise * (scans * looks * environment.noise)
    floor, rain = predicted.floor * (scans * looks), predicted.rain_in_one_look * scans
    impairments = {
        name: level * (scans * looks)
        for name, level in (
            (PHASE_NOISE, predicted.phase_noise),
            (CLIPPING, predicted.clipping),
            (OTHER_RADARS, predicted.other_radars),
        )
        if level.any()
    }
    fresh = sum(impairments.values(), noise + floor + rain)
    # Sidelobes subtract and recur as clutter does.
    sidelobes, clutter = predicted.sidelobes, predicted.clutter + predicted.sidelobes
    changing = predicted.changing_clutter + predicted.changing_sidelobes
    recurring: Floats | float = 0.0
    if sensor.detector.sees_clutter_recur:
        recurring = np.clip((clutter - changing) / np.maximum(fresh + clutter, tiny), 0, 1)
    if change == "coherent":
        sidelobes, clutter = 2 * predicted.changing_sidelobes, 2 * changing
    lasting = rain * _lasting_fraction(looks, predicted)
    powers, in_noise, step = None, 1.0, float(predicted.phase_step.max(initial=0))
    confirming: Floats | float = 1.0
    if change == "non-coherent":
        # The clutter counts as the noise that would need as strong an object, for the required Pd.
        powers = _compared_powers(clutter - changing, fresh + changing, lasting + changing)
        needs = _power_difference(sensor, debris, sensor.detector, step).required
        plain = float(needs(np.array(1.0), np.array(0.0)))
        in_effect = powers.total * needs(powers.changing, powers.lasting) / plain
        left = np.maximum(in_effect - fresh, 0) * (clutter > 0)
        sidelobes, clutter = left * (sidelobes / np.maximum(clutter, tiny)), left
        loss = np.where(in_effect > 0, in_effect / np.maximum(fresh + left, tiny), 1.0)
        in_noise = plain / required_sinr(sensor, debris)
    else:
        loss = _integration_loss(sensor, debris, fresh - lasting, clutter + lasting)
        confirming = _confirmation_loss(sensor, debris, recurring)
    if sidelobes.any():
        impairments[SIDELOBES], clutter = sidelobes, np.maximum(clutter - sidelobes, 0)
    levels = predicted.signal, noise, floor, clutter, rain
    return Interference(*levels, loss, recurring, confirming, impairments, powers, in_noise, step)


def _confirmation_loss(sensor: Sensor, debris: Debris, recurring: Floats | float) -> Floats | float:
    """Fixed clutter beats with an object alike in every scan, so hits and misses come in runs."""
    if not np.any(recurring):
        return 1.0
    detector, case = sensor.detector, sensor.swerling(debris)
    needs = [detector.required_sinr(case, sensor.looks, each) for each in _RECURRING_FRACTIONS]
    return np.asarray(np.interp(recurring, _RECURRING_FRACTIONS, needs) / needs[0])


def _lasting_fraction(looks: int, predicted: Prediction) -> Floats | float:
    """The part of a look's rain that is the same in all, from what their coherent mean keeps."""
    if looks == 1:
        return 1.0
    kept = predicted.rain / np.maximum(predicted.rain_in_one_look, np.finfo(float).tiny)
    return np.asarray(np.clip((looks * kept - 1) / (looks - 1), 0, 1))


def _power_difference(
    sensor: Sensor, debris: Debris, detector: Detector, phase_step: float
) -> PowerDifference:
    one_beam = sensor.platform.stops == 1 and len(sensor.radar.antenna.beam_azimuths) == 1
    step = round(phase_step / _PHASE_ROUNDING) * _PHASE_ROUNDING * (detector.confirm_scans > 1)
    return power_difference(detector, sensor.swerling(debris), sensor.looks, one_beam, step)


def _compared_powers(fixed: Floats, changing: Floats, lasting: Floats) -> ComparedPowers:
    total, tiny = fixed + changing, np.finfo(float).tiny
    parts = changing / np.maximum(total, tiny), lasting / np.maximum(changing, tiny)
    return ComparedPowers(total, *parts)


def _integration_loss(
    sensor: Sensor, debris: Debris, uncorrelated: Floats, correlated: Floats
) -> Floats:
    looks = sensor.looks
    if looks == 1:
        return np.ones(uncorrelated.shape)
    correlated_fraction = correlated / np.maximum(uncorrelated + correlated, np.finfo(float).tiny)
    loss: Floats = np.interp(
        correlated_fraction,
        _CORRELATED_FRACTIONS,
        _integration_losses(sensor.detector, sensor.swerling(debris), looks),
    )
    return loss


@lru_cache(maxsize=16)
def _integration_losses(detector: Detector, swerling: int, looks: int) -> Floats:
    counts = (equivalent_looks(looks, fraction, detector.pfa) for fraction in _CORRELATED_FRACTIONS)
    needs = np.array([detector.required_sinr(swerling, count) for count in counts])
    # Equivalent looks are approximate; this keeps more noise from ever seeming to help.
    fractions = np.array(_CORRELATED_FRACTIONS[1:])
    needs[1:] = fractions * np.maximum.accumulate((needs[1:] / fractions)[::-1])[::-1]
    return np.asarray(needs / needs[0])
