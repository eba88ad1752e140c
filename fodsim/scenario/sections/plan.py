"""The `[plan]` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from fodsim.files.schema import Section, key_error


class PlanSection(Section):
    """What `fodsim plan` must achieve, and what it may use."""

    goal: Literal["coverage", "trial"] = "coverage"
    """`coverage` plans for the design target in the scenario's weather. `trial` plans for all of
    `fodsim assess`, and sets the threshold and the scan that it needs."""
    pass_probability: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.99
    """For the `trial` goal, the least chance that the objects which one trial lays pass it."""
    coverage: Annotated[float, Field(gt=0, le=1)] = 0.99
    """The fraction of the pavement on which the design target must reach the required Pd."""
    allow: Literal["clear", "conditional"] = "clear"
    """The worst verdict that a new site may have."""
    side: Literal["both", "left", "right"] = "both"
    """The side of the runway that new sites may use; left is positive y."""
    max_height_m: Annotated[float, Field(ge=0.1, le=150)] = 15.0
    """The greatest height of a new site's antenna. Masts come in steps of 1, 1.2, 1.5, 2, 3, 4,
    5, 6, 7, 8, 10, 12, 15, 20, 25 and 30 m and so on."""
    height_margin_m: Annotated[float, Field(ge=0, le=50)] = 1.0
    """How far a new mast's antenna stays below every surface, besides `rules.headroom_m`. The
    default is assumed: 0.5 m for the antenna's own height, and 0.5 m for the survey's error."""
    position_margin_m: Annotated[float, Field(ge=0, le=500)] = 2.0
    """How far a new mast stays from reserved ground and buildings, for its own width and the map's
    error. The default is assumed."""
    positions: Literal["anywhere", "edge-lights"] = "anywhere"
    """`edge-lights` allows only low units at the lights' own positions, which are conditional."""
    edge_light_spacing_m: Annotated[float, Field(ge=5, le=1000)] = 60.0
    """The greatest distance between edge lights, where the map does not give them."""
    runways: Annotated[list[str], Field(max_length=50)] | str | None = None
    """Other runways to plan together with this one, sharing towers: designators, or `all` for every
    paved one."""
    cost_per_site: Annotated[float, Field(gt=0, le=1e12)] | None = None
    """What a new site costs, in any currency. With it, the plan is the cheapest found."""
    cost_per_mast_metre: Annotated[float, Field(ge=0, le=1e12)] = 0.0
    """What each metre of a new site's height adds to that cost."""
    max_sites: Annotated[int, Field(ge=1, le=1000)] = 200
    """The most sites, existing ones included. If that is too few, they cover what they can."""
    redundant: bool = False
    """Whether the goal must survive the loss of any one radar."""
    time_limit_s: Annotated[float, Field(gt=0, le=86_400)] = 60.0
    """How long planning may take, for each runway and again for sharing towers. A fifteenth of it,
    at most, goes on looking for fewer sites and for proof that there are none. One height is always
    tried, and the plan always checked."""

    @field_validator("runways", mode="before")
    @classmethod
    def _accept_numbers(cls, value: Any) -> Any:
        if isinstance(value, list):
            return [cls._accept_numbers(each) for each in value]
        return f"{value:02d}" if type(value) is int else value

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.cost_per_mast_metre and self.cost_per_site is None:
            raise key_error("cost_per_site", "this key is required, to weigh a site against a mast")
        return self
