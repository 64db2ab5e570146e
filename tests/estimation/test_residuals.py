import numpy as np
import pytest
from scipy.optimize import minimize

from redrift.estimation.shared.residuals import standardised_residuals
from redrift.estimation.solvers.diffusion_fit import complete_diffusion
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.paths.batch import Paths


def series(n, seed=0):
    """Positive, with noise that grows with the level."""
    shocks, logs = np.random.default_rng(seed).normal(0, 0.2, n + 1), np.zeros(n + 1)
    for i in range(n):
        logs[i + 1] = 0.9 * logs[i] + shocks[i]
    return np.exp(logs)


def test_vasicek_residuals_and_sigma_follow_the_exact_transition_at_unequal_steps():
    x, steps = series(5000), np.random.default_rng(1).uniform(0.1, 1, 5000)
    model, paths = as_model("vasicek"), Paths.from_array([x], steps)
    unit = (x[1:] - 1.2 - (x[:-1] - 1.2) * np.exp(-0.3 * steps)) / np.sqrt(-np.expm1(-0.6 * steps) / 0.6)
    values = complete_diffusion(model, {}, paths, np.array([[0.3, 1.2, np.nan]]))
    assert values[0] == pytest.approx([0.3, 1.2, np.sqrt(np.mean(unit**2))], rel=1e-12)
    assert standardised_residuals(model, values, paths)[0, :, 0] == pytest.approx(unit / values[0, 2])


@pytest.mark.parametrize("unit", [1e-4, 1.0, 1e4])
def test_a_free_exponent_maximises_the_gaussian_likelihood_in_any_units(unit):
    x = series(400)
    squares = (np.diff(x) - 0.1 * (1 - x[:-1])) ** 2

    def contrast(point):
        variance = point[0] ** 2 * x[:-1] ** (2 * point[1])
        return np.sum(np.log(variance) + squares / variance)

    sigma, gamma = minimize(contrast, [0.3, 0.5], method="Nelder-Mead", tol=1e-9).x
    start, paths = np.array([[0.1, unit, np.nan, np.nan]]), Paths.from_array([unit * x], 1.0)
    values = complete_diffusion(as_model("ckls"), {}, paths, start, euler=True)
    assert values[0, 2:] == pytest.approx([sigma * unit ** (1 - gamma), gamma], rel=1e-5)


def test_a_variance_that_is_linear_in_its_parameters_scales_with_the_data():
    model = Model("k*(m - x)", "sqrt(a + b*x**2)", bounds={"a": POSITIVE, "b": POSITIVE})
    x = series(400) + np.random.default_rng(2).normal(0, 0.1, 401)
    units = np.array([1, 1e-3, 1e3])
    start = np.array([[0.1, unit, np.nan, np.nan] for unit in units])
    values = complete_diffusion(model, {}, Paths.from_array(units[:, None] * x, 1.0), start, euler=True)
    variance = values[0, 2] + values[0, 3] * x[:-1] ** 2
    excess = ((np.diff(x) - 0.1 * (1 - x[:-1])) ** 2 - variance) / variance**2
    assert [excess.sum(), excess @ x[:-1] ** 2] == pytest.approx([0, 0], abs=1e-5)
    assert values[:, 2] == pytest.approx(values[0, 2] * units**2)
    assert values[:, 3] == pytest.approx(values[0, 3])


def test_a_path_without_noise_or_with_a_gap_has_no_sigma_and_a_fixed_one_stays():
    model, x = as_model("vasicek"), series(20)
    paths = Paths.from_array(
        [np.zeros(21), np.where(np.arange(21) == 5, np.nan, x), x], np.linspace(1, 2, 20)
    )
    start = np.tile([0.3, 0.0, 7.0], (3, 1))
    assert np.isnan(complete_diffusion(model, {}, paths, start)[:, 2]).tolist() == [True, True, False]
    assert (complete_diffusion(model, {"sigma": 7.0}, paths, start) == start).all()
