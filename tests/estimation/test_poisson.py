import numpy as np
import pytest
from scipy.optimize import brentq

from redrift.errors import Failure, RedriftError
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

OU, VASICEK = as_model("ou"), as_model("vasicek")
METHODS = ["poisson-qle", "poisson-aqle"]


def draw(theta, rate, n, count, level=0.0):
    streams = Streams.root(1).numbered(range(count))
    paths = Sampler(OU, n, poisson_rate=rate).draw(np.array([theta, 1.0]), streams)
    return paths.array()[..., 0] + level


def fit(method, model, fixed, data, rate):
    return make_estimator(method, model, fixed, poisson_rate=rate)(Paths.from_array(data, np.nan))


@pytest.mark.parametrize(("theta", "rate"), [(0.125, 1.0), (0.5, 0.2)])
def test_estimates_solve_the_papers_equations(theta, rate):
    data = draw(theta, rate, 400, 5)
    qle, aqle = (fit(method, OU, {"sigma": 1}, data, rate) for method in METHODS)
    for row, (x, y) in enumerate(zip(data[:, :-1], data[:, 1:], strict=True)):

        def equation_11(theta, x=x, y=y):
            mu = rate / (rate + theta)
            return np.sum(x * (y - x * mu) / ((x * theta * mu) ** 2 + rate))

        assert qle.values[row, 0] == pytest.approx(brentq(equation_11, 1e-3, 50, xtol=1e-14), rel=1e-9)
        assert aqle.extras["mu"][row] == pytest.approx(x @ y / (x @ x), rel=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("fixed", [{}, {"sigma": 1}])
def test_mu_is_kept_where_the_rate_is_undefined(method, fixed):
    result = fit(method, OU, fixed, draw(0.5, 0.1, 20, 200), 0.1)
    undefined = result.extras["mu"] <= 0
    assert np.isfinite(result.extras["mu"]).all() and undefined.sum() > 20
    assert (result.failure[undefined] == Failure.NEGATIVE_AUTOCORRELATION).all()
    assert np.isnan(result.values[undefined, 0]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("model", "truth", "fixed"),
    [
        (VASICEK, [0.5, 3, 1], {}),
        (VASICEK, [0.5, 3, 1], {"kappa": 0.5}),
        (VASICEK, [0.5, 3, 1], {"kappa": 0.5, "alpha": 3}),
        (Model("a + b*x", "sqrt(v)"), [1.5, -0.5, 1], {"a": 1.5}),
    ],
)
def test_estimates_centre_on_the_truth_with_the_stated_spread(method, model, truth, fixed):
    paths = Paths.from_array(draw(0.5, 0.8, 2000, 300, level=3), np.nan)
    estimator = make_estimator(method, model, fixed, poisson_rate=0.8)
    values = estimator(paths).values
    spread = values.std(axis=0)
    assert (abs(values.mean(axis=0) - truth) <= 0.3 * spread + 1e-12).all()
    variances = np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2)
    assert np.sqrt(variances.mean(axis=0)) == pytest.approx(spread, rel=0.15, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_the_batch_do_not_matter(method):
    data = draw(0.5, 1.0, 200, 20, level=3)
    values = fit(method, VASICEK, {}, data, 1.0).values
    assert fit(method, VASICEK, {}, data / 100, 12.0).values == pytest.approx(
        values * [12, 0.01, 0.01 * 12**0.5], rel=1e-9
    )
    assert (fit(method, VASICEK, {}, data[17:18], 1.0).values == values[17]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("data", [[2.0] * 9, [1.0, 2.0], [1.0, 2.0, 2.5], [1.0, np.nan, 2.0, 1.0]])
def test_data_without_information_fail(method, data):
    assert fit(method, VASICEK, {}, [data], 1.0).failure[0] == Failure.DEGENERATE


def test_bad_input_is_refused():
    with pytest.raises(RedriftError, match="Give poisson_rate"):
        make_estimator("poisson-qle", OU)
    with pytest.raises(RedriftError, match="positive number"):
        make_estimator("poisson-qle", OU, poisson_rate=0)
    assert "Ornstein" in type(make_estimator("poisson-qle", OU, poisson_rate=1)).objection(
        as_model("cir"), {}
    )
