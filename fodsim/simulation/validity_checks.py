"""Warnings of what a radar and its platform cannot do in a scene."""

from collections.abc import Sequence

import numpy as np

from fodsim import notes
from fodsim.airfield.site import Site
from fodsim.radar.collection_geometry import CollectionGeometry
from fodsim.radar.late_echo import missed_fraction
from fodsim.radar.schedule import Schedule
from fodsim.radar.virtual_array import VirtualArray
from fodsim.scene.clutter.texture import is_too_smooth
from fodsim.scene.targets import Target
from fodsim.simulation.context import SimulationContext
from fodsim.units import to_db

_LATEST_ECHO = 0.1  # of the sampled sweep
_MAX_FILTER_LOSS_DB = 0.5
_MAX_CELLS_ACROSS = 0.25


def check_aperture(context: SimulationContext, schedule: Schedule) -> None:
    """Warn of steps too long for the beams."""
    geometry, illumination = (
        CollectionGeometry.of_radar(context.radar, schedule),
        context.illumination,
    )
    longest = geometry.alias_free_step(illumination.cuts.half_power_azimuths)
    step = _widest_gap(context.radar.array, geometry)
    if step > longest * 1.001:
        key = "step_deg" if geometry.arm else "step_m"
        notes.warn(
            f"The aperture is undersampled: the antenna moves {geometry.step:.4g} m between "
            f"pulses on a beam, and more than {longest:.3g} m makes grating lobes. "
            f"Lower platform.{key}, or the speed."
        )
    turn = np.abs(np.diff(schedule.facing)).max(initial=0)
    if turn > illumination.beamwidth:
        notes.warn(
            f"The scan is undersampled: the antenna turns {np.degrees(turn):.3g}° between pulses, "
            f"and its beam is {np.degrees(illumination.beamwidth):.3g}° wide. "
            "Lower platform.step_deg."
        )


def _widest_gap(array: VirtualArray | None, geometry: CollectionGeometry) -> float:
    """The step along the path, less what the channels of an array fill in."""
    if array is None or not geometry.step:
        return geometry.step
    aside = geometry.heading - geometry.facing
    along = array.positions[..., :2].reshape(-1, 2) @ [np.cos(aside), np.sin(aside)] / 2
    places = np.sort(along % geometry.step)
    return float(np.diff(places, append=places[0] + geometry.step).max())


def check_array(context: SimulationContext, sites: Sequence[Site]) -> None:
    """Warn where the far-field phases that clutter and fixtures are given do not hold."""
    array, waveform, environment = context.radar.array, context.radar.waveform, context.environment
    if array is None:
        if context.radar.hardware.channel_errors is not None:
            notes.warn("The channel errors in radar.hardware are not used: there is one channel.")
        return
    if not (environment.clutter or len(context.scene.fixtures.rcs)):
        return
    ends = array.transmit_positions, array.receive_positions
    radii = np.array([np.linalg.norm(each, axis=1).max() for each in ends])
    # At this range, the curved front adds a sixteenth of a wavelength to the path out and back.
    far_field = 8 * (radii**2).sum() / waveform.wavelength
    nearest = min(
        np.hypot(max(abs(site.y) - environment.runway.width / 2, 0), site.z) for site in sites
    )
    cells = radii.sum() / 2 / waveform.range_resolution
    if nearest < far_field or cells > _MAX_CELLS_ACROSS:
        notes.warn(
            "Clutter and fixtures reach every channel as if from afar and at one range, but the "
            f"array's far field starts at {far_field:.3g} m, and its channels' ranges differ from "
            f"its centre's by up to {cells:.2g} cells. Targets follow their exact paths."
        )


def check_reach(
    context: SimulationContext, sites: Sequence[Site], targets: Sequence[Target]
) -> None:
    """Warn of a scene beyond the IF band, or dimmed within it."""
    waveform, runway = context.radar.waveform, context.environment.runway
    antennas = np.array([(site.x, site.y, site.z) for site in sites])
    ranges = {
        f"The target '{target.name}'": np.linalg.norm(antennas - target.position, axis=1).min()
        for target in targets
    }
    x, y, z = antennas.T
    along = x - np.clip(x, 0, runway.length)
    edges = np.linalg.norm([along, np.abs(y) + runway.width / 2, z], axis=0)
    furthest = sorted(ranges.items(), key=lambda pair: pair[1])[-1:]
    far_edge = "The runway's far edge", edges.min()
    beyond = [pair for pair in (*furthest, far_edge) if pair[1] >= waveform.max_range]
    for name, distance in beyond[:1]:
        notes.warn(
            f"{name} is {distance:.0f} m away, beyond the IF band, which ends at "
            f"{waveform.max_range:.0f} m. Echoes from beyond it are filtered out; raise "
            "radar.samples, or radar.max_range_m in its place, to keep them."
        )
    within = np.minimum([*ranges.values(), edges.min()], waveform.max_range)
    if (missed := missed_fraction(waveform, within.max())) > _LATEST_ECHO:
        notes.warn(
            f"Echoes from {within.max():.0f} m arrive well after sampling starts, and miss "
            f"{missed:.0%} of the sweep. Raise radar.adc_delay_us or radar.chirp_us."
        )
    passed = context.radar.if_gain(within)
    if (loss_db := -to_db(passed.min())) > _MAX_FILTER_LOSS_DB:
        notes.warn(
            f"The IF filters take {loss_db:.1f} dB from echoes and noise at "
            f"{within[passed.argmin()]:.0f} m, so images read that much low there."
        )


def check_clutter(context: SimulationContext) -> None:
    """Warn where the clutter's models are out of range."""
    environment = context.environment
    if not environment.clutter:
        return
    for texture in (environment.texture(paved) for paved in (True, False)):
        if is_too_smooth(texture):
            notes.warn(
                f"{texture.distribution.capitalize()} clutter of shape {texture.shape:g} is "
                "smoother than speckle can be, so it is simulated as Rayleigh."
            )
