"""The `.cfg` file that sets up one of TI's mmWave radars, read and written.

The commands are those of the mmWave SDK, versions 1 to 3. Those that only steer the chip's own
processing are passed over.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from fodsim import limits
from fodsim.errors import InputError, blaming
from fodsim.files.numbers import parse_number
from fodsim.files.text import read_text
from fodsim.radar.virtual_array import Multiplexing
from fodsim.radar.waveform import Waveform

IqOrder = Literal["iq", "qi"]
Lanes = Literal[2, 4]

MAX_TRANSMITTERS, MAX_RECEIVERS = 3, 4
_LAST_CHIRP = 511
_ADC_BITS = (12, 14, 16)
# The values of each command, by TI's names.
_VALUES = {
    "dfeDataOutputMode": "modeType",
    "channelCfg": "rxChannelEn txChannelEn cascading",
    "adcCfg": "numADCBits adcOutputFmt",
    "adcbufCfg": "subFrameIdx adcOutputFmt SampleSwap ChanInterleave ChirpThreshold",
    "profileCfg": "profileId startFreq idleTime adcStartTime rampEndTime txOutPower txPhaseShifter "
    "freqSlopeConst txStartTime numAdcSamples digOutSampleRate hpfCornerFreq1 hpfCornerFreq2 "
    "rxGain",
    "chirpCfg": "startIdx endIdx profileId startFreqVar freqSlopeVar idleTimeVar adcStartTimeVar "
    "txEnable",
    "frameCfg": "chirpStartIdx chirpEndIdx numLoops numFrames framePeriodicity triggerSelect "
    "frameTriggerDelay",
    "bpmCfg": "subFrameIdx enabled chirp0Idx chirp1Idx",
}
_NAMES = {name.lower(): name for name in _VALUES}
_COMMENT = re.compile(r"%|#|//")
# Sampling may outlast the ramp by this many microseconds, since TI's tools round its times.
_ROUNDING_US = 0.02


@dataclass(frozen=True)
class MmwaveConfig:
    waveform: Waveform
    """Its `chirps` are the loops of one frame."""
    turns: tuple[tuple[int, ...], ...]
    """The transmitters that are on in each chirp of a loop, counted from 0."""
    receivers: tuple[int, ...]
    frame_period: float
    frames: int = 0
    """With 0, the radar runs until it is stopped."""
    back_off_db: tuple[int, ...] = (0,) * MAX_TRANSMITTERS
    adc_bits: int = 16
    image_band: bool = False
    """Whether half of the complex samples' band is the image band: TI's complex 2x."""
    iq_order: IqOrder | None = None
    lanes: Lanes | None = None
    """Four LVDS lanes carry interleaved receivers, and two carry one after another."""
    comments: Mapping[str, str] = field(default_factory=dict)
    """The comments of the form `% Name:value`, by their names in lower case."""
    multiplexing: Multiplexing = "time"
    """TI's binary phase modulation (BPM) is Doppler multiplexing of two transmitters. Both are then
    on in both chirps, and `turns` holds one each, with the inverted one last."""

    @property
    def frame_time(self) -> float:
        """The part of a frame that its chirps fill."""
        return self.waveform.chirps * self.waveform.period


@dataclass(frozen=True)
class _Command:
    name: str
    line: int
    values: Mapping[str, str]

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}", place=f"line {self.line}")

    def number(self, key: str, low: float, high: float) -> float:
        if "," in self.values[key]:
            raise self.error(f"{key}: write '{self.values[key]}' with a decimal point and no comma")
        try:
            value = parse_number(self.values[key])
        except ValueError as error:
            raise self.error(f"{key}: {error}") from None
        if not low <= value <= high:
            raise self.error(f"{key} must be from {low:,.10g} to {high:,.10g}, not {value:g}")
        return value

    def whole(self, key: str, low: int, high: int) -> int:
        value = self.number(key, low, high)
        if value % 1:
            raise self.error(f"{key} must be a whole number, not {value:g}")
        return int(value)


def read_cfg(path: Path) -> MmwaveConfig:
    text = read_text(path, limits.CFG_BYTES)
    with blaming(path):
        return parse_cfg(text)


def parse_cfg(text: str) -> MmwaveConfig:
    """As on the chip, a later command replaces an earlier one."""
    commands, comments = _split(text)
    last = {command.name: command for command in commands}
    _check_kind(last)
    channel, frame, adc = last["channelCfg"], last["frameCfg"], last.get("adcCfg")
    channel.whole("cascading", 0, 0)
    chirps = _frame_chirps(commands, frame)
    turns = _turns(chirps, channel)
    coded = _bpm_turns(last.get("bpmCfg"), frame, turns)
    turns = coded or turns
    profile = _profile(commands, chirps)
    loops = frame.whole("numLoops", 1, 65_535) * len(chirps) // len(turns)
    sampling = adc.whole("adcOutputFmt", 0, 2) if adc else 1
    back_off, buffer = profile.whole("txOutPower", 0, 2**24 - 1), last.get("adcbufCfg")
    config = MmwaveConfig(
        waveform=_waveform(profile, loops, len(turns), real_sampled=sampling == 0),
        turns=turns,
        receivers=_bits(channel.whole("rxChannelEn", 1, 2**MAX_RECEIVERS - 1)),
        frame_period=frame.number("framePeriodicity", 1e-3, 1e9) * 1e-3,
        frames=frame.whole("numFrames", 0, limits.PULSES.maximum),
        back_off_db=tuple(back_off.to_bytes(MAX_TRANSMITTERS, "little")),
        adc_bits=_ADC_BITS[adc.whole("numADCBits", 0, 2)] if adc else 16,
        image_band=sampling == 2,
        iq_order=None if buffer is None else ("qi" if buffer.whole("SampleSwap", 0, 1) else "iq"),
        lanes=None if buffer is None else (2 if buffer.whole("ChanInterleave", 0, 1) else 4),
        comments=comments,
        multiplexing="doppler" if coded else "time",
    )
    if config.frame_time > config.frame_period * (1 + 1e-6):
        raise frame.error(
            f"the chirps take {config.frame_time * 1e3:.6g} ms, which is more than the frame's "
            f"{config.frame_period * 1e3:g} ms"
        )
    return config


def _split(text: str) -> tuple[list[_Command], dict[str, str]]:
    commands, comments = [], {}
    for number, line in enumerate(text.split("\n"), 1):
        code, *comment = _COMMENT.split(line, maxsplit=1)
        key, colon, value = "".join(comment).partition(":")
        if colon:
            comments[key.strip().lower()] = value.strip()
        word, *values = code.split() or [""]
        if word.lower() == "chirpcomncfg":
            cause = "this is for the xWRL family; fodsim reads the mmWave SDK's versions 1 to 3"
            raise InputError(cause, place=f"line {number}")
        if name := _NAMES.get(word.lower()):
            keys = _VALUES[name].split()
            # The xWR14xx has no subframes.
            keys = keys[1:] if name == "adcbufCfg" and len(values) == 4 else keys
            commands.append(_Command(name, number, dict(zip(keys, values, strict=False))))
            if len(values) != len(keys):
                raise commands[-1].error(
                    f"has {len(values)} values, and in the mmWave SDK's versions 1 to 3 it takes "
                    f"{len(keys)}: {', '.join(keys)}"
                )
    return commands, comments


def _check_kind(last: Mapping[str, _Command]) -> None:
    if (mode := last.get("dfeDataOutputMode")) and mode.whole("modeType", 1, 3) != 1:
        raise mode.error("only mode 1 is read, with no subframes and no continuous wave")
    needed = ("channelCfg", "profileCfg", "chirpCfg", "frameCfg")
    if missing := [name for name in needed if name not in last]:
        raise InputError(f"a mmWave radar's .cfg needs {', '.join(missing)}, which this lacks")


def _bits(mask: int) -> tuple[int, ...]:
    return tuple(bit for bit in range(mask.bit_length()) if mask >> bit & 1)


def _mask(bits: tuple[int, ...]) -> int:
    return sum(1 << bit for bit in set(bits))


def _frame_chirps(commands: list[_Command], frame: _Command) -> list[_Command]:
    defined: dict[int, _Command] = {}
    for chirp in (command for command in commands if command.name == "chirpCfg"):
        first = chirp.whole("startIdx", 0, _LAST_CHIRP)
        indices = range(first, chirp.whole("endIdx", first, _LAST_CHIRP) + 1)
        defined |= dict.fromkeys(indices, chirp)
    first = frame.whole("chirpStartIdx", 0, _LAST_CHIRP)
    indices = range(first, frame.whole("chirpEndIdx", first, _LAST_CHIRP) + 1)
    if missing := [index for index in indices if index not in defined]:
        raise frame.error(f"uses chirp {missing[0]}, which no chirpCfg defines")
    return [defined[index] for index in indices]


def _turns(chirps: list[_Command], channel: _Command) -> tuple[tuple[int, ...], ...]:
    """The shortest run of transmitters that the frame's chirps repeat."""
    every = 2**MAX_TRANSMITTERS - 1
    enabled = channel.whole("txChannelEn", 1, every)
    masks = [chirp.whole("txEnable", 1, every) for chirp in chirps]
    for chirp, mask in zip(chirps, masks, strict=True):
        if off := _bits(mask & ~enabled):
            raise chirp.error(f"uses TX{off[0] + 1}, which channelCfg leaves off")
    count = len(masks)
    run = next(n for n in range(1, count + 1) if masks[:n] * (count // n) == masks)
    return tuple(map(_bits, masks[:run]))


def _bpm_turns(
    bpm: _Command | None, frame: _Command, turns: tuple[tuple[int, ...], ...]
) -> tuple[tuple[int, ...], ...] | None:
    """The SDK's demo sends the sum of two transmitters, and then the lower less the higher."""
    if bpm is None or not bpm.whole("enabled", 0, 1):
        return None
    first, last = (frame.whole(key, 0, _LAST_CHIRP) for key in ("chirpStartIdx", "chirpEndIdx"))
    coded = [bpm.whole(key, 0, _LAST_CHIRP) for key in ("chirp0Idx", "chirp1Idx")]
    if coded != list(range(first, last + 1)) or len(turns) > 1 or len(turns[0]) != 2:
        raise bpm.error(
            "binary phase modulation is read only where a loop is chirp0Idx and then chirp1Idx, "
            "with the same two transmitters on in both"
        )
    return tuple((number,) for number in turns[0])


def _profile(commands: list[_Command], chirps: list[_Command]) -> _Command:
    profiles = {
        each.whole("profileId", 0, 3): each for each in commands if each.name == "profileCfg"
    }
    used = chirps[0].whole("profileId", 0, 3)
    for chirp in chirps:
        varied = [key for key in chirp.values if "Var" in key and chirp.number(key, -1e9, 1e9)]
        if varied or chirp.whole("profileId", 0, 3) != used:
            key = varied[0] if varied else "profileId"
            raise chirp.error(f"{key} changes the sweep, and fodsim takes one sweep for all chirps")
    if used not in profiles:
        raise chirps[0].error(f"uses profile {used}, which no profileCfg defines")
    return profiles[used]


def _waveform(profile: _Command, loops: int, turns: int, *, real_sampled: bool) -> Waveform:
    if profile.number("freqSlopeConst", -1e5, 1e5) < 0:
        raise profile.error("a falling sweep is not read; freqSlopeConst must be positive")
    slope = profile.number("freqSlopeConst", 1e-6, 1e5) * 1e6  # Hz/µs
    samples = profile.whole("numAdcSamples", 2, 2**19)
    sampled = samples / profile.number("digOutSampleRate", 1e-3, 1e7) * 1e3
    idle, delay, ramp = (
        profile.number(key, 0, 1e7) for key in ("idleTime", "adcStartTime", "rampEndTime")
    )
    if delay + sampled > ramp + _ROUNDING_US:
        raise profile.error(
            f"the {samples} samples end {delay + sampled:.5g} µs into a ramp of {ramp:g} µs"
        )
    return Waveform(
        frequency=profile.number("startFreq", 0.01, 1000) * 1e9 + slope * (delay + sampled / 2),
        bandwidth=slope * sampled,
        duration=sampled * 1e-6,
        samples=samples,
        chirps=loops,
        idle=max(idle + ramp - delay - sampled, 0) * 1e-6,
        adc_delay=delay * 1e-6,
        real_sampled=real_sampled,
        loop=turns,
    )


def ramp_start(waveform: Waveform) -> float:
    """The frequency at which the ramp starts, before the first sample."""
    return waveform.frequency - waveform.chirp_rate * (waveform.adc_delay + waveform.duration / 2)


def cfg_text(config: MmwaveConfig) -> str:
    """The commands that describe the samples. The chip's demo needs its own as well."""
    waveform, real = config.waveform, config.waveform.real_sampled
    # The ramp's end and the idle time are known only as their sum.
    times = waveform.idle, waveform.adc_delay, waveform.adc_delay + waveform.duration
    back_off = int.from_bytes(bytes(config.back_off_db), "little")
    sweep = ramp_start(waveform) / 1e9, *(time * 1e6 for time in times)
    slope, rate = waveform.chirp_rate / 1e12, waveform.sample_rate / 1e3
    every, bpm = _mask(sum(config.turns, ())), config.multiplexing == "doppler"
    masks = [every if bpm else _mask(turn) for turn in config.turns]
    commands = [
        ("sensorStop",),
        ("flushCfg",),
        ("dfeDataOutputMode", 1),
        ("channelCfg", _mask(config.receivers), every, 0),
        ("adcCfg", _ADC_BITS.index(config.adc_bits), 0 if real else 1 + config.image_band),
        ("adcbufCfg", -1, real, config.iq_order == "qi", config.lanes != 4, 1),
        ("profileCfg", 0, *sweep, back_off, 0, slope, 1, waveform.samples, rate, 0, 0, 30),
        *(("chirpCfg", n, n, 0, 0, 0, 0, 0, mask) for n, mask in enumerate(masks)),
        (
            *("frameCfg", 0, len(config.turns) - 1, waveform.chirps, config.frames),
            *(config.frame_period * 1e3, 1, 0),
        ),
        *([("bpmCfg", -1, 1, 0, 1)] if bpm else []),
        ("lvdsStreamCfg", -1, 0, 1, 0),
        ("sensorStart",),
    ]
    lines = [f"% {name}:{value}" for name, value in config.comments.items()]
    lines += [" ".join([str(name), *(f"{v:.12g}" for v in values)]) for name, *values in commands]
    return "\n".join(lines) + "\n"
