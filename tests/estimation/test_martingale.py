"""The estimators against the equations of Bibby and Sørensen (1995), written out in NumPy."""

import numpy as np
import pytest
from scipy.linalg import expm, logm
from scipy.optimize import brentq, fsolve

from redrift.errors import Failure, RedriftError
from redrift.estimation.equations.simulated_moments import simulated_moments
from redrift.estimation.registry import make_estimator
from redrift.estimation.shared.batches import transition_rows
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.random.draws import normals
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

SQUARE_ROOT = Model("alpha + theta*x", "sigma*sqrt(x)", POSITIVE)
HYPERBOLIC = as_model("hyperbolic")


def draw(model, values, n, dt, count, x0):
    streams = Streams.root(1).numbered(range(count))
    sampler = Sampler(model, n, dt, scheme="taylor-1.5" if model is HYPERBOLIC else None)
    return sampler.draw(np.array(values, float), streams, np.array(x0, float))


def weighted_line(x, y):
    """Intercept and slope of y on x with weights 1/x."""
    return np.polynomial.polynomial.polyfit(x, y, 1, w=x**-0.5)


@pytest.mark.parametrize(("n", "dt"), [(4, 0.5), (200, 2.0)])
def test_square_root_estimates_are_the_closed_forms_and_exist_where_2_18_is_positive(n, dt):
    paths = draw(SQUARE_ROOT, [10, -1, 1], n, dt, 200, [10])
    shift, factor = np.array([weighted_line(x[:-1], x[1:]) for x in paths.array()[..., 0]]).T
    euler = make_estimator("discretised", SQUARE_ROOT, {"sigma": 1})(paths)
    assert euler.values[:, :2] == pytest.approx(np.c_[shift, factor - 1] / dt)
    result, exists = make_estimator("martingale", SQUARE_ROOT, {"sigma": 1})(paths), factor > 0
    assert not exists.all()
    assert (result.failure == np.where(exists, Failure.NONE, Failure.NEGATIVE_AUTOCORRELATION)).all()
    theta = np.log(factor[exists]) / dt
    assert result.values[exists, :2] == pytest.approx(
        np.c_[theta * shift[exists] / (factor[exists] - 1), theta]
    )


def test_the_optimal_function_of_example_2_2():
    paths = draw(SQUARE_ROOT, [10, -1, 1], 200, 1.0, 3, [10])

    def optimal(point, x, y):
        (alpha, theta), e = point, np.exp(point[1])
        phi = ((alpha + 2 * theta * x) * e**2 - 2 * (alpha + theta * x) * e + alpha) / (2 * theta**2)
        scaled = (y - x * e + alpha / theta * (1 - e)) / phi
        return [
            np.sum((e - 1) / theta * scaled),
            (e * (x + alpha / theta) + alpha / theta**2 * (1 - e)) @ scaled,
        ]

    expected = [fsolve(optimal, [10, -1], (x[:-1], x[1:]), xtol=1e-11) for x in paths.array()[..., 0]]
    result = make_estimator("martingale-optimal", SQUARE_ROOT, {"sigma": 1})(paths)
    assert result.values[:, :2] == pytest.approx(np.array(expected), rel=1e-7)


@pytest.mark.check
def test_a_parameter_in_both_drift_and_diffusion_and_its_bracket():
    model = Model("-theta*x", "sqrt(theta + x**2)", bounds={"theta": POSITIVE})
    paths = draw(model, [10], 300, 0.1, 1, [0])
    x, y = paths.array()[0, :-1, 0], paths.array()[0, 1:, 0]

    def phi(t):
        return x**2 * np.exp(-0.2 * t) * np.expm1(0.1) + t / (2 * t - 1) * (1 - np.exp(0.1 - 0.2 * t))

    functions = {
        "discretised": lambda t: np.sum(x / (t + x**2) * (y - x + 0.1 * t * x)),
        "martingale": lambda t: np.sum(x / (t + x**2) * (y - x * np.exp(-0.1 * t))),
        "martingale-optimal": lambda t: np.sum(x / phi(t) * (y - x * np.exp(-0.1 * t))),
    }
    for method, function in functions.items():
        root = brentq(function, 1, 50)
        for bracket in (None, (root - 0.01, np.inf)):
            assert make_estimator(method, model, bracket=bracket)(paths).values[0, 0] == pytest.approx(root)
        assert make_estimator(method, model, bracket=(0, root - 0.01))(paths).failure[0] == Failure.NO_ROOT


def test_no_root_is_taken_where_the_mean_has_forgotten_the_start():
    model = Model("-theta*x", "sqrt(theta + x**2)", bounds={"theta": POSITIVE})
    result = make_estimator("martingale-optimal", model)(draw(model, [10], 100, 0.5, 500, [0]))
    theta = result.values[result.failure == Failure.NONE, 0]
    assert len(theta) > 200
    assert np.exp(-0.5 * theta).min() > np.finfo(float).eps


def test_unequal_steps_solve_equation_6_of_ades_dion_and_macgibbon():
    d, ou = np.random.default_rng(3).exponential(1.0, 300), as_model("ou")
    paths = draw(ou, [0.5, 1], 300, d, 1, [0])
    x, y = paths.array()[0, :-1, 0], paths.array()[0, 1:, 0]
    root = brentq(
        lambda t: np.sum(d * x * np.exp(-t * d) / -np.expm1(-2 * t * d) * (y - x * np.exp(-t * d))), 0.1, 3
    )
    sigma = np.sqrt(np.mean((y - x * np.exp(-root * d)) ** 2 * 2 * root / -np.expm1(-2 * root * d)))
    assert make_estimator("martingale-optimal", ou)(paths).values[0] == pytest.approx([root, sigma])


def test_the_second_order_function_keeps_the_root_2_16_where_its_weight_changes_sign():
    ou = as_model("ou")
    paths = draw(ou, [1.3, 1], 300, 1.0, 20, [0])
    x, y = paths.array()[:, :-1, 0], paths.array()[:, 1:, 0]
    result = make_estimator("martingale-second-order", ou, {"sigma": 1})(paths)
    assert result.values[:, 0] == pytest.approx(-np.log((x * y).sum(axis=1) / (x * x).sum(axis=1)))


def test_units_rescale_the_estimates_and_the_sandwich_matches_their_spread():
    cir = as_model("cir")
    paths = draw(cir, [1, 0.05, 0.15], 1500, 0.25, 600, [0.05])
    estimator = make_estimator("martingale", cir)
    values = estimator(paths).values
    percent = estimator(Paths.from_array(100 * paths.array()[:5], 0.25)).values
    assert percent == pytest.approx(values[:5] * [1, 100, 10])
    errors = np.sqrt(np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.1)


def hyperbolic_moments(x, theta, noise, dt):
    """(4.1) and (4.2) by the scheme of Example 4.3, with σ = ½. `noise` is (transitions, m, N, 2)."""
    h, y = dt / noise.shape[2], x[:, None]
    for u, v in noise.transpose(2, 3, 0, 1):
        w, z, r = np.sqrt(h) * u, h**1.5 * (u - v / np.sqrt(3)) / 2, np.sqrt(1 + y**2)
        y = y + theta * (h * y / r + h**2 * y / (2 * r**4) * (theta - 0.375 / r) + 0.5 * z / r**3) + 0.5 * w
    return y.mean(axis=1), y.var(axis=1)


@pytest.mark.parametrize("method", ["martingale", "martingale-optimal", "martingale-second-order"])
def test_simulated_moments_give_the_roots_of_example_2_3(method):
    paths = draw(HYPERBOLIC, [-1, 0.5], 150, 0.25, 3, [0])
    x, y = paths.array()[1, :-1, 0], paths.array()[1, 1:, 0]
    noise = normals(paths.streams[1:2].named("moments").numbered(range(150)), 80).reshape(150, 10, 4, 2)

    def function(theta):
        (mean, variance), r = hyperbolic_moments(x, theta, noise, 0.25), np.sqrt(1 + x**2)
        weights = {
            "martingale": x / r,
            "martingale-optimal": (hyperbolic_moments(x, theta + 1e-6, noise, 0.25)[0] - mean) / variance,
            "martingale-second-order": (x / r + 0.25 * (theta * x / r**4 - 0.1875 * x / r**5)) / variance,
        }
        return weights[method] @ (y - mean)

    estimator = make_estimator(method, HYPERBOLIC, {"sigma": 0.5}, draws=10, substeps=4)
    theta = estimator(paths).values[1, 0]
    assert theta == pytest.approx(brentq(function, -3, 0), abs=5e-4)
    assert estimator(paths.select(np.array([1]))).values[0, 0] == theta


def test_simulated_moments_with_a_free_sigma_are_centred_and_have_the_right_errors():
    paths = draw(HYPERBOLIC, [-1, 0.5], 400, 0.5, 150, [0])
    estimator = make_estimator("martingale", HYPERBOLIC, draws=4, substeps=4)
    values = estimator(paths).values
    assert (abs(np.median(values, axis=0) - [-1, 0.5]) < 0.4 * values.std(axis=0)).all()
    errors = np.sqrt(np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.2)


def test_simulated_variances_find_an_exponent_on_its_ridge():
    ckls = as_model("ckls")
    paths = draw(ckls, [1, 0.05, 0.8, 1.2], 400, 0.2, 32, [0.05])
    gamma = make_estimator("martingale-optimal", ckls, substeps=4)(paths).values[:, 3]
    assert gamma.mean() == pytest.approx(1.2, abs=4 * gamma.std() / np.sqrt(32))


def test_simulated_moments_of_two_states_tend_to_the_matrix_exponential():
    model = Model(["-k*u", "u - v"], ["1", "1"], states=["u", "v"])
    rows = transition_rows(Paths.from_array([[[1, 2], [0, 0]]], 0.5), np.array([2.0]))
    mean, covariance = simulated_moments(model, rows, Streams.root(1), "euler", 20_000, 50)
    flows = [expm(np.array([[-2, 0], [1, -1]]) * t) for t in (*np.arange(0.005, 0.5, 0.01), 0.5)]
    assert mean[0] == pytest.approx(flows[-1] @ [1, 2], abs=0.02)
    assert covariance[0] == pytest.approx(0.01 * sum(flow @ flow.T for flow in flows[:-1]), abs=0.015)


@pytest.mark.parametrize("method", ["martingale", "martingale-optimal"])
def test_a_full_linear_drift_gives_the_logarithm_of_the_vector_autoregression(method):
    model = Model(["a*u + b*v", "c*u + d*v"], ["1", "2"], states=["u", "v"])
    paths = draw(model, [-1, 0.3, -0.5, -0.7], 300, 0.4, 2, [0, 0])
    expected = [logm(np.linalg.lstsq(x[:-1], x[1:])[0].T).ravel() / 0.4 for x in paths.array()]
    assert make_estimator(method, model)(paths).values == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("method", ["discretised", "martingale", "martingale-optimal"])
def test_a_constant_series_or_a_gap_fails_alone(method):
    x = draw(SQUARE_ROOT, [10, -1, 1], 100, 0.5, 1, [10]).array()[0, :, 0]
    paths = Paths.from_array([np.full(101, 3.0), np.where(np.arange(101) == 9, np.nan, x), x], 0.5)
    result = make_estimator(method, SQUARE_ROOT, {"sigma": 1})(paths)
    assert result.failure.tolist() == [Failure.DEGENERATE, Failure.DEGENERATE, Failure.NONE]
    assert np.isnan(result.values[:2, :2]).all()


@pytest.mark.parametrize(
    ("model", "fixed", "options", "message"),
    [
        (SQUARE_ROOT, {}, {"bracket": (0, 1)}, "one drift parameter"),
        (SQUARE_ROOT, {"theta": -1}, {"bracket": (1, 0)}, "low < high"),
        (Model("-k*x", "1", bounds={"k": POSITIVE}), {}, {"bracket": (-2, -1)}, "overlap"),
        (HYPERBOLIC, {}, {"draws": 1}, "draws must be"),
        (HYPERBOLIC, {}, {"substeps": 0.5}, "substeps must be"),
        (HYPERBOLIC, {}, {"scheme": "exact"}, "Use euler"),
    ],
)
def test_bad_options_are_refused(model, fixed, options, message):
    with pytest.raises(RedriftError, match=message):
        make_estimator("martingale", model, fixed, **options)
