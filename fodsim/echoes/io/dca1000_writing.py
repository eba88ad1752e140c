"""Write echoes as a DCA1000 capture, with the `.cfg` that describes it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from fodsim import notes
from fodsim.echoes.echoes import Echoes
from fodsim.echoes.io.dca1000 import Layout
from fodsim.echoes.stored_samples import pulse_blocks, spooled
from fodsim.errors import InputError, option
from fodsim.files.atomic import write_text
from fodsim.radar.mmwave import cfg
from fodsim.radar.mmwave.boards import chip_numbers, place_comments
from fodsim.radar.platforms import Platform
from fodsim.radar.radar import Radar
from fodsim.typing_aliases import Complexes

_FULL_SCALE = 2**15
# With noise of so many counts rms, rounding adds 0.003 dB to it, and 66 dB is left for echoes.
_NOISE_COUNTS = 16.0


@dataclass(frozen=True)
class WrittenCapture:
    config: cfg.MmwaveConfig
    counts_per_sqrt_w: float
    """What a sample at the receiver's input was multiplied by."""

    def summary(self) -> dict[str, Any]:
        config = self.config
        return {
            "frames": config.frames,
            "loops": config.waveform.chirps,
            "transmitters": len(config.turns),
            "receivers": len(config.receivers),
            "lanes": config.lanes,
            "iq_order": None if config.waveform.real_sampled else config.iq_order,
            "counts_per_sqrt_w": self.counts_per_sqrt_w,
        }


def capture_config(
    radar: Radar, platform: Platform, lanes: cfg.Lanes, iq_order: cfg.IqOrder
) -> cfg.MmwaveConfig:
    """The `.cfg` of a radar whose every stop is a frame, or an error if no chip could be it."""
    array, (rows, loops) = radar.array, platform.cycle.dwells(radar)
    transmitters, receivers = (1, 1) if array is None else array.shape
    multiplexing = array.multiplexing if array is not None and transmitters > 1 else "time"
    for unfit, key, held in (
        (transmitters > cfg.MAX_TRANSMITTERS, "radar.transmitters_mm", "up to three transmitters"),
        (receivers > cfg.MAX_RECEIVERS, "radar.receivers_mm", "up to four receivers"),
        (receivers == 3 and lanes == 2, "radar.receivers_mm", "three receivers only on four lanes"),
        (
            transmitters > 2 and multiplexing != "time",
            "radar.multiplexing",
            "transmitters that take turns, or two under binary phase modulation",
        ),
        (radar.waveform.sweep != "sawtooth", "radar.sweep", "only rising sweeps"),
        (len(radar.channels) > 1, "radar.receive_polarization", "one sense"),
        (len(rows) > transmitters * receivers, "platform.beams", "one beam"),
    ):
        if unfit:
            raise InputError(f"a DCA1000 capture holds {held}", place=key)
    places = (np.zeros((1, 2)),) * 2 if array is None else (array.transmitters, array.receivers)
    sending, receiving = chip_numbers(places[0], places[1], radar.waveform.wavelength)
    config = cfg.MmwaveConfig(
        waveform=replace(radar.waveform, chirps=int(loops[0])),
        turns=tuple(
            (number,) for number in (sending if multiplexing == "time" else sorted(sending))
        ),
        receivers=receiving,
        frame_period=(platform.scan_time(radar) - platform.pause * (platform.stops > 1))
        / platform.stops,
        iq_order=iq_order,
        lanes=lanes,
        comments={} if array is None else place_comments(*places),
        multiplexing=multiplexing,
    )
    Layout(config, config.receivers)
    return config


def warn_of_other_layout(
    source: Path, config: cfg.MmwaveConfig, *, lanes_chosen: bool, order_chosen: bool
) -> None:
    """Processing that goes by the radar's own `.cfg` would misread a capture in another layout."""
    own, flags = cfg.read_cfg(source), []
    if not lanes_chosen and own.lanes not in (None, config.lanes):
        flags.append(option("lanes", own.lanes))
    if not (order_chosen or config.waveform.real_sampled) and own.iq_order == "qi":
        flags.append(option("iq_order", own.iq_order))
    if flags:
        notes.warn(
            f"The capture is not laid out as adcbufCfg in {source.name} asks, so processing that "
            f"goes by that file will misread it. For that layout, give {' and '.join(flags)}."
        )


def write_capture(
    path: Path, blocks: Iterable[Echoes], radar: Radar, config: cfg.MmwaveConfig
) -> WrittenCapture:
    """Write the samples, and their `.cfg` beside them. The blocks need not fit in memory."""
    receivers, samples, peaks = len(config.receivers), config.waveform.samples, [0.0]

    def measured(block: Echoes) -> Complexes:
        peaks.append(float(max(np.abs(block.beat.real).max(), np.abs(block.beat.imag).max())))
        return block.beat

    beat = spooled(map(measured, blocks), samples)
    scale, offset = _scale(radar, max(peaks))
    chirps, layout = len(beat) // receivers, Layout(config, config.receivers)
    with path.open("wb") as file:
        for span in pulse_blocks(chirps, receivers * samples):
            # TI's beat has the opposite phase to ours.
            counts = np.conj(beat[span.start * receivers : span.stop * receivers]) * scale
            parts = np.rint(counts.view(np.float32) - offset).clip(-_FULL_SCALE, _FULL_SCALE - 1)
            file.write(layout.pack(parts.view(np.complex64).reshape(-1, receivers, samples)).data)
    config = replace(
        config,
        frames=chirps // (config.waveform.chirps * len(config.turns)),
        comments={"Simulated by": "fodsim", "counts_per_sqrt_w": f"{scale:.7g}", **config.comments},
    )
    write_text(path.with_suffix(".cfg"), cfg.cfg_text(config))
    return WrittenCapture(config, scale)


def _scale(radar: Radar, peak: float) -> tuple[float, float]:
    """Counts for each √W, and the half count by which the levels of a 16-bit ADC lie off them."""
    waveform, adc = radar.waveform, radar.hardware.adc
    if adc is not None:
        return _FULL_SCALE / adc.limit(waveform.real_sampled), 0.5 * (adc.bits == 16)
    usual = _NOISE_COUNTS / float(np.sqrt(radar.noise_density * waveform.if_bandwidth))
    if peak * usual < _FULL_SCALE:
        return usual, 0.0
    scale = (_FULL_SCALE - 1) / peak
    noise = _NOISE_COUNTS * scale / usual
    rounding = (1 if waveform.real_sampled else 2) / 12
    notes.warn(
        f"The capture was scaled down by {20 * np.log10(usual / scale):.1f} dB to hold its "
        f"strongest sample, and rounding adds {10 * np.log10(1 + rounding / noise**2):.1f} dB to "
        "its noise. radar.hardware.adc_full_scale_dbm gives every capture the same scale."
    )
    return scale, 0.0
