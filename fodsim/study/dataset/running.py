"""Make a dataset, resuming from the shards that its folder already holds."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from fodsim import limits, notes, progress
from fodsim.errors import InputError, blaming, option
from fodsim.files.netcdf_paths import open_joined
from fodsim.scenario.model import Scenario
from fodsim.scenario.sections.imaging import Algorithm
from fodsim.scenario.site_settings import warn_of_sites_left_alone
from fodsim.scenario.variation import parse_variations
from fodsim.study.batch.case_log import CaseLog
from fodsim.study.batch.checkpoint import BatchFiles, BatchFolder
from fodsim.study.batch.cluster import Cluster, check_count
from fodsim.study.batch.executor import Batch, run_shards
from fodsim.study.batch.payload import (
    Payload,
    check_some_builds,
    file_variants,
    with_absolute_paths,
)
from fodsim.study.batch.tasks import CaseResult
from fodsim.study.dataset.randomisation import SPLITS, Draws
from fodsim.study.dataset.sampling import Sampler
from fodsim.study.dataset.shards import (
    BYTES_PER_PIXEL,
    DatasetStatistics,
    opened_shard,
    stored_log,
    write_shard,
)
from fodsim.study.dataset.site_areas import site_areas

PICTURES = f"images/{'[0-9]' * 7}.png"
FILES = BatchFiles(
    "dataset",
    "shard-{}.nc",
    (
        "card.html",
        "contact_sheet.png",
        *(f"coco_{split}.json" for split in SPLITS),
        PICTURES,
    ),
)

_MAX_SAMPLES = 1_000_000
_SHARDS_IN_MEMORY = 4
_DRAWS_TRIED = 50


@dataclass(frozen=True, eq=False)
class ImageSet:
    """What `fodsim.make_dataset` wrote."""

    scenario: Scenario
    folder: BatchFolder
    shards: tuple[int, ...]
    pixel: float
    algorithm: Algorithm
    statistics: DatasetStatistics
    log: CaseLog
    resumed: int
    """The number of samples that an earlier run had already made."""

    @property
    def count(self) -> int:
        return self.statistics.samples.total()

    @property
    def classes(self) -> list[str]:
        return [each.name for each in self.scenario.setup().dataset_objects]

    @property
    def paths(self) -> list[Path]:
        return [self.folder.shard(number) for number in self.shards]

    def open(self) -> xr.Dataset:
        """All the shards as one dataset, whose pixels are read when asked for."""
        return open_joined(self.paths)

    def summary(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "failed": len(self.log.failures),
            "resumed": self.resumed,
            "folder": self.folder.path,
            "shards": len(self.shards),
            "pixels": self.scenario.dataset.pixels,
            "pixel_m": self.pixel,
            "splits": {split: self.statistics.samples[split] for split in SPLITS},
            "empty": self.statistics.empty.total(),
            "objects": self.statistics.objects.total(),
            "classes": self.classes,
            "failures": self.log.listed("sample"),
            "warnings": self.log.notes.warnings,
        }


def make_shards(
    scenario: Scenario, count: int, path: Path, cluster: Cluster, *, overwrite: bool
) -> ImageSet:
    check_count(count, _MAX_SAMPLES, "count")
    batch = Batch("Making images", int(count), scenario.dataset.shard_size, task_size=1)
    sample_bytes = scenario.dataset.pixels**2 * BYTES_PER_PIXEL
    with blaming(scenario.file):
        needed = _SHARDS_IN_MEMORY * len(batch.cases(0)) * sample_bytes
        limits.check_memory(needed, "lower dataset.shard_size or dataset.pixels")
    payload, sampler = prepare(scenario)
    folder = BatchFolder(path, FILES, batch, payload.identity(), payload.stated())
    _check_disk(folder, count * sample_bytes)
    folder.claim(overwrite=overwrite)
    logs = {number: stored_log(folder, number) for number in batch.shards}
    left = [number for number, log in logs.items() if log is None]

    def save(number: int, results: list[CaseResult]) -> None:
        write_shard(folder, number, results, payload.scenario, sampler.pixel)
        logs[number] = CaseLog.of(results)

    run_shards(batch, left, payload.packed(sampler), cluster, save)
    log = CaseLog.joined(filter(None, logs.values()))
    log.notes.repeat()
    written = [n for n in batch.shards if not log.failures.keys() >= set(batch.cases(n))]
    if not written:
        folder.finish(written, log)
        raise InputError(f"every sample failed, the first with: {log.failures[0]}", scenario.file)
    statistics = DatasetStatistics()
    for number in progress.track(written, "Counting", len(written)):
        with opened_shard(folder.shard(number)) as shard:
            statistics.add(shard)
    resumed = count - sum(len(batch.cases(number)) for number in left)
    made = tuple(written), sampler.pixel, sampler.algorithm
    return ImageSet(payload.scenario, folder, *made, statistics, log, resumed)


def prepare(scenario: Scenario) -> tuple[Payload, Sampler]:
    variations = with_absolute_paths(parse_variations(scenario.dataset.vary))
    warn_of_sites_left_alone(scenario, (each.key for each in variations))
    payload = Payload.of(scenario, file_variants(variations))
    scenario = payload.scenario
    section, imaging = scenario.dataset, scenario.imaging
    with blaming(scenario.file):
        _ = scenario.setup().dataset_objects
        found = site_areas(scenario)
    if any(len(each.radar.channels) > 1 for each in scenario.setup().radars):
        notes.warn(
            "A dataset holds one channel, here the same sense. For the other, make it again with "
            'radar.receive_polarization = "opposite".'
        )
    tried = (
        Draws(scenario, index).settings(variations, found[index % len(found)].site)
        for index in range(_DRAWS_TRIED)
    )
    check_some_builds(scenario, tried)
    pixel = section.pixel_m or imaging.pixel_m or float(f"{min(b.pixel for b in found):.2g}")
    usual: Algorithm = (
        imaging.algorithm if "algorithm" in imaging.model_fields_set else "factorised"
    )
    return payload, Sampler(found, pixel, section.algorithm or usual, variations)


def _check_disk(folder: BatchFolder, needed: int) -> None:
    """Refuse a dataset whose missing shards would not fit on the disk."""
    path = folder.path.absolute()
    try:
        needed -= sum(each.stat().st_size for each in path.glob(FILES.shard_pattern))
        free = shutil.disk_usage(next(each for each in (path, *path.parents) if each.exists())).free
    except OSError:
        return  # Claiming the folder will say what is wrong with it.
    if needed > free:
        raise InputError(
            f"the set needs about {needed / 1e9:,.1f} GB more and {free / 1e9:,.1f} GB is free; "
            f"lower {option('count')} or dataset.pixels",
            folder.path,
        )
