"""A rejection or a warning names its cause once, and its advice works when it is followed."""

import numpy as np
import pandas as pd
import pytest

from redrift import Model, RedriftError, example_file, fit, read_series, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12
VASICEK = {"kappa": 1, "alpha": 0.06, "sigma": 0.02}
RATES = read_series(example_file()) / 100
X = simulate("vasicek", VASICEK, n=1200, dt=DT, seed=1)[0]
NOISE = np.random.default_rng(1).normal(size=1201)


def remedies(result):
    return result.to_dict()["diagnostics"]["remedies"]


def words(summary):
    return " ".join(summary.split())


def monthly_means(model, params, months=1200):
    path = simulate(model, params, n=20 * months, dt=DT / 20, seed=1)[0]
    return path[1:].reshape(months, 20).mean(axis=1)


def test_each_strong_cause_is_named_with_its_remedy():
    result = fit(monthly_means("cir", VASICEK | {"sigma": 0.2}), "vasicek", dt=DT)
    assert set(remedies(result)) == {"a wrong diffusion", "momentum or averaged data"}
    assert "averaged=True (--averaged)" in words(result.summary())
    assert 'model="ckls" (--model ckls)' in words(result.summary())
    x = monthly_means("cir", VASICEK | {"sigma": 0.2})
    assert list(remedies(fit(x, "vasicek", dt=DT, averaged=True))) == ["a wrong diffusion"]


@pytest.mark.slow
def test_both_remedies_together_end_the_rejection():
    both = fit(monthly_means("cir", VASICEK | {"sigma": 0.2}), "ckls", dt=DT, averaged=True)
    assert remedies(both) == {} and both.params["gamma"] == pytest.approx(0.5, abs=0.1)


def test_the_advice_on_noise_works_and_is_not_repeated():
    x = X + 0.007 * NOISE
    assert remedies(fit(x, "vasicek", dt=DT)) == {"measurement noise": "Pass noise=True (--noise)."}
    assert "leave out nowman" in remedies(fit(x, "vasicek", "nowman", DT))["measurement noise"]
    assert "too small" in remedies(fit(x, "vasicek", dt=DT, noise=0.002))["a wrong size of noise"]
    assert "too large" in remedies(fit(x, "vasicek", dt=DT, noise=0.014))["a wrong size of noise"]
    assert remedies(fit(x, "vasicek", dt=DT, noise=True)) == {}


def test_momentum_is_met_by_averaging_and_then_by_a_hidden_state():
    model = Model(["v", "-a*u - b*v"], ["0", "s"], states=["u", "v"])
    u = simulate(model, {"a": 4, "b": 3, "s": 1}, n=1200, dt=DT, seed=1)[0, :, 0]
    assert "averaged=True" in remedies(fit(u, "ou", dt=DT))["momentum or averaged data"]
    remedy = remedies(fit(u, "ou", dt=DT, averaged=True))["momentum"]
    assert "averaged" not in remedy and "observed=" in remedy
    assert remedies(fit(u, model, dt=DT, observed=["u"])) == {}


def test_one_fault_that_sets_off_two_tests_is_one_cause():
    result = fit(simulate("cir", VASICEK | {"sigma": 0.3}, n=3000, dt=DT, seed=1), "vasicek", dt=DT)
    assert (result.diagnostics().pvalue[["law", "serial_spread", "state_spread"]] < 1e-6).all()
    assert list(remedies(result)) == ["a wrong diffusion"]


def test_jumps_are_named_beside_noise_with_the_oddest_move():
    jumps = np.zeros(1201)
    jumps[[300, 700, 900]] = 0.04, -0.07, 0.04
    x = X + 0.005 * NOISE + np.convolve(jumps, np.exp(-DT * np.arange(1201)))[:1201]
    found = remedies(fit(x, "vasicek", dt=DT))
    assert list(found) == ["measurement noise", "jumps"] and "position 700" in found["jumps"]


def test_the_remedy_for_a_wrong_diffusion_suits_the_model_and_the_data():
    def remedy(*arguments, **options):
        return remedies(fit(*arguments, **options))["a wrong diffusion"]

    assert "Leave gamma free" in remedy(RATES, "ckls", "nowman", fixed={"gamma": 0})
    assert "ckls" not in remedy(RATES - 0.07, "vasicek")
    assert "ckls" not in remedy(np.exp(RATES), "vasicek", log=True)


def group(members, n, kappa, spread, noise=0.0, seed=1):
    x = simulate("vasicek", {"kappa": kappa, "alpha": 0, "sigma": 0.3}, n=n, dt=0.1, paths=members, seed=seed)
    x += spread * np.linspace(-1, 1, members)[:, None] + noise * np.random.default_rng(seed).normal(
        size=x.shape
    )
    return pd.Series(x.ravel(), pd.MultiIndex.from_product([range(members), np.arange(n + 1) / 10]))


@pytest.mark.parametrize(("members", "n"), [(2, 600), (5, 300), (100, 30)])
def test_series_of_different_levels_get_one_warning_whose_advice_works(members, n):
    x = group(members, n, kappa=2, spread=1)
    result = fit(x, "vasicek")
    (warning,) = result.warnings
    assert result.params["kappa"] < 0.2 and "levels of the series differ" in warning
    assert set(remedies(result)) <= {"series with different levels"}
    centred = fit(x - x.groupby(level=0).transform("mean"), "vasicek")
    assert centred.warnings == () and 1.6 < centred.params["kappa"] < 3.2


@pytest.mark.parametrize(
    ("members", "n", "kappa", "noise"),
    [(5, 300, 2, 0), (50, 20, 0.05, 0), (200, 10, 0.1, 0.1), (20, 300, 1, 0.3)],
)
def test_a_common_level_is_not_doubted_however_slow_short_or_noisy_the_series(members, n, kappa, noise):
    for seed in range(5):
        assert "levels" not in "".join(fit(group(members, n, kappa, 0, noise, seed), "vasicek").warnings)


def test_different_levels_are_found_under_noise_too():
    for noise in (None, True):
        assert (
            "levels of the series differ" in fit(group(5, 300, 2, 1, 0.1), "vasicek", noise=noise).warnings[0]
        )
    assert fit(group(5, 300, 2, 0, 0.1), "vasicek", noise=True).warnings == ()


def with_a_second_reading(error, after="1s"):
    path = simulate("vasicek", VASICEK, n=2000, dt=1 / 365, seed=1)[0]
    daily = pd.Series(path, pd.date_range("2010-01-01", periods=2001))
    daily[pd.Timestamp("2011-05-16") + pd.Timedelta(after)] = daily["2011-05-16"] + error
    return daily.sort_index()


def test_a_reading_a_second_after_its_neighbour_is_named():
    result = fit(with_a_second_reading(0.001), "vasicek")
    (warning,) = result.warnings
    assert "to 2011-05-16 00:00:01 lasts 1 second" in warning and "noise=True" in warning
    assert result.params["kappa"] > 100 and list(remedies(result)) == ["a move too large for its step"]
    followed = fit(with_a_second_reading(0.001), "vasicek", noise=True)
    assert followed.params["kappa"] < 4 and "noise" not in "".join(followed.warnings)
    assert "too large" not in "".join(fit(with_a_second_reading(3e-6), "vasicek").warnings)


@pytest.mark.parametrize("kappa", [0.2, 30])
def test_short_steps_with_moves_to_match_are_not_doubted(kappa):
    steps = np.where(np.arange(600) % 4, 1, 1e-3) * np.random.default_rng(1).exponential(size=600)
    x = simulate("vasicek", VASICEK | {"kappa": kappa}, times=steps.cumsum(), seed=1)
    assert "too large" not in "".join(fit(x, "vasicek", times=steps.cumsum()).warnings)


def test_a_flaw_of_the_data_is_blamed_for_a_rejection_and_for_a_failure():
    assert list(remedies(fit(np.where(np.arange(1201) == 500, 0.4, X), "vasicek", dt=DT))) == ["an outlier"]
    with pytest.raises(RedriftError, match=r"not positively correlated.*2000 is an outlier, at position 500"):
        fit(np.where(np.arange(1201) == 500, 2000, X), "vasicek", dt=DT)


def test_a_fit_that_does_not_revert_gets_one_warning():
    explosive = simulate("vasicek", {"kappa": -0.5, "alpha": 0, "sigma": 0.1}, n=120, dt=DT, x0=1, seed=1)
    (warning,) = fit(explosive, "vasicek", dt=DT).warnings
    assert "not stationary" in warning and "span" in warning
    corrected = fit(RATES[:200], "cir", correction="bootstrap", resamples=200, seed=1)
    assert corrected.params["kappa"] < 0
    assert (
        sum("define no" in each or "stationary" in each or "span" in each for each in corrected.warnings) == 1
    )


def test_nothing_is_advised_that_was_done():
    assert "--interval grid" in words(fit(RATES, "vasicek").summary())
    result = fit(RATES, "vasicek", correction="bootstrap", resamples=100, seed=1)
    for text in (words(result.summary(kind="grid")), " ".join(result.to_dict(kind="grid")["warnings"])):
        assert "span is short" in text and "--interval" not in text and "--correction" not in text


def test_rates_near_zero_in_percent_give_no_impossible_price():
    path = simulate("vasicek", {"kappa": 0.3, "alpha": 0.15, "sigma": 0.15}, n=36, dt=DT, x0=0.1, seed=9)[0]
    result = fit(path, "vasicek", dt=DT, seed=1)
    figures = result.bond_price(5)
    assert np.isnan(figures["corrected"]) and figures["price"] - figures["bias"] < 0
    assert "--percent" in " ".join(result.warnings) and "impossible price" in result.warnings[-1]
    for sound in (fit(path / 100, "vasicek", dt=DT, seed=1), fit(RATES, "vasicek", seed=1)):
        assert 0.5 < sound.bond_price(5)["corrected"] < 1.01 and "percent" not in " ".join(sound.warnings)


@pytest.mark.parametrize(
    ("options", "message"), [({"log": True}, "--log"), ({"time_unit": "day"}, "per year")]
)
def test_prices_need_the_rate_itself_per_year(options, message):
    with pytest.raises(RedriftError, match=message):
        fit(RATES, "vasicek", **options).bond_price(5)


def test_a_level_that_the_model_lacks_is_named():
    x = simulate("vasicek", {"kappa": 5, "alpha": 2, "sigma": 0.3}, n=1000, dt=0.02, seed=1)[0]
    assert "can revert only to zero" in fit(x, "ou", dt=0.02).warnings[0]
    decay = simulate("ou", {"kappa": 0.02, "sigma": 0.05}, n=1000, dt=0.02, x0=10, seed=1)[0]
    for sound in (x - 2, decay):
        assert not any("only to zero" in each for each in fit(sound, "ou", dt=0.02).warnings)
