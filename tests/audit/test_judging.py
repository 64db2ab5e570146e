"""A user's study through the audit's jobs. The MLE of κ has a bias near 4/T and an SD near √(2κ/T)."""

import csv
from pathlib import Path

import numpy as np
import pytest

from redrift.audit.claims.conditions import condition_verdict
from redrift.errors import RedriftError
from redrift.study.stored.rows import read_rows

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
    assert (
        ",".join(header[6:])
        == "printed,value,mc_se,replications,z,verdict,finding,p,method,low,high,reason,explained"
    )
    assert [",".join(row[1:7]) for row in rows] == [line.rpartition(",")[0] for line in PRINTED.splitlines()]
    assert [row[11:13] for row in rows] == [
        ["agrees", ""],
        ["agrees", ""],
        ["differs", "other-kappa"],
        ["differs", "small-rmse"],
        ["agrees", ""],
        ["unreadable", ""],
    ]
    assert [row[-1] for row in rows] == ["", "", "yes", "no", "", ""]
    first, second = audit["findings"]
    assert (first["holds"], first["covered"], first["differing"], second["holds"]) == (True, 2, 1, False)
    assert [piece["verdict"] for piece in second["evidence"]] == ["holds", "holds", "fails"]
    assert all(Path(file).is_file() for f in (first, second) for e in f["evidence"] for file in e["files"])
    folder.call("accept")
    with pytest.raises(RedriftError, match="evidence 3 of small-rmse no longer holds"):
        folder.call("check")


def test_a_cell_counts_for_one_finding_and_is_explained_only_by_evidence_about_it(folder):
    wide = FINDINGS.replace("[mean, bias]", "[mean, bias, rmse]")
    folder.write(wide, PRINTED)
    audit = folder.run()
    assert [(each["differing"], each["explained"]) for each in audit["findings"]] == [(2, 1), (0, 0)]
    assert [cell["explained"] for cell in audit["cells"] if cell["verdict"] == "differs"] == ["yes", "no"]


def test_fewer_replications_explain_nothing_by_one_cell_alone(folder):
    folder.write(printed="table_1,n=100,plain,kappa,mean,9,400\n")
    ours = {cell["statistic"]: cell for cell in folder.run()["cells"]}
    test = "printed: {statistic: mean}, against: {}, replications: 20, verdict: agrees"
    near = f"{float(ours['mean']['value']) + 0.09:.3f}"
    folder.write(claims(few=test), f"table_1,n=100,plain,kappa,mean,{near},400\n")
    audit = folder.run()
    assert audit["cells"][0]["verdict"] == "differs"
    assert [trial["verdict"] for trial in audit["claims"][0]["tests"][0]["trials"]] == [
        "holds",
        "inconclusive",
    ]


def test_a_relative_bias_shows_the_signs_that_make_it_differ(folder):
    rows = "table_1,n=100,plain,kappa,bias,-0.18,400\ntable_1,n=100,plain,kappa,relative_bias_pct,36,400\n"
    folder.write(printed=rows)
    bias, relative = folder.run()["cells"]
    assert (bias["signs"], relative["signs"], relative["verdict"]) == ("", "−+", "differs")
    assert "other sign" in relative["reason"]


def test_claims_get_computed_verdicts_with_no_printed_values(folder):
    tests = {
        "holds": f"{BIAS}, value: x - 4/(n*dt), above: -0.1, below: 0.1",
        "fails": f"{BIAS}, below: 0",
        "part": f"{BIAS}, below: 0.1",
        "share": f"{BIAS}, below: 0.1, share: 0.5",
        "mean": f"{BIAS}, average: true, above: 0.07",
        "open": BIAS.replace("bias", "failures") + ", value: x/replications, below: 1e-3",
        "equal": "cells: {exhibit: table_1, n: 400, estimator: jackknife, statistic: mean}, equals: 1/2",
        "ours": f"{BIAS}, below: 0, loosest: [-inf, 1]",
        "any": f"{BIAS}, below: -1, loosest: [-inf, 0]",
    }
    folder.write(claims(**tests))
    audit = folder.run()
    expected = ["holds", "fails", "holds in part", "holds", "holds", "inconclusive", "holds"]
    expected += ["inconclusive", "fails"]
    assert [claim["verdict"] for claim in audit["claims"]] == expected
    assert not audit["cells"]


@pytest.mark.parametrize("statistic", ["mean", "sd", "rmse"])
def test_the_error_of_a_paired_ratio_matches_a_bootstrap_of_the_rows(folder, statistic):
    cells = f"cells: {{experiment: small, n: 400, estimator: jackknife, statistic: {statistic}}}"
    folder.write(claims(ratio=f"{cells}, with: {{y: {{estimator: plain}}}}, value: x/y, below: 9"))
    value, error = map(float, folder.run()["claims"][0]["tests"][0]["trials"][0]["found"].split(" ± "))
    rows = read_rows(Path("results/mine/estimates").glob("small*"), {"n=400;dt=0.25": 400})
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
        ("cause: choice", "cause: typo", "other-kappa.cause: .*contradiction, formula, copy, caveat"),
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
        specs.append({job.name: job.arguments for job in folder.jobs})
    assert [key for key in specs[0] if specs[0][key] != specs[1][key]] == ["compare/mine"]


@pytest.mark.parametrize(
    ("cases", "share", "verdict"),
    [
        ("holds holds", 1, "holds"),
        ("holds inconclusive", 1, "inconclusive"),
        ("holds fails", 1, "holds in part"),
        ("fails inconclusive", 1, "fails"),
        ("holds holds fails", 2 / 3, "holds"),
        ("holds inconclusive fails", 2 / 3, "inconclusive"),
        ("holds fails fails", 2 / 3, "holds in part"),
    ],
)
def test_a_test_is_refuted_only_by_false_cases(cases, share, verdict):
    assert condition_verdict(cases.split(), share) == verdict


def test_the_verdict_on_a_claim_of_several_tests_or_none(folder):
    true, false = f"{{text: t, {BIAS}, above: 0}}", f"{{text: t, {BIAS}, below: 0}}"
    undecided = f"{{text: t, {BIAS.replace('bias', 'failures')}, value: x/replications, below: 1e-3}}"
    written = {
        "holds": f"tests: [{true}, {true}]",
        "inconclusive": f"tests: [{true}, {undecided}]",
        "holds in part": f"tests: [{true}, {false}]",
        "fails": f"tests: [{undecided}, {false}]",
        "untestable": "untestable: It states no conditions.",
    }
    lines = (f"  c{i}: {{statement: s, location: w, {rest}}}\n" for i, rest in enumerate(written.values()))
    folder.write("summary: Mixed.\ncopy: A preprint.\nclaims:\n" + "".join(lines))
    audit = folder.run()
    assert [claim["verdict"] for claim in audit["claims"]] == list(written)
    assert audit["claims"][-1]["note"] == "It states no conditions."
    assert (audit["summary"], audit["copy"]) == ("Mixed.", "A preprint.")


def test_the_example_in_the_docs_has_a_true_claim_and_a_false_one(folder):
    page = (Path(__file__).parents[2] / "docs/reference/claims.md").read_text(encoding="utf-8")
    Path("mine.yaml").write_text(page.split("```yaml")[1].split("```")[0], encoding="utf-8")
    assert [claim["verdict"] for claim in folder.run()["claims"]] == ["holds", "fails"]


def test_keep_summarises_the_estimates_within_a_range_of_each_selector(folder):
    cells = [
        "{experiment: small, n: 100, estimator: plain, statistic: [usable_runs, sd]}",
        "{experiment: faster, n: 100, statistic: usable_runs}",
    ]
    folder.write(claims(kept=f"cells: [{', '.join(cells)}], keep: {{kappa: [0.4, 0.9]}}, above: 0"))
    trials = folder.run()["claims"][0]["tests"][0]["trials"]
    expected = []
    for experiment, estimator in [("small", "plain"), ("faster", "other")]:
        files = Path("results/mine/estimates").glob(f"{experiment}*")
        kappa = read_rows(files, {"n=100;dt=0.25": 400})["n=100;dt=0.25", estimator].column("kappa")
        kept = kappa[(kappa > 0.4) & (kappa < 0.9)]
        expected += [len(kept), kept.std(ddof=1)]
    found = [float(trial["found"].split(" ± ")[0]) for trial in trials]
    assert found == pytest.approx(expected[:3], rel=2e-3)


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (f"tests: {{text: t, {BIAS}, above: 0, loosest: [1, 2]}}", "must include the test's own bounds"),
        ("note: n", "Give either `tests`, or under `untestable`"),
        (f"untestable: u, tests: {{text: t, {BIAS}, above: 0}}", "Give either `tests`"),
        (f"tests: {{text: t, {BIAS}, above: 0, tried: true}}", "`tried` marks a finding's evidence"),
        (f"tests: {{text: t, {BIAS}, above: 0, keep: {{kappa: [1, 0]}}}}", "lower end first"),
        (f"tests: {{text: t, {BIAS}, above: 0, keep: {{alpha: [0, 1]}}}}", "no parameter 'alpha'"),
        ("tests: {text: t, cells: {exhibit: table_1}, above: 0, keep: {kappa: [0, 1]}}", "`keep` needs"),
        (
            f"tests: {{text: t, {BIAS.replace('bias', 'skewness')}, above: 0, keep: {{kappa: [0, 1]}}}}",
            "'skewness'. Choose from mean, bias",
        ),
    ],
)
def test_a_bad_claim_stops_the_plan(folder, rest, message):
    folder.write(f"claims:\n  c: {{statement: s, location: w, {rest}}}\n")
    with pytest.raises(RedriftError, match=rf"mine\.yaml: claims\.c.*{message}"):
        folder.plan()
