import numpy as np
import pytest

from redrift import RedriftError, fit, simulate
from redrift.correction.base import Refitting
from redrift.estimation.base import Estimates
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.procedure.fits import Fits
from redrift.procedure.intervals import KINDS, bootstrap_covariance, interval_bounds
from redrift.simulation.sampler import Sampler

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")


def problem_of(name, n):
    return Refitting(make_estimator("nowman", as_model(name)), Sampler(as_model(name), n, 1 / 12))


def coverage(kind, name, truth, n, count):
    refitting, truth = problem_of(name, n), np.array(truth)
    paths = refitting.sampler.draw(truth, Streams.root(1).numbered(range(count)))
    bounds, _ = interval_bounds(kind, Fits(refitting, paths), resamples=119)
    return ((bounds[..., 0] <= truth) & (truth <= bounds[..., 1])).mean(axis=0)


@pytest.mark.parametrize("count", [600, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("name", "truth"), [("vasicek", (0.14, 0.089, 0.017)), ("cir", (0.148, 0.09, 0.07))])
def test_grid_covers_near_a_unit_root_where_wald_fails(name, truth, count):
    margin = max(0.02, 3 * np.sqrt(0.95 * 0.05 / count))
    assert coverage("grid", name, truth, 120, count)[0] == pytest.approx(0.95, abs=margin)
    assert coverage("wald", name, truth, 120, count)[0] < 0.88


@pytest.mark.parametrize("kind", ["wald", "bootstrap"])
def test_intervals_cover_over_a_long_span(kind):
    np.testing.assert_allclose(coverage(kind, "vasicek", (2.0, 0.09, 0.05), 1200, 600), 0.95, atol=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_conf_int_gives_what_the_study_measures(kind):
    data = simulate("vasicek", {"kappa": 0.5, "alpha": 0.09, "sigma": 0.02}, n=120, dt=1 / 12, seed=1)
    refitting, paths = problem_of("vasicek", 120), Paths.from_array(data, 1 / 12, Streams.root(2))
    expected = interval_bounds(kind, Fits(refitting, paths), level=0.9, levels=True)[0][0]
    np.testing.assert_allclose(fit(data, "vasicek", "nowman", 1 / 12, seed=2).conf_int(0.1, kind), expected)


def test_grid_ends_at_zero_for_cir_and_may_be_unbounded_or_empty():
    def grid(data, model, dt):
        return fit(data, model, "nowman", dt, seed=1, resamples=199).conf_int(kind="grid").loc["kappa"]

    noise = np.random.default_rng(1).normal(size=120)
    assert grid(10 + noise.cumsum() / 10, "cir", 1 / 12)["lower"] == 0
    assert grid(1.03 ** np.arange(120) + noise / 100, "cir", 1 / 12).isna().all()
    barely_correlated = np.append(np.tile([1, 1, -1, -1], 30), -0.9)
    assert grid(barely_correlated, "vasicek", 1)["upper"] == np.inf


def test_a_failed_fit_has_no_interval():
    refitting, paths = problem_of("vasicek", 120), Paths.from_array(np.ones((2, 121)), 1 / 12)
    for kind in KINDS:
        assert np.isnan(interval_bounds(kind, Fits(refitting, paths))[0]).all()


def test_bootstrap_covariance_is_the_normal_laws_in_spite_of_outliers():
    truth = np.array([[4.0, -1.0], [-1.0, 1.0]])
    values = np.random.default_rng(1).multivariate_normal([0, 0], truth, (1, 20_000))
    failure = np.zeros((1, 20_000), np.uint8)
    values[0, :5], values[0, 5:500], failure[0, 5:500] = 1e9, np.nan, 1
    np.testing.assert_allclose(bootstrap_covariance(Estimates(values, failure))[0], truth, rtol=0.06)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((95,), "alpha must"),
        ((0.05, "bca"), "Choose from"),
        ((1e-4, "grid"), "19,999"),
        ((1e-20,), "too close"),
    ],
)
def test_bad_requests_are_refused(arguments, message):
    with pytest.raises(RedriftError, match=message):
        fit([1, 2, 3, 3.5, 3, 2.5, 2], "vasicek", dt=1).conf_int(*arguments)
