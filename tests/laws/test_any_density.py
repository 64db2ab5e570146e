"""The densities for any model, against exact ones and by their order in the step."""

import math

import numpy as np
import pytest
from scipy import integrate, linalg, stats

from redrift import Model, RedriftError, log_density
from redrift.laws.expansion.numerical import expanded
from redrift.laws.normal_steps import (
    euler_step,
    hypoelliptic_step,
    linearised_step,
    second_order_step,
)
from redrift.models.catalog import as_model
from redrift.models.expansion import expanded_log_density
from redrift.paths.transitions import Transitions

CIR = {"kappa": 1.5, "alpha": 0.5, "sigma": 0.4}
HESTON = {"mu": 0.05, "kappa": 2, "alpha": 0.1, "sigma": 0.3, "rho": -0.7}


def one(start, end, dt, t=0.0):
    return Transitions(np.reshape(start, (-1, 1)), np.reshape(end, (-1, 1)), np.array([t]), np.array([dt]))


def row(model, params):
    return np.array([[params[name] for name in model.parameters]], float)


def order_of(error, dt=0.01):
    return math.log(abs(error(dt) / error(dt / 4)), 4)


def heston_log_density(start, end, dt):
    """By Fourier inversion, given both variances: Broadie and Kaya's law of the integrated variance."""
    from scipy.special import ive

    mu, kappa, alpha, sigma, rho = HESTON.values()
    (x0, v0), (x, v), order = start, end, 2 * kappa * alpha / sigma**2 - 1

    def log_transform(s):
        rate = np.sqrt(kappa**2 + 2 * sigma**2 * s + 0j)
        scale = rate / np.sinh(rate * dt / 2)
        z = 2 * math.sqrt(v0 * v) * scale / sigma**2
        return np.log(scale * ive(order, z)) + z.real - (v0 + v) * rate / np.tanh(rate * dt / 2) / sigma**2

    gap = x - x0 - mu * dt - rho / sigma * (v - v0 - kappa * alpha * dt)
    u = np.linspace(0, 25 / math.sqrt(min(v0, v) * dt), 4001)
    s = (1 - rho**2) * u**2 / 2 - 1j * u * (rho * kappa / sigma - 0.5)
    given = integrate.trapezoid(np.exp(log_transform(s) - log_transform(0) - 1j * u * gap).real, u) / math.pi
    scale = sigma**2 * -math.expm1(-kappa * dt) / (4 * kappa)
    return math.log(given) + stats.ncx2.logpdf(
        v, 2 * order + 2, v0 * math.exp(-kappa * dt) / scale, scale=scale
    )


@pytest.mark.parametrize("order", [1, 2])
def test_hestons_expansion_has_its_order(order):
    def error(dt):
        start = np.array([0, 0.1])
        end = start + np.array([0.3, -0.08]) * math.sqrt(dt)
        return log_density("heston", HESTON, start, end, dt, order) - heston_log_density(start, end, dt)

    assert order_of(error, 0.004) == pytest.approx(order + 1, abs=0.35)
    assert abs(error(1 / 52)) < 10.0 ** -(order + 1.5)


def test_a_move_away_from_the_edge_is_expanded_about_its_end():
    model, start, end, dt = as_model("heston"), [0, 0.004], [-0.08, 0.04], 1 / 12
    exact = heston_log_density(start, end, dt)
    about_start = expanded(model, one(start, end, dt), row(model, HESTON), 2, either_end=False).total.item()
    assert abs(about_start - exact) > 10
    assert log_density(model, HESTON, start, end, dt, 2) == pytest.approx(exact, abs=0.5)


@pytest.mark.parametrize(
    ("name", "values", "order"),
    [*(("ckls", [1.5, 0.5, 0.4, 0.8], order) for order in (1, 2, 3)), ("logistic", [1.5, 0.5, 0.4], 2)],
)
def test_the_series_in_numbers_is_the_symbolic_one(name, values, order):
    model, rng = as_model(name), np.random.default_rng(order)
    start, step = rng.uniform(0.3, 0.7, 20), rng.uniform(0.01, 0.1, 20)
    end = start * np.exp(0.4 * np.sqrt(step) * rng.normal(size=20))
    symbolic = expanded_log_density(model, order)(np.column_stack([start, end, step, [values] * 20]))
    data = Transitions(start[None], end[None], np.zeros(20), step)
    numbers = expanded(model, data, np.array([values]), order, either_end=False).total
    np.testing.assert_allclose(numbers[0], symbolic, atol=1e-10)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("edge", [0, 0.999], ids=["about the start", "about the end"])
def test_the_expansion_with_time_approaches_a_lognormal_density(order, edge):
    model, t = Model("a*cos(t)*x", "s*(1 + t)*x", (edge, math.inf)), 0.3

    def error(dt):
        variance = 0.5**2 * ((1 + t + dt) ** 3 - (1 + t) ** 3) / 3
        exact = stats.lognorm(
            math.sqrt(variance), scale=math.exp(math.sin(t + dt) - math.sin(t) - variance / 2)
        )
        end = math.exp(0.3 * math.sqrt(dt))
        return log_density(model, {"a": 1, "s": 0.5}, 1, end, dt, order, t=t) - exact.logpdf(end)

    assert order_of(error, 0.02) == pytest.approx(order + 1, abs=0.2)


def test_the_expansion_for_a_constant_correlation_approaches_the_exact_density():
    model = Model(["w - a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"])
    params, start = {"a": 1, "b": 2, "s": 0.3, "r": 0.6, "q": 0.5}, np.array([0.2, -0.1])

    def error(dt):
        end = start + np.array([0.2, 0.5]) * math.sqrt(dt)
        return log_density(model, params, start, end, dt, 2) - log_density(model, params, start, end, dt)

    assert order_of(error) > 2.8


@pytest.mark.parametrize("dt", [0.01, 1.0, 8.0])
def test_one_noise_for_two_states_matches_quadrature(dt):
    model = Model(["w - a*u", "-b*w"], [["s"], ["q"]], states=["u", "w"])
    slope, noise, start = np.array([[-1.0, 1], [0, -3]]), np.array([0.3, 0.5]), np.array([0.2, -0.1])
    covariance = integrate.quad_vec(lambda s: np.outer(*[linalg.expm(slope * s) @ noise] * 2), 0, dt)[0]
    law = stats.multivariate_normal(linalg.expm(slope * dt) @ start, covariance)
    end = law.rvs(random_state=1)
    assert log_density(model, {"a": 1, "b": 3, "s": 0.3, "q": 0.5}, start, end, dt) == pytest.approx(
        law.logpdf(end)
    )


def test_states_in_lockstep_have_no_density():
    model = Model(["-a*u", "-a*w"], [["s"], ["q"]], states=["u", "w"])
    with pytest.raises(RedriftError, match="has no density"):
        log_density(model, {"a": 1, "s": 1, "q": 1}, [0, 0], [1, 1], 1)


def test_a_seasonal_level_and_noise_match_quadrature():
    model, t, dt = Model("k*(c*cos(2*pi*t) - x)", "s*(2 + sin(t))"), 0.2, 0.7
    pull = integrate.quad(lambda u: math.exp(-2 * (t + dt - u)) * math.cos(2 * math.pi * u), t, t + dt)[0]
    variance = integrate.quad(lambda u: math.exp(-4 * (t + dt - u)) * (2 + math.sin(u)) ** 2, t, t + dt)[0]
    expected = stats.norm.logpdf(0.1, 0.4 * math.exp(-2 * dt) + pull, 0.3 * math.sqrt(variance))
    assert log_density(model, {"k": 2, "c": 0.5, "s": 0.3}, 0.4, 0.1, dt, t=t) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("step", "mean_order", "variance_order"),
    [(euler_step, 2, 2), (second_order_step, 3, 3), (linearised_step, None, 2)],
)
def test_the_normal_steps_match_the_moments_of_cir_to_their_order(step, mean_order, variance_order):
    (kappa, alpha, sigma), x, model = CIR.values(), 0.2, as_model("cir")

    def errors(dt):
        normal, decay = step(model, one(x, x, dt), row(model, CIR)), math.exp(-kappa * dt)
        variance = sigma**2 / kappa * (1 - decay) * (x * decay + alpha * (1 - decay) / 2)
        return normal.move[0].item() - (alpha - x) * (1 - decay), normal.covariance[0][0].item() - variance

    assert order_of(lambda dt: errors(dt)[1]) == pytest.approx(variance_order, abs=0.05)
    if mean_order is None:
        assert errors(0.5)[0] == pytest.approx(0, abs=1e-15)
    else:
        assert order_of(lambda dt: errors(dt)[0]) == pytest.approx(mean_order, abs=0.05)


def test_the_mean_of_a_state_without_noise_is_right_to_the_third_order():
    # u integrates w², and w is an Ornstein–Uhlenbeck process, whose second moment is known.
    model = Model(["w**2", "-k*w"], ["0", "s"], states=["u", "w"])

    def error(dt):
        exact = 0.125 * dt + (0.7**2 - 0.125) * -math.expm1(-2 * dt) / 2
        return (
            hypoelliptic_step(model, one([0, 0.7], [0, 0], dt), np.array([[1, 0.5]])).move[0].item() - exact
        )

    assert order_of(error, 0.04) == pytest.approx(4, abs=0.1)
