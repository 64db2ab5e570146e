"""The laws of honest papers, against closed forms and against papers that are really simulated."""

import numpy as np
import pytest
from scipy import stats

from redrift.audit.cells.printed_law import Law, Replicates
from redrift.study.measures.statistics import measures


def sample_of(values, batches=(), truth=0.0):
    return Replicates("name", "paths", truth, 100, np.asarray(values), np.asarray(batches, dtype=float))


@pytest.mark.parametrize("score", [-5, -3.5, -1, 0.3, 2.9, 4, 5])
@pytest.mark.parametrize("shape", [lambda z: 3 + 2 * z, np.exp, lambda z: -np.exp(-z / 2)])
def test_a_score_follows_the_law_beyond_its_draws_or_is_cautious(shape, score):
    draws = shape(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    found = Law.of_draws(draws).score(shape(score))
    shrinking = abs(shape(score) - shape(0)) < abs(shape(0) - shape(-score)) - 1e-9
    assert (
        (3 < found / np.sign(score) < abs(score))
        if shrinking and abs(score) > 3
        else (found == pytest.approx(score, abs=0.05))
    )


@pytest.mark.parametrize("ours", [500, 10_500])
def test_for_normal_estimates_the_laws_are_students_and_fishers(ours):
    values = stats.norm.ppf((np.arange(ours) + 0.5) / ours)
    sample = sample_of(values[:500], values[500:])
    mean = stats.t(ours - 1, scale=np.sqrt(1 / 500 + 1 / ours)).interval(0.99)
    sd = np.sqrt(stats.f(499, ours - 1).interval(0.99))
    assert sample.law("mean", 500).usual_range == pytest.approx(mean, rel=0.06)
    # The upper end is the wider, since our values cannot show that the tails are as light as they are.
    low, high = np.subtract(sample.law("sd", 500).usual_range, 1) / (sd - 1)
    assert 0.95 < low < 1.1 and 0.95 < high < (1.5 if ours == 500 else 1.1)


def test_each_statistics_law_is_centred_on_that_statistic():
    values = np.random.default_rng(1).gamma(9, size=4000)
    values[::10] = np.nan
    sample, ours = sample_of(values, truth=10.0), measures(values[np.isfinite(values)], 10.0, 100)
    for name in ("mean", "bias", "relative_bias_pct", "sd", "rmse", "scaled_error_mean", "scaled_error_sd"):
        law = sample.law(name, 1000)
        assert law.at(0) == pytest.approx(ours[name].value, abs=0.4 * ours[name].mc_se), name
        assert (law.at(1) - law.at(-1)) / 2 == pytest.approx(ours[name].mc_se * 5**0.5, rel=0.08), name
    assert sample.law("estimate", 1000).at(0) == pytest.approx(20 - ours["mean"].value, abs=0.02)


def skewed(rng, size):
    return rng.lognormal(0, 0.7, size)


def ratio_without_a_mean(rng, size):
    return 1 / rng.normal(2.5, 1, size)


# The last case is the known limit of a fitted tail: 500 values may show no sign of the wild ones.
@pytest.mark.parametrize(
    ("draw", "batches", "most"),
    [
        (skewed, 20, 0.003),
        (skewed, 0, 0.004),
        (ratio_without_a_mean, 20, 0.003),
        (ratio_without_a_mean, 0, 0.02),
    ],
)
def test_honest_papers_are_rarely_accused_where_the_normal_law_is_wrong(draw, batches, most):
    rng, scores = np.random.default_rng(2), []
    papers = draw(rng, (400, 500))
    for _ in range(15):
        sample = sample_of(draw(rng, 500), draw(rng, 500 * batches))
        for name, printed in (("mean", papers.mean(axis=1)), ("sd", papers.std(axis=1, ddof=1))):
            scores += map(sample.law(name, 500).score, printed)
    assert np.mean(np.abs(scores) > stats.norm.isf(0.0005)) < most
    assert 0.7 < np.std(np.clip(scores, -4, 4)) < 1.15  # The line above holds what lies further out.


def test_estimates_that_pile_up_on_a_bound_have_no_tail_there():
    values = np.maximum(np.random.default_rng(3).normal(size=2000), 0)
    low, high = sample_of(values).law("mean", 2000).usual_range
    assert high - low == pytest.approx(2 * 2.576 * values.std() / 1000**0.5, rel=0.1)
