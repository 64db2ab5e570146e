"""The grid filter against Kalman's filter, and against a plain filter on the exact law of CIR."""

import numpy as np
import pytest
from scipy import stats

from redrift import Model, fit, simulate
from redrift.laws.filters.grid import GridFilter
from redrift.laws.filters.kalman import KalmanFilter
from redrift.laws.filters.record import Record
from redrift.models.catalog import as_model
from redrift.models.observation import as_observed

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def record_of(values, steps, errors=0.0, starts=(0,)):
    first = np.isin(np.arange(len(values)), starts)
    lead = np.where(first, 0.0, np.append(0, np.broadcast_to(steps, len(values) - 1)))
    errors = np.broadcast_to(errors, len(values))[:, None].astype(float)
    return Record(values[:, None], errors, lead.cumsum(), lead, np.zeros(len(values)), first)


def terms(filtering, record, row):
    return np.hstack(list(filtering.log_densities(record, np.array([row], float))))[0]


@pytest.mark.parametrize("noise", [0, 1e-7, 0.01, 1])
@pytest.mark.parametrize("step", [0.03, 2.0, None])
def test_it_is_kalmans_filter_for_a_gaussian_model(noise, step):
    rng, model = np.random.default_rng(1), as_observed(as_model("vasicek"), noise=True)
    steps = rng.gamma(3, 0.1, 299) if step is None else np.full(299, step)
    times = np.append(0, steps.cumsum())
    x = simulate("vasicek", {"kappa": 1, "alpha": 500, "sigma": 1}, times=times, seed=1)
    values = x[0] + noise * rng.normal(size=300)
    values[[0, 40, 41, 42, 199, 299]] = np.nan
    record, row = record_of(values, steps, starts=(0, 200)), np.array([1.1, 500.1, 0.9, noise])
    grid, kalman = GridFilter(model, {}), KalmanFilter(model, {})
    assert terms(grid, record, row).sum() == pytest.approx(terms(kalman, record, row).sum(), abs=0.01)
    assert grid.error(record, row) < 0.01
    ours, theirs = grid.smoothed(record, row), kalman.smoothed(record, row)
    np.testing.assert_allclose([ours.mean, ours.sd], [theirs.mean, theirs.sd], atol=2e-3)
    ours, theirs = (each.predictions(record, row[None]) for each in (grid, kalman))
    later = ~record.given
    np.testing.assert_allclose(ours.mean[0, later], theirs.mean[0, later], atol=2e-3)
    np.testing.assert_allclose(ours.sd[0, later], theirs.sd[0, later], rtol=5e-3)
    scores = (record.values - theirs.mean[0]) / theirs.sd[0]
    np.testing.assert_allclose(grid.scores(record, row)[later], scores[later], atol=0.02)
    normals = np.linspace(-2.5, 2.5, 7)[:, None]
    for part in (record[:150], record[200:]):
        np.testing.assert_allclose(*(f.last_states(part, row, normals) for f in (grid, kalman)), atol=0.01)


def test_a_process_that_does_not_revert_starts_diffuse_and_may_drift_far_in_a_step():
    model, row = as_observed(Model("m", "s"), noise=True), np.array([6.0, 1.0, 0.7])
    rng = np.random.default_rng(2)
    record = record_of((6 + rng.normal(size=5)).cumsum() + 0.7 * rng.normal(size=5), 1.0)
    grid = GridFilter(model, {})
    np.testing.assert_allclose(
        terms(grid, record, row), terms(KalmanFilter(model, {}), record, row), atol=2e-3
    )
    assert grid.error(record, row) < 0.01


def cir_by_cells(values, kappa, alpha, sigma, sds, dt):
    """Filter on cells whose chances come from the noncentral χ², and return the terms and the last mean."""
    edges = np.linspace(0, np.sqrt(values.max() + 3), 501) ** 2
    x, scale = (edges[1:] + edges[:-1]) / 2, sigma**2 * -np.expm1(-kappa * dt) / (4 * kappa)
    shape = 2 * kappa * alpha / sigma**2
    moves = np.diff(stats.ncx2.cdf(edges / scale, 2 * shape, x[:, None] * np.exp(-kappa * dt) / scale))
    chances, totals = np.diff(stats.gamma.cdf(edges, shape, scale=alpha / shape)), []
    for value, sd in zip(values, sds, strict=True):
        seen = chances * stats.norm.pdf(value, x, sd)
        totals.append(seen.sum())
        chances = seen / seen.sum() @ moves
    return np.log(totals[1:]), seen @ x / seen.sum()


@pytest.mark.parametrize("sigma", [0.8, 2.5], ids=["Feller holds", "Feller fails"])
def test_noisy_values_may_lie_outside_the_state_space(sigma):
    rng = np.random.default_rng(3)
    errors = rng.uniform(0.1, 0.4, 400)
    sds = np.hypot(errors, 0.2)
    values = simulate("cir", {"kappa": 1, "alpha": 1, "sigma": sigma}, n=399, dt=0.5, seed=2)[0]
    values = values + sds * rng.normal(size=400)
    assert values.min() < 0
    grid, row = GridFilter(as_observed(as_model("cir"), noise=True), {}), np.array([1, 1, sigma, 0.2])
    record, (expected, last) = record_of(values, 0.5, errors), cir_by_cells(values, 1, 1, sigma, sds, 0.5)
    assert terms(grid, record, row).sum() == pytest.approx(expected.sum(), abs=0.05)
    assert grid.smoothed(record, row).mean[-1, 0] == pytest.approx(last, abs=2e-3)
    assert stats.kstest(grid.scores(record, row)[1:, 0], "norm").pvalue > 0.01


def test_without_noise_it_is_the_grid_law():
    x = simulate("cir", {"kappa": 1, "alpha": 1, "sigma": 2.5}, n=300, dt=0.5, seed=2)[0]
    scale = 2.5**2 * -np.expm1(-0.5) / 4
    expected = stats.ncx2.logpdf(x[1:], 4 / 2.5**2, x[:-1] * np.exp(-0.5) / scale, scale=scale)
    grid = GridFilter(as_observed(as_model("cir"), noise=True), {})
    np.testing.assert_allclose(terms(grid, record_of(x, 0.5), [1, 1, 2.5, 0])[1:], expected, atol=5e-3)


@pytest.mark.check
def test_values_that_range_too_widely_for_one_grid_are_filtered_in_stretches():
    model, row = as_observed(Model("m", "s"), noise=True), np.array([1.0, 1.0, 0.7])
    rng = np.random.default_rng(2)
    record = record_of((1 + rng.normal(size=300)).cumsum() + 0.7 * rng.normal(size=300), 1.0)
    grid = GridFilter(model, {})
    np.testing.assert_allclose(
        terms(grid, record, row), terms(KalmanFilter(model, {}), record, row), atol=1e-3
    )
    assert grid.error(record, row) < 0.01
    assert grid.error(record, np.array([30, 1.0, 0.7])) == np.inf


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
@pytest.mark.check
def test_a_noisy_population_is_fitted_diagnosed_smoothed_and_forecast():
    truth = {"rate": 1.0, "capacity": 100.0, "sigma": 0.4}
    x = simulate("logistic", truth, n=400, dt=0.25, seed=1)[0]
    result = fit(x + 20 * np.random.default_rng(1).normal(size=401), "logistic", dt=0.25, noise=True)
    assert (abs(result.params - [*truth.values(), 20]) < 3 * result.bse).all()
    assert "grid filter" in result.summary()
    assert result.diagnostics().pvalue.min() > 0.002
    states = result.states()
    assert np.mean(((states.x - x) / states.x_sd) ** 2) == pytest.approx(1, abs=0.25)
    assert result.forecast(40).iloc[-1, 0] == pytest.approx(92, abs=10)


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
def test_a_value_beyond_the_edge_does_not_spoil_the_start():
    truth = {"kappa": 1, "alpha": 1, "sigma": 0.7}
    x = simulate("cir", truth, n=200, dt=0.3, seed=1)[0]
    values = x + 0.15 * np.random.default_rng(5).normal(size=201)
    values[x.argmin()] = -0.005
    result = fit(values, "ckls", dt=0.3, noise=0.15)
    assert (abs(result.params - [*truth.values(), 0.5]) < 3 * result.bse).all()


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
def test_a_start_far_from_equilibrium_is_warned_of_and_the_advice_works():
    truth = {"kappa": 1, "alpha": 0, "sigma": 0.3}
    values = simulate("vasicek", truth, n=100, dt=0.1, x0=5, seed=1)[0]
    values += 0.3 * np.random.default_rng(1).normal(size=101)
    assert "far outside" in " ".join(fit(values, "vasicek", dt=0.1, noise=0.3).warnings)
    result = fit(values, "vasicek", dt=0.1, noise=np.append(0, np.full(100, 0.3)))
    assert "far outside" not in " ".join(result.warnings)
    assert (abs(result.params - list(truth.values())) < 3 * result.bse).all()
