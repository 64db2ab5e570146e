"""Kalman's filter and smoother against one dense multivariate normal, built with SciPy alone."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import solve_continuous_lyapunov

from redrift import Model
from redrift.laws.filters import kalman
from redrift.laws.filters.gaussian import GaussianFilter
from redrift.laws.filters.kalman import KalmanFilter
from redrift.laws.filters.record import records_of
from redrift.models.catalog import as_model
from redrift.models.observation import as_observed
from redrift.paths.batch import Paths
from redrift.paths.layout import Layout


class Case(NamedTuple):
    """A model, and beside it the same process as matrices. `diffuse` spans the directions with no law."""

    model: Model
    params: dict
    intercept: object
    slope: list
    noise: list
    observed: list
    loadings: list
    diffuse: list = []


MOVING = Model(["v", "-k*v"], ["0", "s"], states=["u", "v"])
PAIR = Model(["a*(m - u)", "b*(u - w)"], [["s", "0"], ["r", "q"]], states=["u", "w"])
PAIR_AT = (
    {"a": 1.2, "m": 0.5, "b": 0.7, "s": 0.4, "r": -0.2, "q": 0.3},
    lambda t: [0.6, 0],
    [[-1.2, 0], [0.7, -0.7]],
    [[0.16, -0.08], [-0.08, 0.13]],
)
CASES = {
    "vasicek": Case(
        as_model("vasicek"),
        {"kappa": 2, "alpha": 1, "sigma": 0.5},
        lambda t: [2],
        [[-2]],
        [[0.25]],
        ["x"],
        [[1]],
    ),
    "brownian": Case(
        as_model("brownian"), {"mu": 0.3, "sigma": 0.5}, lambda t: [0.3], [[0]], [[0.25]], ["x"], [[1]], [[1]]
    ),
    "seasonal": Case(
        Model("k*(c*cos(2*pi*t) - x)", "s"),
        {"k": 0.8, "c": 2, "s": 0.5},
        lambda t: [1.6 * np.cos(2 * np.pi * t)],
        *([[-0.8]], [[0.25]], ["x"], [[1]], [[1]]),
    ),
    "hidden velocity": Case(
        *(MOVING, {"k": 1.5, "s": 0.8}, lambda t: [0, 0], [[0, 1], [0, -1.5]], [[0, 0], [0, 0.64]]),
        *(["u"], [[1, 0]], [[1, 0]]),
    ),
    "a sum": Case(PAIR, *PAIR_AT, ["u + 2*w"], [[1, 2]]),
    "two columns": Case(PAIR, *PAIR_AT, ["u", "w"], [[1, 0], [0, 1]]),
    "a common trend": Case(
        Model(["k*(2*w - u)", "0"], ["s", "q"], states=["u", "w"]),
        *({"k": 1.1, "s": 0.5, "q": 0.3}, lambda t: [0, 0], [[-1.1, 2.2], [0, 0]], [[0.25, 0], [0, 0.09]]),
        *(["u"], [[1, 0]], [[2, 1]]),
    ),
}


def dense(case, times, windows):
    """Return the mean, the loadings on the diffuse start and the covariance of all states and all values."""
    slope, noise, loadings = (np.array(m, float) for m in (case.slope, case.noise, case.loadings))
    (p, d), n = loadings.shape, len(times)
    diffuse = np.array(case.diffuse, float).reshape(-1, d).T
    # A strong pull along the diffuse directions gives the rest their stationary law, and is then irrelevant.
    pulled = slope - 5 * diffuse @ np.linalg.pinv(diffuse)
    size = d + n * (d + p)
    mean, covariance, wide = np.zeros(size), np.zeros((size, size)), np.zeros((size, diffuse.shape[1]))
    mean[:d], wide[:d] = -np.linalg.solve(pulled, case.intercept(0)), diffuse
    covariance[:d, :d] = solve_continuous_lyapunov(pulled, -noise)
    now, k = times[0] - windows[0], d + p
    for i, (end, window) in enumerate(zip(times, windows, strict=True)):
        kept, seen = d + i * k + np.arange(d), d + i * k + d + np.arange(p)
        for until, weight in ((end - window, 0), (end, window and 1 / window)):
            system = np.block([[slope, np.zeros((d, p))], [weight * loadings, np.zeros((p, p))]])

            def rates(t, y, system=system):
                shift, flow, added = y[:k], *y[k:].reshape(2, k, k)
                spread = system @ added + added @ system.T + np.pad(noise, (0, p))
                return np.r_[
                    system @ shift + np.pad(case.intercept(t), (0, p)), (system @ flow).flat, spread.flat
                ]

            start = np.r_[np.zeros(k), np.eye(k).flat, np.zeros(k * k)]
            y = solve_ivp(rates, (now, until), start, "DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
            moved, step = np.r_[:d, seen], np.eye(size)
            step[np.ix_(moved, moved)], added = y[k:].reshape(2, k, k)
            mean, wide, covariance, now = step @ mean, step @ wide, step @ covariance @ step.T, until
            mean[moved] += y[:k]
            covariance[np.ix_(moved, moved)] += added
        copy = np.eye(size)
        copy[kept, :d] = np.eye(d)
        copy[seen, :d] = 0 if window else loadings
        mean, wide, covariance = copy @ mean, copy @ wide, copy @ covariance @ copy.T
    return mean[d:], wide[d:], covariance[d:, d:]


def by_dense_normal(case, times, windows, values, errors):
    """Return the log-likelihood given the first row, and the states' means and SDs given all rows."""
    mean, wide, covariance = dense(case, times, windows)
    d, p = len(case.slope), values.shape[1]
    places = np.arange(len(mean)).reshape(-1, d + p)
    states, seen = places[:, :d].ravel(), places[:, d:][~np.isnan(values)]
    total = covariance[np.ix_(seen, seen)] + np.diag(errors[~np.isnan(values)] ** 2)
    gap = values[~np.isnan(values)] - mean[seen]

    def marginal(count):
        """The density of the first values, with a flat prior on the diffuse start."""
        inverse, x, y = np.linalg.inv(total[:count, :count]), wide[seen[:count]], gap[:count]
        information = x.T @ inverse @ x
        y = y - x @ np.linalg.solve(information, x.T @ inverse @ y)
        logs = np.linalg.slogdet(total[:count, :count])[1] + np.linalg.slogdet(information)[1]
        return -(count * np.log(2 * np.pi) + logs + y @ inverse @ y) / 2

    inverse, x = np.linalg.inv(total), wide[seen]
    of_start, weights = np.linalg.inv(x.T @ inverse @ x), covariance[np.ix_(states, seen)] @ inverse
    rest = wide[states] - weights @ x
    smoothed = mean[states] + weights @ gap + rest @ of_start @ x.T @ inverse @ gap
    spread = covariance[np.ix_(states, states)] - weights @ covariance[np.ix_(seen, states)]
    sds = np.sqrt(np.diag(spread + rest @ of_start @ rest.T).clip(0))
    llf = marginal(len(seen)) - marginal(np.isfinite(values[0]).sum())
    return llf, smoothed.reshape(-1, d), sds.reshape(-1, d)


def made_up(case, averaged, noise, members=1, n=9):
    rng = np.random.default_rng(5)
    steps, p = rng.uniform(0.1, 0.6, (members, n - 1)), len(case.observed)
    origins, values = rng.uniform(0, 1, members), rng.normal(0.5, 0.4, (members, n, p))
    if p > 1:
        values[:, [0, 3, 4], 1] = values[:, [4, 6], 0] = np.nan
    errors = rng.uniform(0.05, 0.3, values.shape) if noise == "each" else np.zeros(values.shape)
    model = as_observed(
        case.model, noise is True or None, averaged, case.observed, itemised=noise == "each", incomplete=True
    )
    layout = Layout(origins[None], (n - 1,) * members if members > 1 else None, errors.reshape(-1, p))
    (record,) = records_of(model, Paths.from_array(values.reshape(1, -1, p), steps.ravel(), layout=layout))
    row = np.array([(case.params | {"noise": 0.2})[name] for name in model.parameters])
    expected = [
        by_dense_normal(
            case, start + np.r_[0, h.cumsum()], averaged * np.r_[h[0], h], y, e + 0.2 * (noise is True)
        )
        for start, h, y, e in zip(origins, steps, values, errors, strict=True)
    ]
    llfs, means, sds = zip(*expected, strict=True)
    return model, record, row, sum(llfs), np.vstack(means), np.vstack(sds)


@pytest.mark.parametrize(("averaged", "noise"), [(0, True), (1, False), (0.4, "each"), (0, False)])
@pytest.mark.parametrize("name", CASES)
def test_the_likelihood_and_the_smoothed_states_are_those_of_a_dense_normal(name, averaged, noise):
    model, record, row, llf, means, sds = made_up(CASES[name], averaged, noise, members=2)
    exact = KalmanFilter(model, {})
    assert np.hstack(list(exact.log_densities(record, row[None]))).sum() == pytest.approx(llf, abs=1e-8)
    states = exact.smoothed(record, row)
    assert states.mean == pytest.approx(means, abs=1e-8)
    assert states.sd == pytest.approx(sds, abs=1e-6)


def test_neither_the_stretches_nor_the_other_rows_change_a_result(monkeypatch):
    model, record, row, llf, means, _ = made_up(CASES["hidden velocity"], 0.4, True, members=3)
    monkeypatch.setattr(kalman, "_VALUES_AT_ONCE", 1000)
    rows = row * np.linspace(0.5, 1, 20)[:, None]
    pieces = list(KalmanFilter(model, {}).log_densities(record, rows))
    assert len(pieces) > 3
    assert np.hstack(pieces)[-1].sum() == pytest.approx(llf, abs=1e-8)
    assert KalmanFilter(model, {}).smoothed(record, row).mean == pytest.approx(means, abs=1e-8)


def test_a_velocity_that_does_not_revert_has_a_likelihood_only_if_it_never_could():
    model, record, row, *_ = made_up(CASES["hidden velocity"], 0, True)
    row[0] = 0.0
    assert np.isnan(np.hstack(list(KalmanFilter(model, {}).log_densities(record, row[None])))).any()
    terms = np.hstack(list(KalmanFilter(model, {"k": 0.0}).log_densities(record, row[None])))[0]
    assert (terms != 0).tolist() == [False, False] + [True] * 7


def test_a_state_that_is_never_seen_is_unknown():
    case = CASES["hidden velocity"]
    _, record, row, *_ = made_up(case, 0, True)
    states = KalmanFilter(as_observed(case.model, True, observed=["v"]), {}).smoothed(record, row)
    assert np.isnan(states.mean[:, 0]).all() and np.isinf(states.sd[:, 0]).all()
    assert (states.sd[:, 1] < 0.2).all()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "averaged"), [("vasicek", 0.4), ("a sum", 0), ("seasonal", 1)])
def test_the_gaussian_filter_is_exact_for_a_linear_model_up_to_its_integration(name, averaged):
    model, record, row, llf, means, _ = made_up(CASES[name], averaged, True, members=2)
    approximate = GaussianFilter(model, {})
    assert np.hstack(list(approximate.log_densities(record, row[None]))).sum() == pytest.approx(llf, abs=0.01)
    assert approximate.smoothed(record, row).mean == pytest.approx(means, abs=1e-3)


def test_the_gaussian_filter_keeps_the_stationary_moments_of_a_square_root_process_s_means():
    model, (kappa, alpha, sigma) = (
        as_observed(as_model("cir"), averaged=True),
        (row := np.array([1.5, 2, 0.3])),
    )
    (record,) = records_of(model, Paths.from_array(np.full((1, 5), np.nan), 1.0))
    mean, variance = GaussianFilter(model, {}).predictions(record, row[None])
    assert mean.ravel() == pytest.approx([alpha] * 5)
    expected = alpha * sigma**2 / kappa**3 * (kappa - 1 + np.exp(-kappa))
    assert variance.ravel() == pytest.approx([expected] * 5, rel=1e-3)
