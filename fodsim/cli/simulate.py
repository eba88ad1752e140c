"""`fodsim simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fodsim.cli.console import messages, present, say
from fodsim.cli.options import AsJson, ScenarioArgument, Settings, output_option

if TYPE_CHECKING:
    from fodsim.api.simulate import Simulation
    from fodsim.study.simulation import SimulationJob

_OUTPUT = "Where to write the echoes: by default echoes.nc, or adc_data.bin for a capture."
_FORMAT = "netcdf, or dca1000 for a capture of TI's card with its .cfg."
_LANES = "A capture's lanes: 2 (xWR16xx, 18xx, 68xx; the default) or 4 (xWR12xx, 14xx)."
_IQ_ORDER = "iq (as mmWave Studio captures; the default) or qi (as the SDK's demo does)."


def command(
    scenario: ScenarioArgument,
    output: Annotated[Path | None, output_option("FILE.nc", _OUTPUT)] = None,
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
    format: Annotated[str, typer.Option(metavar="F", help=_FORMAT)] = "netcdf",
    lanes: Annotated[int | None, typer.Option(metavar="N", help=_LANES)] = None,
    iq_order: Annotated[str | None, typer.Option(metavar="O", help=_IQ_ORDER)] = None,
) -> None:
    """Simulate the radar's dechirped samples, and write them to NetCDF or a TI capture."""
    from fodsim.api.simulate import simulate
    from fodsim.scenario.model import load

    def announce(job: "SimulationJob") -> None:
        for line in _describe(job).splitlines():
            (messages.print if as_json else say)(line)

    chosen = [0] * clean + (scans or [])
    loaded = load(scenario, settings or ())
    layout: dict[str, Any] = {
        "format": format.lower(),
        "lanes": lanes,
        "iq_order": iq_order and iq_order.lower(),
    }
    output = output or Path("adc_data.bin" if layout["format"] == "dca1000" else "echoes.nc")
    result = simulate(loaded, output, scans=chosen or [1], radar=radar, announce=announce, **layout)
    present(result, as_json, lambda _: _say_written(result, output))


def _say_written(result: "Simulation", output: Path) -> None:
    if result.capture is None:
        say(f"Wrote {output}")
        return
    capture = result.capture.summary()
    order = {"iq": "I before Q", "qi": "Q before I", None: "real"}[capture["iq_order"]]
    shape = " × ".join(
        str(capture[key]) for key in ("frames", "loops", "transmitters", "receivers")
    )
    say(f"Capture      {shape} (frames, loops, TX, RX) on {capture['lanes']} lanes, {order}")
    say(f"Wrote {output}, {output.with_suffix('.cfg')}")


def _describe(job: "SimulationJob") -> str:
    channels = ""
    if job.array is not None:
        channels = "Channels     {transmitters} transmitting × {receivers} receiving"
        channels += ", multiplexed by {multiplexing}\n" if job.array.shape[0] > 1 else "\n"
    return (
        channels
        + "Resolution   {range_resolution_m:.4g} m in range, {angular_resolution_deg:.3g}° in "
        "bearing, {speed_resolution_m_s:.3g} m/s in speed\n"
        "Unambiguous  to {max_range_m:,.1f} m and ±{max_speed_m_s:.3g} m/s\n"
        "Each scan    {scan_time_s:.4g} s, over {scatterers:,} scatterers\n"
        "Size         {pulses:,} pulses of {samples:,} samples, {size_mb:,.1f} MB"
    ).format(**job.summary())
