"""The grid law against exact laws and their transforms."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from redrift import Model, RedriftWarning, fit, log_density, simulate
from redrift.laws.choice import exact_law
from redrift.laws.grid.law import GridLaw
from redrift.models.catalog import as_model
from redrift.paths.transitions import Transitions

CIR, CKLS = as_model("cir"), as_model("ckls")
ABSORBED = Model("-k*x", "s*x**g", (0, math.inf))


def moves(start, end, dt):
    start, end, dt = np.array(np.broadcast_arrays(*map(np.atleast_1d, (start, end, dt))), float)
    return Transitions(start[None], end[None], np.zeros(len(dt)), dt)


def cir_path(shape, dt, n=2000, seed=1):
    """Return a path with κ = α = 1 and this shape 2κα/σ², its σ and steps, and its exact log densities."""
    params = {"kappa": 1, "alpha": 1, "sigma": math.sqrt(2 / shape)}
    steps = np.full(n, dt) if dt else np.random.default_rng(seed).exponential(1, n)
    x = simulate("cir", params, times=np.append(0, steps.cumsum()), seed=seed)[0]
    return x, params["sigma"], steps, log_density("cir", params, x[:-1], x[1:], steps)


def check(model, values, data, exact, tolerance=0.01):
    """Require the log-likelihood to be right, and each density's estimate of its error to be honest."""
    law, values = GridLaw(as_model(model)), np.array(values, float)
    errors = law.log_density(data, values[None])[0] - exact
    assert abs(errors.sum()) < tolerance
    assert (abs(errors) <= 2 * abs(law.errors(data, values)) + 1e-4).all()
    assert law.error(data, values) < 10 * tolerance


@pytest.mark.parametrize("dt", [0.002, 0.1, 3, None], ids=str)
@pytest.mark.parametrize("shape", [100, 3, 0.3])
def test_cir_at_any_step_whether_or_not_it_reaches_zero(shape, dt):
    x, sigma, steps, exact = cir_path(shape, dt)
    check(CKLS, [1, 1, sigma, 0.5], moves(x[:-1], x[1:], steps), exact)


@pytest.mark.slow
@pytest.mark.parametrize("dt", [0.001, 0.02, 0.1, 0.3, 1, 3, 10, None], ids=str)
@pytest.mark.parametrize("shape", [1000, 30, 5, 1.5, 1, 0.5, 0.1])
@pytest.mark.parametrize("seed", [2, 3])
def test_cir_widely(shape, dt, seed):
    x, sigma, steps, exact = cir_path(shape, dt, seed=seed)
    check(CKLS, [1, 1, sigma, 0.5], moves(x[:-1], x[1:], steps), exact)


@pytest.mark.parametrize(
    ("model", "transform", "log_slope"),
    [
        ("three-halves", lambda x: 1 / x, lambda x: -2 * np.log(x)),
        (Model("k*(-m - x)", "s*sqrt(-x)", (-math.inf, 0)), lambda x: -x, np.zeros_like),
        (Model("k*(m - x)", "s*sqrt(x - c)"), lambda x: x + 1e4, np.zeros_like),
        (Model("k*(m - x)", "s*sqrt(abs(x))"), lambda x: x, np.zeros_like),
    ],
    ids=["reciprocal", "upper edge", "implied edge", "undeclared edge"],
)
def test_transforms_of_cir(model, transform, log_slope):
    x, s, _, exact = cir_path(4, 1.0, n=500)
    y, names = transform(x), as_model(model).parameters
    values = {"kappa": 1 - s * s, "alpha": 1 / (1 - s * s), "sigma": s, "k": 1, "s": s, "c": 1e4}
    values["m"] = 1 + 1e4 * ("c" in names)
    check(model, [values[name] for name in names], moves(y[:-1], y[1:], 1), exact - log_slope(x[1:]))


@pytest.mark.parametrize(("origin", "unit"), [(0, 1), (1e4, 1), (0, 1e-6), (-3e9, 1e6)])
def test_a_line_in_any_units_with_no_closed_lamperti_transform_needed(origin, unit):
    """The process is origin + unit · sinh(Z), for an Ornstein–Uhlenbeck process Z."""
    root = "sqrt(w**2 + (x - m)**2)"
    model = Model(f"s**2*(x - m)/2 - k*{root}*log((x - m + {root})/w)", f"s*{root}")
    z = simulate("ou", {"kappa": 1, "sigma": 1}, n=500, dt=1, seed=1)[0]
    exact = stats.norm.logpdf(z[1:], z[:-1] / math.e, math.sqrt(-math.expm1(-2) / 2))
    x, values = origin + unit * np.sinh(z), {"s": 1, "k": 1, "m": origin, "w": unit}
    row = [values[name] for name in model.parameters]
    check(model, row, moves(x[:-1], x[1:], 1), exact - np.log(unit * np.cosh(z[1:])))


@pytest.mark.parametrize("sigma", [0.4, 2.0])
def test_an_interval_against_jacobis_polynomials(sigma):
    a, b, degrees = 2 * 0.3 / sigma**2, 2 * 0.7 / sigma**2, np.arange(40)[:, None]
    x = np.random.default_rng(0).beta(a, b, 201).clip(1e-12, 1 - 1e-12)
    nodes, weights = special.roots_jacobi(50, b - 1, a - 1)
    norms = special.eval_jacobi(degrees, b - 1, a - 1, nodes) ** 2 @ weights / weights.sum()
    polynomials = special.eval_jacobi(degrees, b - 1, a - 1, 2 * x - 1)
    decay = np.exp(-0.7 * degrees * (1 + sigma**2 * (degrees - 1) / 2)) / norms[:, None]
    exact = np.log((decay * polynomials[:, :-1] * polynomials[:, 1:]).sum(axis=0))
    check("jacobi", [1, 0.3, sigma], moves(x[:-1], x[1:], 0.7), exact + stats.beta.logpdf(x[1:], a, b))


def test_a_wall_reflects():
    x, y = np.random.default_rng(0).exponential(1, (2, 100))
    exact = np.logaddexp(stats.norm.logpdf(y, x), stats.norm.logpdf(y, -x))
    check(Model("0", "s", (0, math.inf)), [1], moves(x, y, 1), exact)


def test_an_edge_without_drift_or_noise_absorbs():
    data = moves(np.repeat([1e-9, 0.01, 0.5], 3), np.tile([1e-12, 0.1, 2], 3), 1)
    exact = exact_law(Model("-k*x", "s*sqrt(x)", (0, math.inf))).log_density(data, np.array([[0.5, 1.0]]))[0]
    check(ABSORBED, [0.5, 1, 0.5], data, exact)
    ends = GridLaw(ABSORBED).ahead(np.array([0.5, 1, 0.5]), np.array([0.5]), 0.0, 1.0, 1)
    assert ends.below(np.zeros(1)) == pytest.approx(math.exp(-0.5 / math.expm1(0.5)), abs=1e-4)
    assert (ends.mean.item(), ends.quantile(0.3).item()) == pytest.approx((0.5 * math.exp(-0.5), 0), abs=1e-5)


def test_a_drift_that_jumps():
    """Karatzas and Shreve's density of a Brownian motion that is pushed towards zero at a constant speed."""
    rng = np.random.default_rng(0)
    x, y, k = rng.uniform(0.01, 1.5, 100), rng.laplace(0, 0.4, 100), 1.3
    direct = stats.norm.pdf(x - y - k) * np.where(y > 0, 1, np.exp(2 * k * y))
    exact = np.log(direct + k * np.exp(-2 * k * abs(y)) * stats.norm.sf(x + abs(y) - k))
    check(Model("-k*x/abs(x)", "s"), [k, 1], moves(x, y, 1), exact)


@pytest.mark.parametrize("dt", [0.05, 1.0])
def test_the_far_tails_are_right(dt):
    params = {"kappa": 1, "alpha": 1, "sigma": 0.5}
    x = (1 + 0.25 * math.sqrt(dt) * np.array([0, 3, 6, 9])) ** 2
    expected = log_density("cir", params, 1, x, dt)
    assert expected[-1] < -35
    np.testing.assert_allclose(log_density("ckls", params | {"gamma": 0.5}, 1, x, dt), expected, atol=0.01)


def test_a_move_may_start_or_end_next_to_an_edge_that_repels():
    params, near = {"kappa": 1, "alpha": 1, "sigma": 0.7}, 10.0 ** np.arange(-12, 0, 2)
    for ends in ((near, 1), (1, near)):
        found = log_density("ckls", params | {"gamma": 0.5}, *ends, 1)
        np.testing.assert_allclose(found, log_density("cir", params, *ends, 1), atol=2e-3)


def test_a_move_that_nothing_resolves_is_warned_of():
    with pytest.warns(RedriftWarning, match="does not resolve 1 of the 2 moves.*from 1e-09 to 1"):
        log_density("ckls", {"kappa": 1, "alpha": 1, "sigma": 0.1, "gamma": 0.5}, [1, 1e-9], 1, 2)


def test_a_range_of_thousands_of_steps_sds():
    x = simulate("gbm", {"mu": 2, "sigma": 0.02}, n=3000, dt=0.01, x0=1, seed=1)[0]
    exact = stats.norm.logpdf(np.diff(np.log(x)), (2 - 0.02**2 / 2) * 0.01, 0.002) - np.log(x[1:])
    check("cev", [2, 0.02, 1], moves(x[:-1], x[1:], 0.01), exact)


@pytest.mark.parametrize("sigma", [0.3, 2.0])
def test_the_distribution_is_the_noncentral_chi_square(sigma):
    start = np.array([0.6])
    exact = exact_law(CIR).ahead(np.array([1, 1, sigma]), start, 0.0, 0.1, 100)
    ends = GridLaw(CKLS).ahead(np.array([1, 1, sigma, 0.5]), start, 0.0, 0.1, 100)
    np.testing.assert_allclose(ends.mean, exact.mean, rtol=1e-4)
    np.testing.assert_allclose(ends.covariance, exact.covariance, rtol=1e-3)
    for level in (1e-4, 0.025, 0.5, 0.999):
        np.testing.assert_allclose(ends.quantile(level), exact.quantile(level), rtol=2e-3)
        np.testing.assert_allclose(ends.scores(exact.quantile(level)), stats.norm.ppf(level), atol=2e-3)


def test_a_double_wells_density_integrates_to_one_and_forgets_its_start():
    params, x = {"a": 1, "b": 1, "sigma": 0.7}, np.linspace(-2.4, 2.4, 401)
    assert integrate.simpson(np.exp(log_density("double-well", params, 0.3, x, 1)), x=x) == pytest.approx(1)
    stationary = np.exp((x**2 - x**4 / 2) / 0.49)
    found = np.exp(log_density("double-well", params, 1, x, 500))
    np.testing.assert_allclose(found, stationary / integrate.simpson(stationary, x=x), atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*Feller")
@pytest.mark.parametrize(("shape", "dt"), [(50, 2.0), (0.5, 0.3), (5, None)], ids=str)
def test_a_fit_has_the_exact_estimates_errors_and_likelihood(shape, dt):
    x, _, steps, _ = cir_path(shape, dt, n=400)
    clock = {"times": np.append(0, steps.cumsum())}
    exact, ours = fit(x, "cir", "mle", **clock), fit(x, "ckls", "mle", fixed={"gamma": 0.5}, **clock)
    np.testing.assert_allclose(((ours.params - exact.params) / exact.bse).dropna(), 0, atol=0.01)
    np.testing.assert_allclose(ours.bse[exact.bse.index], exact.bse, rtol=0.01)
    assert ours.llf == pytest.approx(exact.llf, abs=0.01)
    np.testing.assert_allclose(ours.forecast(5), exact.forecast(5), rtol=5e-3)
    np.testing.assert_allclose(ours.diagnostics().pvalue[:3], exact.diagnostics().pvalue[:3], atol=0.03)


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
def test_data_next_to_an_edge_do_not_lead_to_a_lower_maximum():
    x = simulate("cir", {"kappa": 1, "alpha": 1, "sigma": 2}, n=500, dt=0.3, seed=1)[0]
    assert fit(x, "ckls", "mle", dt=0.3).llf >= fit(x, "cir", "mle", dt=0.3).llf


@pytest.mark.check
def test_a_kink_that_moves_has_an_honest_standard_error():
    """The stationary law is Laplace's, so each observation tells at most 2k/s² of its centre."""
    model, params = Model("-k*(x - m)/abs(x - m)", "s"), {"k": 1, "m": 0.1, "s": 1}
    x = simulate(model, params, n=500, dt=0.3, x0=0, scheme="euler", substeps=200, seed=3)[0]
    result = fit(x, model, "mle", dt=0.3)
    assert 0.5 / math.sqrt(500) < result.bse["m"] < 0.1
    assert abs(result.params["m"] - 0.1) < 3 * result.bse["m"]


@pytest.mark.slow
def test_a_fit_says_when_the_grid_fails_it():
    x = simulate("cir", {"kappa": 1, "alpha": 1, "sigma": 0.1}, n=200, dt=1, x0=1e-9, seed=1)[0]
    with pytest.warns(RedriftWarning, match="grid does not resolve"):
        fit(x, "ckls", "mle", dt=1, fixed={"gamma": 0.5})
