"""The beat signal of any schedule, a block of pulses at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fodsim import progress
from fodsim.echoes.echoes import Calibration, Echoes
from fodsim.radar.echo import echo_scale
from fodsim.radar.passband import passband
from fodsim.radar.schedule import Schedule
from fodsim.scene.propagation.line_of_sight import on_surface
from fodsim.scene.targets import Target
from fodsim.simulation.context import SimulationContext
from fodsim.simulation.illumination import may_illuminate
from fodsim.simulation.region_of_interest import RegionOfInterest
from fodsim.simulation.scan import Scan, can_average, rows_of_loops
from fodsim.typing_aliases import Complexes, Floats, Ints

_SAMPLES_PER_BLOCK = 2**19
_MAX_PULSES_PER_BEAM = 512  # The cost of correlating the rain grows as its cube.
_MAX_CHIRPS_PER_BEAM = 1536  # The same holds for the chirps of all transmitters.
_MAX_GROWTH = 8  # A block of several channels has as many loops, up to this much more memory.


@dataclass(frozen=True, eq=False)
class Simulator(SimulationContext):
    """To vary a part, use `dataclasses.replace`, which keeps the costly illumination."""

    scenario: str | None = None
    """The TOML that the echoes carry."""

    def blocks(
        self,
        schedule: Schedule,
        targets: Sequence[Target] = (),
        region: RegionOfInterest | None = None,
        *,
        average_dwells: bool = False,
    ) -> Iterator[Echoes]:
        """One whole scan of one site, less the pulses and clutter that cannot reach a region."""
        loops = self._loops(schedule)
        starts = loops.dwell_starts()
        counts = np.diff(starts, append=len(loops))
        if average_dwells and can_average(self, targets, int(schedule.scan[0]), counts):
            middles, counts = self._middles(schedule, starts, counts)
            dwells = replace(middles, time=middles.time - self._half_dwell(counts))
            return self.dwell_blocks(dwells, counts, targets, region)
        return self._in_each_sense(
            lambda one: one._chirp_blocks(schedule, targets, region, average_dwells)
        )

    def dwell_blocks(
        self,
        dwells: Schedule,
        chirps: Ints,
        targets: Sequence[Target] = (),
        region: RegionOfInterest | None = None,
    ) -> Iterator[Echoes]:
        """The mean of each dwell of a scan that `can_average`, given its first loop alone."""
        return self._in_each_sense(lambda one: one._mean_blocks(dwells, chirps, targets, region))

    def _in_each_sense(self, blocks: Callable[["Simulator"], Iterator[Echoes]]) -> Iterator[Echoes]:
        if len(self.radar.channels) == 1:
            yield from blocks(self)
            return
        each = (blocks(replace(self, radar=radar)) for radar in self.radar.channels)
        for same, opposite in zip(*each, strict=True):
            yield replace(same, opposite=opposite.beat)

    def _mean_blocks(
        self,
        dwells: Schedule,
        chirps: Ints,
        targets: Sequence[Target],
        region: RegionOfInterest | None,
    ) -> Iterator[Echoes]:
        scan, seen = Scan(self, dwells, targets, region), self._seeing(dwells, region)
        # Averaged pulses take the beams by turns, so each beam has only a fraction of a block.
        size = self._block_size(beams=len(np.unique(self._loops(dwells).beam[seen])))
        for block in _tracked(scan, _block_bounds(np.ones_like(seen), size)):
            rows = self._rows(seen[block])
            pulses, counts = dwells[rows], chirps[rows]
            middles = replace(pulses, time=pulses.time + self._half_dwell(counts))
            yield self._echoes(scan.samples(rows, counts), middles, counts)

    def _chirp_blocks(
        self,
        schedule: Schedule,
        targets: Sequence[Target],
        region: RegionOfInterest | None,
        average_dwells: bool,
    ) -> Iterator[Echoes]:
        scan, size = Scan(self, schedule, targets, region), self._block_size(beams=1)
        starts, counts = _runs(self._loops(schedule), size)
        seen = self._seeing(schedule[self._rows(starts)], region)
        starts, counts = starts[seen], counts[seen]
        for block in _tracked(scan, _block_bounds(counts, size)):
            firsts = np.cumsum(counts[block]) - counts[block]
            loops = np.repeat(starts[block] - firsts, counts[block])
            pulses = self._rows(loops + np.arange(len(loops)))
            beat = scan.samples(pulses, np.ones_like(pulses))
            if average_dwells:
                sums = np.add.reduceat(beat.reshape(len(loops), -1), firsts)
                sums /= counts[block, None].astype(np.float32)
                middles = self._middles(schedule, starts[block], counts[block])
                yield self._echoes(sums.reshape(-1, beat.shape[1]), *middles)
            else:
                yield self._echoes(beat, schedule[pulses], np.ones_like(pulses))

    def _loops(self, schedule: Schedule) -> Schedule:
        """The first pulse of each loop, which has one for each virtual channel.

        Blocks hold whole loops, so that the receivers of a chirp share what is drawn for it.
        """
        return schedule[:: self.radar.virtual_channels]

    def _rows(self, loops: Ints) -> Ints:
        return rows_of_loops(loops, self.radar.virtual_channels)

    def _seeing(self, dwells: Schedule, region: RegionOfInterest | None) -> Ints:
        """The loops that may see a region, or else the first."""
        dwells = self._loops(dwells)
        if region is None:
            return np.arange(len(dwells))
        corners = on_surface(self.environment.runway, *region.corners)[:, None]
        reach = self.radar.waveform.max_range
        seen = may_illuminate(dwells, self.illumination.useful, corners, reach)[:, 0]
        seen[0] |= not seen.any()
        return np.flatnonzero(seen)

    def _block_size(self, beams: int) -> int:
        """The loops in a block."""
        waveform, channels = self.radar.waveform, self.radar.virtual_channels
        samples = _SAMPLES_PER_BLOCK * min(channels, _MAX_GROWTH)
        per_beam = min(_MAX_PULSES_PER_BEAM, _MAX_CHIRPS_PER_BEAM // waveform.loop)
        return max(min(samples // (waveform.samples * channels), beams * per_beam), 1)

    def _half_dwell(self, chirps: Ints) -> Floats:
        return (chirps - 1) * self.radar.waveform.period / 2

    @cached_property
    def calibration(self) -> Calibration:
        radar, tables = self.radar, (self.illumination.transmit, self.illumination.receive)
        sweep = passband(radar.antenna, radar.waveform).response
        return Calibration(
            echo_scale(radar), radar.noise_density, radar.waveform.sample_rate, *tables, sweep
        )

    def _middles(self, schedule: Schedule, starts: Ints, counts: Ints) -> tuple[Schedule, Ints]:
        """A pulse for each channel at the middle of some runs of loops, and the chirps in it."""
        first, last = self._rows(starts), self._rows(starts + counts - 1)
        middles = replace(schedule[first], time=(schedule.time[first] + schedule.time[last]) / 2)
        return middles, counts.repeat(self.radar.virtual_channels)

    def _echoes(self, beat: Complexes, schedule: Schedule, averaged: Ints) -> Echoes:
        waveform = self.radar.waveform
        return Echoes(
            beat,
            waveform.frequencies,
            schedule,
            chirp_rate=waveform.chirp_rate,
            real_sampled=waveform.real_sampled,
            calibration=self.calibration,
            runway=self.environment.runway,
            scenario=self.scenario,
            averaged=averaged,
            array=self.radar.array,
        )


def _tracked(scan: Scan, blocks: list[slice]) -> Iterable[slice]:
    return progress.track(blocks, f"Simulating scan {scan.number} of site {scan.site}", len(blocks))


def _runs(schedule: Schedule, longest: int) -> tuple[Ints, Ints]:
    """The first pulse and the length of each dwell, with long ones cut up."""
    starts = schedule.dwell_starts()
    counts = np.diff(starts, append=len(schedule))
    if counts.max() > longest:
        into_dwell = np.arange(len(schedule)) - np.repeat(starts, counts)
        starts = np.flatnonzero(into_dwell % longest == 0)
    return starts, np.diff(starts, append=len(schedule))


def _block_bounds(counts: Ints, size: int) -> list[slice]:
    """Slices of whole runs, each with about `size` pulses."""
    block = (np.cumsum(counts) - counts) // size
    firsts = np.flatnonzero(np.diff(block, prepend=-1)).tolist()
    return [slice(*pair) for pair in zip(firsts, [*firsts[1:], len(counts)], strict=True)]
