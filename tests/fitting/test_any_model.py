"""Any model gets a fit: the default method, starts, restarts and seeds."""

import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from redrift import Model, RedriftError, fit, log_density, read_series, simulate
from redrift.cli.main import main
from redrift.estimation.methods.approximate_mle import ApproximateLikelihood
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.paths.batch import Paths
from redrift.procedure.choice import checked_request, choose_estimator

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

POSITIVE, MONTH = (0, math.inf), 1 / 12
FILE = Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv"
RATES = read_series(FILE) / 100
AIT_SAHALIA = Model("a0 + a1*x + a2*x**2 + a3/x", "sqrt(b1*x + b2*x**b3)", POSITIVE)
VOLATILITY = Model(
    ["mu - v/2", "kappa*(theta - v)"],
    ["sqrt(v)", "xi*sqrt(v)"],
    [(-math.inf, math.inf), POSITIVE],
    states=["x", "v"],
)
WAVE = Model("-x + a*sin(w*t)", "s")


def near_truth(result, params):
    errors = abs(result.params - [params[name] for name in result.model.parameters])
    return result.converged and (errors < 3.5 * result.bse).all()


def words(result):
    return " ".join(result.summary().split())


@pytest.mark.parametrize(
    ("diffusion", "params"),
    [
        ("c + d*x", {"c": 0.3, "d": 0.2}),
        ("sigma*sqrt(x + c)", {"sigma": 0.4, "c": 0.5}),
        ("sigma*sqrt(x + c)", {"sigma": 0.4, "c": -0.7}),
        ("sqrt(a + b*x**2)", {"a": 0.2, "b": 0.1}),
    ],
)
def test_ordinary_formulas_fit(diffusion, params):
    model, params = Model("k*(m - x)", diffusion), {"k": 1, "m": 1} | params
    x = simulate(model, params, n=2000, dt=0.05, x0=1, seed=1)[0]
    assert near_truth(fit(x, model, dt=0.05), params)


@pytest.mark.parametrize("method", ["euler", "kessler", "shoji-ozaki", "approximate-mle"])
def test_a_moving_edge_stays_below_the_last_observation_too(method):
    model = Model("k*(m - x)", "s*sqrt(x - c)")
    x = 2 + simulate("cir", {"kappa": 1, "alpha": 1, "sigma": 0.5}, n=1000, dt=0.05, seed=1)[0]
    paths, values = Paths.from_array([np.append(x, 1.99)], 0.05), np.array([[1, 3, 0.5, 2]])
    assert np.isnan(make_estimator(method, model).log_densities(paths, values)[0]).nonzero()[0].tolist() == [
        1000
    ]
    assert fit(x, model, method, 0.05).params["c"] < x.min()


def test_a_diffusion_of_either_sign_comes_out_positive():
    x = simulate("cir", {"kappa": 1, "alpha": 1, "sigma": 0.3}, n=500, dt=0.1, seed=1)[0]
    result = fit(x, Model("k*(m - x)", "c + d*x"), dt=0.1, correction="bootstrap", resamples=10, seed=1)
    assert (result.params > 0).all()


def test_a_series_far_from_zero_keeps_its_estimate():
    near, far = (fit(RATES + level, "vasicek", "euler") for level in (0, 1e5))
    np.testing.assert_allclose(far.params - [0, 1e5, 0], near.params, rtol=1e-3)
    np.testing.assert_allclose(far.bse, near.bse, rtol=0.05)


def test_eulers_likelihood_of_the_federal_funds_rate_reaches_its_peak():
    result = fit(RATES, AIT_SAHALIA, "euler")
    a0, a1, a2, a3, b1, b2, b3 = result.params
    x = RATES.to_numpy()[:-1]
    variance, residual = (
        (b1 * x + b2 * x**b3) * MONTH,
        np.diff(RATES) - (a0 + a1 * x + a2 * x**2 + a3 / x) * MONTH,
    )
    assert -(np.log(2 * np.pi * variance) + residual**2 / variance).sum() / 2 == pytest.approx(
        1808.131, abs=1e-3
    )
    assert [b1, b2, b3] == pytest.approx([0.001313, 98.1, 5.407], rel=1e-3)


@pytest.mark.parametrize("method", ["approximate-mle", pytest.param("discretised", marks=pytest.mark.slow)])
def test_other_methods_fit_that_model_too(method):
    result = fit(RATES, AIT_SAHALIA, method)
    assert result.converged and result.params["b3"] == pytest.approx(5.5, abs=0.2)


@pytest.mark.slow
def test_the_fall_of_1980_is_beyond_the_expansion_so_the_default_takes_the_grid():
    result = fit(RATES, AIT_SAHALIA)
    assert result.method == "mle" and result.llf > fit(RATES, AIT_SAHALIA, "approximate-mle").llf
    ends = simulate(AIT_SAHALIA, result.params, n=1, dt=MONTH, x0=0.1761, paths=400_000, substeps=200, seed=1)
    simulated = np.log(np.mean(abs(ends[:, 1] - 0.1098) < 0.002) / 0.004)
    assert log_density(AIT_SAHALIA, result.params, 0.1761, 0.1098, MONTH) == pytest.approx(simulated, abs=0.5)


def test_a_state_without_noise():
    model = Model(["(u - u**3 - w)/e", "g*u - w + b"], ["0", "sigma"], states=["u", "w"])
    params = {"e": 0.1, "g": 1.5, "b": 0.8, "sigma": 0.3}
    x = simulate(model, params, n=1000, dt=0.01, x0=[0, 0], substeps=200, seed=1)[0]
    result = fit(x, model, dt=0.01)
    assert result.method == "shoji-ozaki" and near_truth(result, params)
    assert "u has none" in words(result)


@pytest.mark.parametrize(
    ("model", "fixed", "options", "method"),
    [
        ("cir", {}, {}, "mle"),
        ("ckls", {}, {}, "approximate-mle"),
        ("heston", {}, {}, "approximate-mle"),
        ("heston", {}, {"draws": 50}, "martingale-optimal"),
        (Model(["-k*u", "-v", "-w", "-x"], ["s*v", "1", "1", "1"], states=list("uvwx")), {}, {}, "kessler"),
        (Model("k*(m - x)", "s*abs(x)"), {}, {}, "martingale-optimal"),
        (Model("k*(m - x)", "s + abs(x)"), {}, {}, "nowman"),
        (Model("-k*x*abs(x)", "s"), {}, {}, "shoji-ozaki"),
        (Model("-k*x*abs(x)", "s*sqrt(1 + x**2)"), {}, {}, "kessler"),
        (Model("-k*x*abs(x)", "s"), {"k": 1}, {}, "uniform-distance"),
        (Model(["v", "-k*x**3 - v"], ["0", "s"], states=["x", "v"]), {}, {}, "trapezoid"),
    ],
)
def test_the_default_is_the_best_method_that_draws_nothing(model, fixed, options, method):
    estimator = choose_estimator(checked_request(None, as_model(model), fixed, 2, None, options))
    assert estimator.name == method and estimator.simulates == bool(options)


@pytest.mark.check
def test_a_default_that_fails_gives_way_and_two_fits_agree():
    params = {"mu": 0.05, "kappa": 0.5, "theta": 0.04, "xi": 1}
    x = simulate(VOLATILITY, params, n=60, dt=MONTH, x0=[0, 0.04], seed=1)[0]
    first, second = (fit(x, VOLATILITY, dt=MONTH) for _ in range(2))
    assert first.method == "kessler" and first.params.equals(second.params)
    assert "approximate-mle: the expansion diverges" in words(first) and "random draws" in words(first)
    assert pickle.loads(pickle.dumps(first)).bse.equals(first.bse)
    with pytest.raises(RedriftError, match=r"No approximate-mle estimate.*diverges"):
        fit(x, VOLATILITY, "approximate-mle", MONTH)


def test_a_default_that_sympy_cannot_derive_gives_way(monkeypatch):
    def refuse(self, paths):
        raise DerivationError("SymPy could not expand the density within 30 seconds.")

    monkeypatch.setattr(ApproximateLikelihood, "estimate", refuse)
    result = fit(RATES, "log-ou")
    assert result.method == "mle" and "could not be derived" in words(result)


@pytest.mark.check
def test_the_few_transitions_at_which_the_series_diverges_are_counted():
    params = {"mu": 0.05, "kappa": 2, "alpha": 0.04, "sigma": 0.3, "rho": -0.7}
    x = simulate("heston", params, n=600, dt=MONTH, x0=[0, 0.04], substeps=100, seed=1)[0]
    result = fit(x, "heston", dt=MONTH)
    assert result.method == "approximate-mle" and near_truth(result, params)
    assert "of the transitions, which take kessler's density" in words(result)


@pytest.mark.slow
def test_one_series_and_its_resamples_get_the_same_estimator():
    compiled = make_estimator("approximate-mle", as_model("ckls"))
    paths, result = Paths.from_array([RATES], MONTH), fit(RATES, "ckls")
    values = compiled(paths).values
    np.testing.assert_allclose(result.params, values[0], rtol=1e-6)
    np.testing.assert_allclose(result.bse, np.sqrt(np.diag(compiled.covariance(paths, values)[0])), rtol=1e-3)


def test_a_start_chooses_among_maxima():
    params = {"a": 2, "w": 7, "s": 0.3}
    x = simulate(WAVE, params, n=500, dt=0.1, x0=0, seed=1)[0]
    assert near_truth(fit(x, WAVE, dt=0.1, start={"w": 7.02}), params)
    mirrored = fit(x, WAVE, dt=0.1, start={"w": -7.02, "a": -1, "s": 1})
    assert near_truth(mirrored, params | {"a": -2, "w": -7})


@pytest.mark.parametrize("method", ["mle", "euler", "martingale"])
def test_a_hopeless_start_is_followed_by_others(method):
    plain, started = (
        fit(RATES, "cir", method, start=s) for s in (None, {"kappa": 1e6, "alpha": -5, "sigma": 1e-9})
    )
    np.testing.assert_allclose(started.params, plain.params, rtol=1e-4)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"k": 1}, "no parameter k"),
        ({"sigma": -1}, "must lie between"),
        ({"kappa": math.nan}, "must lie between"),
        ([1], "by name"),
    ],
)
def test_a_bad_start_is_explained(start, message):
    with pytest.raises(RedriftError, match=message):
        fit(RATES, "cir", start=start)


def test_the_command_takes_a_start():
    arguments = ["fit", str(FILE), "--percent", "--model", "cir", "--method", "euler", "--start"]
    assert CliRunner().invoke(main, [*arguments, "kappa=1/2"]).exit_code == 0
    assert "no parameter k" in CliRunner().invoke(main, [*arguments, "k=1"]).output


def test_parameters_that_no_data_can_tell_apart_are_named():
    with pytest.raises(RedriftError, match="different values of s, c give the same process"):
        fit(RATES, Model("k*(m - x)", "s*c*x", POSITIVE))


@pytest.mark.check
def test_a_method_that_simulates_has_a_fixed_seed():
    first, second, other = (
        fit(RATES[:120], "ckls", "martingale-optimal", seed=seed) for seed in (None, None, 1)
    )
    assert first.params.equals(second.params) and not first.params.equals(other.params)
    assert (first.seed, other.seed) == (0, 1)


def test_the_seed_that_was_drawn_repeats_a_correction_and_an_interval():
    first, second = (fit(RATES, "vasicek", correction="bootstrap", resamples=50) for _ in range(2))
    assert first.seed != second.seed and not first.params.equals(second.params)
    again = fit(RATES, "vasicek", correction="bootstrap", resamples=50, seed=first.seed)
    assert again.params.equals(first.params)
    assert again.conf_int(kind="bootstrap").equals(first.conf_int(kind="bootstrap"))


def test_groups_share_a_general_likelihood():
    model, x = as_model("log-ou"), RATES.to_numpy()
    twice = fit(np.tile(x, 2), model, dt=MONTH, groups=np.repeat([0, 1], len(x)))
    once = fit(x, model, dt=MONTH)
    np.testing.assert_allclose(twice.params, once.params, rtol=1e-5)
    np.testing.assert_allclose(twice.bse * 2**0.5, once.bse, rtol=1e-3)
