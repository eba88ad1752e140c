"""Limits that a radar must keep to: its country's band rule, and its feed's and antenna's own."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fodsim import notes
from fodsim.airfield.country import UNITED_STATES
from fodsim.radar.passband import passband
from fodsim.radar.radar import Radar
from fodsim.units import to_db, watts_to_dbm


@dataclass(frozen=True)
class EirpLimit:
    rule: str
    lowest: float
    highest: float
    average_dbm: float
    peak_dbm: float
    country: str = UNITED_STATES
    containment_rule: str = ""
    """The paragraph that keeps the whole sweep within the band, if it is not `rule`."""

    @property
    def band(self) -> str:
        return _gigahertz(self.lowest, self.highest)


EIRP_LIMITS = (
    EirpLimit(
        "47 CFR 95.3367",
        76e9,
        81e9,
        average_dbm=50.0,
        peak_dbm=55.0,
        containment_rule="47 CFR 95.3379(b)",
    ),
)


@dataclass(frozen=True)
class ComplianceCheck:
    name: str
    passed: bool | None
    """None where it was not checked."""
    text: str

    def summary(self) -> dict[str, Any]:
        return vars(self)


def peak_eirp_dbm(radar: Radar) -> float:
    """The effective isotropic radiated power (EIRP) of the strongest beam, after the feed.

    Transmitters that send at once add as fields, which the pattern of each coded chirp holds.
    """
    pattern, frequency = radar.antenna.transmit, radar.waveform.frequency
    across, up = pattern.steps_at(frequency)
    azimuths = np.linspace(-np.pi, np.pi, 2 * int(np.pi / across) + 3)
    elevations = np.linspace(-np.pi / 2, np.pi / 2, 2 * int(np.pi / 2 / up) + 3)
    elevation = gain = 0.0
    for _ in range(2):  # Climb to the peak along one axis, and then the other.
        azimuth = azimuths[pattern.gain(azimuths, elevation, frequency).max(axis=0).argmax()]
        gains = pattern.gain(azimuth, elevations, frequency).max(axis=0)
        elevation, gain = elevations[gains.argmax()], float(gains.max())
    loss_db = radar.antenna.transmit_loss_db + passband(radar.antenna, radar.waveform).least_out_db
    return watts_to_dbm(radar.power) - loss_db + to_db(gain)


def check_radar(radar: Radar, country: str | None = UNITED_STATES) -> tuple[ComplianceCheck, ...]:
    """Hold a radar to its own limits, and to the rule of a country, which is None if unknown."""
    return (*_rule_checks(radar, country), *_feed_checks(radar), *_band_checks(radar))


def violations(checks: Iterable[ComplianceCheck]) -> list[str]:
    """The texts of the checks in which the radar sends more than a rule or its feed allows."""
    # The antenna's band forbids nothing, and building the radar has already warned of it.
    return [each.text for each in checks if each.passed is False and each.name != "antenna_band"]


def warn_of_violations(checks: Iterable[ComplianceCheck]) -> None:
    for text in violations(checks):
        notes.warn(f"Over a limit: {text}.")


def _band(radar: Radar) -> tuple[float, float]:
    waveform = radar.waveform
    return waveform.frequency - waveform.bandwidth / 2, waveform.frequency + waveform.bandwidth / 2


def _sweeps_within(radar: Radar, lowest: float, highest: float) -> bool:
    low, high = _band(radar)
    return bool(lowest - 1 <= low and high <= highest + 1)  # The hertz is for rounding.


def _gigahertz(low: float, high: float) -> str:
    return f"{low / 1e9:.7g}–{high / 1e9:.7g} GHz"


def _rule_checks(radar: Radar, country: str | None) -> list[ComplianceCheck]:
    waveform, peak_dbm, (low, high) = radar.waveform, peak_eirp_dbm(radar), _band(radar)
    touched = [each for each in EIRP_LIMITS if low < each.highest and high > each.lowest]
    if not touched:
        text = f"the peak EIRP is {peak_dbm:.1f} dBm; fodsim knows no limit for this band"
        return [ComplianceCheck("eirp", None, text)]
    limit = next((each for each in touched if each.country == country), touched[0])
    # The transmitter is taken to be off between chirps. A scanning beam earns no credit.
    average_dbm = peak_dbm + to_db(1 - waveform.idle / waveform.chirp_period)
    levels = (("peak", peak_dbm, limit.peak_dbm), ("average", average_dbm, limit.average_dbm))
    contained = _sweeps_within(radar, limit.lowest, limit.highest)
    # Each row has a name, what the radar does, what the rule says, and whether it keeps to that.
    # A level within the limit is no pass for a sweep that the limit does not cover.
    rows = [
        (
            f"{kind}_eirp",
            f"the {kind} EIRP is {level_dbm:.1f} dBm",
            f"{limit.rule} allows {max_dbm:g} dBm within {limit.band}",
            False if level_dbm > max_dbm + 1e-9 else contained or None,
        )
        for kind, level_dbm, max_dbm in levels
    ]
    if not contained:
        rule = f"{limit.containment_rule or limit.rule} keeps all of it within {limit.band}"
        rows.insert(0, ("sweep_band", f"the sweep is {_gigahertz(low, high)}", rule, False))
    if country == limit.country:
        return [ComplianceCheck(name, kept, f"{does}; {rule}") for name, does, rule, kept in rows]
    reason = f"fodsim holds no rule for {country}"
    if country is None:
        reason = "the country is not known, so set rules.country"
        for _, does, rule, kept in rows:
            if kept is False:
                notes.warn(f"Not checked: {does}, and in the {limit.country} {rule}; {reason}.")
    return [ComplianceCheck(name, None, f"{does}; {reason}") for name, does, *_ in rows]


def _feed_checks(radar: Radar) -> list[ComplianceCheck]:
    power_dbm = watts_to_dbm(radar.power)
    return [
        ComplianceCheck(
            "feed_power",
            bool(power_dbm <= part.max_power_dbm + 1e-9),
            f"the power is {power_dbm:.1f} dBm; "
            f"the feed ({part.label}) stands {part.max_power_dbm:g} dBm",
        )
        for part in radar.antenna.feed
        if part.max_power_dbm is not None
    ]


def _band_checks(radar: Radar) -> list[ComplianceCheck]:
    if radar.antenna.band is None:
        return []
    (low, high), (lowest, highest) = _band(radar), radar.antenna.band
    text = (
        f"the sweep is {_gigahertz(low, high)}; "
        f"the antenna is matched over {_gigahertz(lowest, highest)}"
    )
    return [ComplianceCheck("antenna_band", _sweeps_within(radar, lowest, highest), text)]
