import numpy as np
import pytest

from redrift.errors import Failure, RedriftError
from redrift.estimation.methods.trapezoid import Trapezoid
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.paths.batch import Paths

LINEAR = Model("theta1*x + theta2", "c")
OSCILLATOR = Model(["v", "alpha*x - v - x**3"], ["0", "sigma*x"], states=["x", "v"])
POPULATION = Model("alpha*x*(K - x)", "sigma*sqrt(x)", POSITIVE)


def euler(drift, diffusion, x0, n, dt, count=1):
    """Paths (count, n + 1, ...), and the end of the one Brownian motion that drives each."""
    noise = np.random.default_rng(2).normal(0, dt**0.5, (n, count))
    states = [np.multiply.outer(x0, np.ones(count))]
    for increment in noise:
        states.append(states[-1] + drift(states[-1]) * dt + diffusion(states[-1]) * increment)
    return np.moveaxis(np.array(states), -1, 0), noise.sum(axis=0)


def oscillate(x0, count=1):
    def drift(state):
        return np.array([state[1], state[0] - state[1] - state[0] ** 3])

    return euler(drift, lambda state: np.array([0 * state[0], 0.1 * state[0]]), x0, 1000, 0.01, count)


@pytest.mark.parametrize("n", [1, 2, 500])
def test_linear_model_follows_4_2_and_4_3_on_any_prefix_with_any_steps(n):
    (x,), _ = euler(lambda x: 1 - x, lambda x: 0.7, 0.0, 500, 1 / 16)
    steps = np.random.default_rng(3).uniform(0.03, 0.09, 500)
    values = make_estimator("trapezoid", LINEAR, {"c": 0.7})(Paths.from_array([x], steps).window(0, n)).values
    x, times = x[: n + 1], np.append(0, steps[:n].cumsum())
    span, first, second = times[-1], np.trapezoid(x, times), np.trapezoid(x**2, times)
    ito, rise = (x[-1] ** 2 - x[0] ** 2 - 0.7**2 * span) / 2, x[-1] - x[0]
    expected = np.array([span * ito - rise * first, rise * second - ito * first]) / (span * second - first**2)
    assert values[0, :2] == pytest.approx(expected, rel=1e-9)


def test_population_model_follows_4_8_and_4_9():
    (x,), _ = euler(lambda x: 2 * x * (1 - x), lambda x: 0.5 * x**0.5, 0.5, 600, 1 / 64)
    first, second, third = (np.trapezoid(x**power, dx=1 / 64) for power in (1, 2, 3))
    ito, rise = (x[-1] ** 2 - x[0] ** 2 - 0.25 * first) / 2, x[-1] - x[0]
    theta = np.array([rise * third - ito * second, ito * first - rise * second]) / (first * third - second**2)
    values = make_estimator("trapezoid", POPULATION, {"sigma": 0.5})(Paths.from_array([x], 1 / 64)).values
    assert values[0, :2] == pytest.approx([-theta[1], -theta[0] / theta[1]], rel=1e-9)


def test_oscillator_follows_4_6_until_its_position_crosses_zero():
    data = np.concatenate([oscillate([-1.8, 0])[0], oscillate([-0.5, 2])[0]])
    result = make_estimator("trapezoid", OSCILLATOR, {"sigma": 0.1})(Paths.from_array(data, 0.01))
    x, v = data[0].T
    ratio = v / x
    expected = (ratio[-1] - ratio[0] + np.trapezoid(ratio**2 + ratio + x**2, dx=0.01)) / 10
    assert result.values[0, 0] == pytest.approx(expected, rel=1e-10)
    assert list(result.failure) == [Failure.NONE, Failure.CROSSES_ZERO]
    assert np.isnan(result.values[1, 0])


def test_ito_sums_give_alpha_plus_sigma_w_over_t_across_zero():
    data, brownian = oscillate([-0.5, 2], 20)
    paths, estimator = Paths.from_array(data, 0.01), Trapezoid(OSCILLATOR, {"sigma": 0.1}, form="ito")
    values = estimator(paths).values
    assert values[:, 0] == pytest.approx(1 + 0.1 * brownian / 10, rel=1e-9)
    assert estimator.covariance(paths, values)[:, 0, 0] == pytest.approx(0.1**2 / 10)
    assert estimator(Paths.from_array(oscillate([0.0, 1])[0], 0.01)).values[0, 0] == pytest.approx(
        1, abs=0.15
    )


def test_free_diffusion_gives_the_stated_spread_in_any_units():
    data, _ = euler(lambda x: 1 - x, lambda x: 0.3 * x**0.5, 1.0, 10_000, 0.02, 200)
    paths, estimator = Paths.from_array(data, 0.02), make_estimator("trapezoid", as_model("cir"))
    values = estimator(paths).values
    assert values.mean(axis=0) == pytest.approx([1, 1, 0.3], rel=0.05)
    variances = np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2)
    assert np.sqrt(variances.mean(axis=0)) == pytest.approx(values.std(axis=0), rel=0.15)
    percent = estimator(Paths.from_array(100 * data[7:8], 0.02)).values
    assert percent[0] == pytest.approx(values[7] * [1, 100, 10], rel=1e-7)


def test_integrand_without_a_power_form_agrees_with_ito_sums_at_a_fine_step():
    data, _ = euler(lambda x: -x / np.sqrt(1 + x**2), lambda x: 0.5, 0.0, 20_000, 0.002, 3)
    paths, model = Paths.from_array(data, 0.002), as_model("hyperbolic")
    weight = data[:, :-1] / np.sqrt(1 + data[:, :-1] ** 2)
    expected = (weight * np.diff(data)).sum(axis=1) / (weight**2 * 0.002).sum(axis=1)
    assert Trapezoid(model, {"sigma": 0.5})(paths).values[:, 0] == pytest.approx(expected, rel=0.04)


def test_a_constant_path_fails():
    assert Trapezoid(LINEAR, {"c": 1})(Paths.from_array([[0.3] * 50], np.full(49, 0.1))).failure[0] == (
        Failure.DEGENERATE
    )


def test_what_does_not_apply_is_refused():
    assert "linear" in Trapezoid.objection(Model("sin(a*x)", "s"), {})
    assert "noise in x" in Trapezoid.objection(Model(["a*v", "-x"], ["0", "s"], states=["x", "v"]), {})
    assert "both" in Trapezoid.objection(Model("-a*x", "a"), {})
    with pytest.raises(RedriftError, match="trapezoid or ito"):
        Trapezoid(LINEAR, {}, form="midpoint")
