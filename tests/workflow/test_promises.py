"""The two promises to users: their programs keep working, and what they stored keeps opening.

first_release/ holds a program and a study, with what commit 0507d35 made of them. Never regenerate it.
"""

import json
import runpy
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from redrift.cli.main import main
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.step import run_job

RELEASED = Path(__file__).with_name("first_release")
RATES = Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv"


def assert_contains(now, before, place=""):
    """Numbers are as they were, and a mapping may have gained keys."""
    if isinstance(before, dict):
        for key, value in before.items():
            assert_contains(now[key], value, f"{place}/{key}")
    elif isinstance(before, list):
        for new, old in zip(now, before, strict=True):
            assert_contains(new, old, place)
    elif isinstance(before, float):
        # Standard errors come from numerical second derivatives, which are good to about four digits.
        assert now == pytest.approx(before, rel=1e-4 if place.endswith("errors") else 1e-6), place
    else:
        assert now == before, place


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
def test_a_program_gets_the_same_numbers(capsys):
    runpy.run_path(str(RELEASED / "program.py"))
    assert_contains(json.loads(capsys.readouterr().out), json.loads((RELEASED / "program.json").read_bytes()))


def test_the_json_of_a_fit_keeps_its_fields():
    flags = ["--percent", "--model", "vasicek", "--correction", "bootstrap", "--seed", "1", "--json"]
    now = json.loads(CliRunner().invoke(main, ["fit", str(RATES), *flags]).stdout)
    before = json.loads((RELEASED / "fit.json").read_bytes())
    assert len(now["warnings"]) >= len(before.pop("warnings"))  # Their words may change.
    assert_contains(now, before)


@pytest.fixture
def stored(user, tmp_path):
    """A user's folder as the first release left it."""
    folder = user.elsewhere(tmp_path / "stored")
    shutil.copytree(RELEASED / "stored_results", folder.path / "results")
    (folder.path / "config/baseline").mkdir(parents=True)
    shutil.copy(RELEASED / "baseline.csv", folder.path / "config/baseline/paper.csv")
    for name in ("study.yaml", "study.csv"):
        shutil.copy(RELEASED / name, folder.path)
    return folder


def test_explain_reads_an_old_results_folder(stored, monkeypatch):
    monkeypatch.chdir(stored.path)
    cell = ["kept/table_1", "n=80", "statistic=bias"]
    result = CliRunner().invoke(main, ["explain", *cell, "--replication", "23"])
    assert result.exit_code == 0, result.output
    assert (
        result.output.count("confirms the stored row in results/kept/estimates/rates@exact_likelihood") == 2
    )
    assert "0.22" in result.output and "agrees" in result.output


def test_a_run_rebuilds_an_old_folder_once_and_its_baseline_passes(stored, enter, capsys):
    stored = enter(stored.path)
    stored.studies = ["study.yaml"]
    stored.run()
    assert "there is no receipt" in capsys.readouterr().err
    plan = load_plan(run_settings(project_folder(), {"studies": stored.studies}))
    assert "The check passes" in run_job(plan, plan.jobs["check/all"])
    for file in RELEASED.glob("stored_results/kept/cells/*.csv"):
        values = [line.split(",")[:5] for line in file.read_text().splitlines()[2:-1]]
        rebuilt = (stored.path / "results/kept/cells" / file.name).read_text().splitlines()[2:-1]
        now = {tuple(key): float(value) for *key, value in (line.split(",")[:5] for line in rebuilt)}
        assert_contains(now, {tuple(key): float(value) for *key, value in values})
    assert not list(stored.path.glob("results/kept/estimates/*exact_likelihood*"))
    assert stored.pending() == set()
