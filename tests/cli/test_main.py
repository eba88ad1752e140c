import subprocess
import sys

import pytest

from fodsim.cli.main import COMMANDS

HEAVY = {"numba", "xarray", "matplotlib", "dask", "pyproj", "trimesh", "skrf", "netCDF4"}


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fodsim", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_and_a_budget_import_nothing_that_is_slow_to_load():
    assert imported_by("--help") & (HEAVY | {"numpy", "pydantic", "typer"}) == {"typer"}
    assert not imported_by("budget", "hat_yai") & HEAVY


def test_the_predictions_of_a_run_import_nothing_that_is_slow_to_load():
    script = "import sys, fodsim.study.predictions; print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not set(done.stdout.split()) & HEAVY


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "design"])
def test_every_command_takes_json(cli, command):
    assert "--json" in cli(command, "--help").out


def test_the_bundled_names_are_listed_with_what_they_are(cli):
    listing = cli("list", "--json").json
    assert {"hat_yai", "hat_yai_fixed"} <= {each["name"] for each in listing["scenarios"]}
    assert all(each["description"] for kind in listing.values() for each in kind)
    assert "conformal_4x4" in cli("list").out


def test_an_unknown_name_gets_the_nearest_one(cli):
    outcome = cli("site", "hatyai", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "did you mean 'hat_yai'?" in outcome.err


def test_the_shell_completes_commands(cli, monkeypatch):
    monkeypatch.setenv("_FODSIM_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", "fodsim bu")
    monkeypatch.setenv("COMP_CWORD", "1")
    assert cli().out.split() == ["budget"]
