"""Batches, the verdicts on wholes, and the errors of proportions, through the audit's jobs."""

import csv
from pathlib import Path

import numpy as np
import pytest

from redrift.errors import RedriftError
from redrift.study.stored.rows import read_rows

BATCHES = "batches: {small: {count: 10, estimators: plain}}\n"
PRINTED = """\
table_1,n=400,plain,kappa,sd,0.115,
table_1,n=400,jackknife,kappa,sd,0.120,
table_1,n=100,plain,kappa,bias,0.300,
table_1,n=100,plain,kappa,truth,0.5,
table_1,n=100,plain,,failures,0,
"""
FULL_COVERAGE = """\
experiments:
  sure:
    {model: ou, params: {kappa: 0.5, sigma: 1}, dt: 1, n: 300, replications: 25,
     estimators: {w: {method: mle, interval: wald, interval_options: {level: 0.99}}}}
exhibits: {sure: {from: sure, rows: parameter, columns: {statistic: [coverage_pct, failures]}}}
claims:
  over: {statement: s, location: w, tests: {text: t, above: 99.5,
         cells: &coverage {experiment: sure, parameter: kappa, statistic: coverage_pct}}}
  nominal: {statement: s, location: w, tests: {text: t, equals: 99, cells: *coverage}}
name: cov
"""


def rows(file):
    return list(csv.DictReader(Path(file).read_text("utf-8").splitlines()))


def test_batches_narrow_the_range_and_leave_the_tables_alone(folder):
    folder.write(printed=PRINTED)
    before, table = folder.run()["cells"], Path("tables/mine/table_1.csv").read_bytes()
    folder.write(BATCHES, PRINTED)
    audit = folder.run()
    after = audit["cells"]
    assert Path("tables/mine/table_1.csv").read_bytes() == table
    assert [cell["method"] for cell in after] == ["batches", "fitted tail", "batches", "exact", "count"]
    assert [cell["verdict"] for cell in after] == ["agrees", "agrees", "differs", "agrees", "agrees"]
    widths = [float(cells[2]["high"]) - float(cells[2]["low"]) for cells in (before, after)]
    assert widths[1] / widths[0] == pytest.approx(((1 + 1 / 11) / 2) ** 0.5, rel=0.15)
    assert before[1] == after[1] and audit["cut"] == 0.01 / 4
    wholes = [
        (row["estimator"], row["cells"], row["verdict"]) for row in rows("tables/mine/audit/wholes.csv")
    ]
    assert wholes == [("plain", "2", "differs"), ("jackknife", "1", "agrees")]


def test_batches_are_the_replications_that_come_after_the_tables(folder):
    folder.write(BATCHES)
    folder.run()
    with np.load("results/mine/batches/small@all.npz") as archive:
        stored = archive["n=100;dt=0.25/plain/kappa/400"]
    folder.write(edit=("replications: 400", "replications: 500"))
    folder.run()
    longer = read_rows(Path("results/mine/estimates").glob("small@plain*"), {"n=100;dt=0.25": 500})
    assert len(stored) == 4000
    assert np.array_equal(stored[:100], longer["n=100;dt=0.25", "plain"].column("kappa")[400:])


def test_a_cell_finds_its_own_experiment_where_two_share_a_design(folder):
    both = "  both: {from: [small, twin], rows: [experiment, n, estimator], columns: {statistic: mean}}\n"
    twin = ("  faster:", "  twin: {<<: *small, params: {kappa: 2, alpha: 1, sigma: 0.25}}\n  faster:")
    printed = "".join(f"both,experiment={name};n=400,plain,kappa,mean,2.05,\n" for name in ("small", "twin"))
    folder.write(both, printed, twin)
    found = [(cell["method"], cell["verdict"]) for cell in folder.run()["cells"]]
    assert found == [("fitted tail", "differs"), ("fitted tail", "agrees")]


def test_a_quick_run_has_no_batches(folder):
    folder.write(BATCHES, PRINTED)
    folder.plan(scale="quick")
    assert "batches" not in {job.rule for job in folder.jobs}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{big: {count: 2}}", "no experiment 'big'. Choose from small, faster"),
        ("{small: {count: 2, estimators: mle}}", "no estimator 'mle'. Choose from plain, jackknife"),
        ("{small: {count: 0}}", "count"),
        ("{small: {count: 100000}}", "40,000,000 replications"),
    ],
)
def test_a_mistake_in_batches_stops_the_plan(folder, text, message):
    folder.write(f"batches: {text}\n")
    with pytest.raises(RedriftError, match=rf"mine\.yaml.*batches.*{message}"):
        folder.plan()


def test_25_covering_intervals_of_25_prove_no_more_than_they_should(folder):
    Path("mine.yaml").write_text(FULL_COVERAGE)
    assert [claim["verdict"] for claim in folder.run()["claims"]] == ["inconclusive", "holds"]
    kappa = rows("tables/cov/sure.csv")[0]
    coverage, error = [value for name, value in kappa.items() if "overage" in name]
    assert (float(coverage), float(error)) == (100, 5.1)


def test_a_baseline_that_gave_a_proportion_no_error_still_passes(folder):
    Path("mine.yaml").write_text(FULL_COVERAGE)
    folder.run()
    folder.call("accept")
    baseline = Path("config/baseline/paper.csv")
    text = baseline.read_text("utf-8")
    older = text.replace(",100.0,5.1,", ",100,0,").replace(",0,1.3,", ",0,0,")
    assert ",100,0," in older and ",0,0,25," in older and ",0,0,25," not in text
    baseline.write_text(older, "utf-8")
    folder.call("check")
    baseline.write_text(older.replace(",100,0,", ",0,0,"), "utf-8")
    with pytest.raises(RedriftError, match="coverage_pct was 0"):
        folder.call("check")
