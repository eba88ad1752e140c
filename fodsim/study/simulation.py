"""A scenario's echoes: one scan of one site at a time."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fodsim import limits, notes
from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.errors import blaming
from fodsim.scenario.model import Scenario
from fodsim.scenario.setup import Setup
from fodsim.scene.targets import Target
from fodsim.signal import caveats
from fodsim.signal.echoes import Echoes, join_echoes
from fodsim.signal.illumination import survey_beams
from fodsim.signal.region import Region
from fodsim.signal.simulator import Simulator

_LEAST_DEPRESSION = np.radians(20)


def simulator(scenario: Scenario) -> Simulator:
    """The scenario's simulator, which is built once. Its caveats go to each job that asks."""
    built, made = _build(scenario.setup())
    made.repeat()
    return built


@functools.lru_cache(maxsize=4)
def _build(setup: Setup) -> tuple[Simulator, notes.Notes]:
    scenario = setup.scenario
    with notes.collecting(private=True) as made, blaming(scenario.file):
        radar, sites = setup.radar, setup.require_sites()
        tilt = max(abs(site.tilt) for site in sites)
        depression = max(_depression_to_pavement(setup.runway, site) for site in sites)
        beams = tuple(np.unique(setup.platform.cycle.dwells(radar)[0]).tolist())
        use = tilt, max(depression, _LEAST_DEPRESSION), beams
        key = setup.antenna_key, use
        built = Simulator(
            radar,
            setup.shelf.fetch("illumination", key, lambda: survey_beams(radar, *use)),
            setup.environment,
            scenario.scene.build(setup.runway),
            scenario.seed,
            scenario.to_toml(),
        )
        caveats.check_reach(built, sites, setup.targets)
        caveats.check_clutter(built)
        for site in {site.facing: site for site in sites}.values():
            caveats.check_aperture(built, setup.platform.schedule(radar, site))
    return built, made


def _depression_to_pavement(runway: Runway, site: Site) -> float:
    x, y = np.clip(site.x, 0, runway.length), np.clip(site.y, -runway.width / 2, runway.width / 2)
    return float(np.arctan2(site.z - runway.surface_height(x, y), np.hypot(site.x - x, site.y - y)))


def scan_blocks(
    scenario: Scenario,
    site_index: int,
    scan: int,
    *,
    region: Region | None = None,
    targets: Sequence[Target] | None = None,
    average_dwells: bool = False,
    seed: int | None = None,
) -> Iterator[Echoes]:
    """One scan of one site, in blocks of pulses. Scan 0 is of the clean runway.

    `region` keeps only the pulses and the clutter that can reach that patch of an image. `targets`
    and `seed` stand in for the scenario's. `average_dwells` gives one pulse for each dwell: the
    mean of its chirps.
    """
    setup, built = scenario.setup(), simulator(scenario)
    if seed is not None:
        built = replace(built, seed=seed)
    schedule = setup.platform.schedule(setup.radar, setup.sites[site_index], site_index, scan)
    with blaming(scenario.file):
        yield from built.blocks(
            schedule,
            setup.targets if targets is None else targets,
            region,
            average_dwells=average_dwells,
        )


def scan_echoes(
    scenario: Scenario,
    site_index: int,
    scan: int,
    *,
    region: Region | None = None,
    targets: Sequence[Target] | None = None,
    average_dwells: bool = False,
    seed: int | None = None,
) -> Echoes:
    """The blocks of `scan_blocks`, joined."""
    setup = scenario.setup()
    platform, radar = setup.platform, setup.radar
    if region is None:
        pulses = platform.pulse_count(radar)
        if average_dwells and platform.speed is None and radar.waveform.sweep == "sawtooth":
            pulses = platform.stops * len(platform.cycle.dwells(radar)[0])
        with blaming(scenario.file):
            check_fits_in_memory(pulses, radar.waveform.samples)
    blocks = scan_blocks(
        scenario,
        site_index,
        scan,
        region=region,
        targets=targets,
        average_dwells=average_dwells,
        seed=seed,
    )
    return join_echoes(list(blocks))


def check_fits_in_memory(pulses: int, samples: int) -> None:
    """Refuse echoes that cannot be held twice over, as they are while blocks are joined."""
    remedy = "lower radar.samples or radar.chirps, or stream the echoes to a file"
    limits.check_memory(2 * np.dtype(np.complex64).itemsize * pulses * samples, remedy)
