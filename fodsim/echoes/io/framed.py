"""Recordings in frames of chirps and channels: DCA1000 captures, and arrays of more dimensions."""

import functools
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from fodsim import limits, notes
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.io import raw_arrays
from fodsim.echoes.io.dca1000 import Capture, capture_parts
from fodsim.echoes.io.description import Axis, RecordingSection
from fodsim.echoes.stored_samples import block_pulses, pulse_blocks, stored_samples
from fodsim.echoes.virtual_channels import recorded_schedule
from fodsim.errors import InputError, blaming
from fodsim.radar.mmwave import boards
from fodsim.radar.mmwave.cfg import MmwaveConfig, read_cfg
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Waveform
from fodsim.typing_aliases import Complexes, Floats, Ints

_AXES: tuple[Axis, ...] = get_args(Axis)
_USUAL_AXES = {
    2: ("chirp", "sample"),
    3: ("chirp", "channel", "sample"),
    4: ("frame", "chirp", "channel", "sample"),
    5: _AXES,
}
_BYTES_PER_PULSE = 400  # The schedule, and the copies that choosing a frame makes.
# TI's receivers pass nothing in the last tenth of the band, and near echoes fill the first.
_MIRRORED_RATIO = 10


def capture_echoes(section: RecordingSection, path: Path) -> Echoes:
    """The samples stay on disk. The path is that of the description, for messages."""
    assert section.cfg is not None
    if unused := sorted({"variable", "rows", "axes", "rising_sync"} & section.model_fields_set):
        raise InputError("this key is not for a DCA1000 capture", path, unused[0])
    config = read_cfg(section.cfg)
    board = _board(section, config, path)
    if not (section.lanes or config.lanes):
        config = replace(config, lanes=4 if board.name in boards.FOUR_LANES else 2)
        notes.assume(f"{section.cfg.name} has no adcbufCfg, so {config.lanes} lanes were taken.")
    config = replace(
        config, lanes=section.lanes or config.lanes, iq_order=section.iq_order or config.iq_order
    )
    capture = Capture(capture_parts([section.file, *section.continued_in]), config)
    beat = capture.samples(capture.frames(section.frames, section.cfg.name))
    other = "iq" if config.iq_order == "qi" else "qi"
    return _mmwave_echoes(section, path, beat, config, f'iq_order = "{other}"')


def array_echoes(section: RecordingSection, samples: Any, path: Path) -> Echoes:
    raw_arrays.check_level(samples)
    config = None if section.cfg is None else read_cfg(section.cfg)
    if config is not None and not section.axes:
        samples = _by_chirp(samples, config)
    has_frames = "frame" in (section.axes or _USUAL_AXES.get(samples.ndim, ()))
    samples = _in_order(section, samples, path)
    if config is not None and not has_frames:
        samples = _by_frame(samples, config)
    samples = _signed(samples[: section.frames])
    frames, chirps, channels, count = samples.shape
    limits.PULSES.check(frames * chirps * channels, "split the recording")
    beat = np.ascontiguousarray(samples, np.complex64).reshape(-1, count)
    real, remedy = not np.iscomplexobj(samples), "the other phase_sign"
    if section.cfg is not None and config is not None:
        shape = len(config.turns), len(config.receivers), config.waveform.samples
        loops = _loops(samples.shape, shape, section.cfg.name)
        waveform = replace(config.waveform, chirps=loops, real_sampled=real)
        return _mmwave_echoes(section, path, beat, replace(config, waveform=waveform), remedy)
    first, last = section.sweep
    transmitters = _metres(section.transmitters_mm or [(0, 0)])
    interval = (section.pulse_interval_us or 1e6) * 1e-6
    waveform = Waveform(
        frequency=(first + last) / 2,
        bandwidth=abs(last - first) * count / (count - 1),
        duration=interval / len(transmitters),
        samples=count,
        real_sampled=real,
        loop=len(transmitters),
    )
    receivers = _receivers(section, channels, waveform.wavelength)
    loops = _loops(samples.shape, (len(transmitters), len(receivers), count), path.name)
    echoes = _echoes(
        section,
        path,
        beat[:, ::-1] if last < first else beat,
        replace(waveform, chirps=loops),
        VirtualArray(transmitters, receivers),
    )
    # Without the sweep's length there is no chirp rate.
    return replace(echoes, chirp_rate=0.0, timed=section.pulse_interval_us is not None)


def _by_chirp(samples: Any, config: MmwaveConfig) -> Any:
    """The MATLAB scripts of TI's SWRA581 give one row for each receiver, with chirps end to end."""
    receivers, count = len(config.receivers), config.waveform.samples
    if samples.shape[:-1] != (receivers,) or samples.shape[1] % count or samples.shape[1] == count:
        return samples
    return samples.reshape(receivers, -1, count).swapaxes(0, 1)


def _by_frame(samples: Any, config: MmwaveConfig) -> Any:
    """Cut one run of chirps into frames, since the radar waits between them."""
    _, chirps, channels, count = samples.shape
    per_frame = config.waveform.chirps * len(config.turns) * len(config.receivers)
    frames, rest = divmod(chirps * channels, per_frame)
    if count != config.waveform.samples or chirps * channels <= per_frame:
        return samples
    held = f"The array holds {chirps * channels / per_frame:.4g} of the .cfg's frames"
    if rest or chirps % frames:
        notes.warn(f"{held}, and was read as one. If it is several, its speeds are wrong.")
        return samples
    notes.assume(f"{held}, and was cut into them.")
    return samples.reshape(frames, -1, channels, count)


def _in_order(section: RecordingSection, samples: Any, path: Path) -> Any:
    """The samples `(frame, chirp, channel, sample)`."""
    if section.rows == "samples":
        raise InputError("with several channels or a .cfg, give `axes` instead", path, "rows")
    axes = section.axes or _USUAL_AXES.get(samples.ndim, ())
    if len(axes) != samples.ndim:
        cause = f"must name each dimension of the array, whose shape is {samples.shape}"
        raise InputError(cause, path, "axes")
    names = [*axes, *(name for name in _AXES if name not in axes)]
    samples = samples.reshape(samples.shape + (1,) * (len(_AXES) - len(axes)))
    samples = samples.transpose([names.index(name) for name in _AXES])
    if samples.shape[-1] < 2:
        raise InputError("a sweep needs two or more samples; check this key", path, "axes")
    return samples.reshape(*samples.shape[:2], -1, samples.shape[-1])


def _signed(samples: Any) -> Any:
    """Signed 16-bit words are often saved as unsigned, which puts −1 at 65,535."""
    parts = [samples.real, samples.imag] if np.iscomplexobj(samples) else [samples]
    if not all(part.min() >= 0 and part.max() < 2**16 and not (part % 1).any() for part in parts):
        return samples
    signed = [part.astype(np.uint16).view(np.int16) for part in parts]
    # Samples that are centred on 32,768 instead would be torn apart.
    if not signed[0].std() < parts[0].std(dtype=float) / 2:
        return samples
    notes.warn("The samples are signed 16-bit words saved as unsigned, and were read as signed.")
    return signed[0] if len(signed) == 1 else signed[0] + np.complex64(1j) * signed[1]


def _loops(shape: tuple[int, ...], stated: tuple[int, int, int], source: str) -> int:
    """Each chirp holds the receivers, or each loop holds all the virtual channels."""
    (_, chirps, channels, count), (transmitters, receivers, samples) = shape, stated
    loops, rest = divmod(chirps * channels, transmitters * receivers)
    if rest or count != samples or channels not in (receivers, transmitters * receivers):
        raise InputError(
            f"the array has {chirps} chirps × {channels} channels × {count} samples, and {source} "
            f"has {transmitters} transmitters, {receivers} receivers and {samples} samples; if "
            "the dimensions are in another order, name them with `axes` in a TOML description"
        )
    return loops


def _metres(places_mm: list[tuple[float, float]]) -> Floats:
    return np.asarray(np.array(places_mm, float) * 1e-3)


def _receivers(section: RecordingSection, channels: int, wavelength: float) -> Floats:
    if section.receivers_mm or section.transmitters_mm or channels == 1:
        return _metres(section.receivers_mm or [(0, 0)])
    notes.warn(
        f"The {channels} channels were taken as a row of receivers half a wavelength apart, from "
        "right to left. For true bearings, give transmitters_mm and receivers_mm, or cfg."
    )
    left = (np.arange(channels) - (channels - 1) / 2) * wavelength / 2
    return np.column_stack([left, np.zeros(channels)])


def _board(section: RecordingSection, config: MmwaveConfig, path: Path) -> boards.Board:
    with blaming(path, "board"):
        named = None if section.board is None else boards.board_named(section.board)
    return named or boards.stated_board(config) or boards.likely_board(config)


def _mmwave_array(section: RecordingSection, config: MmwaveConfig, path: Path) -> VirtualArray:
    """The places that are given, or else those of the board."""
    assert section.cfg is not None
    board, given = _board(section, config, path), (section.transmitters_mm, section.receivers_mm)
    with blaming(section.cfg):
        commented = None if section.board else boards.commented_places(config)
        places = list(commented or boards.board_places(board, config))
    for side, (key, stated) in enumerate(zip(boards.PLACE_KEYS, given, strict=True)):
        if stated and len(stated) != len(places[side]):
            cause = f"has {len(stated)} places, and {section.cfg.name} uses {len(places[side])}"
            raise InputError(cause, path, key)
        places[side] = _metres(stated) if stated else places[side]
    array = VirtualArray(places[0], places[1], config.multiplexing)
    if len(array) > 1 and not commented and not all(given):
        taken = f"The antennas were placed as on an {board.name} board, half a wavelength apart"
        if section.board or boards.stated_board(config):
            notes.assume(f"{taken}, and no calibration of the channels was applied.")
        else:
            notes.warn(
                f"{taken}, since {section.cfg.name} does not say. For another, describe the "
                "recording in a TOML file with `board`, or transmitters_mm and receivers_mm."
            )
    return array


def _mmwave_echoes(
    section: RecordingSection, path: Path, beat: Complexes, config: MmwaveConfig, remedy: str
) -> Echoes:
    array = _mmwave_array(section, config, path)
    signs = np.array(_board(section, config, path).receiver_signs)[list(config.receivers)]
    echoes = _echoes(section, path, beat, config.waveform, array, config.frame_period, signs)
    first = np.asarray(beat[: block_pulses(config.waveform.samples)])
    if config.image_band:
        notes.warn(
            "The .cfg samples the image band too (complex 2x), so what lies beyond "
            f"{config.waveform.max_range / 2:.4g} m is noise or interference."
        )
    if _is_mirrored(first.conj() if section.is_conjugate() else first):
        notes.warn(
            "Far more power lies in the last tenth of the ranges than in the first, so ranges, "
            f"speeds and bearings may be mirrored. If so, describe the recording with {remedy}."
        )
    return echoes


def _is_mirrored(beat: Complexes) -> bool:
    varying = beat - beat.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.ifft(varying * np.hanning(beat.shape[1]))) ** 2).sum(axis=0)
    tenth = max(len(power) // 10, 1)
    return bool(power[-tenth:].sum() > _MIRRORED_RATIO * power[1 : tenth + 1].sum())


def _echoes(
    section: RecordingSection,
    path: Path,
    beat: Complexes,
    waveform: Waveform,
    array: VirtualArray,
    frame_period: float | None = None,
    signs: Ints | None = None,
) -> Echoes:
    """Each frame of a still radar is a scan, and each frame on a track is a stop of one scan."""
    per_frame = waveform.chirps * len(array)
    frames = len(beat) // per_frame
    limits.check_memory(_BYTES_PER_PULSE * len(beat), "read fewer with the key `frames`")
    position = section.positions(frames, "frames", path)
    raw_arrays.check_distances(position, section.reference_range_m)
    still = not np.ptp(position, axis=0).any()
    schedule = recorded_schedule((frames, waveform.chirps, *array.shape), waveform, frame_period)
    schedule = replace(
        schedule,
        position=np.repeat(position, per_frame, axis=0),
        facing=np.full(len(beat), np.pi / 2),
        scan=schedule.scan if still else np.ones(len(beat), int),
    )
    conjugate = section.is_conjugate()

    def read(rows: Ints) -> Complexes:
        values = np.asarray(beat[rows])
        if signs is not None:
            values *= signs[rows % len(signs), None]
        return values.conj() if conjugate else values

    samples = stored_samples(read, *beat.shape)
    if section.subtract_mean:
        samples = _less_means(samples, len(array), per_frame if still else len(beat))
    return Echoes(
        samples,
        waveform.frequencies,
        schedule,
        reference_range=np.full(len(beat), section.reference_range_m),
        chirp_rate=waveform.chirp_rate,
        real_sampled=waveform.real_sampled,
        array=array if len(array) > 1 else None,
    )


def _less_means(beat: Complexes, channels: int, per_scan: int) -> Complexes:
    """The samples less each channel's mean in their scan, which is found when first needed."""
    count = beat.shape[1]

    @functools.lru_cache(maxsize=4)
    def mean(scan: int) -> Complexes:
        own, total = beat[scan * per_scan : (scan + 1) * per_scan], np.zeros((channels, count))
        for loops in pulse_blocks(per_scan // channels, channels * count):
            block = np.asarray(own[loops.start * channels : loops.stop * channels])
            total = total + block.reshape(-1, channels, count).sum(axis=0, dtype=complex)
        return np.asarray(total * channels / per_scan, np.complex64)

    def read(rows: Ints) -> Complexes:
        values, scans = np.asarray(beat[rows]), rows // per_scan
        for scan in np.unique(scans):
            values[scans == scan] -= mean(scan)[rows[scans == scan] % channels]
        return values

    return stored_samples(read, *beat.shape)
