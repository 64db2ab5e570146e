"""The printed values in config against the text of our copies of the papers, where those are at hand."""

import csv
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NUMBER = r"-?\d+(?:\.\d+)?(?:e-\d)?"


def copy_of(paper):
    path = ROOT.parent / "shared" / "papers" / f"{paper}.txt"
    if not path.exists():
        pytest.skip("the papers are not part of the repository")
    text = path.read_text(encoding="utf-8").replace("−", "-")
    return re.sub(r" \\(?:times|cdot) 10\^\{(-\d)\}", r"e\1", text)


def cells_of(paper):
    with (ROOT / "config" / paper / "printed.csv").open(encoding="utf-8") as file:
        return {tuple(row[1:6]): row[6] for row in list(csv.reader(file))[1:] if row[6]}


def test_bibby_and_sorensen():
    both = [(p, s) for p in ("alpha", "theta") for s in ("mean", "sd")]
    lines = [line.split("\t") for line in copy_of("bs1995").splitlines() if re.match(r"[\d.]+\t", line)]
    rows, found = iter(lines), {}

    def of_theta(*estimators):
        return [(e, "theta", s) for e in estimators for s in ("mean", "sd")]

    columns = [*of_theta("discretised", "g_tilde"), ("g_tilde", "theta", "asymptotic_sd")]
    for column, value in zip(columns, next(rows)[3:], strict=True):
        found["table_4.1", "delta=0.4;n=500", *column] = value
    layouts = [
        (table, 16, 2, [(e, "theta", "usable_runs"), *((e, *cell) for cell in both)])
        for table, e in [("4.2", "discretised"), ("4.3", "g_tilde"), ("4.4", "g_star")]
    ]
    layouts += [
        ("4.5", 7, 2, [("g_tilde", "theta", "usable_runs"), *of_theta("discretised", "g_tilde", "g_star")]),
        ("4.6", 9, 4, of_theta("discretised", "g_tilde", "g_dagger")),
    ]
    for table, count, skipped, columns in layouts:
        for row in (next(rows) for _ in range(count)):
            for column, value in zip(columns, row[skipped:], strict=True):
                found[f"table_{table}", f"delta={row[0]};n={row[1]}", *column] = value
    assert cells_of("bs1995") == found


def test_ades_dion_and_macgibbon():
    found = {}
    for number, body in re.findall(r"^Table (\d)\. (.*?^AQLE.*?$)", copy_of("adm2005"), re.M | re.S):
        design = "n={};lambda={};theta={}".format(*re.findall(r"= ([\d.]+),", body)[1:4])
        for estimator, line in zip(("qle", "aqle"), body.splitlines()[-2:], strict=True):
            for statistic, value in zip(("mean", "sd"), re.findall(NUMBER, line), strict=False):
                found[f"table_{number}", design, estimator, "mu", statistic] = value
    assert cells_of("adm2005") == found


def test_tang_and_chen():
    names, corrections = ("kappa", "alpha", "sigma2"), ("plain", "jackknife", "bootstrap", "indirect")
    statistics, sizes = ("bias", "relative_bias_pct", "sd", "rmse"), (120, 300, 500)
    feller = ("kappa11", "kappa21", "kappa22", "alpha1", "alpha2", "sigma2_1", "sigma2_2")
    prices = (*names, "bond", "call")

    def with_asymptotic(s):
        return (s, f"asymptotic_{s}") if s in ("bias", "sd") else (s,)

    # The keys in the order in which the numbers stand on the page.
    keys = [
        ("table_1", f"model=cir{m};n={n}", "plain", p, shown)
        for m in (1, 2) for n in (*sizes, 2000) for s in statistics for p in names
        for shown in with_asymptotic(s)
    ] + [
        (f"table_{table}", f"model={model}{m};n={n}", e, "kappa", s)
        for table, m in [(2, 1), (2, 2), (3, 3)] for n in sizes for s in statistics
        for model in ("vasicek", "cir") for e in corrections
    ] + [
        ("table_4", f"model=cir2;n={n}", e, p, s)
        for n in sizes for s in statistics
        for e, p in [*(("plain", p) for p in names), ("jackknife", "kappa"), ("bootstrap", "kappa")]
    ] + [
        ("table_5", f"model=feller2d;n={n}", e, p, s)
        for n in sizes for s in statistics for p in feller for e in ("plain", "bootstrap")
    ]  # fmt: skip
    for design in ("model=vasicek", "model=cir"):
        for e, s in [("plain", "estimate"), ("plain", "estimated_bias"), ("bootstrap", "estimate")]:
            keys += [("table_6", design, e, p, s) for p in prices]
        for p in prices:
            keys += [
                ("table_6", design, "plain", p, s)
                for s in ("bootstrap_sd", "asymptotic_sd")[: 1 + (p in names)]
            ]
    label = r"^(?:\d*\t)?(?:Bias|R\. [Bb]ias|SD|RMSE|Estimate|Bootstrap est|\$\\hat\{SD)[^\t\n]*\t(.*)$"
    values = re.findall(NUMBER, " ".join(re.findall(label, copy_of("tc2009"), re.M)))
    assert cells_of("tc2009") == dict(zip(keys, values, strict=True))
