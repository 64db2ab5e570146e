"""A study with a generator, a test and a statistic of its own, through the workflow's jobs."""

import csv
import re
import shlex
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from redrift import RedriftWarning, example_file, fit, load_results, read_series, run_study

ROOT = Path(__file__).parents[2]
JUMPS = {file.name: file.read_text("utf-8") for file in ROOT.glob("examples/jumps.*")}
GROUPS = """\
  groups:
    extends: accuracy
    series: 3
    grid: {intensity: [1]}
    estimators: {corrected: {method: nowman, correction: bootstrap, correction_options: {resamples: 5}}}
"""


def assert_same(stored, in_memory):
    pd.testing.assert_frame_equal(stored.cells, in_memory.cells, check_exact=True)
    pd.testing.assert_frame_equal(stored.estimates, in_memory.estimates, check_exact=True)


def verdicts(folder):
    return [row["verdict"] for row in csv.DictReader((folder / "tables/audit.csv").read_text().splitlines())]


@pytest.mark.check
def test_the_jobs_and_run_study_give_the_same_numbers_until_the_study_changes(here):
    small = JUMPS["jumps.yaml"].replace("ons: 1000", "ons: 20").replace("1040", "200").partition("labels:")[0]
    small += GROUPS
    here.write(JUMPS | {"jumps.yaml": small})
    here.studies = ["jumps.yaml"]
    here.run()
    assert_same(load_results("jumps"), run_study("jumps.yaml"))
    assert "Rejected (%)" in Path("tables/jumps/test_table.md").read_text("utf-8")
    assert "The generator jumps.py:cir_with_jumps" in Path("results/report.html").read_text("utf-8")
    here.write({"jumps.yaml": small.replace("cut: 4", "cut: 3")})
    assert [job for job in here.pending() if job.startswith(("simulate", "estimate"))] == [
        "estimate/jumps/accuracy@truncated@all"
    ]
    with pytest.warns(RedriftWarning, match="jumps.yaml has changed"):
        load_results("jumps")


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
def test_an_empirical_table_agrees_within_its_tolerance(here):
    result = fit(read_series(example_file()) / 100, "vasicek")
    rows = [
        ("kappa", "estimate", result.params["kappa"], 1e-3),
        ("kappa", "std_error", result.bse["kappa"], ""),
    ]
    rows += [("", "llf", result.llf, 1e-3)]
    printed = "".join(
        f"e_table,,a,{name},{what},{value + 5e-4:.6f},{slack}\n" for name, what, value, slack in rows
    )
    data = f"{{file: {example_file()}, percent: true}}"
    experiment = f"data: {data}, dt: 1/12, model: vasicek, estimators: {{a: mle}}"
    here.write(
        {
            "tiny.yaml": f"experiments:\n  e: {{{experiment}}}\n",
            "tiny.csv": "exhibit,design,estimator,parameter,statistic,printed,tolerance\n" + printed,
        }
    )
    here.run()
    assert verdicts(here.path) == ["agrees", "differs", "agrees"]
    assert_same(load_results("tiny"), run_study("tiny.yaml"))


def test_the_starter_agrees_with_its_closed_forms(here):
    here.write({file.name: file.read_text("utf-8") for file in ROOT.glob("examples/starter.*")})
    here.studies = ["starter.yaml"]
    here.run("audit")
    assert verdicts(here.path) == ["agrees"] * 6


@pytest.mark.slow
def test_the_page_leads_to_a_package_that_a_stranger_can_check(user, tmp_path):
    page = (ROOT / "docs/guides/own-study.md").read_text("utf-8")
    new, run, accept, check = map(
        shlex.split, re.findall(r"redrift (\w+ .*(?:example jumps|jumps.yaml))", page)
    )
    subprocess.run([user.programs / "redrift", *new], cwd=tmp_path, check=True)
    author = user.elsewhere(tmp_path / "paper")
    author.run(*run[1:], "--cores", "2")
    author.run(*accept[1:])
    shutil.copytree(author.path, tmp_path / "copy", ignore=shutil.ignore_patterns("results", ".snakemake"))
    user.elsewhere(tmp_path / "copy").run(*check[1:], "--cores", "1")
    in_memory = run_study(author.path / "jumps.yaml")
    for folder in ("paper", "copy"):
        assert_same(load_results("jumps", tmp_path / folder), in_memory)


@pytest.mark.slow
def test_a_sixth_papers_table_of_variances_is_judged(here):
    if not (files := list(ROOT.parent.glob("shared/cases/outside/mp2013.*"))):
        pytest.skip("The study is not at hand.")
    here.write({file.name: file.read_text("utf-8") for file in files})
    here.studies = ["mp2013.yaml"]
    here.run("audit")
    counts = Counter(verdicts(here.path))
    assert counts["agrees"] >= 22 and counts["differs"] >= 2 and counts.total() == 28
