"""Standard errors that do not assume the model, against statsmodels and against their own coverage."""

import json
import pickle
import re

import numpy as np
import pytest
import statsmodels.api as sm
from click.testing import CliRunner
from scipy import signal, stats

from redrift import Model, RedriftError, example_file, fit, read_series, run_study, simulate
from redrift.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12
RATES = (read_series(example_file()) / 100).to_numpy()
LINE = Model("a + b*x", "s")


def lags_of(result):
    return int(re.search(r"lag\s+(\d+)", result.summary())[1])


def regression(x, groups, cov_type, result):
    """Regress the moves on the level by statsmodels, with the covariance that the fit says it has."""
    kept = groups[1:] == groups[:-1]
    design, members = sm.add_constant(x[:-1][kept]), groups[1:][kept]
    model = sm.OLS(np.diff(x)[kept] / DT, design)
    if cov_type == "robust":
        return model.fit(cov_type="HC0").cov_params()
    if (count := len(set(groups))) >= 10:
        found = model.fit(cov_type="cluster", cov_kwds={"groups": members, "use_correction": False})
        return found.cov_params() * count / (count - 1)
    options = {"groups": members, "maxlags": lags_of(result), "use_correction": False}
    return model.fit(cov_type="hac-panel", cov_kwds=options).cov_params()


@pytest.mark.parametrize(("cov_type", "members"), [("robust", 1), ("hac", 1), ("hac", 3), ("hac", 24)])
@pytest.mark.parametrize(
    ("method", "options"),
    [("euler", {}), ("moments", {}), ("discretised", {}), ("trapezoid", {"form": "ito"})],
)
def test_a_regression_has_the_covariance_of_statsmodels(method, options, cov_type, members):
    groups = np.arange(432) * members // 432
    result = fit(RATES, LINE, method, DT, groups=groups, options=options, cov_type=cov_type)
    assert result.cov_type == cov_type
    expected = regression(RATES, groups, cov_type, result)
    np.testing.assert_allclose(result.cov_params().iloc[:2, :2], expected, rtol=2e-3)


@pytest.mark.parametrize("cov_type", ["robust", "hac"])
def test_an_exact_likelihood_has_the_sandwich_of_statsmodels(cov_type):
    from statsmodels.base.model import GenericLikelihoodModel

    result = fit(RATES, "cir", dt=DT, cov_type=cov_type)
    scale = result.params.to_numpy()

    class Cir(GenericLikelihoodModel):
        def loglikeobs(self, params):
            kappa, alpha, sigma = params * scale
            c = 4 * kappa / (sigma**2 * -np.expm1(-kappa * DT))
            shift = c * RATES[:-1] * np.exp(-kappa * DT)
            return stats.ncx2.logpdf(c * RATES[1:], 4 * kappa * alpha / sigma**2, shift) + np.log(c)

    options = {"cov_type": "HC0"}
    if cov_type == "hac":
        options = {"cov_type": "HAC", "cov_kwds": {"maxlags": lags_of(result), "use_correction": False}}
    theirs = Cir(RATES[1:], extra_params_names=["k", "a", "s"]).fit(np.ones(3), "bfgs", disp=False, **options)
    np.testing.assert_allclose(result.bse, theirs.bse * scale, rtol=3e-3)


@pytest.mark.parametrize(
    ("method", "model"),
    [
        ("nowman", "cir"),
        ("approximate-mle", "cir"),
        ("martingale-optimal", "cir"),
        ("trapezoid", "cir"),
        ("martingale", "hyperbolic"),
    ],
)
def test_under_the_right_model_they_are_the_usual_errors(method, model):
    truth = {"kappa": 1, "alpha": 0.06, "sigma": 0.1} if model == "cir" else {"theta": -1, "sigma": 0.5}
    x = simulate(model, truth, n=3000, dt=DT / 2, seed=1)
    usual, robust, hac = (
        fit(x, model, method, DT / 2, cov_type=kind).bse for kind in (None, "robust", "hac")
    )
    np.testing.assert_allclose(robust, usual, rtol=0.1)
    np.testing.assert_allclose(hac, usual, rtol=0.2)


def prices(seed, wander=0.4):
    """Return ten years of daily prices whose volatility wanders about 0.2, with a half-life of a month."""
    shocks, moves = np.random.default_rng(seed).normal(size=(2, 2800))
    level = signal.lfilter([wander * np.sqrt(1 - 0.97**2)], [1, -0.97], shocks)[300:]
    return np.exp(np.cumsum(0.2 * np.exp(level - wander**2) * moves[300:] / np.sqrt(252)))


@pytest.mark.parametrize("paths", [60, pytest.param(300, marks=pytest.mark.slow)])
def test_under_changing_volatility_only_hac_comes_near_its_level(paths):
    def coverage(wander, cov_type):
        fits = (fit(prices(k, wander), "gbm", dt=1 / 252, cov_type=cov_type) for k in range(paths))
        return np.mean([abs(each.params["sigma"] - 0.2) < 1.96 * each.bse["sigma"] for each in fits])

    changing, constant = ([coverage(wander, kind) for kind in (None, "robust", "hac")] for wander in (0.4, 0))
    print(f"Coverage by the usual, robust and hac errors: {np.round([changing, constant], 2).tolist()}")
    assert changing[0] < 0.45 < 0.75 < changing[2] and min(constant) > 0.88


def test_a_study_takes_it_as_a_key():
    def cells(**estimators):
        experiment = {"model": "vasicek", "params": {"kappa": 2, "alpha": 0, "sigma": 1}, "n": 400, "dt": 0.1}
        experiment |= {"generator": heavy_tailed, "replications": 200, "estimators": estimators}
        found = run_study({"experiments": {"tails": experiment}}, progress=False).cells
        return found.query("parameter == 'sigma' and statistic == 'coverage_pct'").set_index("estimator")[
            "value"
        ]

    covered = cells(
        usual={"method": "mle", "interval": "wald"}, robust={"method": "mle", "cov_type": "robust"}
    )
    assert covered["usual"] < 86 < 89 < covered["robust"]
    with pytest.raises(RedriftError, match="robust or hac"):
        cells(wrong={"method": "mle", "cov_type": "white"})


def heavy_tailed(rng, params, n, dt):
    decay = np.exp(-params["kappa"] * dt)
    spread = params["sigma"] * np.sqrt((1 - decay**2) / (2 * params["kappa"]))
    return signal.lfilter([spread], [1, -decay], rng.laplace(scale=0.5**0.5, size=n + 1))


def test_a_rejection_offers_what_has_not_been_taken():
    offered = [
        re.findall(r'"(hac|robust)"', fit(prices(1), "gbm", dt=1 / 252, cov_type=kind).summary())
        for kind in (None, "robust", "HAC")
    ]
    assert offered == [["hac", "robust"], ["hac"], []]
    sound = simulate("gbm", {"mu": 0.1, "sigma": 0.2}, n=500, dt=DT, x0=1, seed=1)
    assert "cov_type" not in fit(sound, "gbm", dt=DT).summary()


def test_a_very_short_series_is_warned_of():
    assert "cov_type are erratic" in " ".join(
        fit(RATES[200:220], "vasicek", dt=DT, cov_type="robust").warnings
    )


@pytest.mark.parametrize("cov_type", ["robust", "hac"])
def test_a_filtered_fit_has_the_sandwich_of_statsmodels(cov_type):
    from statsmodels.stats.sandwich_covariance import S_hac_simple
    from statsmodels.tools.numdiff import approx_fprime, approx_hess

    x = simulate("ou", {"kappa": 1, "sigma": 1}, n=600, dt=DT, seed=1)[0]
    x += 0.2 * np.random.default_rng(1).standard_t(5, 601)
    result, space = (
        fit(x, "ou", dt=DT, noise=True, cov_type=cov_type),
        sm.tsa.SARIMAX(x, order=(1, 0, 0), measurement_error=True),
    )

    def terms(row):
        kappa, sigma, noise = row
        decay = np.exp(-kappa * DT)
        return space.loglikeobs(np.array([decay, noise**2, sigma**2 * (1 - decay**2) / (2 * kappa)]))[1:]

    row = result.params.to_numpy()
    bread, scores = np.linalg.inv(approx_hess(row, lambda row: terms(row).sum())), approx_fprime(row, terms)
    meat = S_hac_simple(scores, lags_of(result) if cov_type == "hac" else 0)
    np.testing.assert_allclose(result.bse, np.sqrt(np.diag(bread @ meat @ bread)), rtol=5e-3)


def test_a_noise_of_zero_keeps_its_usual_error():
    usual, robust = (fit(RATES, "vasicek", dt=DT, noise=True, cov_type=kind) for kind in (None, "robust"))
    assert robust.params["noise"] == 0 and robust.bse["noise"] == usual.bse["noise"] > 0
    assert robust.bse["sigma"] > 3 * usual.bse["sigma"]


def test_fixed_parameters_units_pickles_and_the_command_line():
    result = fit(RATES, "vasicek", dt=DT, fixed={"alpha": 0.07}, cov_type="hac")
    assert result.bse["alpha"] == 0 and pickle.loads(pickle.dumps(result)).bse.equals(result.bse)
    flags = "fit", str(example_file()), "--fixed", "alpha=7", "--cov-type", "hac", "--json"
    found = json.loads(CliRunner().invoke(main, flags).stdout)
    assert found["cov_type"] == "hac"
    np.testing.assert_allclose(list(found["std_errors"].values()), result.bse * [1, 100, 100], rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cov_type": "HC3"}, "robust or hac, not 'HC3'"),
        ({"cov_type": True}, "robust or hac"),
        ({"cov_type": "hac", "method": "stationary-likelihood"}, "has neither"),
        ({"cov_type": "hac", "method": lambda x, dt: {"kappa": 1, "alpha": 0, "sigma": 1}}, "has neither"),
    ],
)
def test_what_cannot_be_had_is_refused(options, message):
    with pytest.raises(RedriftError, match=message):
        fit(RATES, "vasicek", dt=DT, **options)
