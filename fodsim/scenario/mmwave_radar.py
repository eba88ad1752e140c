"""The `[radar]` and `[platform]` tables that one of TI's `.cfg` files stands for."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fodsim import notes
from fodsim.errors import blaming
from fodsim.radar.mmwave import boards
from fodsim.radar.mmwave.cfg import MmwaveConfig, ramp_start, read_cfg

# TI's interface header `rl_sensor.h` gives this as typical with no back-off.
_FULL_POWER_DBM = 12.0


def mmwave_tables(path: Path, board_name: object = None) -> dict[str, Any]:
    """A frame is one scan. What a `.cfg` lacks comes from the board, which is named or guessed."""
    config = read_cfg(path)
    named = None if board_name is None else boards.board_named(board_name)
    stated = named or boards.stated_board(config)
    board = stated or boards.likely_board(config)
    with blaming(path):
        places = None if named else boards.commented_places(config)
        places = places or boards.board_places(board, config)
    waveform, (azimuth, elevation) = config.waveform, board.beamwidths_deg
    radar = {
        "name": path.stem[:200],
        "start_ghz": ramp_start(waveform) / 1e9,
        "slope_mhz_per_us": waveform.chirp_rate / 1e12,
        "adc_delay_us": waveform.adc_delay * 1e6,
        "chirp_us": waveform.duration * 1e6,
        "idle_us": waveform.idle * 1e6,
        "samples": waveform.samples,
        "sampling": "real" if waveform.real_sampled else "complex",
        "chirps": waveform.chirps,
        "power_dbm": _FULL_POWER_DBM - max(_back_offs(config)),
        "noise_figure_db": board.noise_figure_db,
        "antenna": {
            "kind": "element",
            "gain_dbi": board.gain_dbi,
            "hpbw_azimuth_deg": azimuth,
            "hpbw_elevation_deg": elevation,
        },
    }
    radar = {key: float(f"{v:.12g}") if isinstance(v, float) else v for key, v in radar.items()}
    if len(config.turns) * len(config.receivers) > 1:
        radar |= boards.place_keys(*places)
    if config.multiplexing != "time":
        radar["multiplexing"] = config.multiplexing
    guessed = "" if stated else ", which is a guess that radar.board can correct"
    assumed = (
        f"{path.name} holds no antennas, power or noise figure. Keys that do not give them are "
        f"those typical of an {board.name} board{guessed}: {_FULL_POWER_DBM:g} dBm before "
        f"back-off, a noise figure of {board.noise_figure_db:g} dB, and antennas of "
        f"{board.gain_dbi:g} dBi and {azimuth:g}° × {elevation:g}° on a grid of half wavelengths. "
        "The chip's IF filters are left out."
    )
    differences = list(_differences(config, board, path.name))
    for text in differences:
        notes.warn(text)
    radar["assumptions"] = [assumed, *differences]
    pause = round(max(config.frame_period - config.frame_time, 0), 12)
    return {"radar": radar, "platform": {"kind": "fixed", "pause_s": pause}}


def _back_offs(config: MmwaveConfig) -> set[int]:
    return {config.back_off_db[each] for turn in config.turns for each in turn}


def _differences(config: MmwaveConfig, board: boards.Board, name: str) -> Iterator[str]:
    if len(_back_offs(config)) > 1:
        yield f"The transmitters of {name} differ in power, and all were given the lowest."
    if max(map(len, config.turns)) > 1:
        yield (
            f"{name} turns several transmitters on at once. They are simulated as one, without "
            "the gain and the narrower beam that they give together."
        )
    if config.image_band:
        yield (
            f"{name} samples the image band too (complex 2x), so the chip reaches half as far as "
            "is simulated."
        )
    if min(board.receiver_signs) < 0:
        yield (
            f"An {board.name} board inverts two of its receivers, and simulated samples do not. "
            "Leave that correction out of your own processing."
        )
