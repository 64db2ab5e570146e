"""The references behind the verdicts are tested against simulation and known results, then the verdicts."""

import csv
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from redrift.audit.formulas.calculus import Diffusion
from redrift.audit.formulas.check import Check
from redrift.audit.formulas.least_squares import Design, expansion, mean_slope
from redrift.audit.formulas.verdicts import check_formulas
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model

CONFIG = Path(__file__).parents[2] / "config"

FAILING = {
    "adm2005": "autocovariance",
    "bs1995": "eq-2.18 hyperbolic-density eq-3.12",
    "kpss1996": "eq-3.14 oscillator-offset",
    "tc2009": """
        eq-2.6 B2 B3 B4 V3 V4 V6 theorem-3.1.2-kappa-sigma2 theorem-3.1.4-centre theorem-3.1.4-kappa-kappa
        theorem-3.1.4-kappa-alpha theorem-3.1.4-kappa-sigma2 theorem-3.1.4-alpha-sigma2
        theorem-3.3.1-I1-cir theorem-3.3.1-I2-cir theorem-3.3.1-I4-cir
        theorem-3.2.1-kappa-bias-n theorem-3.2.1-kappa-bias-T2 theorem-3.2.3-sigma2-bias
        theorem-3.2.3-sigma2-variance theorem-3.2.4-kappa-alpha remark-3.1.1-coefficients
        theorem-3.3.1-I1 theorem-3.3.1-I2 theorem-3.3.1-I4
    """,
}


def simulated_paths(d, n, paths):
    rng, b = np.random.default_rng(7), d.beta
    if d.model == "cir":
        path = [rng.gamma(d.shape, size=paths)]
        for _ in range(n):
            path.append(rng.noncentral_chisquare(2 * d.shape, 2 * b * path[-1] / (1 - b)) * (1 - b) / 2)
        return np.array(path) / d.rate
    path = [rng.normal(size=paths)]
    for _ in range(n):
        path.append(rng.normal(b * path[-1], np.sqrt(1 - b**2)))
    return d.alpha + np.array(path) / np.sqrt(d.rate)


def printed_estimators(d, path):
    """Tang and Chen's (2.5) or (2.13), as the paper writes them."""
    x, y = path[:-1], path[1:]

    def m(values):
        return values.mean(axis=0)

    if d.model == "cir":
        b1 = (m(y) * m(1 / x) - m(y / x)) / (m(x) * m(1 / x) - 1)
        b2 = (m(y / x) - b1) / ((1 - b1) * m(1 / x))
        b3 = m((y - x * b1 - b2 * (1 - b1)) ** 2 / x)
    else:
        b1 = (m(x * y) - m(x) * m(y)) / (m(x**2) - m(x) ** 2)
        b2 = m(y - b1 * x) / (1 - b1)
        b3 = m((y - b1 * x - b2 * (1 - b1)) ** 2)
    kappa = -np.log(b1) / d.delta
    return np.array([kappa, b2, 2 * kappa * b3 / (1 - b1**2)])


@pytest.mark.parametrize("model", ["vasicek", "cir"])
@pytest.mark.check
def test_the_quadrature_matches_simulation(model):
    design, n, paths = Design(model, 0.6, 1.5, 0.3, 0.8), 600, 10_000
    estimates, exact = printed_estimators(design, simulated_paths(design, n, paths)), expansion(design)
    sd = np.sqrt(np.diag(exact.covariance))
    z = (estimates.mean(axis=1) - exact.limit - exact.bias / n) / (sd / np.sqrt(n * paths))
    assert np.abs(z).max() < 3.5
    assert np.abs((n * np.cov(estimates) - exact.covariance) / np.outer(sd, sd)).max() < 0.07


def test_the_exact_mean_slope_matches_simulation_in_a_short_sample():
    path = simulated_paths(Design("vasicek", 0.2, 0, 1, 1), 12, 100_000)
    x = path[:-1] - path[:-1].mean(axis=0)
    slopes = (x * path[1:]).sum(axis=0) / (x * x).sum(axis=0)
    assert mean_slope(np.exp(-0.2), 12) == pytest.approx(slopes.mean(), abs=3.5 * slopes.std() / 100_000**0.5)


@pytest.mark.parametrize(("model", "method"), [("vasicek", "mle"), ("cir", "nowman")])
def test_the_librarys_asymptotic_moments_pass_the_same_reference(model, method):
    n, dt = 10**7, 0.01
    exact, truth = expansion(Design(model, 0.6, 1.5, 0.3, dt)), np.array([0.6, 1.5, 0.3])
    params = {"kappa": 0.6, "alpha": 1.5, "sigma": 0.3**0.5}
    quantities, bias, sd = zip(
        *make_estimator(method, as_model(model)).asymptotics(params, n, dt), strict=True
    )
    assert list(map(str, quantities)) == ["kappa", "alpha", "sigma**2"]
    assert bias == pytest.approx(exact.limit - truth + exact.bias / n, rel=0.01, abs=1e-11)
    assert sd == pytest.approx(np.sqrt(np.diag(exact.covariance) / n), rel=0.01)


def test_the_calculus_on_geometric_brownian_motion():
    x, t, dw, dz = sp.symbols("x t dw dz", positive=True)
    prepared = Diffusion.scalar(x, 3 * x, 2 * x)
    mean, variance = prepared.mean_and_variance(t)
    assert sp.expand(mean - x * sp.exp(3 * t)) == 0
    assert sp.expand(variance - x**2 * (sp.exp(10 * t) - sp.exp(6 * t))) == 0
    h = sp.Symbol("h")
    gap = prepared.ito_taylor_step(t, dw, dz)[0] - x * sp.exp(t + 2 * dw)
    assert sp.expand(gap.subs({t: h**2, dw: h * dw}, simultaneous=True).series(h, 0, 4).removeO()) == 0


def test_a_row_shows_the_first_point_that_fails():
    row = Check("id", "f", "r", [1, 2.5], [1, 2.0000001], 0.01, ["a", "b"], right=[1, np.nan]).row()
    assert (row["verdict"], row["printed_value"], row["reference_value"]) == ("fails", "2.5", "2")
    assert (row["note"], row["right_form_verdict"]) == ("Shown at b.", "fails")


@pytest.mark.parametrize(
    "paper", ["adm2005", "tc2009", *(pytest.param(p, marks=pytest.mark.slow) for p in ("bs1995", "kpss1996"))]
)
def test_the_verdicts_that_findings_cite(paper, tmp_path):
    check_formulas(paper, [CONFIG / paper / "printed.csv"], [tmp_path / "out.csv", tmp_path / "sealed.csv"])
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len({row["id"] for row in rows}) == len(rows)
    failing = [row for row in rows if row["verdict"] == "fails" and "/" not in row["id"]]
    assert {row["id"] for row in failing} == set(FAILING[paper].split())
    assert all(row["right_form_verdict"] == "holds" or "no closed form" in row["note"] for row in failing)
    if paper == "tc2009":
        cells = {row["id"]: row["verdict"] for row in rows if "/" in row["id"]}
        assert len(cells) == 48 + 6
        assert cells["table_6/model=vasicek/plain/kappa/asymptotic_sd"] == "holds"
        assert cells["table_6/model=cir/plain/kappa/asymptotic_sd"] == "fails"
