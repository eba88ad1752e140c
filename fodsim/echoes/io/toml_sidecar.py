"""A plain array, a WAV file or a capture, described by a TOML sidecar."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from fodsim.echoes.echoes import Echoes
from fodsim.echoes.io import raw_arrays
from fodsim.echoes.io.coffee_can import WAV_MAGICS, SyncLevel, wav_echoes
from fodsim.echoes.io.description import CAPTURE_KEYS, CHANNEL_KEYS, ONE_TRACK, RecordingSection
from fodsim.echoes.io.framed import array_echoes, capture_echoes
from fodsim.echoes.io.matlab import MATLAB_MAGIC, parse_mat
from fodsim.errors import InputError, blaming, suggest
from fodsim.files.sources import read_bytes
from fodsim.files.text import read_toml
from fodsim.files.validation import validate

_MAGICS = (raw_arrays.NUMPY_MAGIC, MATLAB_MAGIC, *WAV_MAGICS)
_TRACK_KEYS = {"positions_m", "positions_file", "reference_range_m"}
_ARRAY_KEYS = {"variable", "rows", "phase_sign", "pulse_interval_us", *_TRACK_KEYS, *CHANNEL_KEYS}


def sidecar_echoes(path: Path, rising_sync: SyncLevel | None = None) -> Echoes:
    tables = read_toml(path)
    if "runway" in tables or "radar" in tables:
        raise InputError("this is a scenario; make echoes from it with `fodsim simulate`", path)
    section: RecordingSection = validate(RecordingSection, tables, path)
    if rising_sync:
        section = section.model_copy(update={"rising_sync": rising_sync})
    return described_echoes(section, path)


def described_echoes(section: RecordingSection, path: Path) -> Echoes:
    """The path is that of the description, for messages. A capture's samples stay on disk."""
    if not raw_arrays.read_head(section.file).startswith(_MAGICS):
        if section.cfg is None:
            cause = "this is not a .npy, .mat or .wav file; a DCA1000 capture needs the key cfg"
            raise InputError(cause, section.file)
        with blaming(section.file):
            return capture_echoes(section, path)
    if unused := sorted(CAPTURE_KEYS & section.model_fields_set):
        raise InputError("this key is for a DCA1000 capture", path, unused[0])
    content = read_bytes(section.file)
    with blaming(section.file):
        if content.startswith(WAV_MAGICS):
            echoes = _from_wav(section, content, path)
        else:
            samples = _samples(section, content)
            if samples.ndim > 2 or CHANNEL_KEYS & section.model_fields_set:
                return array_echoes(section, samples, path)
            echoes = _from_array(section, samples, path)
    if section.subtract_mean:
        echoes.beat[:] -= echoes.beat.mean(axis=0)
    return echoes


def _require_track(section: RecordingSection, path: Path) -> None:
    if section.step_m is None and section.positions_m is None and section.positions_file is None:
        raise InputError(ONE_TRACK, path, "step_m")


def _from_wav(section: RecordingSection, content: bytes, path: Path) -> Echoes:
    if unused := sorted(_ARRAY_KEYS & section.model_fields_set):
        raise InputError("this key is for arrays, not for a WAV file", path, unused[0])
    _require_track(section, path)
    low, high = sorted(section.sweep)
    step = section.step_m or 0.0
    return wav_echoes(content, (low, high), step, section.height_m, section.rising_sync)


def _samples(section: RecordingSection, content: bytes) -> Any:
    if content.startswith(raw_arrays.NUMPY_MAGIC):
        return _numbers({"the array": raw_arrays.parse_npy(content)}, "the array")
    variables = parse_mat(content)
    tables = [name for name, value in variables.items() if getattr(value, "ndim", 0) == 2]
    cubes = [name for name, value in variables.items() if getattr(value, "ndim", 0) > 2]
    tables = cubes if cubes and (not tables or CHANNEL_KEYS & section.model_fields_set) else tables
    if section.variable is None and len(tables) != 1:
        raise InputError(f"name the samples with `variable`; the file holds {', '.join(variables)}")
    name = section.variable or tables[0]
    if name not in variables:
        raise InputError(f"there is no variable '{name}'; {suggest(name, variables)}")
    return _numbers(variables, name)


def _numbers(variables: Mapping[str, Any], name: str) -> Any:
    return raw_arrays.numbers(variables, name, max(getattr(variables[name], "ndim", 0), 2))


def _from_array(section: RecordingSection, samples: Any, path: Path) -> Echoes:
    beat = samples.T if section.rows == "samples" and len(samples) > 1 else samples
    if beat.shape[1] < 2:
        raise InputError("a sweep needs two or more samples; check this key", path, "rows")
    _require_track(section, path)
    frequency = np.linspace(*section.sweep, beat.shape[1])
    if frequency[-1] < frequency[0]:
        beat, frequency = beat[:, ::-1], frequency[::-1].copy()
    position = section.positions(len(beat), "pulses", path)
    beat = beat.conj() if section.is_conjugate() else beat
    interval_us = section.pulse_interval_us
    time = None if interval_us is None else np.arange(len(beat)) * interval_us * 1e-6
    return raw_arrays.recorded_echoes(beat, frequency, position, section.reference_range_m, time)
