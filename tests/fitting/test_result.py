"""What a `Fit` offers, and that it can travel between processes."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from redrift import Model, RedriftWarning, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
DT = 1 / 12
DATA = simulate("vasicek", {"kappa": 1, "alpha": 0.09, "sigma": 0.02}, n=200, dt=DT, seed=1)[0]


def test_the_public_members_are_the_released_ones():
    released = (
        "bond_option_price bond_price bse conf_int converged correction cov_params cov_type dt fixed "
        "half_life method model nobs params plain_params plot resid summary warnings "
        "aic bic density diagnostics forecast llf plot_forecast seed to_dict half_life_interval states"
    )
    assert {name for name in dir(fit(DATA, "vasicek", dt=DT)) if name[0] != "_"} == set(released.split())


@pytest.mark.parametrize(
    ("model", "arguments"),
    [
        ("vasicek", {"dt": DT, "correction": "bootstrap", "progress": lambda count: None}),
        ("vasicek", {"times": np.arange(201) ** 1.1, "fixed": {"alpha": 0.09}}),
        ("vasicek", {"dt": DT, "method": "stationary-likelihood", "options": {"ranges": {}}}),
        ("vasicek", {"poisson_rate": 12}),
        (Model("a + b*x", "s"), {"dt": DT}),
    ],
)
def test_a_pickled_fit_draws_the_same_resamples_without_a_seed(model, arguments):
    result = fit(DATA, model, resamples=50, **arguments)
    before_use = pickle.dumps(result)
    summary = result.summary(kind="bootstrap")
    for copy in map(pickle.loads, (before_use, pickle.dumps(result))):
        assert copy.summary(kind="bootstrap") == summary
        np.testing.assert_array_equal(copy.resid, result.resid)


@pytest.mark.check
def test_a_fit_comes_back_from_another_process():
    code = (
        "import pickle, sys, redrift; data, model = pickle.load(sys.stdin.buffer);"
        "pickle.dump(redrift.fit(data, model, dt=1 / 12), sys.stdout.buffer)"
    )
    model = Model("a + b*x", "s")
    task = pickle.dumps((DATA, model))
    sent = subprocess.run([sys.executable, "-c", code], input=task, capture_output=True, check=True).stdout
    assert pickle.loads(sent).model == model
    pd.testing.assert_series_equal(pickle.loads(sent).bse, fit(DATA, model, dt=DT).bse)


def test_changing_what_a_fit_hands_out_leaves_it_as_it_is():
    data = DATA.copy()
    result = fit(data, "vasicek", dt=DT, resamples=50)
    before = result.summary(), result.bond_price(3).tolist(), result.resid.tolist()
    for array in (data, result.params, result.plain_params, result.bse, result.conf_int(), result.resid):
        array *= 2
    assert (result.summary(), result.bond_price(3).tolist(), result.resid.tolist()) == before


def test_warnings_name_the_users_line():
    with pytest.warns(RedriftWarning) as caught:
        fit(DATA * 100, "vasicek", dt=DT, resamples=50).bond_price(1)
    assert any("percent" in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
