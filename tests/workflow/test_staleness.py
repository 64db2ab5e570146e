"""No history of edits and runs leaves a stale result that passes for a fresh one."""

import json
import random
import shutil
import sys

import pytest

from redrift.errors import RedriftError
from redrift.numerics.compiler import fingerprint
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.loaded import following
from redrift.runs.step import run_job

STUDY = """\
name: tiny
experiments:
  e:
    model: vasicek
    params: {kappa: 0.5, alpha: 1, sigma: 1}
    dt: 0.1
    grid: {n: [50, 100]}
    replications: 40
    estimators:
      plain: mle
      halved: {method: mle, correction: jackknife}
exhibits:
  t1: {from: e, caption: First, rows: [n, estimator, parameter], columns: {statistic: [bias, sd]}}
  t2: {from: e, rows: [n, estimator, parameter], columns: {statistic: [rmse]}}
"""
KAPPA = ("kappa: 0.5", "kappa: 2")
EDITS = [
    KAPPA,
    ("  t2:", "  # t2:"),
    ("[50, 100]", "[50, 70]"),
    ("replications: 40", "replications: 48"),
    ("      halved:", "      # halved:"),
    ("plain: mle", "plain: discretised"),
    ("First", "Second"),
]


def write(folder, *edits):
    text = STUDY
    for edit in edits:
        text = text.replace(*edit)
    (folder.path / "tiny.yaml").write_text(text)


@pytest.fixture(scope="module")
def built(new_folder):
    folder = new_folder()
    write(folder)
    folder.run("all", "accept")
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return built.elsewhere(shutil.copytree(built.path, tmp_path / "copy"))


@pytest.mark.parametrize("seed", [1, 2])
def test_random_edits_end_with_the_bytes_of_a_fresh_build(enter, tmp_path, seed):
    chance, edits, here = random.Random(seed), set(), enter(tmp_path / "edited")
    for turn in range(5):
        edits ^= set(chance.sample(EDITS, 2))
        write(here, *edits)
        if chance.random() < 0.5:
            shutil.rmtree(".snakemake", ignore_errors=True)
        here.run(chance.choice(["all", "all", "tiny/t1"]) if turn < 4 else "all")
    fresh = enter(tmp_path / "fresh")
    write(fresh, *edits)
    fresh.run()
    assert here.contents() == fresh.contents()


def test_an_undone_edit_is_rebuilt_and_each_run_says_why(here, capsys):
    write(here)
    here.run()
    first = here.contents()
    write(here, KAPPA)
    here.run()
    assert "kappa was 0.5 and is now 2" in capsys.readouterr().err and here.contents() != first
    shutil.rmtree(".snakemake/markers")
    write(here)
    here.run()
    assert "kappa was 2 and is now 0.5" in capsys.readouterr().err and here.contents() == first


def test_no_job_builds_on_stale_results(here):
    write(here)
    here.run("tiny/t1")
    write(here, KAPPA)
    plan = load_plan(run_settings(project_folder(), {"studies": here.studies}))
    for name in ("estimate/tiny/e@plain@all", "table/tiny/t1"):
        with pytest.raises(RedriftError, match=r"cannot use stale results.*kappa was 0\.5 and is now 2"):
            run_job(plan, plan.jobs[name])


def test_code_that_a_cache_stood_in_for_counts_as_loaded(monkeypatch):
    monkeypatch.setattr(fingerprint, "keyed", set())
    monkeypatch.delitem(sys.modules, "redrift.theory.information", raising=False)
    with following() as without:
        pass
    with following() as keyed:
        fingerprint.fingerprint("redrift.theory.information")
    assert "redrift.theory.information" in keyed.code.keys() - without.code.keys()


@pytest.mark.parametrize(
    ("seed", "rounds"),
    [
        pytest.param(1, 3, marks=pytest.mark.check),
        *(pytest.param(seed, 8, marks=pytest.mark.slow) for seed in (2, 3)),
    ],
)
def test_random_edits_and_flags_end_with_the_bytes_of_a_fresh_build_by_snakemake(
    folder, new_folder, seed, rounds
):
    chance, edits = random.Random(seed), set()
    for turn in range(rounds):
        # Each turn undoes one edit or two, if there are any, and makes others.
        undone = chance.sample(sorted(edits), min(len(edits), chance.randint(1, 2)))
        edits ^= {*undone, *chance.sample(EDITS, 2)}
        write(folder, *edits)
        if chance.random() < 0.5:
            shutil.rmtree(folder.path / ".snakemake")
        others = [["tiny/t1"], ["--touch"], ["--dry-run"], ["--rerun-triggers", "mtime", "params", "input"]]
        folder.run(*chance.choice([[], [], *others]) if turn < rounds - 1 else [])
    fresh = new_folder()
    write(fresh, *edits)
    fresh.run()
    assert folder.contents() == fresh.contents()


@pytest.mark.slow
def test_touching_vouches_for_nothing(folder):
    write(folder, KAPPA)
    assert "Stale:" in folder.run("--touch").text
    record = json.loads((folder.path / "results/run.json").read_bytes())
    assert "tables/tiny/t1.csv" in record["stale"] and "tables/tiny/t1.csv" not in record["outputs"]
    touched = folder.attempt("check", "--touch")
    checked = folder.attempt("check")
    assert checked.status and "are stale" in checked.text and "The check fails" in checked.text
    assert "The check passes" not in touched.text + checked.text


def test_an_edit_gets_one_note_and_a_new_estimator_none(here, capsys):
    here.write({"tiny.yaml": STUDY})
    here.run()
    here.write({"tiny.yaml": STUDY.replace("plain: mle", "plain: mle\n      more: nowman")})
    assert "estimate/tiny/e@more@all" in here.pending() and "stale" not in capsys.readouterr().err
    here.write({"tiny.yaml": STUDY.replace(*KAPPA)})
    here.pending()
    (note,) = capsys.readouterr().err.splitlines()
    assert "kappa was 0.5 and is now 2" in note


def test_a_run_in_which_every_replication_fails_says_so(here):
    here.write({"tiny.yaml": STUDY})
    here.run()
    assert "Warning" not in here.closing
    here.write({"tiny.yaml": STUDY.replace("kappa: 0.5", "kappa: -1")})
    here.run()
    assert "plain with n=50 fails in every replication, as do 3 more" in here.closing and "x0" in here.closing
