"""The antennas of TI's evaluation boards, which a `.cfg` does not hold.

The places are those of `antenna_geometry.c` in the mmWave SDK, in half wavelengths. They count to
the radar's left and downwards, as the signs in the SDK's own estimates of x and z require.
"""

import json
import re
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from fodsim import notes
from fodsim.errors import InputError, list_choices
from fodsim.radar.mmwave.cfg import MmwaveConfig
from fodsim.typing_aliases import Floats

_Grid = tuple[tuple[int, int], ...]
_LINE = ((0, 0), (1, 0), (2, 0), (3, 0))
_RAISED_MIDDLE = ((0, 1), (2, 0), (4, 1))
_BETWEEN_BANDS = 70e9
PLACE_KEYS = ("transmitters_mm", "receivers_mm")
FOUR_LANES = ("xWR1243", "xWR1443", "xWR2243")


@dataclass(frozen=True)
class Board:
    """Its gain, beamwidths and noise figure are assumed, as typical of its kind."""

    name: str
    transmitters: _Grid = _RAISED_MIDDLE
    receivers: _Grid = _LINE
    receiver_signs: tuple[int, ...] = (1, 1, 1, 1)
    """A patch that is fed from its other side has −1."""
    gain_dbi: float = 10.5
    beamwidths_deg: tuple[float, float] = (56, 28)
    noise_figure_db: float = 15


_SINGLE_PATCH = (5.0, (100, 100), 12)
_BOARDS = {
    board.name: board
    for board in (
        Board("xWR1243"),
        Board("xWR1443"),
        Board("xWR1642", ((0, 0), (4, 0))),
        Board("xWR1843"),
        Board("xWR2243"),
        Board("xWR6843ISK", gain_dbi=7, beamwidths_deg=(100, 30), noise_figure_db=12),
        Board(
            "xWR6843ODS",
            ((0, 0), (2, 0), (2, 2)),
            ((0, 0), (0, 1), (1, 1), (1, 0)),
            (1, -1, -1, 1),
            *_SINGLE_PATCH,
        ),
        Board(
            "xWR6843AOP",
            ((0, 0), (2, 2), (0, 2)),
            ((1, 1), (1, 0), (0, 1), (0, 0)),
            (1, -1, 1, -1),
            *_SINGLE_PATCH,
        ),
    )
}
_NAME = re.compile(r"(?:[aix]wr)?(\d\d)(?:4[23]|xx)(?:boost|isk)?(ods|aop)?(?:evm)?")


def board_named(name: object) -> Board:
    """A board by any of its names, such as `IWR1843BOOST`, `IWR6843ISK-ODS` or `xWR68xx_AOP`."""
    if board := _known(str(name)):
        return board
    raise InputError(
        f"the board '{name}' is not known; {list_choices(list(_BOARDS))}, or give "
        "transmitters_mm and receivers_mm"
    )


def _known(name: str) -> Board | None:
    found = _NAME.fullmatch(re.sub(r"[\s_-]", "", name.lower()))
    if found is None:
        return None
    start, end = f"xWR{found[1]}", (found[2] or "").upper()
    return next((b for n, b in _BOARDS.items() if n.startswith(start) and n.endswith(end)), None)


def stated_board(config: MmwaveConfig) -> Board | None:
    """The board that TI's visualiser names at the top of the files that it writes."""
    return _known(config.comments.get("platform", ""))


def likely_board(config: MmwaveConfig) -> Board:
    """The commonest board that could run these commands."""
    if config.waveform.frequency < _BETWEEN_BANDS:
        return _BOARDS["xWR6843ISK"]
    if config.lanes == 4:
        return _BOARDS["xWR1443"]
    # On a board of three, TX1 and TX2 alone would make a poor array.
    return _BOARDS["xWR1642" if set(sum(config.turns, ())) == {0, 1} else "xWR1843"]


def _warn_of_other_band(board: Board, config: MmwaveConfig) -> None:
    if board.name.startswith("xWR68") != (config.waveform.frequency < _BETWEEN_BANDS):
        notes.warn(
            f"An {board.name} board cannot send at the .cfg's "
            f"{config.waveform.frequency / 1e9:.0f} GHz, so one of them is wrong, and bearings "
            "may be too."
        )


def board_places(board: Board, config: MmwaveConfig) -> tuple[Floats, Floats]:
    """The `[left, up]` in metres of each chirp's transmitter, and of each receiver.

    Half a wavelength is taken at the middle of the sweep, and each set is centred on the antenna.
    Transmitters that are on together act from their middle.
    """
    if (last := max(map(max, config.turns))) >= len(board.transmitters):
        raise InputError(f"the .cfg uses TX{last + 1}, which an {board.name} lacks")
    _warn_of_other_band(board, config)
    step = np.array([1, -1]) * config.waveform.wavelength / 2
    sending = np.array([np.array(board.transmitters)[list(on)].mean(0) for on in config.turns])
    receiving = np.array(board.receivers)[list(config.receivers)]
    return (sending - sending.mean(0)) * step, (receiving - receiving.mean(0)) * step


def chip_numbers(
    transmitters: Floats, receivers: Floats, wavelength: float
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """Which antennas of a board lie at some places. On no board, they are numbered in order."""

    def fits(grid: _Grid, numbers: tuple[int, ...], places: Floats) -> bool:
        offsets = np.array(grid)[list(numbers)] - places * [2, -2] / wavelength
        return bool(np.ptp(offsets, axis=0).max() < 0.25)

    for board in _BOARDS.values():
        turns = permutations(range(len(board.transmitters)), len(transmitters))
        sets = combinations(range(len(board.receivers)), len(receivers))
        sending = next((on for on in turns if fits(board.transmitters, on, transmitters)), None)
        receiving = next((on for on in sets if fits(board.receivers, on, receivers)), None)
        if sending and receiving:
            return sending, receiving
    return tuple(range(len(transmitters))), tuple(range(len(receivers)))


def place_keys(transmitters: Floats, receivers: Floats) -> dict[str, list[list[float]]]:
    """Places in metres, as the keys of a scenario."""
    places = zip(PLACE_KEYS, (transmitters, receivers), strict=True)
    return {key: (np.round(value * 1e3, 6) + 0.0).tolist() for key, value in places}


def place_comments(transmitters: Floats, receivers: Floats) -> dict[str, str]:
    """Comments by which a `.cfg` that fodsim writes keeps its antennas' places."""
    return {key: json.dumps(value) for key, value in place_keys(transmitters, receivers).items()}


def commented_places(config: MmwaveConfig) -> tuple[Floats, Floats] | None:
    if not all(key in config.comments for key in PLACE_KEYS):
        return None
    places = []
    for key, count in zip(PLACE_KEYS, (len(config.turns), len(config.receivers)), strict=True):
        try:
            places.append(np.array(json.loads(config.comments[key]), float) * 1e-3)
        except (ValueError, TypeError, OverflowError, RecursionError):
            places.append(np.empty(0))
        if places[-1].shape != (count, 2) or not (np.abs(places[-1]) < 1e3).all():
            raise InputError(f"this comment must list {count} places as [left, up]", place=key)
    return places[0], places[1]
