"""`fit`, `compare` and `simulate` with noise, averages and hidden states."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import chi2

from redrift import Model, RedriftError, compare, example_file, fit, read_series, run_study, simulate
from redrift.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT, VASICEK = 1 / 12, {"kappa": 1, "alpha": 0.06, "sigma": 0.02}
MOVING = Model(["v", "-k*v"], ["0", "s"], states=["u", "v"])


@pytest.fixture(scope="module")
def path():
    return simulate("vasicek", VASICEK, n=1200, dt=DT, seed=1)[0]


@pytest.fixture(scope="module")
def measured(path):
    return path + np.random.default_rng(1).normal(0, 0.007, len(path))


@pytest.fixture(scope="module")
def noisy(measured):
    return fit(measured, "vasicek", dt=DT, noise=True, resamples=80, seed=1)


@pytest.fixture(scope="module")
def rates():
    return read_series(example_file()) / 100


def test_a_noisy_fit_is_the_maximum_of_statsmodels_state_space(path, measured, noisy):
    sarimax = pytest.importorskip("statsmodels.tsa.statespace.sarimax")
    theirs = sarimax.SARIMAX(measured, trend="c", measurement_error=True, loglikelihood_burn=1)
    theirs.ssm.tolerance = 0  # Or it stops updating variances as small as these.

    def as_theirs(kappa, alpha, sigma, noise):
        decay = np.exp(-kappa * DT)
        return [alpha * (1 - decay), decay, noise**2, sigma**2 * (1 - decay**2) / (2 * kappa)]

    found = theirs.smooth(as_theirs(*noisy.params), cov_type="none")
    assert noisy.llf == pytest.approx(found.llf, abs=1e-8)
    assert noisy.resid == pytest.approx(found.standardized_forecasts_error[0, 1:], abs=1e-8)
    states = noisy.states()
    assert states["x"].to_numpy() == pytest.approx(found.smoothed_state[0], abs=1e-10)
    assert states["x_sd"].to_numpy() ** 2 == pytest.approx(found.smoothed_state_cov[0, 0], rel=1e-8)
    assert np.mean(abs(states["x"] - path) < 1.96 * states["x_sd"]) == pytest.approx(0.95, abs=0.025)
    ahead = found.get_forecast(24)
    assert noisy.forecast(24).to_numpy() == pytest.approx(np.c_[ahead.predicted_mean, ahead.conf_int()])
    # A tenth of a standard error along the profile of each parameter loses 0.005 on either side.
    for move in noisy.cov_params().to_numpy() / noisy.bse.to_numpy()[:, None] / 10:
        losses = [noisy.llf - theirs.loglike(as_theirs(*(noisy.params + side * move))) for side in (1, -1)]
        assert losses == pytest.approx([0.005, 0.005], rel=0.1)


def test_monthly_means_of_the_federal_funds_rate(rates):
    result = fit(rates, "vasicek", averaged=True)
    assert result.params.tolist() == pytest.approx([0.35084, 0.07122, 0.026251], rel=1e-4)
    assert (result.llf, result.density) == (pytest.approx(1601.357, abs=1e-3), "exact")
    # A date marks the start of its month, which is where the month before ends.
    at_ends = fit(rates.to_numpy(), "vasicek", dt=DT, averaged=True).states()
    assert result.states().index.equals(rates.index)
    assert result.states().to_numpy()[1:] == pytest.approx(at_ends.to_numpy()[:-1], rel=1e-6)


def test_a_missing_month_does_not_lengthen_the_next_one(rates):
    blanked = rates.to_numpy(copy=True)
    blanked[[100, 200, 201]] = np.nan
    with_gaps = fit(rates[~np.isnan(blanked)], "vasicek", averaged=True)
    bridged = fit(blanked, "vasicek", dt=DT, averaged=True)
    assert (bridged.llf, bridged.nobs) == (pytest.approx(with_gaps.llf, abs=1e-6), 429)


@pytest.mark.parametrize(("dates", "first"), [("MS", 1), ("ME", 0)])
def test_the_season_of_monthly_means_starts_at_the_first_date(dates, first):
    model, params = Model("k*(c*cos(2*pi*t) - x)", "s"), {"k": 0.8, "c": 2, "s": 0.5}
    times, x = (first + np.arange(60)) / 12, np.random.default_rng(1).normal(size=60).cumsum() / 10
    known = {"averaged": True, "fixed": {"k": params["k"]}}
    dated = fit(pd.Series(x, pd.date_range("2001", periods=60, freq=dates)), model, **known)
    assert dated.params.tolist() == pytest.approx(fit(x, model, times=times, **known).params.tolist())


@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 140)])
def test_units_and_origins_do_not_matter(measured, noisy, scale, shift):
    other = fit(measured * scale + shift, "vasicek", dt=DT, noise=True)
    assert other.llf + 1200 * np.log(scale) == pytest.approx(noisy.llf, abs=1e-5)
    assert other.half_life == pytest.approx(noisy.half_life, rel=1e-4)


def test_noise_at_zero_is_a_result(path):
    result, plain = (fit(path, "vasicek", dt=DT, noise=noise) for noise in (True, None))
    assert (result.params["noise"], result.converged, result.warnings) == (0, True, ())
    assert result.llf == pytest.approx(plain.llf, abs=1e-6)
    lower, upper = result.conf_int().loc["noise"]
    assert lower == 0 < upper < 0.002
    corrected = fit(path[:200], "vasicek", dt=DT, noise=True, correction="indirect", resamples=8, seed=1)
    assert corrected.params["noise"] == 0 and not any("indirect" in text for text in corrected.warnings)
    assert compare([result, plain]).loc["vasicek", "lr_pvalue"] == pytest.approx(1, abs=1e-2)


def test_compare_tests_for_noise_and_never_across_ways_of_observing(measured, noisy):
    others = [fit(measured, "vasicek", dt=DT, **seen) for seen in ({}, {"noise": 0.007}, {"averaged": 0.5})]
    table = compare([noisy, *others])
    plain, known = table.loc["vasicek"], table.loc["vasicek (noise=0.007)"]
    assert plain["within"] == known["within"] == "vasicek (noise)"
    assert plain["lr_pvalue"] == pytest.approx(chi2.sf(2 * (noisy.llf - others[0].llf), 1) / 2, abs=0)
    assert known["lr_pvalue"] == pytest.approx(chi2.sf(2 * (noisy.llf - others[1].llf), 1))
    assert pd.isna(table.loc["vasicek (averaged=0.5)", "within"])


@pytest.mark.parametrize("correction", ["jackknife", "bootstrap", "indirect"])
def test_each_correction_stays_near_the_filtered_estimate(measured, noisy, correction):
    result = fit(measured, "vasicek", dt=DT, noise=True, correction=correction, resamples=12, seed=1)
    assert 0 < (abs(result.params - noisy.params) / noisy.bse).max() < 1.2


def test_resamples_and_simulated_forecasts_have_the_noise_too(noisy):
    copy = pickle.loads(pickle.dumps(noisy))
    lengths = [np.diff(copy.conf_int(0.2, kind)).ravel() for kind in ("bootstrap", "wald")]
    assert lengths[0] == pytest.approx(lengths[1], rel=0.5)
    exact, varied = (noisy.forecast(3, parameter_error=error) for error in (False, True))
    assert varied.to_numpy() == pytest.approx(exact.to_numpy(), abs=7e-4)


def test_simulated_means_and_errors_have_their_moments():
    times, share, sds = np.array([0, 1, 3.0]), 0.5, np.array([0.1, 0.5, 0.2])
    arguments = {"times": times, "x0": 0, "paths": 20_000, "seed": 1}
    seen = simulate("brownian", {"mu": 1, "sigma": 1}, averaged=share, noise=sds, **arguments)
    windows = share * np.array([1, 1, 2])
    opens = times - windows + windows[0]  # Since the start, which is where the first window opens.
    assert seen.mean(axis=0) == pytest.approx(opens + windows / 2, abs=0.04)
    expected = np.minimum.outer(opens + windows / 2, opens + windows / 2) + np.diag(sds**2 - windows / 6)
    assert np.cov(seen.T) == pytest.approx(expected, rel=0.06)


def test_noise_is_added_to_the_path_of_the_same_seed(path):
    errors = simulate("vasicek", VASICEK, n=1200, dt=DT, seed=1, noise=1e-6)[0] - path
    assert errors.std() == pytest.approx(1e-6, rel=0.1)


def test_blurred_and_noisy_tracks_in_any_order():
    seen, params = {"dt": 0.01, "averaged": True}, {"mu": 0, "sigma": 0.45}
    sds = np.linspace(0.01, 0.04, 10)
    x = simulate("brownian", params, n=9, x0=0, paths=200, noise=sds, seed=1, **seen)
    table = pd.DataFrame({"id": np.arange(200).repeat(10), "frame": [*range(10)] * 200, "x": x.ravel()})
    table["sd"] = np.tile(sds, 200)
    result = fit(table, "brownian", groups="id", noise="sd", **seen)
    assert abs(result.params["sigma"] - 0.45) < 3 * result.bse["sigma"] < 0.05
    shuffled = fit(table.sample(frac=1, random_state=1), "brownian", groups="id", noise="sd", **seen)
    assert shuffled.llf == pytest.approx(result.llf)
    assert result.diagnostics().loc["overall", "pvalue"] > 0.001


def test_a_hidden_velocity_is_recovered():
    both = simulate(MOVING, {"k": 1, "s": 0.5}, n=500, dt=0.2, x0=[0, 0], seed=1)[0]
    result = fit(both[:, 0], MOVING, dt=0.2, observed=["u"])
    assert (abs(result.params - [1, 0.5]) < 3 * result.bse).all()
    states = result.states()
    assert list(states) == ["u", "u_sd", "v", "v_sd"]
    assert ((states["v"] - both[:, 1]) / states["v_sd"]).std() == pytest.approx(1, abs=0.15)
    with pytest.raises(RedriftError, match="different numbers of values as given"):
        compare([result, fit(both[:, 0], MOVING, dt=0.2, observed=["u"], fixed={"k": 0})])


def test_values_missing_from_one_column_are_bridged_unasked():
    both = simulate(MOVING, {"k": 1, "s": 0.5}, n=300, dt=0.2, x0=[0, 0], seed=1)[0]
    both[1::2, 0] = both[::2, 1] = np.nan
    result = fit(both, MOVING, dt=0.2)
    assert (abs(result.params - [1, 0.5]) < 3 * result.bse).all()
    assert np.array_equal(np.isnan(result.resid), np.isnan(both[1:]))
    assert result.diagnostics().loc["overall", "pvalue"] > 0.001


@pytest.mark.check
def test_the_gaussian_filter_says_that_it_is_approximate_and_measures_its_bias():
    params = {"kappa": 0.5, "alpha": 0.06, "sigma": 0.08}
    x = simulate("cir", params, n=432, dt=DT, averaged=True, seed=1)[0]
    result = fit(x, "cir", dt=DT, averaged=True)
    assert (abs(result.params - pd.Series(params)) < 3 * result.bse).all()
    assert "approximate" in result.summary() and "law" not in result.diagnostics().index
    assert not any("filter" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_biased_gaussian_filter_is_warned_of():
    x = simulate("logistic", {"rate": 1, "capacity": 100, "sigma": 0.5}, n=2000, dt=1, averaged=True, seed=1)
    result = fit(x[0], "logistic", dt=1, averaged=True)
    assert result.params["sigma"] < 0.5 - 3 * result.bse["sigma"]
    assert "sigma by -" in result.warnings[0]


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("heston", {"observed": ["x"]}, "cannot see sigma, rho"),
        ("bivariate-ou", {"observed": ["x1"]}, "cannot tell apart .* kappa21, kappa22, alpha2, sigma2"),
        ("bivariate-ou", {}, "name the others in observed"),
        ("vasicek", {"noise": True, "method": "nowman"}, "cannot use noise"),
        ("vasicek", {"noise": True, "method": lambda x, dt: None}, "cannot use noise"),
        ("vasicek", {"noise": True, "fixed": {"noise": -1}}, "below zero"),
        ("vasicek", {"noise": -1}, "known SD of zero or more"),
        ("vasicek", {"noise": [1, 2]}, "each of the 200 observations"),
        ("vasicek", {"noise": np.r_[np.ones(199), np.nan]}, "position 199"),
        ("vasicek", {"noise": "sd"}, "names no column"),
        ("vasicek", {"noise": {"y": True}}, "the columns are x"),
        ("vasicek", {"averaged": 2}, "between 0 and 1"),
        ("vasicek", {"observed": ["kappa"]}, "none of the states"),
        ("vasicek", {"observed": ["y"]}, "names known"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_the_cause(measured, model, arguments, message):
    with pytest.raises(RedriftError, match=message):
        fit(measured[:200], model, dt=DT, **arguments)


def test_a_model_s_own_noise_keeps_its_name(measured, noisy):
    result = fit(measured, Model("k*(m - x)", "noise"), dt=DT, noise=True)
    assert list(result.params.index) == ["k", "m", "noise", "observation_noise"]
    assert result.params.tolist() == pytest.approx(noisy.params.tolist(), rel=1e-4)


def test_the_commands_take_the_same_words(tmp_path):
    def run(line):
        result = CliRunner().invoke(main, [*line.split(), str(tmp_path / "x.csv")], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    run("simulate -m vasicek -p kappa=1,alpha=6,sigma=2 -n 300 --dt 0.1 --noise 0.5 --averaged --seed 1 -o")
    x = simulate(
        "vasicek", {"kappa": 1, "alpha": 6, "sigma": 2}, n=300, dt=0.1, noise=0.5, averaged=1, seed=1
    )
    for flags, noise in (("--noise", True), ("--noise 0.5", 0.005)):
        printed = json.loads(run(f"fit {flags} --averaged --percent --json"))
        assert printed["llf"] == pytest.approx(
            fit(x / 100, "vasicek", dt=0.1, noise=noise, averaged=True).llf
        )
    ranked = json.loads(run("compare -m vasicek -m brownian --noise --json"))["models"]
    assert [set(row["params"]) >= {"noise"} for row in ranked] == [True, True]
    assert run("fit --averaged --json --noise") == run("fit --noise --averaged --json")  # FILE is no SD.
    assert run("compare -m vasicek -m ou --averaged") == run("compare --averaged -m vasicek -m ou")


def test_a_study_draws_and_fits_what_is_seen():
    experiment = {"model": "vasicek", "params": VASICEK, "n": 600, "dt": DT, "replications": 10}
    estimators = {"plain": "mle", "told": {"method": "mle", "noise": True, "averaged": True}}
    experiment |= {"averaged": True, "grid": {"noise": [0.01]}, "estimators": estimators}
    cells = run_study({"experiments": {"e": experiment}}).cells
    cells = cells.set_index(["estimator", "parameter", "statistic"]).sort_index()["value"]
    assert cells["told", "noise", "truth"] == 0.01
    assert cells["told", "noise", "mean"] == pytest.approx(0.01, rel=0.05)
    assert cells["told", "sigma", "mean"] == pytest.approx(0.02, rel=0.15)
    assert cells["plain", "sigma", "mean"] > 0.04
    with pytest.raises(RedriftError, match="Only an estimator takes true"):
        run_study({"experiments": {"e": experiment | {"grid": {"noise": [True]}}}})
