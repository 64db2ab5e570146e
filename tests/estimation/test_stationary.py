from functools import cache

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from redrift.errors import Failure, RedriftError
from redrift.estimation.methods.uniform_distance import UniformDistance, curves
from redrift.estimation.registry import make_estimator
from redrift.estimation.stationary.kernel_variance import kernel_variance
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.paths.batch import Paths

CKLS = Model("alpha + beta*x", "sigma*x**gamma", POSITIVE)
TRUTH = np.array([0.04, -0.6, 0.2, 0.75])
DRIFT = {"alpha": 0.04, "beta": -0.6}
METHODS = ["uniform-distance", "stationary-likelihood"]


@cache
def ckls_data(count=200):
    rng, x, rows = np.random.default_rng(4), np.full(count, 0.067), []
    for _ in range(500):
        for noise in rng.normal(0, 0.1**0.5, (10, count)):
            x = x + (0.04 - 0.6 * x) * 0.1 + 0.2 * x**0.75 * noise
        rows.append(x)
    return np.transpose(rows)


def fit(method, data, fixed=None, model=CKLS, **options):
    return make_estimator(method, model, fixed, **options)(Paths.from_array(np.atleast_2d(data), 1.0))


def closed_form_f(x, alpha, beta, sigma, gamma):
    """The formula of §5, centred at the drift's zero."""

    def exponent(x):
        rise, fall = 1 - 2 * gamma, 2 - 2 * gamma
        return 2 * (alpha * x**rise / rise + beta * x**fall / fall) / sigma**2

    peak, u = exponent(-alpha / beta), np.exp(np.linspace(-9, 3, 1500))
    mass = np.trapezoid(np.exp(exponent(u) - peak) / (sigma * u**gamma) ** 2 * u, np.log(u))
    return np.exp(exponent(x) - peak) / mass


def step_functions(sample, alpha, beta):
    """Each curve before the least observation and at each one, from (9) and (10)."""
    b, below = alpha + beta * sample, sample <= np.append(0, np.sort(sample))[:, None]
    left, right, share = 2 * (below * b).mean(axis=1), -2 * (~below * b).mean(axis=1), below @ b**2 / (b @ b)
    return {"left": left, "right": right, "combined": (1 - share) * left + share * right}


def criterion(method, sample, alpha, beta, curve="combined"):
    x, hat = np.sort(sample), step_functions(sample, alpha, beta)[curve]

    def evaluate(sigma, gamma):
        f = closed_form_f(np.append(x, -alpha / beta), alpha, beta, sigma, gamma)
        if method == "stationary-likelihood":
            return -np.log(f[:-1] / (sigma * x**gamma) ** 2).mean()
        n0 = abs(hat[np.searchsorted(x, -alpha / beta)] - f[-1])
        return max(n0, abs(hat[1:] - f[:-1]).max(), abs(hat[:-1] - f[:-1]).max(), abs(hat[[0, -1]]).max())

    return evaluate


@pytest.mark.parametrize("method", METHODS)
def test_no_point_of_a_brute_force_profile_beats_the_estimate(method):
    data = ckls_data()[:3]
    for sample, (alpha, beta, sigma, gamma) in zip(data, fit(method, data).values, strict=True):
        slope, intercept = np.polyfit(sample[:-1], sample[1:], 1)
        assert [beta, -alpha / beta] == pytest.approx([np.log(slope), intercept / (1 - slope)], rel=1e-9)
        evaluate = criterion(method, sample, alpha, beta)
        profile = [
            optimize.minimize_scalar(evaluate, args=(g,), bounds=(0.05, 0.6), options={"xatol": 1e-9}).fun
            for g in (*np.linspace(0.51, 0.99, 25), gamma - 0.002, gamma + 0.002)
        ]
        assert evaluate(sigma, gamma) < min(profile) + 1e-6 * abs(min(profile))


@pytest.mark.parametrize("curve", ["combined", "left", "right"])
def test_gamma_alone_minimises_the_distance_to_the_chosen_curve(curve):
    data = ckls_data()[:3, :100]
    values = fit("uniform-distance", data, DRIFT | {"sigma": 0.2}, curve=curve).values
    for sample, gamma in zip(data, values[:, 3], strict=True):
        evaluate = criterion("uniform-distance", sample, 0.04, -0.6, curve)
        assert evaluate(0.2, gamma) <= min(evaluate(0.2, g) for g in np.linspace(0.51, 0.99, 300)) * (
            1 + 1e-5
        )


@pytest.mark.parametrize("method", METHODS)
def test_units_and_the_batch_do_not_matter(method):
    data = ckls_data()[:4]
    values = fit(method, data).values
    alpha, beta, sigma, gamma = values[2]
    assert (fit(method, data[2]).values == values[2]).all()
    expected = [100 * alpha, beta, sigma * 100 ** (1 - gamma), gamma]
    assert fit(method, 100 * data[2]).values[0] == pytest.approx(expected, rel=1e-4)


def test_likelihood_of_a_gaussian_law_has_its_closed_form():
    sample = np.random.default_rng(5).normal(3, 2, 300)
    values = fit("stationary-likelihood", sample, {"kappa": 0.7, "alpha": 3}, as_model("vasicek")).values
    assert values[0, 2] ** 2 == pytest.approx(2 * 0.7 * np.mean((sample - 3) ** 2), rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
def test_a_drift_with_three_zeros(method):
    x = np.linspace(-3, 3, 200_001)
    mass = np.exp((x**2 - x**4 / 2) / 0.8**2).cumsum()
    quantiles = np.interp((np.arange(50_000) + 0.5) / 50_000, mass / mass[-1], x)
    assert fit(method, quantiles, model=Model("x - x**3", "s")).values[0, 0] == pytest.approx(0.8, rel=2e-3)


@pytest.mark.parametrize("method", METHODS)
def test_failures_give_their_reason(method):
    sample = ckls_data()[0]
    bound = fit(method, sample, ranges={"gamma": (0.5, 0.52)})
    assert bound.failure[0] == Failure.ON_BOUND
    assert np.isfinite(bound.values[0, :2]).all() and np.isnan(bound.values[0, 2:]).all()
    data = [np.ones(500), np.append(sample[1:], 0), 2 + (-1) ** np.arange(500) + sample]
    reasons = [Failure.DEGENERATE, Failure.REACHED_BOUNDARY, Failure.NEGATIVE_AUTOCORRELATION]
    assert list(fit(method, data).failure) == reasons
    assert fit(method, sample, {"kappa": -1.0}, as_model("ou")).failure[0] == Failure.OUT_OF_RANGE


@pytest.mark.parametrize(
    ("model", "values", "law"),
    [
        (as_model("ou"), [2, 0.3], stats.norm(0, 0.15)),
        (as_model("cir"), [1, 0.5, 1.2], stats.gamma(1 / 1.44, scale=0.72)),
        (Model("-x", "s*sqrt(1 + x**2)"), [1], stats.t(3, scale=3**-0.5)),
        (Model("0.25 - x", "s*sqrt(x*(1 - x))", (0, 1)), [0.5], stats.beta(2, 6)),
        (Model("-1 - x", "s*sqrt(-x)", (-np.inf, 0)), [1], stats.pearson3(-(2**0.5), -1, 0.5**0.5)),
    ],
)
def test_f_is_the_variance_times_a_known_stationary_density(model, values, law):
    result = curves(model, values, law.rvs(200, random_state=6))
    noise = model.diffusion[0].subs(dict(zip(model.parameter_symbols, values, strict=True)))
    variance = np.array([float(noise.subs(model.state_symbols[0], x)) ** 2 for x in result.x[::20]])
    assert result.f[::20] == pytest.approx(variance * law.pdf(result.x[::20]), abs=2e-5 * result.f.max())


def test_curves_follow_9_and_10():
    sample = ckls_data()[0, :100]
    result, expected = curves(CKLS, TRUTH, sample), step_functions(sample, 0.04, -0.6)
    level = np.searchsorted(np.sort(sample), result.x, side="right")
    for curve, name in zip(result[1:4], ("left", "right", "combined"), strict=True):
        assert curve == pytest.approx(expected[name][level], abs=1e-15)
    assert result.f == pytest.approx(closed_form_f(result.x, *TRUTH), rel=1e-4, abs=1e-8)


def test_kernel_variance_follows_2_and_nears_the_truth():
    sample, x = ckls_data()[0], np.array([0.07, 0.05, 0.1])
    kde = stats.gaussian_kde(sample, 1.06 * 500**-0.2)
    expected = [
        2 * integrate.quad(lambda u: (0.04 - 0.6 * u) * kde(u)[0], 0, end)[0] / kde(end)[0] for end in x
    ]
    assert kernel_variance(CKLS, TRUTH, sample, x) == pytest.approx(expected, rel=1e-6)
    assert kernel_variance(CKLS, TRUTH, ckls_data()[:40].ravel(), x) == pytest.approx(0.04 * x**1.5, rel=0.15)
    assert np.isnan(kernel_variance(CKLS, TRUTH, sample, [-1, 50])).all()


def test_moments_solve_the_four_equations_and_keep_values_out_of_range():
    data = ckls_data()
    result = fit("moments", data, ranges={"gamma": (0.5, 1)})
    alpha, beta, sigma, gamma = result.values.T[..., None]
    x = data[:, :-1]
    error = np.diff(data) - alpha - beta * x
    excess = error**2 - sigma**2 * x ** (2 * gamma)
    assert abs(np.sum([error, error * x, excess, excess * x], axis=2)).max() < 1e-11
    outside = (gamma[:, 0] < 0.5) | (gamma[:, 0] > 1)
    assert outside.any() and (result.failure == np.where(outside, Failure.OUT_OF_RANGE, Failure.NONE)).all()
    percent = fit("moments", 100 * data[0]).values[0]
    assert percent == pytest.approx(result.values[0] * [100, 1, 100 ** (1 - gamma[0, 0]), 1], rel=1e-8)
    assert list(fit("moments", [[1.0, 1.0, 1.0], [1.0, 2.0, 2.5]]).failure) == [Failure.DEGENERATE] * 2


@pytest.mark.parametrize("fixed", [{}, {"sigma": 0.1}, {"gamma": 0.5}])
def test_moments_have_the_stated_spread(fixed):
    paths, estimator = Paths.from_array(ckls_data(), 1.0), make_estimator("moments", CKLS, fixed)
    values = estimator(paths).values
    errors = np.sqrt(np.diagonal(estimator.covariance(paths, values), axis1=1, axis2=2))
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.2, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (CKLS, {"curve": "middle"}, "curve must be"),
        (CKLS, {"ranges": (0.5, 1)}, "must map names"),
        (CKLS, {"ranges": {"sigma": (0, 1)}}, "takes no range"),
        (CKLS, {"ranges": {"gamma": (1, 0.5)}}, "low < high"),
        (Model("-x", "s*sqrt(1 + c*x**2)"), {}, "c needs a finite range"),
    ],
)
def test_bad_options_are_refused(model, options, message):
    with pytest.raises(RedriftError, match=message):
        UniformDistance(model, {}, **options)
