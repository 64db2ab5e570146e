"""Exact samplers and stationary starts against SciPy, and what a path may not depend on."""

import numpy as np
import pytest
from scipy import linalg, stats

from redrift.errors import Failure, RedriftError
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

VASICEK, CIR, CKLS = map(as_model, ["vasicek", "cir", "ckls"])
LEVELS = np.array([1e-4, 1e-3, 0.01, 0.1, 0.3])
SLOPE, MEANS, SIGMAS = -np.array([[0.3, 0], [0.2, 0.8]]), np.array([0.09, 0.08]), np.array([0.05, 0.1])
COUPLED = [0.3, 0.09, 0.2, 0.8, 0.08, 0.05, 0.1]


def draw(model, values, x0=None, count=200_000, n=1, dt=1.0, **options):
    streams = Streams.root(1).numbered(range(count))
    return Sampler(model, n, dt, **options).draw(np.array(values, float), streams, x0)


def assert_follows(sample, law):
    """Counts between quantiles, which reach 1 in 10,000 on either side."""
    levels = np.concatenate([[0], LEVELS, 1 - LEVELS[::-1], [1]])
    counts = np.bincount(np.searchsorted(law.ppf(levels[1:-1]), sample.ravel()), minlength=len(levels) - 1)
    assert stats.chisquare(counts, sample.size * np.diff(levels)).pvalue > 1e-3


def assert_normal(sample, mean, covariance):
    white = linalg.solve_triangular(linalg.cholesky(covariance, lower=True), (sample - mean).T, lower=True)
    assert_follows(white, stats.norm)
    assert_follows((white**2).sum(axis=0), stats.chi2(len(mean)))
    assert abs(np.corrcoef(white)[0, 1]) < 4 / np.sqrt(len(sample))


@pytest.mark.parametrize("kappa", [2.0, 1e-12, 0.0, -1.0, 500.0])
def test_vasicek(kappa):
    variance = 0.3**2 * (-np.expm1(-2 * kappa) / (2 * kappa) if kappa else 1)
    paths = draw(VASICEK, [kappa, 0.1, 0.3], 0.5, n=4, dt=0.25)
    assert_follows(paths.at(4), stats.norm(0.1 + 0.4 * np.exp(-kappa), np.sqrt(variance)))


@pytest.mark.parametrize(
    ("kappa", "alpha", "sigma", "x0", "dt"),
    [
        (0.892, 0.09, 0.18, 0.09, 1 / 12),
        (3, 2, 0.05, 2, 1),  # 9,600 degrees of freedom
        (0.1, 0.1, 0.5, 0.1, 1 / 12),  # Feller's condition fails
        (0.1, 0.1, 0.5, 0.001, 1),
        (1, 0.25, 1, 0.3, 1),  # One degree, where the method changes
        (1, 0.26, 1, 0.3, 1),
        (1, 0.5, 1, 0.0, 1),
        (-0.5, -0.2, 0.3, 0.1, 1),  # Explosive
    ],
)
def test_cir(kappa, alpha, sigma, x0, dt):
    scale = sigma**2 * -np.expm1(-kappa * dt) / (4 * kappa)
    law = stats.ncx2(4 * kappa * alpha / sigma**2, x0 * np.exp(-kappa * dt) / scale, scale=scale)
    for n in (1, 3):
        assert_follows(draw(CIR, [kappa, alpha, sigma], x0, n=n, dt=dt / n).at(n), law)


def test_cir_near_zero_keeps_its_mean_without_a_floor():
    paths = draw(CIR, [0.1, 0.1, 0.5], 0.1, count=10_000, n=120, dt=1 / 12)
    assert not paths.failure.any() and 0 < paths.blocks.min() < 1e-30
    assert abs(paths.at(120).mean() - 0.1) < 4 * stats.sem(paths.at(120))


def test_cir_without_inflow_is_absorbed_as_often_as_it_should_be():
    ends = draw(CIR, [1, 0, 1], 0.3, n=2, dt=0.5).at(2)
    assert stats.binomtest((ends == 0).sum(), len(ends), np.exp(-2 * 0.3 / np.expm1(1))).pvalue > 1e-3


def test_geometric_brownian_motion():
    paths = draw(Model("mu*x", "sigma*x", POSITIVE), [0.1, 0.4], 2.0, n=2)
    assert_follows(paths.at(2), stats.lognorm(0.4 * np.sqrt(2), scale=2 * np.exp(2 * (0.1 - 0.08))))


def test_bivariate_ou():
    model, start, flow = as_model("bivariate-ou"), np.array([0.2, -0.1]), linalg.expm(2 * SLOPE)
    settled = linalg.solve_continuous_lyapunov(SLOPE, -np.diag(SIGMAS**2))
    ends = draw(model, COUPLED, start, n=2).at(2)
    assert_normal(ends, MEANS + flow @ (start - MEANS), settled - flow @ settled @ flow.T)
    assert_normal(draw(model, COUPLED).at(0), MEANS, settled)


@pytest.mark.parametrize(
    ("model", "values", "law"),
    [
        (VASICEK, [2, 0.1, 0.3], stats.norm(0.1, 0.15)),
        (CIR, [0.5, 0.06, 0.1], stats.gamma(6, scale=0.01)),
        (CIR, [0.1, 0.1, 0.5], stats.gamma(0.08, scale=1.25)),
        (CKLS, [0.5, 0.06, 0.5, 1], stats.invgamma(5, scale=0.24)),
        (as_model("hyperbolic"), [-1, 0.5], stats.genhyperbolic(1, 8, 0)),
    ],
)
def test_a_stationary_start_has_the_law_and_keeps_it(model, values, law):
    paths = draw(model, values, count=100_000, dt=0.1)
    assert_follows(paths.at(0), law)
    assert_follows(paths.at(1), law)


@pytest.mark.parametrize("burn_in", [None, 500])
def test_a_pre_run_reaches_the_stationary_moments(burn_in):
    start = draw(as_model("bivariate-feller"), COUPLED, count=4000, dt=1 / 12, burn_in=burn_in).at(0)
    assert (np.abs(start.mean(axis=0) - MEANS) < 4 * stats.sem(start)).all()
    settled = linalg.solve_continuous_lyapunov(SLOPE, -np.diag(SIGMAS**2 * MEANS))
    assert start.var(axis=0) == pytest.approx(np.diag(settled), rel=0.12)


def test_poisson_times():
    paths = draw(VASICEK, [2, 0, 0.3], count=2000, n=100, dt=None, poisson_rate=4.0)
    steps, x = paths.step_array(), paths.array()[..., 0]
    assert_follows(steps, stats.expon(scale=1 / 4))
    innovations = (x[:, 1:] - np.exp(-2 * steps) * x[:, :-1]) / (0.15 * np.sqrt(-np.expm1(-4 * steps)))
    assert_follows(innovations, stats.norm)
    assert abs(stats.spearmanr(steps.ravel(), innovations.ravel() ** 2).statistic) < 0.01


def test_equal_steps_may_be_given_one_by_one():
    singly, once = (draw(VASICEK, [2, 0, 0.3], count=20, n=5, dt=dt).array() for dt in (np.full(5, 0.1), 0.1))
    np.testing.assert_allclose(singly, once, atol=1e-15)


@pytest.mark.parametrize(
    ("sampler", "rows"),
    [
        (Sampler(CIR, 40, 0.5), [[1, 1, 0.3], [0.1, 0.1, 0.5], [1, -1, 1], [1, 0.4, 1], [1, 0.6, 1]]),
        (Sampler(VASICEK, 40, poisson_rate=2.0), [[1, 0, 1], [-1, 0, 1], [2, 3, 0.1]]),
        (Sampler(CKLS, 10, 0.1), [[1, 0.1, 0.2, 0.7], [1, 0.1, 2, 0.6]]),
        (Sampler(as_model("bivariate-ou"), 10, 0.1), [COUPLED, np.multiply(COUPLED, 2)]),
        (Sampler(as_model("bivariate-feller"), 10, 0.1), [COUPLED, np.multiply(COUPLED, 2)]),
    ],
)
def test_a_path_is_the_same_alone_as_in_any_batch(sampler, rows):
    rows, streams = np.array(rows, float), Streams.root(2).numbered(range(7 * len(rows)))
    together = sampler.draw(rows, streams)
    for parts in (len(rows), len(streams)):
        pieces = np.split(np.arange(len(streams)), parts)
        drawn = [sampler.draw(rows[piece[0] // 7], streams[piece]) for piece in pieces]
        np.testing.assert_array_equal(np.concatenate([paths.array() for paths in drawn]), together.array())
        assert np.array_equal(np.concatenate([paths.failure for paths in drawn]), together.failure)


def test_rows_without_a_law_fall_back_and_rows_without_a_process_are_marked():
    rows, streams = np.array([[1, 0, 1], [-1, 0, 1], [1, 0, -1.0]]), Streams.root(1).numbered(range(3))
    sampler, refused = Sampler(VASICEK, 2, 0.1), Failure.NOT_SIMULABLE
    assert sampler.draw(rows, streams).failure.tolist() == [0, refused, refused]
    paths = sampler.draw(rows, streams, fallback=np.full((3, 1), 7.0))
    assert paths.failure.tolist() == [0, 0, refused] and (paths.at(0)[:2, 0] == 7).tolist() == [False, True]


def test_mismatched_sizes_never_reach_a_kernel():
    with pytest.raises(RedriftError, match="shared"):
        draw(VASICEK, [[1, 0, 1]] * 2, count=33)
    with pytest.raises(RedriftError, match="each of the 5"):
        Sampler(VASICEK, 5, np.ones(4))


@pytest.mark.parametrize("count", [1, 5, 16, 37])
def test_paths_are_cut_and_chosen_as_arrays_are(count):
    random = np.random.default_rng(count)
    values, steps, chosen = (
        random.random((count, 7, 2)),
        random.random((count, 6)),
        random.integers(count, size=20),
    )
    part = Paths.from_array(values, steps).window(2, 5).select(chosen)
    assert np.array_equal(part.array(), values[chosen, 2:6])
    assert np.array_equal(part.step_array(), steps[chosen, 2:5])


@pytest.mark.parametrize("count", [1, 5, 16, 37])
@pytest.mark.parametrize("in_rows", [False, True])
def test_chosen_paths_keep_their_values_in_either_layout(count, in_rows):
    model, streams = as_model("bivariate-ou"), Streams.root(1).numbered(range(40))
    values, chosen = np.full(len(model.parameters), 0.5), np.random.default_rng(1).integers(-40, 40, count)
    usual = Sampler(model, 7, 0.1).draw(values, streams).array()
    paths = Sampler(model, 7, 0.1, in_rows=in_rows).draw(values, streams)
    assert np.shares_memory(paths.array(), paths.blocks) == in_rows
    np.testing.assert_array_equal(paths.select(chosen).array(), usual[chosen])
