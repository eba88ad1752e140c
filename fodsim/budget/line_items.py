"""A budget as lines of decibels that add up."""

from dataclasses import dataclass

import numpy as np

from fodsim.budget.processing.matched_filter import Prediction
from fodsim.budget.processing.single_pulse import PulseEcho
from fodsim.budget.processing.sinr import Interference
from fodsim.budget.sensor import Sensor
from fodsim.radar.echo import near_field_factor, radome_loss_db
from fodsim.radar.passband import passband
from fodsim.radar.radar import Radar
from fodsim.scene.environment import Environment
from fodsim.tapers import NO_TAPER
from fodsim.units import BOLTZMANN, REFERENCE_TEMPERATURE, to_db, watts_to_dbm

BOUNCE = "Ground bounce"  # The label of the multipath line.
SHADOW = "Shadow"
WET_RADOME = "Wet radome"
NEAR_FIELD = "Near field of the antenna"
MISMATCH = "Mismatch, out", "Mismatch, back"
SHADOW_DB = -200.0
"""This level stands for no echo at all, so that the lines stay numbers."""
_ROUNDING_DB = 0.005

_INTERFERENCE = {
    "noise": "Noise of the clean scan",
    "leakage and rounding": "Leakage and phase-noise floor",
}
_PASSBAND = (
    "Echo widened by the match and feed",
    "Phase of the match and feed",
    "Window's weighting of the match and feed",
)
_PEAK_LOSSES = {
    "overlap": "Late echo's overlap with the chirp",
    "late_taper": "Window over that part of the chirp",
    "linearity": "Chirp nonlinearity",
    "steadiness": "Echo that changes from pulse to pulse",
    "stillness": "Object's Doppler shift",
    "channel_match": "Channels' errors of gain and phase",
}


@dataclass(frozen=True)
class Line:
    label: str
    value_db: float


def total_db(lines: tuple[Line, ...]) -> float:
    return sum(line.value_db for line in lines)


def signal_lines(radar: Radar, environment: Environment, pulse: PulseEcho) -> tuple[Line, ...]:
    """The radar equation for one pulse, from dBm at the antenna's port to dBm at the receiver."""
    distance, waveform = pulse.range.item(), radar.waveform
    spreading_db = -to_db(4 * np.pi * distance**2)
    air = environment.attenuations(waveform.frequency, radar.polarization)
    air_db = {name: 0.0 - 2 * distance * loss_db for name, loss_db in air.items()}
    weather = [Line(name.capitalize(), loss_db) for name, loss_db in air_db.items()]
    if radome_db := radome_loss_db(radar, environment):
        weather.append(Line(WET_RADOME, -2 * radome_db))
    if (near_db := 2 * float(to_db(near_field_factor(radar, pulse.range).item()))) < -_ROUNDING_DB:
        weather.append(Line(NEAR_FIELD, near_db))
    ground_db = max(to_db(pulse.propagation.item()) - total_db(tuple(weather)), SHADOW_DB)
    ground = Line(BOUNCE, ground_db)
    if not environment.ground_bounce:
        ground = Line(SHADOW, ground_db) if ground_db < -_ROUNDING_DB else Line(BOUNCE, 0.0)
    spread_db = to_db(pulse.spread.item())
    out, back = _feed_lines(radar)
    if (count := pulse.transmitters) > 1:
        out.insert(0, Line(f"{count} transmitters at once", to_db(float(count))))
    return (
        Line("Transmitter power (dBm)", watts_to_dbm(radar.power)),
        *out,
        Line("Transmit gain (dBi)", to_db(pulse.transmit_gain.item())),
        Line("Spreading out, 1/4πR²", spreading_db),
        Line("RCS (dBsm)", to_db(pulse.rcs.item())),
        *([Line("Rest of the object's echo", spread_db)] if spread_db else []),
        Line("Spreading back, 1/4πR²", spreading_db),
        Line("Aperture of unit gain, λ²/4π", to_db(waveform.wavelength**2 / (4 * np.pi))),
        Line("Receive gain (dBi)", to_db(pulse.receive_gain.item())),
        *back,
        ground,
        *weather,
        Line("System loss", 0.0 - radar.loss_db),
    )


def _feed_lines(radar: Radar) -> tuple[list[Line], list[Line]]:
    """From the port to the radiator, and back again, in mean power over the sweep."""
    antenna, swept = radar.antenna, passband(radar.antenna, radar.waveform)
    out, back = (
        [
            Line(f"Feed, {way}: {part.label}", -(part.loss_db + more_db))
            for part, more_db in zip(parts, losses_db, strict=True)
        ]
        for way, parts, losses_db in (
            ("out", antenna.transmit_feed, swept.feed_out_db),
            ("back", antenna.receive_feed[::-1], swept.feed_back_db),
        )
    )
    if antenna.transmit_match.reflection:
        out.append(Line(MISMATCH[0], -swept.mismatch_db[0]))
    if antenna.receive_match.reflection:
        back.insert(0, Line(MISMATCH[1], -swept.mismatch_db[1]))
    return out, back


def _passband_lines(sensor: Sensor) -> tuple[Line, ...]:
    """What an uneven passband costs a point's peak, beyond the power that it takes."""
    sweep = passband(sensor.radar.antenna, sensor.radar.waveform).response
    if sweep is None:
        return ()
    peaks = 1.0, np.abs(sweep.values).mean(), sweep.peak(NO_TAPER), sweep.peak(sensor.taper)
    steps_db = 2 * np.diff(to_db(np.array(peaks)))
    return tuple(map(Line, _PASSBAND, steps_db.tolist()))


def snr_lines(
    radar: Radar, predicted: Prediction, received_dbm: float, array_gain: float = 1.0
) -> tuple[Line, ...]:
    """The lines from the dBm of one pulse at one receiver to the SNR of a whole scan."""
    thermal_dbm = watts_to_dbm(BOLTZMANN * REFERENCE_TEMPERATURE / radar.waveform.duration)
    one_pulse_db = received_dbm - thermal_dbm - radar.noise_figure_db + to_db(array_gain)
    array = Line(f"Array gain of {radar.receivers} receivers", to_db(array_gain))
    snr = predicted.snr.item()
    return (
        Line("Thermal noise in one range cell (dBm), taken off", -thermal_dbm),
        Line("Noise figure", 0.0 - radar.noise_figure_db),
        *([array] if radar.receivers > 1 else []),
        Line("Integration over pulses and beams", to_db(snr) - one_pulse_db if snr else 0.0),
    )


def sinr_lines(
    sensor: Sensor, predicted: Prediction, interference: Interference, snr_db: float
) -> tuple[Line, ...]:
    """The lines from SNR to SINR. A line of interference is what it adds to those above it."""
    signal, noise = predicted.signal.item(), predicted.noise.item()
    if not predicted.overlap.item():
        return (Line("Echo arrives after the chirp has ended", -np.inf),)
    if not signal:
        return (Line("Hidden, outside the beams, or beyond the IF band", -np.inf),)
    window_db = -to_db(predicted.window_loss.item())
    kept = {label: getattr(predicted, name).item() for name, label in _PEAK_LOSSES.items()}
    losses = tuple(Line(label, to_db(part)) for label, part in kept.items() if part != 1)
    losses = (*_passband_lines(sensor), *losses)
    mismatch_db = to_db(signal / noise) - snr_db - window_db - total_db(losses)
    lines = [
        Line("Window", window_db),
        Line("Mismatch of the image's filter", mismatch_db),
        *losses,
    ]
    if sensor.looks > 1:
        lines.append(Line(f"One look of {sensor.looks}", -to_db(float(sensor.looks))))
    so_far, before = 0.0, noise * sensor.looks
    for name, term in interference.terms.items():
        label = _INTERFERENCE.get(name, name[0].upper() + name[1:])
        so_far += term.item()
        if so_far:
            lines.append(Line(label, to_db(before / so_far)))
            before = so_far
    if not so_far:
        lines.append(Line("Noise and clutter switched off", np.inf))
    if interference.powers is not None:
        return (*lines, Line("Difference of powers", -to_db(interference.loss.item())))
    if sensor.looks > 1:
        lines.append(
            Line("Clutter that looks do not average", -to_db(interference.integration_loss.item()))
        )
    if sensor.detector.sees_clutter_recur:
        loss_db = to_db(np.asarray(interference.confirmation_loss).item())
        lines.append(Line("Clutter that recurs in each scan", -loss_db))
    return tuple(lines)


def detection_lines(sensor: Sensor, swerling: int) -> tuple[Line, ...]:
    """The lines from the SINR to its margin over what the detector requires."""
    detector = sensor.detector
    cfar_db = detector.cfar_loss_db(swerling, sensor.looks)
    ideal_db = to_db(detector.required_sinr(swerling, sensor.looks)) - cfar_db
    label = f"Needed for Pd {detector.pd:g} at Pfa {detector.pfa:g}, Swerling {swerling}"
    return Line(label, -ideal_db), Line("CFAR loss", -cfar_db)
