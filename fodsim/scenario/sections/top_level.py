"""The top level of a scenario file, which holds all the other tables."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w
from pydantic import Field, PrivateAttr

from fodsim.files.schema import FORMAT, FormatNumber, Section
from fodsim.scenario.sections.assess import AssessSection
from fodsim.scenario.sections.dataset import DatasetSection
from fodsim.scenario.sections.detection import DetectionSection
from fodsim.scenario.sections.environment import EnvironmentSection
from fodsim.scenario.sections.imaging import ImagingSection
from fodsim.scenario.sections.plan import PlanSection
from fodsim.scenario.sections.platform import FIXED, PlatformSection
from fodsim.scenario.sections.radar import RadarSection
from fodsim.scenario.sections.runway import RulesSection, RunwaySection
from fodsim.scenario.sections.scene import SceneSection
from fodsim.scenario.sections.sites import SiteSection
from fodsim.scenario.sections.targets import TargetSection


class TopLevelSection(Section):
    """A scenario's values alone, which `Setup` builds from and `Scenario` extends."""

    format: FormatNumber = FORMAT
    """The version of the file's layout."""
    name: str = Field("scenario", max_length=500)
    """The title of reports; by default the file's name."""
    description: str = ""
    """One line on what the scenario is, which `fodsim list` and the report show."""
    margin_note: str = ""
    """A remark that the report sets beside the margin, such as why a published one differs."""
    seed: int = Field(1, ge=0)
    """The source of all randomness."""
    runway: RunwaySection
    """The runway and its airfield."""
    rules: RulesSection = Field(default_factory=RulesSection)
    """Whose siting rules apply."""
    radar: RadarSection | None = None
    """The radar of each site that has none of its own, and of the sites that a plan adds."""
    platform: PlatformSection = FIXED
    """What carries the antenna."""
    sites: list[SiteSection] = Field(default_factory=list, max_length=10_000)
    """Where the radars stand: tables, or the path of a CSV or xlsx file with their keys."""
    targets: list[TargetSection] = Field(default_factory=list, max_length=100_000)
    """What lies on the runway: tables, or the path of a CSV or xlsx file with their keys."""
    environment: EnvironmentSection = Field(default_factory=EnvironmentSection)
    """The ground and the weather."""
    scene: SceneSection = Field(default_factory=SceneSection)
    """The scans, and the fixtures and changes that raise false alarms."""
    imaging: ImagingSection = Field(default_factory=ImagingSection)
    """How images are formed."""
    detection: DetectionSection = Field(default_factory=DetectionSection)
    """How objects are detected, and which one coverage is drawn for."""
    plan: PlanSection = Field(default_factory=PlanSection)
    """What `fodsim plan` aims for and may choose."""
    assess: AssessSection = Field(default_factory=AssessSection)
    """The size and conditions of the trial in `fodsim assess`."""
    dataset: DatasetSection = Field(default_factory=DatasetSection)
    """What `fodsim dataset` draws for each image."""

    _file: Path | None = PrivateAttr(None)

    @property
    def file(self) -> Path | None:
        """The file that it was read from."""
        return self._file

    def stated(self) -> Mapping[str, Any]:
        """The values that were given, without the defaults."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def to_toml(self) -> str:
        """The resolved scenario: every value, with the defaults filled in."""
        tables = self.model_dump(mode="json", exclude_none=True)
        holders: list[TopLevelSection | SiteSection] = [self, *self.sites]
        if any(each.platform and each.platform.scan_s for each in holders):
            # Written out, the default of one chirp would stop `scan_s` from setting their number.
            for each, table in zip(holders, (tables, *tables["sites"]), strict=True):
                if each.radar and "chirps" not in each.radar.model_fields_set:
                    del table["radar"]["chirps"]
        return tomli_w.dumps(tables)
