"""Every bundled scenario goes through the whole chain, cut down to one part of its ground."""

import math
from dataclasses import dataclass, field
from functools import cache

import pytest

import fodsim
from fodsim.airfield.siting.screening import screen_sites
from fodsim.budget.compliance import check_radar
from fodsim.files.sources import bundled
from fodsim.study.signal_chain import run_chain
from fodsim.study.trial.prediction import predict_trial
from validation import real_systems

pytestmark = pytest.mark.filterwarnings("ignore::fodsim.errors.FodsimWarning")

NAMES = list(bundled("scenarios"))


@dataclass(frozen=True)
class Cut:
    x_m: tuple[float, float]
    y_m: tuple[float, float]
    found: tuple[str, ...]
    sites: slice | None = None
    warned: tuple[str, ...] = ()
    """Words of the only warnings that the design may draw."""
    settings: dict = field(default_factory=dict)

    def holds(self, target):
        return self.x_m[0] < target.x_m < self.x_m[1] and self.y_m[0] < target.y_m < self.y_m[1]


CUTS = {
    "coffee_can_rail": Cut(
        (15, 45),
        (-7, 14),
        ("corner reflector", "drink can", "FAA cylinder"),
        warned=("for '10 mm ball bearing': another target's response",),
    ),
    "edge_lights": Cut((678, 701), (-12, 4), ("FAA cylinder", "golf ball"), slice(22, 24)),
    "hat_yai": Cut((1460, 1570), (0, 22), ("80 mm sphere", "FAA cylinder")),
    "hat_yai_digital": Cut((1450, 1600), (-30, 30), ()),
    "hat_yai_fixed": Cut((1450, 1600), (-30, 30), ()),
    "hat_yai_planned": Cut((110, 150), (-22, -4), ("west cylinder",), slice(2, 3)),
    "lfmcw_rail": Cut((8, 48), (-8, 8), ("reflector at 15 m", "reflector at 35 m")),
    "mimo_77ghz": Cut((688, 712), (-4, 12), ("FAA cylinder", "second FAA cylinder", "golf ball")),
    "mmwave_towers": Cut((645, 673), (-9, 15), ("FAA cylinder", "golf ball"), slice(9, 10)),
    "rotating_76ghz": Cut(
        (22, 35),
        (-9, 14),
        ("C3 at 35 m", "C3 at 20 m", "C2 at 20 m"),
        warned=("a map's Pd holds at",),
    ),
    "towers_94ghz": Cut((885, 915), (-15, 5), ("golf ball",), slice(0, 1)),
    "vehicle_9ghz": Cut((16, 24), (5, 24), ("FAA cylinder",), settings={"platform.length_m": 8}),
}


@cache
def reduced_run(name):
    scenario, cut = fodsim.load(name), CUTS[name]
    sites = scenario.sites[cut.sites or slice(None)]
    targets = [target for target in scenario.targets if cut.holds(target)]
    assert targets
    settings = {
        "imaging.x_m": list(cut.x_m),
        "imaging.y_m": list(cut.y_m),
        "sites": [site.model_dump(mode="json", exclude_unset=True) for site in sites],
        "targets": [target.model_dump(mode="json", exclude_unset=True) for target in targets],
        "assess.predict": False,
        **cut.settings,
    }
    return fodsim.run(scenario.changed(settings))


def test_every_scenario_has_a_cut():
    assert sorted(CUTS) == NAMES


@pytest.mark.parametrize("name", NAMES)
def test_it_finds_its_objects_where_they_are_and_nothing_else(name):
    run = reduced_run(name)
    summary = run.summary()
    errors = {each["name"]: each["error_m"] for each in summary["truth"] if each["detected"]}
    assert tuple(errors) == CUTS[name].found
    assert max(errors.values(), default=0) < run.scenario.setup().radar.waveform.range_resolution
    assert summary["false_alarms"] == 0


@pytest.mark.parametrize("name", NAMES)
def test_the_budget_foretells_what_the_chain_finds(name):
    run = reduced_run(name)
    for outcome, budget in zip(run.chain.score.outcomes, run.budget.targets, strict=True):
        assert budget.pd > 0.01 if outcome.detected else budget.pd < 0.99, budget.name


@pytest.mark.parametrize("name", NAMES)
def test_it_draws_no_needless_warning(name):
    warnings, allowed = reduced_run(name).notes.warnings, CUTS[name].warned
    assert [text for text in warnings if not any(words in text for words in allowed)] == []


@pytest.mark.parametrize("name", NAMES)
def test_it_describes_itself_and_marks_its_assumptions(name):
    description = fodsim.load(name).description
    assert 0 < len(description) <= 100
    assert "assumed" in bundled("scenarios")[name].read_text("utf-8")


@pytest.mark.parametrize("name", ["rotating_76ghz", "mmwave_towers", "edge_lights"])
def test_the_millimetre_wave_radars_keep_to_the_eirp_limit(name):
    checks = {check.name: check.passed for check in check_radar(fodsim.load(name).setup().radar)}
    assert checks == {"peak_eirp": True, "average_eirp": True}


def test_grass_that_a_rail_smears_onto_the_pavement_raises_no_alarm():
    wide = {"imaging.x_m": [1375, 1675], "imaging.pixel_m": 0.5, "seed": 2}
    assert not run_chain(fodsim.load("hat_yai", wide)).score.false_alarms


def test_the_rotating_radar_finds_the_published_target_at_the_published_range():
    run = reduced_run("rotating_76ghz")
    budget = run.budget.targets[0].summary()
    assert budget["rcs_dbsm"] == pytest.approx(-20)
    assert budget["range_m"] == pytest.approx(35, abs=0.01)
    assert run.chain.score.outcomes[0].detected


@pytest.mark.parametrize(
    ("name", "verdict"),
    [("mmwave_towers", "clear"), ("edge_lights", "conditional"), ("towers_94ghz", "conditional")],
)
def test_every_site_of_a_real_runway_has_the_verdict_it_was_designed_for(name, verdict):
    setup = fodsim.load(name).setup()
    assert {site.verdict for site in screen_sites(setup.airfield, setup.sites).sites} == {verdict}


@pytest.mark.parametrize("name", ["mmwave_towers", "edge_lights", "towers_94ghz"])
def test_the_real_runways_match_the_published_table(name, shared_data):
    own = fodsim.load(name).runway
    table = fodsim.init_scenario(own.airport, own.designator, shared_data / "runways.csv")
    listed = table.scenario.runway
    assert (own.length_m, own.width_m) == pytest.approx((listed.length_m, listed.width_m), abs=0.02)
    assert max(map(math.dist, own.ends, listed.ends)) < 1e-5


@pytest.mark.parametrize("name", ["mmwave_towers", "edge_lights", "towers_94ghz"])
def test_the_real_runways_are_tried_whole_on_the_default_ground_in_the_default_trial(name):
    assert not fodsim.load(name).model_fields_set & {"environment", "scene", "assess", "imaging"}


def test_the_towers_that_are_designed_for_the_trial_are_predicted_to_pass_it():
    trial = predict_trial(fodsim.load("mmwave_towers"))
    assert trial.passed
    assert trial.pass_chance > 0.9


def test_the_94_ghz_towers_find_the_published_target_at_the_published_range():
    assert real_systems.criterion_budget(1000).pd > 0.9


def test_the_94_ghz_towers_fail_the_group_of_ten_for_its_headings():
    assert not real_systems.predicted("towers_94ghz")["group_of_ten"].passed
    facing = real_systems.predicted("towers_94ghz", objects=real_systems.broadside())
    assert facing["group_of_ten"].passed
