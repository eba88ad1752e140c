"""A scenario's echoes: one scan of one site at a time."""

import functools
import math
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fodsim import limits, notes
from fodsim.airfield.runway import Runway
from fodsim.airfield.site import Site
from fodsim.echoes.echoes import Echoes, join_echoes
from fodsim.errors import InputError, blaming, by_caller, option, suggest
from fodsim.files.names import fold
from fodsim.radar.collection_geometry import CollectionGeometry, ResolutionCell
from fodsim.radar.virtual_array import VirtualArray
from fodsim.radar.waveform import Waveform
from fodsim.scenario.model import Scenario
from fodsim.scenario.setup import Setup
from fodsim.scene.targets import Target
from fodsim.simulation import validity_checks
from fodsim.simulation.illumination import illumination_of
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.simulation.scan import Scan, can_average
from fodsim.simulation.simulator import Simulator
from fodsim.tapers import NO_TAPER

SAMPLE_BYTES = np.dtype(np.complex64).itemsize
_FAR_FIELD = 1e7  # m
_MIN_DEPRESSION = np.radians(20)


def simulator(scenario: Scenario, site_index: int | None = None) -> Simulator:
    """That of a site's radar, or of the only one. Its warnings go to each job that asks."""
    setup, kept = scenario.setup().at(site_index), _simulators(scenario.setup())
    if setup not in kept:
        kept[setup] = _build(setup)
    built, made = kept[setup]
    made.repeat()
    return built


@functools.lru_cache(maxsize=4)
def _simulators(_: Setup) -> dict[Setup, tuple[Simulator, notes.Notes]]:
    """Where a scenario's simulators are kept, one for each radar, so that each is built once."""
    return {}


def _build(setup: Setup) -> tuple[Simulator, notes.Notes]:
    scenario = setup.scenario
    with notes.collecting(private=True) as made, blaming(scenario.file):
        radar, everywhere = setup.radar, setup.require_sites()
        sites = [everywhere[number] for number in setup.site_radar.sites]
        tilt = max(abs(site.tilt) for site in sites)
        depression = max(_depression_to_pavement(setup.runway, site) for site in sites)
        beams = tuple(np.unique(setup.platform.cycle.dwells(radar)[0]).tolist())
        use = tilt, max(depression, _MIN_DEPRESSION), beams
        key = setup.antenna_key, use
        built = Simulator(
            radar,
            setup.cache.fetch("illumination", key, lambda: illumination_of(radar, *use)),
            setup.environment,
            setup.environment.scene,
            scenario.seed,
            scenario.to_toml(),
        )
        targets = [each for each in setup.targets if _is_best_placed(setup, each)]
        with setup.site_radar.named():
            validity_checks.check_reach(built, sites, targets)
            validity_checks.check_array(built, sites)
        validity_checks.check_clutter(built)
        with setup.site_radar.named():
            for site in {site.facing: site for site in sites}.values():
                validity_checks.check_aperture(built, setup.platform.poses(radar, site))
    return built, made


def _is_best_placed(setup: Setup, target: Target) -> bool:
    """Whether no other radar has a target further inside its range. Only that one warns of it."""

    def part_of_range(own: Setup) -> float:
        sites = (own.sites[number] for number in own.site_radar.sites)
        distance = min(math.dist((at.x, at.y, at.z), target.position) for at in sites)
        return distance / own.radar.waveform.max_range

    return not setup.site_radar.among_others or min(setup.radars, key=part_of_range) is setup


def _depression_to_pavement(runway: Runway, site: Site) -> float:
    x, y = np.clip(site.x, 0, runway.length), np.clip(site.y, -runway.width / 2, runway.width / 2)
    return float(np.arctan2(site.z - runway.surface_height(x, y), np.hypot(site.x - x, site.y - y)))


def scan_blocks(
    scenario: Scenario,
    site_index: int,
    scan: int,
    *,
    region: RegionOfInterest | None = None,
    targets: Sequence[Target] | None = None,
    average_dwells: bool = False,
    seed: int | None = None,
) -> Iterator[Echoes]:
    """One scan of one site, in blocks of pulses. Scan 0 is of the clean runway.

    `region` keeps only the pulses and the clutter that can reach that patch of an image. `targets`
    and `seed` stand in for the scenario's. `average_dwells` gives one pulse for each dwell: the
    mean of its chirps.
    """
    setup, built = scenario.setup().at(site_index), simulator(scenario, site_index)
    if seed is not None:
        built = replace(built, seed=seed)
    platform, radar = setup.platform, setup.radar
    when = radar, setup.sites[site_index], site_index, scan
    targets = setup.targets if targets is None else targets
    with blaming(scenario.file):
        if average_dwells and platform.holds_still(radar):
            dwells, chirps = platform.dwell_schedule(*when)
            if can_average(built, targets, scan, chirps):
                yield from built.dwell_blocks(dwells, chirps, targets, region)
                return
        schedule = platform.schedule(*when)
        yield from built.blocks(schedule, targets, region, average_dwells=average_dwells)


def scan_echoes(
    scenario: Scenario,
    site_index: int,
    scan: int,
    *,
    region: RegionOfInterest | None = None,
    targets: Sequence[Target] | None = None,
    average_dwells: bool = False,
    seed: int | None = None,
) -> Echoes:
    """The blocks of `scan_blocks`, joined."""
    setup = scenario.setup().at(site_index)
    platform, radar = setup.platform, setup.radar
    if region is None:
        pulses = platform.pulse_count(radar)
        if average_dwells and platform.holds_still(radar):
            pulses = platform.stops * len(platform.cycle.dwells(radar)[0])
        with blaming(scenario.file):
            check_fits_in_memory(pulses, radar.waveform.samples * len(radar.channels))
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


@dataclass(frozen=True)
class SimulationJob:
    waveform: Waveform
    beamwidth: float
    angular_resolution: float
    """The untapered half-power width on boresight: of the aperture, or else of the two-way beam."""
    scan_time: float
    sites: int
    scans: tuple[int, ...]
    pulses: int
    scatterers: int
    """The number on the ground that the first site's beams can see."""
    channels: int = 1
    """The number of senses that are received."""
    array: VirtualArray | None = None

    @property
    def size(self) -> int:
        """The bytes in the samples."""
        return self.pulses * self.channels * self.waveform.samples * SAMPLE_BYTES

    def summary(self) -> dict[str, Any]:
        waveform = self.waveform
        transmitters, receivers = (1, 1) if self.array is None else self.array.shape
        return {
            "frequency_ghz": waveform.frequency / 1e9,
            "bandwidth_mhz": waveform.bandwidth / 1e6,
            "range_resolution_m": waveform.range_resolution,
            "angular_resolution_deg": np.degrees(self.angular_resolution),
            "beamwidth_deg": np.degrees(self.beamwidth),
            "speed_resolution_m_s": waveform.speed_resolution,
            "max_range_m": waveform.max_range,
            "max_speed_m_s": waveform.max_speed,
            "scan_time_s": self.scan_time,
            "sites": self.sites,
            "scans": list(self.scans),
            "pulses": self.pulses,
            "samples": waveform.samples,
            "channels": self.channels,
            "transmitters": transmitters,
            "receivers": receivers,
            "multiplexing": None
            if transmitters == 1 or not self.array
            else self.array.multiplexing,
            "scatterers": self.scatterers,
            "size_mb": self.size / 1e6,
        }


def radar_to_simulate(scenario: Scenario, name: str | None) -> Setup:
    """The radar of that name, or the only one. Echoes have one waveform, and so one radar."""
    scenario.setup().require_sites()
    radars = {each.site_radar.name: each for each in scenario.setup().radars}
    if name is None:
        if len(radars) == 1:
            return scenario.setup()
        choices = " or ".join(
            option("radar", by_caller(each, shlex.quote(each))) for each in radars
        )
        cause = f"they differ in their radar, and echoes hold only one; choose with {choices}"
        raise InputError(cause, place="sites")
    for known in sorted(radars, key=lambda known: known != name):
        if fold(known) == fold(name):
            return radars[known]
    cause = f"no site's radar is named '{name}'; {suggest(name, radars)}"
    raise InputError(cause, place=option("radar"))


def job_size(scenario: Scenario, scans: Sequence[int], radar: str | None = None) -> tuple[int, int]:
    """The pulses in some scans of a radar's sites, if within the limit, and the samples in each."""
    setup = radar_to_simulate(scenario, radar)
    pulses = setup.platform.pulse_count(setup.radar) * len(setup.site_radar.sites) * len(scans)
    limits.PULSES.check(pulses, "lower radar.chirps, or simulate fewer scans or sites")
    return pulses, setup.radar.waveform.samples * len(setup.radar.channels)


def describe_job(
    scenario: Scenario, scans: Sequence[int], name: str | None = None
) -> SimulationJob:
    setup, (pulses, _) = radar_to_simulate(scenario, name), job_size(scenario, scans, name)
    radar, platform, sites = setup.radar, setup.platform, setup.site_radar.sites
    context, schedule = simulator(scenario, sites[0]), platform.poses(radar, setup.sites[sites[0]])
    ground = Scan(context, schedule, (), None).ground
    scatterers = 0 if ground is None else ground.count(schedule)
    return SimulationJob(
        waveform=radar.waveform,
        beamwidth=context.illumination.beamwidth,
        angular_resolution=_angular_resolution(CollectionGeometry.of_radar(radar, schedule)),
        scan_time=platform.scan_time(radar),
        sites=len(sites),
        scans=tuple(scans),
        pulses=pulses,
        scatterers=scatterers,
        channels=len(radar.channels),
        array=radar.array,
    )


def _angular_resolution(geometry: CollectionGeometry) -> float:
    boresight = np.array([np.cos(geometry.facing), np.sin(geometry.facing)])
    cell = ResolutionCell.at(geometry, *geometry.position[:2] + _FAR_FIELD * boresight)
    if not cell.synthetic:
        return geometry.resolved_width
    return float(cell.width) * NO_TAPER.half_power_width / _FAR_FIELD
