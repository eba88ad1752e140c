"""The files of TI's DCA1000 capture card, in the layouts of TI's application report SWRA581.

A file has no header. It holds little-endian 16-bit words, chirp after chirp:

- Two lanes (xWR16xx, 18xx and 68xx) send one receiver after another. Complex samples go in pairs,
  as I, I, Q, Q.
- Four lanes (xWR12xx and 14xx) each carry a receiver, so a sample is four I and then four Q. A lane
  that is off holds zeros.

The mmWave SDK's `SampleSwap` puts Q in the place of I.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fodsim import limits, notes
from fodsim.echoes.stored_samples import block_pulses, stored_samples
from fodsim.errors import InputError
from fodsim.files.sources import file_size, unreadable
from fodsim.radar.mmwave.cfg import MmwaveConfig
from fodsim.typing_aliases import Complexes, Ints

WORD = np.dtype("<i2")
_PART = re.compile(r"(.*_)(\d{1,6})(\.bin)", re.IGNORECASE)
# The words that open the SDK's header on each chirp, in the order of their values.
_CHIRP_HEADER = [0x0ADC, 0x0ADC, 0x0CDA, 0x0CDA]
_PACKET_LENGTHS = range(48, 1473)


@dataclass(frozen=True)
class Layout:
    """Where one chirp's samples `(receiver, sample)` lie among its words."""

    config: MmwaveConfig
    used_lanes: tuple[int, ...]
    """Of four lanes, those that carry a receiver."""

    def __post_init__(self) -> None:
        waveform = self.config.waveform
        count = len(self.config.receivers) * waveform.samples
        if self.config.lanes != 4 and not waveform.real_sampled and count % 2:
            raise InputError(f"two lanes carry samples in pairs, and a chirp has {count}")

    @property
    def words(self) -> int:
        config = self.config
        rows = 4 if config.lanes == 4 else len(config.receivers)
        return rows * config.waveform.samples * (1 if config.waveform.real_sampled else 2)

    def index(self) -> Ints:
        """The word `(I or Q, receiver, sample)` of each part. Real samples have only I."""
        config, words = self.config, np.arange(self.words)
        samples, parts = config.waveform.samples, 1 if config.waveform.real_sampled else 2
        if config.lanes == 4:
            index = words.reshape(samples, parts, 4).transpose(1, 2, 0)[:, list(self.used_lanes)]
        else:
            index = words.reshape(-1, parts, parts).swapaxes(0, 1).reshape(parts, -1, samples)
        return index[::-1] if config.iq_order == "qi" else index

    def unpack(self, words: Any) -> Complexes:
        """The samples `(chirp, receiver, sample)` of words `(chirp, word)`, as TI signs them."""
        spare = 16 - self.config.adc_bits  # The card does not extend the sign of a shorter word.
        parts = (words << spare >> spare)[:, self.index()]
        samples: Complexes = parts[:, 0].astype(np.complex64)
        if parts.shape[1] > 1:
            samples.imag = parts[:, 1]
        return samples

    def pack(self, samples: Complexes) -> Any:
        """The words `(chirp, word)` of samples whose parts are whole numbers that fit in one."""
        words = np.zeros((len(samples), self.words), WORD)
        for index, part in zip(self.index(), (samples.real, samples.imag), strict=False):
            words[:, index] = part
        return words


def capture_parts(paths: Sequence[Path]) -> list[Path]:
    """The files of one capture, in order. `NAME_Raw_0.bin` alone brings those that follow it."""
    found = [match for path in paths if (match := _PART.fullmatch(path.name))]
    if len(found) < len(paths) or len({match[1] for match in found}) > 1:
        return list(paths)
    numbered = sorted(zip((int(match[2]) for match in found), paths, strict=True))
    stem, suffix, parts = found[0][1], found[0][3], [path for _, path in numbered]
    if not stem.lower().endswith("_raw_"):
        return parts
    for expected, (number, path) in enumerate(numbered):
        if number != expected:
            raise InputError(
                f"the capture's parts are cut within a frame, so {stem}{expected}{suffix} must "
                "come before this one, and each part only once",
                path,
            )
    while len(paths) == 1 and (after := paths[0].with_name(f"{stem}{len(parts)}{suffix}")).exists():
        parts.append(after)
    return parts


class Capture:
    """The files of one capture, read as one run of chirps."""

    def __init__(self, paths: Sequence[Path], config: MmwaveConfig) -> None:
        self._paths, self._config = paths, config
        self._edges = np.cumsum([0, *map(file_size, paths)]).tolist()
        self._layout = Layout(config, config.receivers)
        self._chirp_bytes = self._layout.words * WORD.itemsize
        self._refuse_headers()
        if config.lanes == 4 and len(config.receivers) < 4 and self._edges[-1] >= self._chirp_bytes:
            self._layout = Layout(config, self._live_lanes())

    def frames(self, stated: int | None, cfg_name: str) -> int:
        """The frames to read. The size must fit the `.cfg`, unless their number is stated."""
        config, size = self._config, self._edges[-1]
        waveform, chirps = config.waveform, config.waveform.chirps * len(config.turns)
        whole, rest = divmod(size, chirps * self._chirp_bytes)
        wanted = stated or config.frames
        if whole and (stated <= whole if stated else not rest and wanted in (0, whole)):
            return stated or whole
        rows = "4 lanes" if config.lanes == 4 else f"{len(config.receivers)} receivers"
        files = f" in {len(self._paths)} files" if len(self._paths) > 1 else ""
        held = f"{whole:,} whole frame{'s' * (whole > 1)}" if whole else "less than a frame"
        held += f" and {rest:,} bytes more" if whole and rest else ""
        sizes = (
            f"{size:,} bytes{files}, which is {held}. By {cfg_name} a frame has "
            f"{chirps * self._chirp_bytes:,} bytes ({chirps} chirps × {rows} × "
            f"{waveform.samples} samples × {2 if waveform.real_sampled else 4} bytes)"
        )
        if whole and not wanted:
            notes.warn(
                f"{self._paths[0].name} holds {sizes}. The last part was left out; if the radar "
                "was not stopped within a frame, this is not its .cfg."
            )
            return int(whole)
        if wanted > 1:
            sizes += f", so {wanted:,} frames need {wanted * chirps * self._chirp_bytes:,}"
        short = not whole or whole < wanted
        cause = "is cut short, or comes" if short else "is too long, so it may come"
        remedy = f"; to read it as it is, describe it in a TOML file with frames = {whole}"
        raise InputError(
            f"holds {sizes}. It {cause} from another .cfg{remedy if whole else ''}", self._paths[0]
        )

    def samples(self, frames: int) -> Complexes:
        """The rows `(pulse, sample)` of each chirp and receiver, left on disk, in TI's sign."""
        config = self._config
        pulses = frames * config.waveform.chirps * len(config.turns) * len(config.receivers)
        limits.PULSES.check(pulses, "read fewer with `frames`, in a TOML file that describes it")
        return stored_samples(self._rows, pulses, config.waveform.samples)

    def _rows(self, rows: Ints) -> Complexes:
        chirp, receiver = np.divmod(rows, len(self._config.receivers))
        values = np.empty((len(rows), self._config.waveform.samples), np.complex64)
        block = chirp // block_pulses(self._layout.words)
        for number in np.unique(block):
            own = block == number
            first, last = int(chirp[own].min()), int(chirp[own].max())
            samples = self._layout.unpack(self._words(first, last + 1))
            values[own] = samples[chirp[own] - first, receiver[own]]
        return values

    def _words(self, first: int, stop: int) -> Any:
        content = self._read(first * self._chirp_bytes, stop * self._chirp_bytes)
        return np.frombuffer(content, WORD).reshape(stop - first, -1)

    def _read(self, start: int, stop: int) -> bytes:
        pieces = []
        for path, low, high in zip(self._paths, self._edges, self._edges[1:], strict=False):
            if (count := min(stop, high) - max(start, low)) <= 0:
                continue
            try:
                with path.open("rb") as file:
                    file.seek(max(start - low, 0))
                    pieces.append(file.read(count))
            except OSError as error:
                raise unreadable(path, error) from None
            if len(pieces[-1]) < count:
                raise InputError("the file changed while it was being read", path)
        return b"".join(pieces)

    def _refuse_headers(self) -> None:
        head = np.frombuffer(self._read(0, 14).ljust(14, b"\xff"), WORD).tolist()
        if sorted(head[:4]) == _CHIRP_HEADER:
            cause = "each chirp has a header; capture again with lvdsStreamCfg -1 0 1 0"
            raise InputError(cause, self._paths[0])
        # The first packet has the number 1, its length, and no bytes before it.
        if head[:2] == [1, 0] and head[2] in _PACKET_LENGTHS and not any(head[3:]):
            raise InputError(
                "this still holds the network's packets; put them in order with mmWave Studio's "
                "Packet_Reorder_Zerofill, and read what that writes",
                self._paths[0],
            )

    def _live_lanes(self) -> tuple[int, ...]:
        """A `.cfg` does not say which lanes were on, so the first chirps must."""
        chirps = min(self._edges[-1] // self._chirp_bytes, block_pulses(self._layout.words))
        live = np.flatnonzero(self._words(0, chirps).reshape(-1, 4).any(axis=0)).tolist()
        if len(live) != len(self._config.receivers):
            raise InputError(
                f"{len(live)} of the four lanes hold samples, and the .cfg has "
                f"{len(self._config.receivers)} receivers",
                self._paths[0],
            )
        return tuple(live)
