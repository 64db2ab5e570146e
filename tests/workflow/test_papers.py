"""The five papers, from simulation to check, at quick scale."""

import csv
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
COMMITTED = ROOT / "tables/audit.csv"
CELL = ("paper", "exhibit", "design", "estimator", "parameter", "statistic")
pytestmark = pytest.mark.check


@pytest.fixture(scope="module")
def finished(quick):
    return quick[1]


@pytest.fixture(scope="module")
def results(finished):
    (folder,) = finished.path.glob("results/quick-seed*")
    return folder


def rows(file):
    with file.open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))


def test_snakemake_finds_no_lint_but_that_the_rules_share_one_environment(finished):
    text = finished.attempt("--lint", "text").text
    assert set(re.findall(r"^ +\* (.*):$", text, re.MULTILINE)) == {
        "Specify a conda environment or container for each rule."
    }


def test_every_paper_gets_its_exhibits_and_every_printed_cell_a_row(results):
    papers = {"adm2005", "bs1995", "hs2002", "kpss1996", "tc2009"}
    exhibits = [*results.glob("figures/*/figure_*.pdf"), *results.glob("tables/*/table_*.tex")]
    assert {file.parent.name for file in exhibits} == papers and len(exhibits) == 42
    printed = {file.parent.name: rows(file) for file in ROOT.glob("config/*/printed.csv")}
    for paper, cells in printed.items():
        for table in {cell["exhibit"] for cell in cells if cell["exhibit"].startswith("table")}:
            assert (results / f"tables/{paper}/{table}.tex").stat().st_size
    assert len(rows(results / "tables/audit.csv")) == sum(map(len, printed.values()))


def by_cell(file):
    return {tuple(row[name] for name in CELL): row for row in rows(file)}


def test_a_tenth_of_the_work_bears_out_the_committed_verdicts(results):
    quick, committed = by_cell(results / "tables/audit.csv"), by_cell(COMMITTED)
    assert quick.keys() == committed.keys()

    def share(verdict, wanted):
        found = [quick[cell]["verdict"] for cell, row in committed.items() if wanted(row)]
        return found.count(verdict) / len(found)

    settled = [cell for cell, row in quick.items() if row["method"] == "exact" or not row["printed"]]
    assert len(settled) > 60
    assert [cell for cell in settled if quick[cell]["verdict"] != committed[cell]["verdict"]] == []
    # With a tenth of the replications and no batches, a z is under half as large.
    assert share("differs", lambda row: row["z"] and abs(float(row["z"])) > 20) > 0.9
    assert share("differs", lambda row: row["verdict"] == "agrees") < 0.01
    assert share("agrees", lambda row: row["verdict"] == "agrees") > 0.93
    assert all(row["reason"] for row in quick.values() if row["verdict"] == "inconclusive")


def test_the_known_disagreements_show_and_the_sound_tables_pass(results):
    cells = by_cell(results / "tables/audit.csv")
    differing = Counter(cell[:2] for cell, row in cells.items() if row["verdict"] == "differs")
    assert differing["tc2009", "table_5"] >= 30 and differing["bs1995", "table_4.6"] >= 1
    assert cells["tc2009", "table_6", "model=cir", "plain", "call", "estimate"]["verdict"] == "differs"
    assert {paper for paper, _ in differing} == {"bs1995", "tc2009"}
    wholes = rows(results / "tables/tc2009/audit/wholes.csv")
    verdicts = {(row["exhibit"], row["estimator"]): row["verdict"] for row in wholes}
    assert (verdicts["table_1", "plain"], verdicts["table_5", "plain"]) == ("agrees", "differs")


def test_a_quick_run_leaves_the_committed_exhibits_alone(finished):
    assert not finished.contents("tables", "figures")


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in finished.run().text


def test_the_run_matches_the_baseline(finished):
    check = finished.run("check")
    assert check.jobs == {"check/all"}
    assert "The check passes" in check.text
