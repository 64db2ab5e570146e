from itertools import product

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from scipy.integrate import solve_ivp

from redrift.errors import RedriftError
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.theory import prices as theory
from redrift.theory.prices import bond_option_price, bond_price

PARAMS = {"kappa": 0.261, "alpha": 0.07, "sigma": 0.06}


def named(kappa, alpha, sigma):
    return {"kappa": kappa, "alpha": alpha, "sigma": sigma}


def bond_prices(model, params, *terms):
    return theory.bond_prices(as_model(model), np.transpose(list(params.values())), *terms)


def bond_option_prices(model, params, *terms):
    return theory.bond_option_prices(as_model(model), np.transpose(list(params.values())), *terms)


def textbook_bond(model, *values):
    with mp.workdps(80):
        kappa, alpha, sigma, rate, t = map(mp.mpf, values)
        if model == "vasicek":
            b = (1 - mp.exp(-kappa * t)) / kappa
            log_a = (alpha - sigma**2 / (2 * kappa**2)) * (b - t) - sigma**2 * b**2 / (4 * kappa)
        else:
            h = mp.sqrt(kappa**2 + 2 * sigma**2)
            denominator = 2 * h + (kappa + h) * (mp.exp(h * t) - 1)
            b = 2 * (mp.exp(h * t) - 1) / denominator
            log_a = 2 * kappa * alpha / sigma**2 * mp.log(2 * h * mp.exp((kappa + h) * t / 2) / denominator)
        return float(mp.exp(log_a - b * rate))


@pytest.mark.parametrize("model", ["vasicek", "cir"])
@pytest.mark.parametrize(("kappa", "sigma"), [(0.146, 0.066), (0.9, 0.18), (2.0, 0.1)])
def test_prices_match_quantlib(model, kappa, sigma):
    params, rate = named(kappa, 0.07, sigma), 0.05
    peer = (
        ql.Vasicek(rate, kappa, 0.07, sigma)
        if model == "vasicek"
        else ql.CoxIngersollRoss(rate, 0.07, kappa, sigma)
    )
    assert bond_price(model, params, rate, 3) == pytest.approx(peer.discountBond(0, 3, rate), rel=1e-12)
    for strike, (kind, flag) in product([0.8, 0.87, 0.9], [("call", ql.Option.Call), ("put", ql.Option.Put)]):
        expected = peer.discountBondOption(flag, strike, 1, 3)
        assert bond_option_price(model, params, rate, 1, 3, strike, kind) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("model", ["vasicek", "cir"])
def test_bonds_keep_their_digits_near_every_limit(model):
    for kappa, sigma, maturity in product(
        [-0.2, -1e-9, 1e-12, 1e-5, 0.3, 40], [1e-8, 1e-3, 0.1], [1e-6, 0.5, 12]
    ):
        alpha = np.copysign(0.03, kappa)
        expected = textbook_bond(model, kappa, alpha, sigma, 0.05, maturity)
        assert bond_prices(model, named(kappa, alpha, sigma), 0.05, maturity) == pytest.approx(
            expected, rel=1e-11
        )


def test_a_vasicek_bond_with_almost_no_reversion():
    for kappa in (1e-8, 0):
        assert bond_price("vasicek", named(kappa, 0.03, 0.01), 0.05, 10) == pytest.approx(0.616724, abs=5e-7)


def test_a_cir_bond_solves_the_riccati_equations_where_feller_fails():
    def riccati(_, y):
        return [-0.01 * y[1], 1 - 0.1 * y[1] - 0.125 * y[1] ** 2]

    log_a, b = solve_ivp(riccati, (0, 7), [0, 0], rtol=1e-11, atol=1e-13).y[:, -1]
    assert bond_price("cir", named(0.1, 0.1, 0.5), 0.1, 7) == pytest.approx(np.exp(log_a - 0.1 * b), rel=1e-9)


@pytest.mark.parametrize(
    ("model", "kappa", "alpha", "sigma"),
    [("cir", 0.1, 0.1, 0.5), ("cir", -0.2, -0.02, 0.1), ("cir", 0, 0.1, 0.2), ("vasicek", -0.2, 0.02, 0.02)],
)
def test_options_match_simulation_where_quantlib_refuses(model, kappa, alpha, sigma):
    params, rng, steps = named(kappa, alpha, sigma), np.random.default_rng(1), 25
    h, rate, integral = 1 / steps, np.full(40_000, 0.05), 0
    decay, exposure = np.exp(-kappa * h), -np.expm1(-kappa * h) / kappa if kappa else h
    for _ in range(steps):
        before = rate
        if model == "cir":
            scale = sigma**2 * exposure / 2
            rate = scale * rng.gamma(2 * kappa * alpha / sigma**2 + rng.poisson(rate * decay / scale))
        else:
            rate = rng.normal(alpha + (rate - alpha) * decay, sigma * np.sqrt(exposure * (1 + decay) / 2))
        integral += h * (before + rate) / 2
    gain = np.exp(-integral) * (bond_prices(model, params, rate, 2) - 0.87)
    for kind, payoff in [("call", np.maximum(gain, 0)), ("put", np.maximum(-gain, 0))]:
        price = bond_option_price(model, params, 0.05, 1, 3, 0.87, kind)
        assert price == pytest.approx(payoff.mean(), abs=4 * payoff.std() / 200)


@pytest.mark.parametrize("model", ["vasicek", "cir"])
def test_options_at_the_edges(model):
    bond = bond_price(model, PARAMS, 0.05, 3)
    assert bond_price(model, PARAMS, 0.05, 0) == 1
    assert bond_option_price(model, PARAMS, 0.05, 0, 3, 0.8) == pytest.approx(bond - 0.8)
    assert bond_option_price(model, PARAMS, 0.05, 3, 3, 0.8) == pytest.approx(0.2 * bond)
    assert bond_option_price(model, PARAMS, 0.05, 1, 3, 90) == 0
    for rate, sigma, strike in product([0, 0.05], [1e-9, 1e-6, 1e-4, 0.06], [0.5, 0.88, 0.93, 1.2]):
        params = PARAMS | {"sigma": sigma}
        call, put = (bond_option_prices(model, params, rate, 1, 3, strike, kind) for kind in ("call", "put"))
        forward = bond_prices(model, params, rate, 3) - strike * bond_prices(model, params, rate, 1)
        assert min(call, put) >= 0
        assert call - put == pytest.approx(forward, abs=1e-12)


def test_ou_is_vasicek_around_zero_and_a_series_serves_as_params():
    params = pd.Series({"kappa": 0.5, "sigma": 0.02})
    assert bond_price("ou", params, -0.01, 4) == pytest.approx(
        textbook_bond("vasicek", 0.5, 0, 0.02, -0.01, 4)
    )


@pytest.mark.parametrize(("built_in", "diffusion"), [("vasicek", "sqrt(v)"), ("cir", "sqrt(v*x)")])
def test_prices_go_by_a_models_shape_and_not_its_name(built_in, diffusion):
    mine = Model("a + b*x", diffusion, as_model(built_in).state_space, name="mine")
    params = {"a": 0.261 * 0.07, "b": -0.261, "v": 0.06**2}
    expected = textbook_bond(built_in, 0.261, 0.07, 0.06, 0.05, 3)
    assert bond_price(mine, params, 0.05, 3) == pytest.approx(expected, rel=1e-12)
    with pytest.raises(RedriftError, match="closed form only"):
        bond_price(Model("a + b*x", "v*x", POSITIVE, name=built_in), params, 0.05, 3)


def test_arrays_hold_nan_only_where_no_price_exists():
    params = named([0.2, -0.1, -0.1, np.nan, 0.2], [0.07, -0.02, 0.07, 0.07, 0.07], [0.06] * 4 + [-0.06])
    for prices in (bond_prices("cir", params, 0.05, 3), bond_option_prices("cir", params, 0.05, 1, 3, 0.9)):
        assert np.isnan(prices).tolist() == [False, False, True, True, True]
    assert np.isnan(bond_prices("vasicek", params, 0.05, 3)).tolist() == [False, False, False, True, True]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "ckls"}, "closed form only"),
        ({"params": {"kappa": 1, "sigma": 1}}, "exactly kappa, alpha, sigma"),
        ({"params": [0.2, 0.07, 0.06]}, "names nothing"),
        ({"params": PARAMS | {"sigma": 0}}, "sigma must be positive"),
        ({"params": PARAMS | {"kappa": np.nan}}, "kappa must be one finite number"),
        ({"params": PARAMS | {"kappa": -1}}, "same sign"),
        ({"rate": -0.01}, "negative rate"),
        ({"rate": "0.05"}, "rate must be one finite number"),
        ({"rate": [0.05]}, "rate must be one finite number"),
        ({"maturity": None}, "maturity must be one finite number"),
        ({"expiry": -1}, "cannot be negative"),
        ({"expiry": 4}, "comes after"),
        ({"strike": 0}, "strike must be positive"),
        ({"kind": "straddle"}, "'call' or 'put'"),
        ({"model": "vasicek", "params": PARAMS | {"kappa": -5}, "maturity": 30}, "range of floating point"),
    ],
)
def test_bad_input_is_named(change, message):
    arguments = {"model": "cir", "params": PARAMS, "rate": 0.05, "expiry": 1, "maturity": 3, "strike": 0.9}
    with pytest.raises(RedriftError, match=message):
        bond_option_price(**arguments | change)
