"""The example and its guide, and what a study's names may do."""

import csv
import math
import re
import shlex
import shutil
from pathlib import Path

import pytest

from redrift.errors import RedriftError
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.study.settings.schema import EstimatorSection, ExperimentSection, StudyFile

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/reference/study-files.md").read_text("utf-8")
EXAMPLE = (ROOT / "examples/growth.yaml").read_text("utf-8")


def rows(file):
    return list(csv.DictReader(file.read_text("utf-8").splitlines()))


def test_the_examples_printed_values_are_the_lognormal_moments():
    from scipy.stats import lognorm

    for row in rows(ROOT / "examples/growth.csv"):
        dt = {"dt=1/4": 0.25, "dt=1/2": 0.5, "dt=1": 1}[row["design"]]
        ratio = lognorm(0.2 * math.sqrt(dt), scale=math.exp((0.2 - 0.2**2 / 2) * dt))
        exact = {"bias": (ratio.mean() - 1) / dt - 0.2, "sd": ratio.std() / math.sqrt(40) / dt}
        assert row["printed"] == f"{exact[row['statistic']]:.4f}"


@pytest.mark.check
def test_the_guides_command_runs_and_audits_the_example(user, tmp_path):
    folder = user.elsewhere(tmp_path / "empty")
    for file in (ROOT / "examples").iterdir():
        shutil.copy(file, folder.path)
    folder.run(*shlex.split(re.search(r"^redrift run (.*growth.*)", GUIDE, re.MULTILINE)[1]))
    promised = re.findall(r"^\| `((?:tables|figures|results)/\S+)`", GUIDE, re.MULTILINE)
    assert len(promised) >= 4 and all((folder.path / file).is_file() for file in promised)
    assert [row["verdict"] for row in rows(folder.path / "tables/audit.csv")] == ["agrees"] * 6


def test_the_guide_names_every_key():
    sections = (StudyFile, ExperimentSection, EstimatorSection)
    keys = {field.alias or key for section in sections for key, field in section.model_fields.items()}
    assert {key for key in keys if f"`{key}`" not in GUIDE} == set()


@pytest.mark.parametrize("name", ["../up", "/abs", "a b", "a;b", "$(id)", "`id`", "{job}", "-x", "a\\n"])
@pytest.mark.parametrize(
    "place",
    [
        "name: {}",
        "  {}:\n    drift",
        "  {}:\n    model",
        "  {}: discretised",
        "  {}:\n    caption",
        "      {}: [",
    ],
)
def test_a_name_that_a_shell_or_a_path_would_act_on_is_refused(tmp_path, monkeypatch, place, name):
    monkeypatch.chdir(tmp_path)
    pattern = re.escape(place).replace(r"\{\}", r"\w+")
    text, count = re.subn(pattern, lambda _: place.format(f'"{name}"'), EXAMPLE, count=1)
    assert count == 1
    Path("study.yaml").write_text(text, "utf-8")
    with pytest.raises(RedriftError, match="cannot be a name"):
        load_plan(run_settings(project_folder(), {"studies": "study.yaml"}))
    assert [file.name for file in tmp_path.iterdir()] == ["study.yaml"]


@pytest.mark.parametrize("name", ["all", "logs", "estimate", "audit.csv", "README.md", "run.json"])
def test_a_study_cannot_take_the_name_of_a_target_or_a_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    Path("study.yaml").write_text(EXAMPLE.replace("name: growth", f"name: {name}"), "utf-8")
    with pytest.raises(RedriftError, match="is taken"):
        load_plan(run_settings(project_folder(), {"studies": "study.yaml"}))


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("replications:", "replicas:", ["experiments.slow", "replicas", "replications"]),
        ("vasicek", "vasichek", ["experiments.slow", "vasichek", "cir"]),
        ("exact: mle", "exact: ml", ["estimators.exact", "approximate-mle"]),
        ("300", "-300", ["replications", "at least 1"]),
        ("sigma: 0.25", "sigma: -1", ["params", "sigma"]),
    ],
)
def test_a_mistake_stops_the_run_before_any_job(new_folder, enter, old, new, told):
    here = enter(new_folder().path)
    with here.edited("tiny.yaml", old, new), pytest.raises(RedriftError) as refusal:
        here.run()
    assert all(part in str(refusal.value) for part in ("tiny.yaml", *told)), refusal.value
    assert [file.name for file in here.path.iterdir()] == ["tiny.yaml"]


@pytest.mark.slow
def test_odd_paths_are_only_paths(user, tmp_path):
    odd = 'it\'s $(touch made) `touch made`; {é} "x"'
    folder = user.elsewhere(tmp_path / odd)
    (study := folder.path / odd).mkdir()
    (study / "growth.yaml").write_text(EXAMPLE + "printed: $(touch made) {a}.csv\n", "utf-8")
    shutil.copy(ROOT / "examples/growth.csv", study / "$(touch made) {a}.csv")
    folder.run("--study", study / "growth.yaml")
    assert len(rows(folder.path / "tables/audit.csv")) == 6
    assert not list(tmp_path.rglob("made"))
    assert {file.name for file in folder.path.iterdir()} == {
        odd,
        ".snakemake",
        "results",
        "tables",
        "figures",
    }
