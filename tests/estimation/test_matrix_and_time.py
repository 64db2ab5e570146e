"""The papers' methods with a diffusion matrix and with time, against plain NumPy."""

import numpy as np
import pytest
from scipy import integrate

from redrift import Model, RedriftError, fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 0.1
CORRELATED = Model(["-a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"])
NOISE = {"s": 0.3, "r": 0.8, "q": 0.5}
PRECISION = np.linalg.inv([[0.09, 0.12], [0.12, 0.25]])
SEASONAL = Model("c*cos(2*pi*t) - k*x", "s")
TRUTH = {CORRELATED: {"a": 1, "b": 2} | NOISE, SEASONAL: {"c": 1, "k": 2, "s": 0.3}}


def path(model, n=600):
    return simulate(model, TRUTH[model], n=n, dt=DT, x0=np.zeros(model.dimension), seed=1)[0]


@pytest.mark.check
def test_the_martingale_function_in_matrix_form_vanishes_at_its_estimate():
    x = path(CORRELATED)
    result = fit(x, CORRELATED, "martingale", DT)
    a, b, s, r, q = result.params
    residuals = x[1:] - x[:-1] * np.exp(-np.array([a, b]) * DT)
    terms = x[:-1] * (residuals @ np.linalg.inv([[s * s, r * s * q], [r * s * q, q * q]]))
    np.testing.assert_allclose(terms.sum(axis=0) / np.sqrt((terms**2).sum(axis=0)), 0, atol=1e-5)
    np.testing.assert_allclose(result.params, fit(x, CORRELATED, dt=DT).params, rtol=0.02)


@pytest.mark.parametrize("model", [SEASONAL, pytest.param(CORRELATED, marks=pytest.mark.slow)])
def test_the_optimal_martingale_function_of_a_gaussian_model_is_nearly_its_score(model):
    optimal, exact = (fit(path(model), model, method, DT) for method in ("martingale-optimal", "mle"))
    np.testing.assert_allclose((optimal.params - exact.params) / exact.bse, 0, atol=0.03)
    np.testing.assert_allclose(optimal.bse, exact.bse, rtol=0.15)


def test_trapezoid_weights_by_the_inverse_covariance():
    x = path(CORRELATED)
    # B = −diag(x), so Itô's correction of ∫ BᵀC⁻¹ dX is ½ (C⁻¹C)ᵢᵢ T = T/2.
    information = integrate.trapezoid(x[:, :, None] * PRECISION * x[:, None], dx=DT, axis=0)
    score = -((x[1:] + x[:-1]) / 2 * (np.diff(x, axis=0) @ PRECISION)).sum(axis=0) + 600 * DT / 2
    result = fit(x, CORRELATED, "trapezoid", DT, fixed=NOISE)
    np.testing.assert_allclose(result.params[:2], np.linalg.solve(information, score))
    np.testing.assert_allclose(result.cov_params().iloc[:2, :2], np.linalg.inv(information), rtol=0.02)


def test_trapezoid_integrates_by_parts_in_time():
    x, times = path(SEASONAL), 0.25 + DT * np.arange(601)
    basis = np.column_stack([np.cos(2 * np.pi * times), -x])
    information = integrate.trapezoid(basis[:, :, None] * basis[:, None], times, axis=0)
    by_parts = integrate.trapezoid(2 * np.pi * np.sin(2 * np.pi * times) * x, times)
    score = [np.diff((basis[:, 0] * x)[[0, -1]]).item() + by_parts, (x[0] ** 2 - x[-1] ** 2 + 0.09 * 60) / 2]
    result = fit(x, SEASONAL, "trapezoid", times=times, fixed={"s": 0.3})
    np.testing.assert_allclose(result.params[:2], np.linalg.solve(information, score))


def test_discretised_is_eulers_estimator_with_correlated_noise():
    x = path(CORRELATED)
    np.testing.assert_allclose(
        *(fit(x, CORRELATED, m, DT).params for m in ("discretised", "euler")), rtol=1e-5
    )


def test_one_noise_for_two_states_needs_a_method_that_follows_the_drift():
    model, params = (
        Model(["-a*u", "-b*w"], [["s"], ["q"]], states=["u", "w"]),
        {"a": 1, "b": 2, "s": 0.3, "q": 0.5},
    )
    x = simulate(model, params, n=500, dt=DT, seed=1)[0]
    result = fit(x, model, dt=DT)
    assert result.method == "mle" and (abs(result.params - list(params.values())) < 3 * result.bse).all()
    for method in ("euler", "martingale", "trapezoid", "approximate-mle"):
        with pytest.raises(RedriftError, match=r"independent noise.*Methods that do: mle, shoji-ozaki"):
            fit(x, model, method, DT)


@pytest.mark.parametrize("correction", ["bootstrap", "indirect"])
@pytest.mark.parametrize(("model", "rate"), [(CORRELATED, "b"), (SEASONAL, "k")])
def test_corrections_remove_the_bias_of_eulers_step(model, rate, correction):
    x = path(model, n=1000)
    exact, result = (
        fit(x, model, dt=DT),
        fit(x, model, "euler", DT, correction=correction, resamples=16, seed=1),
    )
    assert result.plain_params["s"] < 0.96 * exact.params["s"]
    assert result.params["s"] == pytest.approx(exact.params["s"], rel=0.025)
    assert abs(result.params[rate] - exact.params[rate]) < exact.bse[rate]


def test_the_jackknifes_blocks_keep_their_clock():
    x, times = path(SEASONAL, n=412), DT * np.arange(413)
    blocks = [fit(x[i : i + 104], SEASONAL, times=times[i : i + 104]).params for i in range(0, 412, 103)]
    result = fit(x, SEASONAL, dt=DT, correction="jackknife")
    np.testing.assert_allclose(result.params, 4 / 3 * result.plain_params - sum(blocks) / 12, rtol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("correction", ["jackknife", "bootstrap", "indirect"])
@pytest.mark.parametrize("method", ["approximate-mle", "martingale", "trapezoid"])
def test_every_correction_works_on_heston(method, correction):
    params = {"mu": 0.05, "kappa": 3, "alpha": 0.1, "sigma": 0.25, "rho": -0.8}
    x = simulate("heston", params, n=400, dt=0.05, x0=[0, 0.1], seed=1)[0]
    result = fit(x, "heston", method, 0.05, order=1, correction=correction, resamples=8, seed=1)
    assert (abs(result.params - list(params.values())) < 4 * result.bse).all()
    assert (result.params != result.plain_params).all()
