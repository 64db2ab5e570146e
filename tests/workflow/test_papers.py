"""The five papers, from simulation to check, at quick scale."""

import csv

import pytest

QUICK = ("--config", "scale=quick")


@pytest.fixture(scope="module")
def finished(checkout):
    checkout.run("--cores", "all", *QUICK, plain=True)
    return checkout


@pytest.fixture(scope="module")
def results(finished):
    (folder,) = finished.path.glob("results/quick-seed*")
    return folder


def rows(file):
    with file.open(encoding="utf-8", newline="") as text:
        return list(csv.DictReader(text))


def test_snakemake_finds_no_lint(checkout):
    assert "good condition" in checkout.run("--lint", *QUICK, plain=True).text


def test_every_paper_gets_its_exhibits_and_every_printed_cell_a_verdict(finished, results):
    papers = {"adm2005", "bs1995", "hs2002", "kpss1996", "tc2009"}
    exhibits = [*results.glob("figures/*/figure_*.pdf"), *results.glob("tables/*/table_*.tex")]
    assert {file.parent.name for file in exhibits} == papers and len(exhibits) == 42
    printed = {file.parent.name: rows(file) for file in finished.path.glob("config/*/printed.csv")}
    for paper, cells in printed.items():
        for table in {cell["exhibit"] for cell in cells if cell["exhibit"].startswith("table")}:
            assert (results / f"tables/{paper}/{table}.tex").stat().st_size
    verdicts = [row["verdict"] for row in rows(results / "tables/audit.csv")]
    assert len(verdicts) == sum(map(len, printed.values()))
    assert set(verdicts) <= {"agrees", "differs", "inconclusive", "unreadable"}


def test_a_quick_run_leaves_the_committed_exhibits_alone(finished):
    assert not finished.contents("tables", "figures")


def test_a_second_run_does_nothing(finished):
    assert "Nothing to be done" in finished.run("--scale", "quick").text


def test_the_run_matches_the_baseline(finished):
    check = finished.run("check", "--scale", "quick")
    assert check.jobs == {"check/all"}
    assert "The check passes" in check.text
