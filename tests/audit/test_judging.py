"""A user's study through the audit's jobs. The MLE of κ has a bias near 4/T and an SD near √(2κ/T)."""

import csv
from pathlib import Path

import numpy as np
import pytest

from redrift.errors import RedriftError
from redrift.study.rows import read_rows

# The first two fit κ = 0.5 at T = 100. The mean of 1.05 fits κ = 1, and the RMSE nothing.
PRINTED = """\
table_1,dt=1/4;n=4e2,plain,kappa,bias,0.04,400
table_1,n=400;dt=0.25,plain,kappa,sd,0.12,
table_1,n=400;dt=0.25,plain,kappa,mean,1.05,400
table_1,n=400;dt=0.25,plain,kappa,rmse,0.02,400
table_1,n=400;dt=0.25,plain,,failures,0,400
table_1,n=100,plain,kappa,sd,,400
"""
FINDINGS = """\
findings:
  other-kappa:
    title: The mean is that of another κ
    cause: choice
    text: See the evidence.
    cells: {exhibit: table_1, statistic: [mean, bias]}
    evidence:
      - text: It fits κ = 1
        printed: {statistic: mean}
        against: {experiment: faster, estimator: {plain: other}}
        verdict: agrees
  small-rmse:
    title: The RMSE is too small
    cause: contradiction
    text: It is below the SD.
    cells: {exhibit: table_1, statistic: rmse}
    evidence:
      - {text: It contradicts its neighbours, consistency: covered, verdict: fails}
      - {text: It is below the SD, cells: {printed: table_1, statistic: rmse}, with: {sd: {statistic: sd}},
         value: x - sd, below: 0}
      - {text: Not so, printed: covered, against: {experiment: faster, estimator: other}, verdict: agrees}
"""
BIAS = "cells: {experiment: small, estimator: plain, statistic: bias}"


def claims(**tests):
    lines = (
        f"  {name}: {{statement: s, location: w, tests: {{text: t, {test}}}}}\n"
        for name, test in tests.items()
    )
    return "claims:\n" + "".join(lines)


def test_cells_findings_and_their_evidence(folder):
    folder.write(FINDINGS, PRINTED)
    audit = folder.run()
    with Path("tables/audit.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header[6:] == ["printed", "value", "mc_se", "replications", "z", "verdict", "finding"]
    assert [",".join(row[1:7]) for row in rows] == [line.rpartition(",")[0] for line in PRINTED.splitlines()]
    assert [row[-2:] for row in rows] == [
        ["agrees", ""],
        ["agrees", ""],
        ["differs", "other-kappa"],
        ["differs", "small-rmse"],
        ["agrees", ""],
        ["unreadable", ""],
    ]
    first, second = audit["findings"]
    assert (first["holds"], first["covered"], first["differing"], second["holds"]) == (True, 2, 1, False)
    assert [piece["verdict"] for piece in second["evidence"]] == ["holds", "holds", "fails"]
    assert all(Path(file).is_file() for f in (first, second) for e in f["evidence"] for file in e["files"])
    folder.call("accept")
    with pytest.raises(RedriftError, match="evidence 3 of small-rmse no longer holds"):
        folder.call("check")


def test_claims_get_computed_verdicts_with_no_printed_values(folder):
    tests = {
        "holds": f"{BIAS}, value: x - 4/(n*dt), above: -0.1, below: 0.1",
        "fails": f"{BIAS}, below: 0",
        "part": f"{BIAS}, below: 0.1",
        "share": f"{BIAS}, below: 0.1, share: 0.5",
        "mean": f"{BIAS}, average: true, above: 0.07",
        "open": BIAS.replace("bias", "failures") + ", value: x/replications, below: 1e-3",
        "equal": "cells: {exhibit: table_1, n: 400, estimator: jackknife, statistic: mean}, equals: 1/2",
    }
    folder.write(claims(**tests))
    audit = folder.run()
    expected = ["holds", "fails", "holds in part", "holds", "holds", "inconclusive", "holds"]
    assert [claim["verdict"] for claim in audit["claims"]] == expected
    assert not audit["cells"]


@pytest.mark.parametrize("statistic", ["mean", "sd", "rmse"])
def test_the_error_of_a_paired_ratio_matches_a_bootstrap_of_the_rows(folder, statistic):
    cells = f"cells: {{experiment: small, n: 400, estimator: jackknife, statistic: {statistic}}}"
    folder.write(claims(ratio=f"{cells}, with: {{y: {{estimator: plain}}}}, value: x/y, below: 9"))
    value, error = map(float, folder.run()["claims"][0]["tests"][0]["trials"][0]["found"].split(" ± "))
    rows = read_rows(map(str, Path("results/mine/estimates").glob("small*")), {"n=400;dt=0.25": 400})
    pairs = np.array([rows["n=400;dt=0.25", name].column("kappa") for name in ("jackknife", "plain")])
    measure = {"mean": np.mean, "sd": np.std, "rmse": lambda v, axis: np.mean((v - 0.5) ** 2, axis) ** 0.5}
    resampled = measure[statistic](
        pairs[:, np.random.default_rng(1).integers(400, size=(2000, 400))], axis=-1
    )
    assert value == pytest.approx(np.divide(*measure[statistic](pairs, axis=-1)), abs=error / 10)
    assert error == pytest.approx(np.divide(*resampled).std(), rel=0.1)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("table_2,n=100,plain,kappa,sd,1,", "no exhibit 'table_2'. Choose from table_1"),
        ("table_1,n=200,plain,kappa,sd,1,", "no n '200'. Choose from 100, 400"),
        ("table_1,size=100,plain,kappa,sd,1,", "has a size. Choose from n, dt"),
        ("table_1,dt=0.25,plain,kappa,sd,1,", "give its n too"),
        ("table_1,n=100,mle,kappa,sd,1,", "no estimator 'mle'.* plain, jackknife"),
        ("table_1,n=100,plain,alpha,sd,1,", "no parameter 'alpha'.* kappa"),
        ("table_1,n=100,plain,kappa,skewness,1,", "no statistic 'skewness'.* mean, bias"),
        ("table_1,n=100,plain,,failures,401,", "whole number from 0 to 400"),
    ],
)
def test_a_printed_row_that_names_no_cell_stops_the_plan(folder, row, message):
    folder.write(printed=f"table_1,n=400,plain,kappa,sd,1,\n{row}\n")
    with pytest.raises(RedriftError, match=rf"mine\.csv, line 3: .*{message}"):
        folder.plan()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("cause: choice", "cause: typo", "other-kappa.cause: .*contradiction, formula, choice, unexplained"),
        ("[mean, bias]", "[mean, bais]", "other-kappa.cells: There is no statistic 'bais'"),
        ("{exhibit: table_1, statistic: rmse}", "{statistic: rmse}", "Name the exhibit"),
        ("faster, estimator: {plain: other}", "faster", "evidence.0: There is no estimator 'plain'"),
        ("experiment: faster", "experiment: fast", "no experiment 'fast'. Choose from small, faster"),
        ("consistency: covered", "formulas: eq-1", "no checks of formulas"),
        ("verdict: fails", "verdict: differs", "Choose from holds, fails"),
        ("verdict: fails", "verdict: fails, below: 1", "below does not go with consistency"),
        ("x - sd, below: 0", "x - sd", "Give `equals`"),
        ("x - sd", "x - spread", "evidence.1: .*uses spread"),
        ("    cells: {exhibit: table_1, statistic: rmse}\n", "", "needs a finding with `cells`"),
    ],
)
def test_a_bad_finding_stops_the_plan(folder, old, new, message):
    folder.write(FINDINGS.replace(old, new), PRINTED)
    with pytest.raises(RedriftError, match=rf"mine\.yaml: findings\..*{message}"):
        folder.plan()


def test_printed_values_reach_only_the_audit(folder):
    specs = []
    for printed in (PRINTED, PRINTED.replace("1.05", "2.05")):
        folder.write(printed=printed)
        folder.plan()
        specs.append({job.key: job.spec() for job in folder.jobs})
    assert [key for key in specs[0] if specs[0][key] != specs[1][key]] == ["compare:mine:"]
