"""Every approximation checks itself: the default moves on where it is poor, and a named method warns."""

import numpy as np
import pytest

from benchmarks.accuracy import sweep
from redrift import Model, RedriftError, compare, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")


def too_long(result):
    return [message for message in result.warnings if "step is too long" in message]


@pytest.fixture(scope="module")
def yearly():
    x = simulate("cir", {"kappa": 2, "alpha": 2, "sigma": 0.2 * 2**0.5}, n=2000, dt=1, seed=1)[0]
    return x, fit(x, "cir", dt=1), fit(x, "ckls", dt=1)


def test_the_default_moves_to_the_grid_law_at_a_long_step(yearly):
    _, cir, ckls = yearly
    assert (ckls.method, ckls.density, ckls.warnings) == ("mle", "grid", ())
    assert ckls.params["kappa"] == pytest.approx(cir.params["kappa"], abs=0.01) and ckls.llf >= cir.llf
    assert "not accurate enough at this step" in ckls.summary()
    row = compare([cir, ckls]).loc["cir"]
    assert row["lr_density"] == "grid"
    assert row["lr_statistic"] == pytest.approx(2 * (ckls.llf - cir.llf), abs=0.02)


@pytest.mark.parametrize("method", ["approximate-mle", "nowman", "euler", "kessler", "shoji-ozaki"])
def test_a_named_method_stays_and_warns_and_its_llf_is_the_true_one(yearly, method):
    x, _, best = yearly
    named = fit(x, "ckls", method, dt=1)
    assert named.method == method and 'Use method="mle"' in too_long(named)[0]
    assert named.density == "grid" and named.llf < best.llf


def test_a_consistent_method_is_not_warned_of_and_nor_is_a_short_step(yearly):
    assert not too_long(fit(yearly[0], "cir", "martingale", dt=1))
    x = simulate("cir", {"kappa": 1, "alpha": 2, "sigma": 0.3}, n=500, dt=0.01, seed=1)[0]
    assert fit(x, "ckls", dt=0.01).method == "approximate-mle"
    assert not any(too_long(fit(x, "ckls", method, dt=0.01)) for method in ("nowman", "euler", "kessler"))


@pytest.mark.check
def test_white_noise_has_no_estimate():
    with pytest.raises(RedriftError, match="not positively correlated"):
        fit(np.random.default_rng(1).normal(10, 1, 100), "ckls", dt=0.1)


@pytest.mark.slow
def test_five_observations_give_no_absurd_likelihood():
    x = simulate("cir", {"kappa": 1, "alpha": 2, "sigma": 0.3}, n=4, dt=0.1, seed=1)[0]
    assert not (compare([fit(x, model, dt=0.1) for model in ("vasicek", "ckls")])["llf"] > 50).any()


def test_a_drift_that_points_outward_far_from_the_data_leaves_a_likelihood_and_a_forecast():
    x = simulate("gbm", {"mu": 0.1, "sigma": 0.15}, n=360, dt=1 / 12, x0=100, seed=0)[0]
    ckls, gbm = fit(x, "ckls", dt=1 / 12), fit(x, "gbm", dt=1 / 12)
    assert ckls.params["kappa"] * ckls.params["alpha"] < 0 and 0 <= ckls.llf - gbm.llf < 3
    np.testing.assert_allclose(ckls.forecast(12), gbm.forecast(12), rtol=0.03)


@pytest.mark.check
def test_with_time_no_grid_serves_so_a_long_step_is_warned_of():
    params = {"k": 2, "m": 1, "c": 0.2, "s": 0.3}
    logs = Model("k*(m + c*cos(t) - x)", "s")
    levels = Model("(k*(m + c*cos(t) - log(x)) + s**2/2)*x", "s*x", state_space=(0, np.inf))
    long, short = (simulate(logs, params, n=200, dt=dt, x0=1, seed=1)[0] for dt in (1, 0.02))
    poor, good = fit(np.exp(long), levels, dt=1), fit(np.exp(short), levels, dt=0.02)
    assert "step is too long" in poor.summary()
    assert np.isnan(fit(np.exp(long), levels, dt=1, fixed={"k": 2}).llf)
    assert not too_long(good) and good.llf == pytest.approx(
        fit(np.exp(short), logs, dt=0.02, log=True).llf, abs=0.05
    )


@pytest.mark.check
def test_a_state_without_noise_is_judged_by_the_linearised_law():
    pendulum = Model(["v", "-g*sin(u) - c*v"], ["0", "s"], states=["u", "v"])
    x = simulate(pendulum, {"g": 9.81, "c": 0.2, "s": 0.3}, n=8000, dt=0.02, x0=[0.5, 0], seed=1)[0]
    assert not too_long(fit(x[:400], pendulum, dt=0.02)) and too_long(fit(x[::20], pendulum, dt=0.4))


WELL = Model("a*(x-m) - b*(x-m)**3", "s")
PEARSON = Model("k*(m-x)", "sqrt(a + b*(x-m)**2)")


@pytest.mark.parametrize(("shift", "factor"), [(0, 1), (20, 1), (300, 1), (1e4, 1), (0, 1e6), (0, 1e-6)])
@pytest.mark.check
def test_a_double_well_is_the_same_in_any_units(shift, factor):
    x = simulate("double-well", {"a": 1, "b": 1, "sigma": 0.7}, n=400, dt=0.1, x0=1, seed=2)[0]
    result = fit(factor * x + shift, WELL, dt=0.1)
    assert (result.params["a"], result.params["b"] * factor**2) == pytest.approx((1.18, 0.98), abs=0.005)
    assert result.llf + 400 * np.log(factor) == pytest.approx(58.27, abs=0.005)


def test_a_centre_in_the_noise_is_the_same_in_any_units():
    x = simulate(PEARSON, {"k": 1, "m": 0, "a": 0.5, "b": 0.2}, n=600, dt=0.1, x0=0, seed=2)[0]
    plain = fit(x, PEARSON, dt=0.1)
    for shift, factor in [(1e4, 1), (0, 1e-6)]:
        moved = fit(factor * x + shift, PEARSON, dt=0.1)
        expected = plain.params * [1, factor, factor**2, 1] + [0, shift, 0, 0]
        np.testing.assert_allclose(moved.params, expected, rtol=1e-4)
        assert moved.llf + 600 * np.log(factor) == pytest.approx(plain.llf, abs=1e-3)
        assert moved.half_life == pytest.approx(plain.half_life, rel=1e-3)


def test_an_edge_moves_with_the_data():
    model = Model("k*(m - x)", "sigma*sqrt(x + c)")
    x = simulate(model, {"k": 1, "m": 1, "sigma": 0.4, "c": -0.7}, n=500, dt=0.02, x0=1, seed=1)[0]
    plain, moved = fit(x, model, dt=0.02), fit(x + 3000, model, dt=0.02)
    np.testing.assert_allclose(moved.params - [0, 3000, 0, -3000], plain.params, rtol=1e-3)


@pytest.mark.parametrize("period", [5, 0.7])
def test_a_period_is_found_among_its_many_maxima(period):
    model = Model("k*(m + c*cos(2*pi*t/P) - x)", "s")
    x = simulate(model, {"k": 2, "m": 1, "c": 1, "P": period, "s": 0.5}, n=400, dt=0.1, x0=1, seed=2)[0]
    result = fit(x, model, dt=0.1)
    assert result.params["P"] == pytest.approx(period, rel=0.005) and "different maxima" in result.summary()
    astray = fit(x, model, dt=0.1, start={"P": 2.0})
    assert astray.llf < result.llf - 20 and any("is higher by" in each for each in astray.warnings)


@pytest.mark.parametrize("every", [17, pytest.param(1, marks=pytest.mark.slow)])
def test_no_default_fit_is_wrong_without_a_warning_and_few_right_ones_have_one(every):
    outcomes = list(sweep(every))
    assert {"mle", "approximate-mle"} <= {each.method for each in outcomes}
    assert [each for each in outcomes if not (each.right or each.warned)] == []
    assert np.mean([each.warned for each in outcomes if each.right]) < 0.05
