"""Paths near an edge at which the noise vanishes: their mean, their law, and what stays untouched."""

import math

import numpy as np
import pytest
from scipy import stats

from redrift import Model, RedriftWarning, simulate

SPACE = [(-math.inf, math.inf), (0, math.inf)]
VOLATILITY = Model(["mu - v/2", "kappa*(alpha - v)"], ["sqrt(v)", "sigma*sqrt(v)"], SPACE, states=["x", "v"])
PARAMS = {"kappa": 0.5, "alpha": 0.04, "sigma": 1.0}


def variances(changes, **keywords):
    keywords = {"n": 60, "dt": 1 / 12, "x0": [0, 0.04], "seed": 1} | keywords
    return simulate(VOLATILITY, {"mu": 0} | PARAMS | changes, **keywords)[..., 1]


def assert_mean(paths, start, dt):
    """At each time it is right to 2% and four standard errors."""
    mean = 0.04 + (start - 0.04) * np.exp(-0.5 * dt * np.arange(paths.shape[1]))
    allowed = 0.02 * mean + 4 * paths.std(axis=0) / math.sqrt(len(paths))
    assert (np.abs(paths.mean(axis=0) - mean) <= allowed).all()


@pytest.mark.filterwarnings("ignore:With substeps")
def test_the_variance_keeps_its_mean_where_a_named_scheme_more_than_doubles_it():
    kept = variances({}, paths=20_000)
    assert kept.min() > 0 and kept.mean() == pytest.approx(0.04, rel=0.04)
    with pytest.warns(RedriftWarning, match="put back"):
        assert variances({}, paths=4000, scheme="euler")[:, -1].mean() == pytest.approx(0.098, rel=0.15)


@pytest.mark.parametrize(
    ("sigma", "dt", "substeps", "start"),
    [
        (0.4, 1 / 12, 20, 0.04),
        (3, 1 / 12, 20, 0.04),
        (1, 1, 20, 0.04),
        (1, 1 / 12, 1, 0.04),
        (1, 1 / 12, 20, 0),
    ],
)
@pytest.mark.filterwarnings("ignore:With substeps")
def test_the_mean_holds_however_badly_fellers_condition_fails(sigma, dt, substeps, start):
    paths = variances({"sigma": sigma}, n=4, dt=dt, substeps=substeps, x0=[0, start], paths=50_000)
    assert_mean(paths, start, dt)


def test_the_upper_tail_is_that_of_the_exact_law():
    scale = -math.expm1(-0.5) / 2
    law = stats.ncx2(0.08, 0.04 * math.exp(-0.5) / scale, scale=scale)
    ends, levels = variances({}, n=12, paths=50_000)[:, -1], np.array([0.02, 0.1, 0.5])
    np.testing.assert_allclose((ends[:, None] > levels).mean(axis=0), law.sf(levels), rtol=0.1)


@pytest.mark.parametrize(
    ("model", "changes", "start"),
    [
        ("ckls", {"gamma": 0.25, "sigma": 0.5}, 0.04),
        ("ckls", {"gamma": 0.25, "sigma": 0.01}, 0),
        ("jacobi", {"sigma": 2}, 0.9),
        (Model("kappa*(alpha - x)", "sigma*sqrt(x + c)"), {"c": -0.01}, 0.04),
    ],
    ids=["steep root", "start on the edge", "two edges", "moving edge"],
)
def test_other_edges(model, changes, start):
    assert_mean(
        simulate(model, PARAMS | changes, n=6, dt=1 / 12, x0=start, paths=20_000, seed=1), start, 1 / 12
    )


@pytest.mark.filterwarnings("ignore:With substeps")
def test_a_path_is_the_plain_schemes_until_it_reaches_the_edge():
    keywords = {"n": 240, "dt": 1 / 240, "substeps": 1, "paths": 200}
    with pytest.warns(RedriftWarning, match="put back"):
        plain = variances({}, scheme="euler", **keywords)
    before, kept = np.minimum.accumulate(plain, axis=1) > 0, variances({}, **keywords)
    assert 0 < before[:, -1].sum() < 200 and np.array_equal(kept[before], plain[before])
    assert np.array_equal(kept[:1], variances({}, **keywords | {"paths": 1}))


def test_an_edge_that_absorbs_still_does_and_is_counted():
    with pytest.warns(RedriftWarning, match="passed the edge"):
        paths = simulate(
            "cev", {"mu": 0, "sigma": 1, "gamma": 0.5}, n=10, dt=0.1, x0=0.5, paths=20_000, seed=1
        )
    assert (paths[:, -1] == 0).mean() == pytest.approx(math.exp(-1), abs=0.02)
    assert paths[:, -1].mean() == pytest.approx(0.5, rel=0.04)
