import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg, stats

from redrift import RedriftError, log_density, simulate
from redrift.laws.choice import exact_law
from redrift.laws.exact import square_root
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.matrices import exponentials, exponentials_at_once
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions

CIR = as_model("cir")
SEASONAL = Model("k*(c*cos(2*pi*t) - x)", "s")


def exact_log_density(model, values, x0, x, dt):
    """Ask the law itself, since `log_density` refuses points on an edge or beyond it."""
    x0, x, dt = np.array(np.broadcast_arrays(x0, x, dt), float)
    data = Transitions(x0.reshape(1, -1), x.reshape(1, -1), np.zeros(x.size), dt.ravel())
    with np.errstate(all="ignore"):
        return exact_law(model).log_density(data, np.array([values], float)).reshape(x.shape)


def cir_log_density(order, slope, log_variance, x, y, dt):
    c = 2 * slope / (mpmath.exp(log_variance) * mpmath.expm1(slope * dt))
    u, w = c * x * mpmath.exp(slope * dt), c * y
    bessel = mpmath.besseli(order, 2 * mpmath.sqrt(u * w), maxterms=10**6)
    return mpmath.log(c * bessel) - u - w + order / 2 * mpmath.log(w / u)


@pytest.mark.parametrize(
    ("values", "x", "dt", "expected"),
    [([3, 2, 0.05], 2, 1, 2.62732324), ([1, 0.09, 0.03], 0.09, 1 / 12, 5.07505976)],
)
def test_cir_where_bessel_terms_overflow(values, x, dt, expected):
    assert exact_log_density(CIR, values, x, x, dt) == pytest.approx(expected, abs=1e-8)


def test_cir_matches_mpmath_across_orders_of_magnitude():
    rng = np.random.default_rng(0)
    for kappa, alpha, sigma, x, y, dt in 10 ** rng.uniform(
        [-9, -2, -1, -9, -3, -2], [3, 0, 1, 0, 0, 1], (200, 6)
    ):
        with mpmath.workdps(40):
            order = mpmath.mpf(2) * kappa * alpha / sigma**2 - 1
            if order < -1 + 1e-6:  # A double holds few digits of ν + 1.
                continue
            expected = cir_log_density(order, mpmath.mpf(-kappa), 2 * mpmath.log(sigma), x, y, dt)
        actual = exact_log_density(CIR, [kappa, alpha, sigma], x, y, dt)
        assert actual == pytest.approx(float(expected), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    "point", [(-0.9, -0.1, -1.0), (2.5, -0.5, -2.0), (3.0, 0.3, -2.6), (40.0, -9.0, -2.0), (4.0, 1e-7, -6.0)]
)
def test_cir_derivatives_match_mpmath(point):
    paths = Paths.from_array([[0.1, 0.12]], 0.2)
    _, gradient, hessian = square_root.derivatives(paths, np.arange(1), np.array([point]))

    def derivative(orders):
        return float(mpmath.diff(lambda *p: cir_log_density(*p, 0.1, 0.12, 0.2), point, orders.tolist()))

    axes = np.eye(3, dtype=int)
    np.testing.assert_allclose(gradient[0], [derivative(axis) for axis in axes], rtol=1e-9)
    np.testing.assert_allclose(hessian[0], [[derivative(a + b) for a in axes] for b in axes], rtol=1e-8)


def test_cir_at_and_beyond_zero():
    kappa, alpha, sigma = values = 0.1, 0.1, 0.5
    gamma = stats.gamma(2 * kappa * alpha / sigma**2, scale=-(sigma**2) * np.expm1(-kappa) / (2 * kappa))
    assert exact_log_density(CIR, values, 0, 0.1, 1) == pytest.approx(gamma.logpdf(0.1))
    assert exact_log_density(CIR, values, 0.1, -1, 1) == -np.inf
    absorbed = exact_log_density(Model("-k*x", "s*sqrt(x)", POSITIVE), [kappa, sigma], 0.1, 0.2, 1)
    assert absorbed == pytest.approx(float(cir_log_density(-1, -kappa, 2 * np.log(sigma), 0.1, 0.2, 1)))


def test_vasicek_and_geometric_motion_match_scipy():
    x, dt = np.array([[0.5], [2.0]]), np.array([0.1, 1, 3])
    normal = stats.norm(1 + 0.5 * np.exp(-0.7 * dt), 0.3 * np.sqrt(-np.expm1(-1.4 * dt) / 1.4))
    actual = exact_log_density(as_model("vasicek"), [0.7, 1, 0.3], 1.5, x, dt)
    np.testing.assert_allclose(actual, normal.logpdf(x))
    lognormal = stats.lognorm(0.3 * np.sqrt(dt), scale=1.5 * np.exp((0.1 - 0.3**2 / 2) * dt))
    actual = exact_log_density(Model("m*x", "s*x", POSITIVE), [0.1, 0.3], 1.5, x - 1, dt)
    np.testing.assert_allclose(actual, lognormal.logpdf(x - 1))


def test_bivariate_ou_matches_quadrature():
    slope, level, noise = -np.array([[0.5, 0], [0.3, 0.5]]), np.array([1, 2]), np.diag([0.2, 0.4]) ** 2
    x0, x, steps = np.array([1.2, 1.7]), np.array([1.0, 1.9]), [0.5, 2]
    params = dict(zip(as_model("bivariate-ou").parameters, [0.5, 1, 0.3, 0.5, 2, 0.2, 0.4], strict=True))
    actual = log_density("bivariate-ou", params, x0, x, steps)
    for density, dt in zip(actual, steps, strict=True):
        covariance, _ = integrate.quad_vec(
            lambda s: linalg.expm(slope * s) @ noise @ linalg.expm(slope.T * s), 0, dt
        )
        mean = level + linalg.expm(slope * dt) @ (x0 - level)
        assert density == pytest.approx(stats.multivariate_normal(mean, covariance).logpdf(x))


@pytest.mark.parametrize("name", ["ckls", "hyperbolic", "bivariate-feller"])
def test_other_models_have_none(name):
    assert exact_law(as_model(name)) is None


@pytest.mark.parametrize("dt", [0.3, 10, 150])
def test_a_step_may_span_many_seasons(dt):
    k, c, s, w = 0.1, 5, 0.1, 2 * np.pi
    mean = k * c * (k * np.cos(w * dt) + w * np.sin(w * dt) - k * np.exp(-k * dt)) / (k**2 + w**2)
    expected = stats.norm.logpdf(0.1, mean, s * np.sqrt(-np.expm1(-2 * k * dt) / (2 * k)))
    assert log_density(SEASONAL, {"k": k, "c": c, "s": s}, 0, 0.1, dt) == pytest.approx(expected, abs=1e-8)


def test_too_many_seasons_in_a_step_give_no_density():
    with pytest.raises(RedriftError, match="no density"):
        log_density(SEASONAL, {"k": 1e-4, "c": 5, "s": 0.1}, 0, 0.1, 5000)


def test_both_matrix_exponentials_agree_whatever_the_units():
    rng = np.random.default_rng(0)
    matrices, units = rng.normal(size=(50, 3, 3)) * 10 ** rng.uniform(-6, 1, (50, 1, 1)), [1, 1e-6, 1e6]
    scales = np.divide.outer(units, units)
    expected = exponentials(matrices)
    sizes = abs(expected).max(axis=(1, 2), keepdims=True)
    np.testing.assert_allclose(
        exponentials_at_once(matrices * scales) / scales / sizes, expected / sizes, atol=1e-11
    )


@pytest.mark.parametrize(
    ("model", "values"),
    [("vasicek", [0.7, 1, 0.3]), ("cir", [0.7, 1, 0.6]), ("gbm", [0.1, 0.3]), (SEASONAL, [0.5, 2, 0.3])],
)
def test_a_laws_draws_density_distribution_and_moments_agree(model, values):
    model, dt = as_model(model), 0.8
    ends = exact_law(model).ahead(np.array(values, float), np.array([1.5]), 0.0, dt, 1)
    x = np.linspace(ends.quantile(1e-9).item(), ends.quantile(1 - 1e-9).item(), 4001)
    density = np.exp(exact_log_density(model, values, 1.5, x, dt))
    assert integrate.simpson(density * x, x=x) == pytest.approx(ends.mean.item(), rel=1e-6)
    variance = integrate.simpson(density * (x - ends.mean.item()) ** 2, x=x)
    assert variance == pytest.approx(ends.covariance.item(), rel=1e-5)
    cdf = integrate.cumulative_simpson(density, x=x, initial=0)
    assert stats.norm.cdf(ends.scores(x[None, 1000:1001]).item()) == pytest.approx(cdf[1000], abs=1e-6)
    params = dict(zip(model.parameters, values, strict=True))
    drawn = simulate(model, params, n=1, dt=dt, x0=1.5, paths=4000, seed=1)[:, 1]
    assert stats.kstest(drawn, lambda y: np.interp(y, x, cdf)).pvalue > 0.01
