"""`fodsim simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fodsim.cli.console import messages, present, say
from fodsim.cli.options import AsJson, ScenarioArgument, Settings, output_option

if TYPE_CHECKING:
    from fodsim.study.simulation import SimulationJob


def command(
    scenario: ScenarioArgument,
    output: Annotated[Path, output_option("FILE.nc", "Where to write the echoes.")] = Path(
        "echoes.nc"
    ),
    clean: Annotated[
        bool, typer.Option("--clean", help="Simulate the clean runway, which is scan 0.")
    ] = False,
    scans: Annotated[
        list[int] | None,
        typer.Option("--scan", min=0, help="The scan to simulate; 1 by default. May be repeated."),
    ] = None,
    settings: Settings = None,
    as_json: AsJson = False,
    radar: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Where sites differ in their radar, the one to take."),
    ] = None,
) -> None:
    """Simulate the radar's dechirped samples, and write them to a NetCDF file."""
    from fodsim.api.simulate import simulate
    from fodsim.scenario.model import load

    def announce(job: "SimulationJob") -> None:
        for line in _describe(job).splitlines():
            (messages.print if as_json else say)(line)

    chosen = [0] * clean + (scans or [])
    loaded = load(scenario, settings or ())
    result = simulate(loaded, output, scans=chosen or [1], radar=radar, announce=announce)
    present(result, as_json, lambda _: say(f"Wrote {output}"))


def _describe(job: "SimulationJob") -> str:
    return (
        "Resolution   {range_resolution_m:.4g} m in range, {angular_resolution_deg:.3g}° in "
        "bearing, {speed_resolution_m_s:.3g} m/s in speed\n"
        "Unambiguous  to {max_range_m:,.1f} m and ±{max_speed_m_s:.3g} m/s\n"
        "Each scan    {scan_time_s:.4g} s, over {scatterers:,} scatterers\n"
        "Size         {pulses:,} pulses of {samples:,} samples, {size_mb:,.1f} MB"
    ).format(**job.summary())
