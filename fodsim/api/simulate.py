"""`fodsim simulate`: a scenario's beat signal."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from fodsim import notes
from fodsim.echoes.echoes import Echoes, join_echoes
from fodsim.echoes.io.dca1000_writing import (
    WrittenCapture,
    capture_config,
    warn_of_other_layout,
    write_capture,
)
from fodsim.echoes.io.netcdf import read_echoes, write_echoes
from fodsim.echoes.io.reading import read_recording
from fodsim.errors import InputError, blaming, option
from fodsim.files.outputs import check_not_input, output_file
from fodsim.files.sources import tracking_inputs
from fodsim.radar.mmwave.cfg import IqOrder, Lanes
from fodsim.scenario.model import Scenario, ScenarioLike, as_scenario, mmwave_sources
from fodsim.study.simulation import (
    SAMPLE_BYTES,
    SimulationJob,
    check_fits_in_memory,
    describe_job,
    job_size,
    radar_to_simulate,
    scan_blocks,
)

_LAST_SCAN = 1_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    job: SimulationJob
    warnings: list[str]
    file: Path | None
    _held: Echoes | None
    capture: WrittenCapture | None = None
    """The layout and the scale of a DCA1000 capture."""

    @property
    def echoes(self) -> Echoes:
        """All the pulses, which are read back if they were streamed to a file."""
        if self._held is None:
            assert self.file is not None
            return read_recording(self.file) if self.capture else read_echoes(self.file)
        return self._held

    def summary(self) -> dict[str, Any]:
        capture = {"capture": self.capture.summary()} if self.capture else {}
        return {**self.job.summary(), "file": self.file, **capture, "warnings": self.warnings}


@tracking_inputs()
def simulate(
    scenario: ScenarioLike,
    output: str | Path | None = None,
    *,
    scans: Sequence[int] = (1,),
    radar: str | None = None,
    format: Literal["netcdf", "dca1000"] = "netcdf",
    lanes: Lanes | None = None,
    iq_order: IqOrder | None = None,
    announce: Callable[[SimulationJob], None] | None = None,
) -> Simulation:
    """The dechirped samples of some scans of every site. Scan 0 is of the clean runway.

    With `output` they are streamed to a NetCDF file, and need not fit in memory. `announce` is
    told of the job before it starts. Echoes hold one waveform, so where the sites differ in their
    radar, `radar` names the one whose sites are simulated.

    The format `"dca1000"` is a capture of TI's card, with its `.cfg` beside it. It has 2 `lanes`
    or 4, and its `iq_order` is `"iq"` or `"qi"`; the first of each is the default.
    """
    loaded, numbers = as_scenario(scenario), list(dict.fromkeys(scans))
    if not numbers or not all(0 <= scan <= _LAST_SCAN for scan in numbers):
        raise InputError(f"give one or more, each from 0 to {_LAST_SCAN:,}", place="scans")
    file = None if output is None else Path(output)
    with notes.collecting() as made:
        _check_format(file, format, lanes, iq_order)
        with blaming(loaded.file):
            setup, config = radar_to_simulate(loaded, radar), None
            if format == "dca1000":
                config = capture_config(setup.radar, setup.platform, lanes or 2, iq_order or "iq")
                for source in mmwave_sources(loaded):
                    warn_of_other_layout(
                        source, config, lanes_chosen=bool(lanes), order_chosen=bool(iq_order)
                    )
            pulses, samples = job_size(loaded, numbers, radar)
            if file is None:
                check_fits_in_memory(pulses, samples)
            else:
                _check_disk(file, pulses * samples * SAMPLE_BYTES)
            job = describe_job(loaded, numbers, radar)
        if file is not None:
            check_not_input(file)
            if config is not None:
                check_not_input(file.with_suffix(".cfg"))
        if announce is not None:
            announce(job)
        blocks = _blocks(loaded, numbers, setup.site_radar.sites)
        if file is None:
            return Simulation(job, made.warnings, None, join_echoes(list(blocks)))
        with output_file(file, "simulate") as staged:
            capture = None
            if config is None:
                write_echoes(staged, blocks)
            else:
                capture = write_capture(staged, blocks, setup.radar, config)
            check_not_input(file)  # Some inputs are read only as the echoes are made.
        return Simulation(job, made.warnings, file, None, capture)


def _check_format(file: Path | None, format: str, lanes: int | None, iq_order: str | None) -> None:
    capture, suffix = option("format", "dca1000"), file.suffix.lower() if file else None
    for name, value, choices in (
        ("format", format, ("netcdf", "dca1000")),
        ("lanes", lanes, (2, 4)),
        ("iq_order", iq_order, ("iq", "qi")),
    ):
        if value is not None and value not in choices:
            cause = f"must be {choices[0]} or {choices[1]}, not {value!r}"
            raise InputError(cause, place=option(name))
    if format == "dca1000":
        if suffix != ".bin":
            raise InputError("name a .bin file for the capture, such as adc_data.bin", file)
    elif lanes or iq_order:
        raise InputError(f"needs {capture}", place=option("lanes" if lanes else "iq_order"))
    elif suffix == ".bin":
        notes.warn(f"{file} is a NetCDF file. For the layout of TI's capture card, give {capture}.")


def _blocks(scenario: Scenario, scans: Sequence[int], sites: Sequence[int]) -> Iterator[Echoes]:
    for scan in scans:
        for site_index in sites:
            yield from scan_blocks(scenario, site_index, scan)


def _check_disk(file: Path, size: int) -> None:
    for folder in file.absolute().parents:
        try:
            free = shutil.disk_usage(folder).free
        except OSError:
            continue
        if size > free:
            cause = (
                f"the echoes need {size / 1e9:,.1f} GB and the disk has {free / 1e9:,.1f} GB free"
            )
            raise InputError(f"{cause}; lower radar.samples or radar.chirps", file)
        return
