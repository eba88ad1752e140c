"""Read echoes from any file that holds them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fodsim import limits, notes
from fodsim.echoes.echoes import Echoes, join_echoes
from fodsim.echoes.io import coffee_can
from fodsim.echoes.io.coffee_can import SyncLevel
from fodsim.echoes.io.description import RecordingSection
from fodsim.echoes.io.matlab import MATLAB_MAGIC, gotcha_echoes, in_flight_order, parse_mat
from fodsim.echoes.io.netcdf import read_echoes
from fodsim.echoes.io.raw_arrays import NUMPY_MAGIC, even_frequencies, read_head
from fodsim.echoes.io.toml_sidecar import described_echoes, sidecar_echoes
from fodsim.echoes.stored_samples import is_stored
from fodsim.errors import InputError, blaming
from fodsim.files.sources import read_bytes

_NETCDF_MAGICS = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_DESCRIBE = "describe it in a TOML file (file, start_ghz, stop_ghz, step_m), and image that"


def read_recordings(
    paths: Sequence[Path], rising_sync: SyncLevel | None = None, *, stream: bool = False
) -> Echoes:
    """The pulses of one or more files from one radar, end to end."""
    if not paths:
        raise InputError("name at least one file of echoes")
    if any(path.suffix.lower() == ".cfg" or _is_capture(path) for path in paths):
        return _held(_from_mmwave(paths), stream)
    blocks = [read_recording(path, rising_sync, stream=stream) for path in paths]
    for path, block in zip(paths[1:], blocks[1:], strict=True):
        if difference := _difference(block, blocks[0]):
            raise InputError(f"cannot be joined to {paths[0]}: {difference}", path)
    echoes = join_echoes(blocks)
    circling = np.ptp(echoes.reference_range) > 0 and echoes.calibration is None
    return in_flight_order(echoes) if circling and len(paths) > 1 else echoes


def read_recording(
    path: Path, rising_sync: SyncLevel | None = None, *, stream: bool = False
) -> Echoes:
    """Our NetCDF, a Gotcha file, a coffee-can `sif.mat` or WAV, a DCA1000 capture, or a TOML.

    `rising_sync` is the level of a WAV file's sync while its sweep rises. With `stream`, the
    samples of a NetCDF file or a capture stay on disk.
    """
    if path.suffix.lower() == ".toml":
        return _held(sidecar_echoes(path, rising_sync), stream)
    if _is_capture(path):
        return _held(_from_mmwave([path]), stream)
    if path.suffix.lower() == ".nc" or read_head(path).startswith(_NETCDF_MAGICS):
        return _from_netcdf(path, stream)
    content = read_bytes(path)
    with blaming(path):
        if content.startswith(MATLAB_MAGIC):
            return _from_matlab(content)
        if content.startswith(coffee_can.WAV_MAGICS):
            return _from_wav(content, rising_sync)
        if content.startswith(NUMPY_MAGIC):
            raise InputError(
                f"a plain array does not say its frequencies or its track; {_DESCRIBE}. For one "
                "of TI's radars, name its .cfg after it instead"
            )
        raise InputError("this is not a NetCDF, MATLAB, WAV or TOML file, so it holds no echoes")


def _is_capture(path: Path) -> bool:
    """A capture has no header, so it is known by its name and by being nothing else."""
    others = (*_NETCDF_MAGICS, MATLAB_MAGIC, NUMPY_MAGIC, *coffee_can.WAV_MAGICS)
    return path.suffix.lower() == ".bin" and not read_head(path).startswith(others)


def _from_mmwave(paths: Sequence[Path]) -> Echoes:
    """A capture's files, or one array, with the `.cfg` that is among them or beside the first."""
    configs = [path for path in paths if path.suffix.lower() == ".cfg"]
    files = [path for path in paths if path not in configs]
    if not files or len(configs) > 1:
        raise InputError("name one .cfg, and the capture or array that it describes", configs[-1])
    if len(files) > 1 and (other := next((f for f in files if not _is_capture(f)), None)):
        raise InputError("this is not a .bin file, so it cannot be a part of a capture", other)
    cfg = configs[0] if configs else _cfg_beside(files[0])
    later: Any = {"continued_in": files[1:]} if files[1:] else {}
    return described_echoes(RecordingSection.model_construct(file=files[0], cfg=cfg, **later), cfg)


def _cfg_beside(capture: Path) -> Path:
    stem = re.sub(r"(?i)(_raw)?_\d+$", "", capture.stem)
    for path in (capture.with_suffix(".cfg"), capture.with_name(f"{stem}.cfg")):
        if path.is_file():
            return path
    raise InputError(
        f"a DCA1000 capture does not say its sweep or its channels, and there is no {path.name} "
        "beside it; name its .cfg after it",
        capture,
    )


def _held(echoes: Echoes, stream: bool) -> Echoes:
    if stream or not is_stored(echoes.beat):
        return echoes
    limits.check_memory(16 * len(echoes) * len(echoes.frequency), "read fewer frames")
    return replace(echoes, beat=np.asarray(echoes.beat))


def _from_netcdf(path: Path, stream: bool) -> Echoes:
    echoes = read_echoes(path, stream=stream)
    with blaming(path):
        return replace(echoes, frequency=even_frequencies(echoes.frequency, "frequency"))


def _from_matlab(content: bytes) -> Echoes:
    variables = parse_mat(content)
    if isinstance(variables.get("data"), dict):
        return gotcha_echoes(variables["data"])
    if "sif" in variables:
        return coffee_can.sif_echoes(variables)
    if not variables:
        raise InputError("the MAT-file holds no variables; it may be cut short")
    held = ", ".join(list(variables)[:8])
    raise InputError(f"holds {held}, not Gotcha's 'data' or a coffee can's 'sif'; {_DESCRIBE}")


def _from_wav(content: bytes, rising_sync: SyncLevel | None) -> Echoes:
    with notes.collecting(private=True) as guessed:
        echoes = coffee_can.wav_echoes(content, rising_sync=rising_sync)
    low, high = coffee_can.BAND
    step = "" if echoes.timed else f" and steps of {coffee_can.STEP:g} m"
    assumed = (
        f"A WAV file says nothing of its radar, so it was given a sweep of "
        f"{low / 1e9:g}–{high / 1e9:g} GHz{step}; for others, {_DESCRIBE}."
    )
    notes.warn(" ".join([assumed, *guessed.warnings]))
    return echoes


def _difference(block: Echoes, first: Echoes) -> str | None:
    same_band = block.frequency.shape == first.frequency.shape and np.allclose(
        block.frequency, first.frequency, rtol=1e-7, atol=0
    )
    if not same_band or block.real_sampled != first.real_sampled:
        return "its sweep is another"
    same_kind = (block.calibration is None) == (first.calibration is None)
    if block.scenario != first.scenario or not same_kind:
        return "it comes from another scenario"
    if len(block.channels) != len(first.channels):
        return "only one of them holds both senses"
    return None
