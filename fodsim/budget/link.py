"""One object's link budget, line by line, at its best site and beam."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.budget import line_items
from fodsim.budget.caveats import caveats
from fodsim.budget.coverage import site_bearing
from fodsim.budget.heading_check import pattern_at
from fodsim.budget.headings import HeadingPattern, fixed_heading, heading_pattern, sinr_worth
from fodsim.budget.impairments.signal_losses import motion, phase_step
from fodsim.budget.inverse import RangeCurve, RequiredValues, echo_change_db, range_curve
from fodsim.budget.line_items import Line, total_db
from fodsim.budget.nearby_echoes import rise_from_its_late_arrival
from fodsim.budget.processing.array_gain import receive_array_gain
from fodsim.budget.processing.look_geometry import LookGeometry
from fodsim.budget.processing.matched_filter import Prediction, predict
from fodsim.budget.processing.pd_curve import pd_curve
from fodsim.budget.processing.single_pulse import PulseEcho, TargetSet, best_pulses
from fodsim.budget.processing.sinr import OTHER_RADARS, Interference, interference
from fodsim.budget.reference_cells import threshold_rise
from fodsim.budget.sensor import Sensor, Sensors, sensor_at
from fodsim.errors import InputError
from fodsim.radar.echo import echo_scale
from fodsim.scene.environment import Environment
from fodsim.scene.targets import Target
from fodsim.typing_aliases import Floats
from fodsim.units import from_db, to_db, watts_to_dbm

_CLUTTER_UNCERTAINTY_DB = 10.0
_NEAR_FIELD_WARNED_DB = 3.0
_PD_ROUNDING = 0.005
_HEADINGS = np.linspace(0, 2 * np.pi, 2880, endpoint=False)
_PATTERN_ERROR = 2.0  # The allowance for another site's flashes being brighter is assumed.
_MOSTLY_MISSED = 0.25  # An echo that fills half of the chirp keeps this much of its peak.


@dataclass(frozen=True, eq=False)
class TargetBudget:
    target: Target
    site: int
    """Sites and beams are counted from 0."""
    view: LookGeometry
    environment: Environment
    pulse: PulseEcho
    predicted: Prediction
    cases: Mapping[str, "TargetBudget"] = field(default_factory=dict, repr=False)
    """The budget in the low, nominal and high clutter cases, where they were worked out."""
    other_sites: tuple["TargetBudget", ...] = field(default=(), repr=False)
    """For an object at any heading, the budgets of the other sites, which may find it instead."""

    @cached_property
    def pattern(self) -> HeadingPattern:
        """The headings that the Pd is averaged over: all, unless the target has its own."""
        target = self.target
        if not _at_any_heading(target):
            return fixed_heading(self.sensor, target.debris)
        return pattern_at(self.view, self.environment, target.debris, tuple(target.position))

    @cached_property
    def interference(self) -> Interference:
        return interference(self.sensor, self.environment, self.target.debris, self.predicted)

    @cached_property
    def cfar_loss(self) -> float:
        """The ratio by which fixtures, and its own echo if that is late, raise the threshold."""
        if not self.predicted.signal.item():
            return 1.0
        return max(1.0, threshold_rise(self)) * rise_from_its_late_arrival(self)

    @property
    def beam(self) -> int:
        return int(self.pulse.beam.item()) // self.sensor.radar.virtual_channels

    @property
    def name(self) -> str:
        return self.target.name

    @property
    def sensor(self) -> Sensor:
        return self.view.sensor

    @property
    def range(self) -> float:
        return float(self.pulse.range.item())

    @property
    def beam_azimuth(self) -> float:
        return self.sensor.radar.antenna.beam_azimuths[int(self.pulse.beam.item())]

    @property
    def rcs_dbsm(self) -> float:
        return float(to_db(self.pulse.rcs.item()))

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        """The terms of the radar equation, which add up to `received_dbm`."""
        return line_items.signal_lines(self.sensor.radar, self.environment, self.pulse)

    @property
    def stages(self) -> list[tuple[tuple[Line, ...], Line]]:
        """Every line from transmitter to detector, in groups, with the running total of each."""
        losses = line_items.sinr_lines(self.sensor, self.predicted, self.interference, self.snr_db)
        needs = line_items.detection_lines(self.sensor, self.sensor.swerling(self.target.debris))
        if (self.pattern.gains != 1).any():
            extra_db = to_db(self.pattern.required_sinr) + total_db(needs)
            needs = (*needs, Line("Needed for any heading", -extra_db))
        if self.cfar_loss > 1:
            needs = (*needs, Line("Echoes in the CFAR's window", -to_db(self.cfar_loss)))
        return [
            (self.lines, Line("Received power (dBm)", self.received_dbm)),
            (self._snr_lines, Line("SNR", self.snr_db)),
            (losses, Line("SINR", self.sinr_db)),
            (needs, Line("SINR margin", self.sinr_margin_db)),
        ]

    @property
    def received_dbm(self) -> float:
        """The power of one pulse on the best beam, at one receiver."""
        return total_db(self.lines)

    @property
    def margin_db(self) -> float | None:
        """The received power over the sensitivity, where one is stated."""
        sensitivity_dbm = self.sensor.radar.sensitivity_dbm
        return None if sensitivity_dbm is None else self.received_dbm - sensitivity_dbm

    @property
    def snr_db(self) -> float:
        """The energy received in one scan over kTF."""
        return self.received_dbm + total_db(self._snr_lines)

    @property
    def sinr_db(self) -> float:
        return float(to_db(self.interference.sinr.item()))

    @property
    def required_sinr_db(self) -> float:
        return to_db(self.pattern.required_sinr * self.cfar_loss)

    @property
    def sinr_margin_db(self) -> float:
        return self.sinr_db - self.required_sinr_db

    @property
    def pd(self) -> float:
        return self.pd_with(self.interference)

    @property
    def limited_by(self) -> str:
        """What stands most in the way of detection."""
        if self.sinr_margin_db < 0 and self.predicted.overlap.item() < _MOSTLY_MISSED:
            return "the echo's delay"
        if not self.predicted.signal.item():
            beyond = self.range >= self.sensor.radar.waveform.max_range
            return "the IF band" if beyond else "the beams' coverage"
        if self.sinr_margin_db < 0 and not self._in_line_of_sight:
            return "shadow"
        terms = {name: term.item() for name, term in self.interference.terms.items()}
        return max(terms, key=terms.__getitem__) if any(terms.values()) else "nothing"

    @property
    def _in_line_of_sight(self) -> bool:
        point = np.array([self.target.position], dtype=float)
        antenna = self.view.central_aperture(point).position
        return bool(self.environment.visible(antenna, point).all())

    @property
    def failures(self) -> list[str]:
        """The requirements that it does not meet, in words."""
        failures, required_db = [], self.sensor.radar.required_margin_db
        if self.margin_db is not None and required_db is not None and self.margin_db < required_db:
            failures.append(f"margin {self.margin_db:.2f} dB is below {required_db:g} dB")
        # With a margin in hand, only a shortfall that is more than rounding is a failure.
        if self.pd < self.sensor.detector.pd - _PD_ROUNDING * (self.sinr_margin_db >= 0):
            failures.append(f"Pd {self.pd:.3f} is below {self.sensor.detector.pd:g}")
        return failures

    @cached_property
    def caveats(self) -> tuple[str, ...]:
        """The reasons why the chain's Pd for this object may differ from the budget's."""
        return caveats(self)

    @property
    def levels_dbm(self) -> dict[str, float]:
        """What is in the object's cell after processing, referred to one pulse at the receiver."""
        watts = echo_scale(self.sensor.radar) ** 2 * self.pulse.sensitivity.item()
        levels = {
            "signal": self.interference.signal,
            **self.interference.terms,
            "surface clutter before subtraction": self.predicted.clutter,
        }
        seen = bool(self.predicted.signal.item())
        return {name: watts_to_dbm(watts * seen * rcs.item()) for name, rcs in levels.items()}

    @property
    def clutter_sensitivity(self) -> list[dict[str, float]]:
        """The SINR and Pd if the ground's σ⁰ is 10 dB less, or more, than it is taken to be."""
        cases = []
        for change_db in (-_CLUTTER_UNCERTAINTY_DB, _CLUTTER_UNCERTAINTY_DB):
            predicted = self.predicted.with_clutter(from_db(change_db))
            levels = interference(self.sensor, self.environment, self.target.debris, predicted)
            sinr_db = to_db(levels.sinr.item())
            cases.append({"change_db": change_db, "sinr_db": sinr_db, "pd": self.pd_with(levels)})
        return cases

    @cached_property
    def curve(self) -> RangeCurve:
        """The budget of the same object at other ranges on its bearing."""
        return range_curve(self.view, self.environment, self.target)

    @property
    def least_for_margin(self) -> RequiredValues | None:
        """What would just give the required margin, or else none, over the sensitivity."""
        if self.margin_db is None:
            return None
        gap_db = (self.sensor.radar.required_margin_db or 0.0) - self.margin_db
        ranges = self.curve.detection_range(self.curve.received_dbm - self.received_dbm - gap_db)
        if not self.pulse.paths.any():
            return RequiredValues(None, None, None, ranges)
        gain_dbi, power_dbm = self._gain_dbi + gap_db / 2, self._power_dbm + gap_db
        return RequiredValues(gain_dbi, power_dbm, self.rcs_dbsm + gap_db, ranges)

    @property
    def least_for_pd(self) -> RequiredValues:
        """What would just give the required Pd."""
        levels, required = self.interference, from_db(self.required_sinr_db)
        # The curve leaves out the fixtures, whose effect is local.
        ranges = self.curve.detection_range(self.curve.sinr_db - to_db(self.pattern.required_sinr))
        if not levels.signal.item():
            return RequiredValues(None, None, None, ranges)
        radar = self.sensor.radar
        # The ADC's quantisation noise is fixed, but leakage grows with the power.
        adc_floor = radar.hardware.floor_density(radar.waveform, 0.0, self.range)
        fixed_fraction = float(adc_floor / max(float(radar.floor_density(self.range)), 1e-300))
        noise = (levels.noise + levels.impairments.get(OTHER_RADARS, 0)).item()
        floor = levels.floor.item()
        gain_db = echo_change_db(levels, required, noise + floor)
        power_db = echo_change_db(levels, required, noise + floor * fixed_fraction)
        return RequiredValues(
            None if gain_db is None else self._gain_dbi + gain_db / 2,
            None if power_db is None else self._power_dbm + power_db,
            self.rcs_dbsm - self.sinr_margin_db,
            ranges,
        )

    def summary(self) -> dict[str, Any]:
        named = {line.label: line.value_db for line in self.lines}
        for_margin = self.least_for_margin
        x, y, z = self.target.position
        return {
            "name": self.name,
            "x_m": x,
            "y_m": y,
            "z_m": z,
            "site": self.site,
            **({"radar": self.sensor.name} if self.sensor.name else {}),
            "range_m": self.range,
            "beam_deg": round(float(np.degrees(self.beam_azimuth)), 9),
            "receive_polarization": self.sensor.radar.receive_polarization,
            "rcs_dbsm": self.rcs_dbsm,
            "rcs_model": self.target.debris.model(self.sensor.radar.waveform.frequency),
            "ground_bounce_db": named.get(line_items.BOUNCE, 0.0),
            "gas_loss_db": abs(named["Gas"]),
            "rain_loss_db": abs(named["Rain"]),
            "fog_loss_db": abs(named["Fog"]),
            "wet_radome_loss_db": abs(named.get(line_items.WET_RADOME, 0.0)),
            "mismatch_loss_db": 0.0 - sum(named.get(label, 0.0) for label in line_items.MISMATCH),
            "received_dbm": self.received_dbm,
            "margin_db": self.margin_db,
            "snr_db": self.snr_db,
            "sinr_db": self.sinr_db,
            "sinr_margin_db": self.sinr_margin_db,
            "pd": self.pd,
            "limited_by": self.limited_by,
            "failures": self.failures,
            "caveats": list(self.caveats),
            "lines": [vars(line) for line in self.lines],
            "processing_lines": [vars(line) for lines, _ in self.stages[1:] for line in lines],
            "levels": [{"label": k, "level_dbm": v} for k, v in self.levels_dbm.items()],
            "cell_depth_m": self.predicted.cell_depth.item(),
            "cell_width_m": self.predicted.cell_width.item(),
            "cases": {
                case: {"sinr_db": each.sinr_db, "pd": each.pd, "passed": not each.failures}
                for case, each in self.cases.items()
            },
            "if_clutter_differs": self.clutter_sensitivity,
            "for_margin": None if for_margin is None else for_margin.summary(),
            "for_pd": self.least_for_pd.summary(),
        }

    @cached_property
    def _snr_lines(self) -> tuple[Line, ...]:
        radar, gain = self.sensor.radar, 1.0
        if radar.receivers > 1:
            point = np.array(self.target.position, float)
            gain = receive_array_gain(self.view, point, int(self.pulse.beam.item()))
        return line_items.snr_lines(radar, self.predicted, self.received_dbm, gain)

    @property
    def _gain_dbi(self) -> float:
        return float(to_db((self.pulse.transmit_gain * self.pulse.receive_gain).item())) / 2

    @property
    def _power_dbm(self) -> float:
        return watts_to_dbm(self.sensor.radar.power)

    def pd_with(self, levels: Interference) -> float:
        """The Pd if its cell held these levels."""
        curve, own = pd_curve(self.view, self.target, levels), levels.sinr / self.cfar_loss
        pattern = replace(self.pattern, curve=curve) if curve else self.pattern
        alone = float(pattern.probability(own).item())
        if not self.other_sites:
            return alone
        x, y, _ = np.array(self.target.position)[:, None]
        missed = 1 - pattern.at_headings(own, site_bearing(self.view, x, y), _HEADINGS)
        for other in self.other_sites:
            sinr = other.interference.sinr
            seen = pattern
            if other.sensor.name != self.sensor.name:
                seen = heading_pattern(other.sensor, self.target.debris)
                if own_curve := pd_curve(other.view, self.target, other.interference):
                    seen = replace(seen, curve=own_curve)
            # A site's own pattern is costly, so it is taken only where the site could help.
            if seen.probability(sinr * _PATTERN_ERROR).item() > _PD_ROUNDING:
                seen = replace(other.pattern, curve=seen.curve)
            missed *= 1 - seen.at_headings(sinr, site_bearing(other.view, x, y), _HEADINGS)
        return max(alone, float(1 - missed.mean()))


def link_budget(
    sensor: Sensors, environment: Environment, sites: Sequence[Site], target: Target
) -> TargetBudget:
    """The budget at the site with the most SINR over what its radar needs."""
    return link_budgets(sensor, environment, sites, [target])[0]


def link_budgets(
    sensor: Sensors, environment: Environment, sites: Sequence[Site], targets: Sequence[Target]
) -> tuple[TargetBudget, ...]:
    """Each target's budget at its best site and sense, in less time than one by one."""
    target_set = TargetSet.of(*targets)
    looks = [
        (number, view, predict(view, environment, target_set))
        for number, site in _sites_in_reach(sensor, sites, target_set.points)
        for view in LookGeometry.of(sensor_at(sensor, site), site).channels
    ]
    pulses = cache(lambda view: best_pulses(view, environment, target_set))
    best = []
    for index, target in enumerate(targets):
        levels = [_in_motion(view, target, each.pick(index)) for _, view, each in looks]
        pattern_of = heading_pattern if _at_any_heading(target) else fixed_heading
        worth = sinr_worth(sensor, sites, target.debris, pattern_of)
        sinrs = [
            worth[number] * interference(view.sensor, environment, target.debris, each).sinr.item()
            for (number, view, _), each in zip(looks, levels, strict=True)
        ]
        choices = [
            TargetBudget(target, number, view, environment, pulses(view)[index], each)
            for (number, view, _), each, sinr in zip(looks, levels, sinrs, strict=True)
            if _at_any_heading(target) or not sinr < max(sinrs)
        ]
        best.append(_at_best_site(choices, worth))
        _check_validity(best[-1])
    return tuple(best)


def _sites_in_reach(
    sensor: Sensors, sites: Sequence[Site], points: Floats
) -> list[tuple[int, Site]]:
    """Those that may reach some point. For a point that none reaches, any may be the best."""
    x, y, _ = points.T
    views = (LookGeometry.of(sensor_at(sensor, site), site) for site in sites)
    reached = np.array([view.may_reach(x, y) for view in views])
    wanted = np.asarray(reached.any(axis=1) | ~reached.any(axis=0).all())
    return [(number, site) for number, site in enumerate(sites) if wanted[number]]


def _at_any_heading(target: Target) -> bool:
    return target.heading is None and target.debris.random_aspect


def _in_motion(view: LookGeometry, target: Target, predicted: Prediction) -> Prediction:
    if not any(target.velocity):
        return predicted
    turning = replace(predicted, phase_step=np.array([phase_step(view, target)]))
    return turning.losing(stillness=np.array([motion(view, target, predicted.stops.item())]))


def _at_best_site(choices: list[TargetBudget], worth: Sequence[float]) -> TargetBudget:
    ranked = sorted(
        choices, key=lambda one: (-one.sinr_db - to_db(worth[one.site]), -one.pulse.power.item())
    )
    best = ranked[0]
    if not _at_any_heading(best.target):
        return best
    # Each site keeps its better sense.
    others = {each.site: each for each in reversed(ranked) if each.site != best.site}
    return replace(best, other_sites=tuple(others.values()))


def _check_validity(budget: TargetBudget) -> None:
    wavelength = budget.sensor.radar.waveform.wavelength
    if budget.range < wavelength:
        raise InputError(
            f"'{budget.name}' is at the antenna of site {budget.site}; move it", place="targets"
        )
    near_db = next(
        (-each.value_db for each in budget.lines if each.label == line_items.NEAR_FIELD), 0
    )
    # The far field starts at 2D²/λ, for the smallest aperture that has this gain.
    far_field = 2 * budget.pulse.transmit_gain.item() * wavelength / np.pi**2
    if near_db > _NEAR_FIELD_WARNED_DB:
        notes.warn(
            f"'{budget.name}' is deep in the antenna's near field, which costs {near_db:.1f} dB "
            "on the beam's axis. The beam is also wider there, which is left out."
        )
    elif budget.range < far_field and not near_db:
        notes.warn(
            f"'{budget.name}' is in the antenna's near field, which ends at about "
            f"{far_field:.3g} m; the gain there is less than the budget takes."
        )
