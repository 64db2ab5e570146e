"""The default scheme against closed-form moments, and what its choice may depend on."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, linalg

from redrift import Model, RedriftWarning, fit, run_study, simulate
from redrift.assessment.forecasts import Outlook
from redrift.models.catalog import as_model
from redrift.numerics.random.streams import Streams
from redrift.paths.layout import Layout
from redrift.simulation.accuracy import remembered
from redrift.simulation.sampler import Sampler
from redrift.study.designs.descriptions import describe_sampling
from redrift.study.loading import load_study

pytestmark = pytest.mark.filterwarnings("error")

CKLS = as_model("ckls")
PENDULUM = Model(["v", "-w*sin(u) - g*v"], [["0"], ["s"]], states=["u", "v"])
SWING = {"w": 9.81, "g": 0.2, "s": 0.3}


def square_root(kappa):
    """Parameters of `ckls` at which the stationary mean is 2 and the variance 0.01."""
    return {"kappa": kappa, "alpha": 2, "sigma": 0.1 * kappa**0.5, "gamma": 0.5}


def row(kappa):
    return np.array([square_root(kappa)[name] for name in CKLS.parameters])


def assert_moments(sample, mean, variance):
    """Hold both to 2%, and to four standard errors of the sample."""
    squares, root = (sample - sample.mean()) ** 2, np.sqrt(sample.size)
    assert squares.std() / root < 0.05 * variance  # One wild path would excuse anything.
    assert abs(sample.mean() - mean) < 0.02 * max(abs(mean), variance**0.5) + 4 * sample.std() / root
    assert abs(squares.mean() - variance) < 0.02 * variance + 4 * squares.std() / root


@pytest.mark.parametrize("kappa", [2, 10, 20, 35])
def test_quick_reversion(kappa):
    assert_moments(simulate(CKLS, square_root(kappa), n=5, dt=1, paths=10_000, seed=1)[:, 3:], 2, 0.01)


def test_a_pendulum():
    paths = simulate(PENDULUM, SWING, n=160, dt=0.25, x0=[0, 0], paths=10_000, seed=1)
    assert_moments(paths[:, -1, 1], 0, 0.3**2 / (2 * 0.2))


@pytest.mark.check
def test_one_long_step_among_short_ones():
    times = np.append(np.arange(20) / 100, 10 + np.arange(20) / 100)
    assert_moments(simulate(CKLS, square_root(1), times=times, paths=20_000, seed=1)[:, 20], 2, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params", "x0", "mean", "variance"),
    [
        ("logistic", {"rate": 40, "capacity": 5, "sigma": 20**0.5}, None, 3.75, 3 * 1.25**2),
        ("logistic", {"rate": 5, "capacity": 5, "sigma": 2.5**0.5}, None, 3.75, 3 * 1.25**2),
        ("jacobi", {"kappa": 5, "alpha": 0.3, "sigma": 5**0.5}, None, 0.3, 0.07),
        (Model("-20*t*x", "sqrt(20*t)"), {}, 0, 0, 0.5),
        (Model("-tanh(x)/1000", "cos(40*pi*t)**2"), {}, 0, 0, 2 * 3 / 8),
    ],
    ids=[
        "all paths crash",
        "rare paths blow up",
        "paths pass an edge",
        "no derivative",
        "a period is a substep",
    ],
)
@pytest.mark.filterwarnings("ignore:.*passed the edge")
def test_cases_that_halving_or_the_weak_scheme_alone_get_wrong(model, params, x0, mean, variance):
    assert_moments(simulate(model, params, n=2, dt=1, x0=x0, paths=20_000, seed=1)[:, -1], mean, variance)


def test_a_study_takes_the_choice_and_records_it(tmp_path):
    design = {"model": "ckls", "params": square_root(20), "n": 200, "dt": 1, "replications": 100}
    design["known"] = ["kappa", "alpha", "gamma"]
    study = {
        "experiments": {"quick": design | {"estimators": {"spread": lambda x, dt: {"sigma": np.std(x)}}}}
    }
    cells = run_study(study, progress=False).cells.set_index(["parameter", "statistic"])
    assert cells.value["sigma", "mean"] == pytest.approx(0.1, rel=0.025)
    study["experiments"]["quick"]["estimators"] = {"euler": "euler"}
    (file := tmp_path / "quick.yaml").write_text(json.dumps(study))
    (design,) = load_study(file, 1, "paper").experiments["quick"].designs
    assert "the scheme weak-2.0, with substeps = 160" in describe_sampling(design)


@pytest.mark.parametrize("correction", ["bootstrap", "indirect"])
def test_resamples_take_the_choice_at_the_estimate_with_one_pilot(correction):
    x, seen = simulate(CKLS, square_root(20), n=200, dt=1, seed=1)[0], []

    def spread(x, dt):
        seen.append(np.std(x))
        return {"sigma": np.std(x) * 20**0.5}

    before, fixed = remembered.cache_info().misses, {"kappa": 20, "alpha": 2, "gamma": 0.5}
    result = fit(x, CKLS, spread, 1, fixed=fixed, correction=correction, resamples=100, seed=1)
    assert len(seen) > 100 and result.params["sigma"] == pytest.approx(result.plain_params["sigma"], rel=0.03)
    assert remembered.cache_info().misses <= before + 1


def test_a_forecast():
    outlook = Outlook(CKLS, np.array([2.0]), 0.0, 1.0, 2)
    for varied in (None, np.array([row(19), row(21)])):
        low, high = outlook.band(row(20), [0.1587, 0.8413], Streams.root(1), varied).quantiles
        np.testing.assert_allclose(high - low, 0.2, rtol=0.03)


@pytest.mark.parametrize(
    ("model", "params", "design"),
    [
        (CKLS, square_root(0.5), {"n": 200, "dt": 1}),
        (CKLS, square_root(0.5), {"times": [0, 0.1, 0.15, 1], "x0": 3}),
        (PENDULUM, SWING, {"n": 200, "dt": 0.002, "x0": [0, 0]}),
    ],
)
def test_twenty_substeps_stay_where_they_are_enough(model, params, design):
    usual = simulate(model, params, **design, paths=3, seed=1, scheme="milstein", substeps=20)
    np.testing.assert_array_equal(simulate(model, params, **design, paths=3, seed=1), usual)


@pytest.mark.parametrize("given", [{"scheme": "milstein"}, {"substeps": 20}])
def test_what_was_given_stays_and_is_warned_of(given):
    with pytest.warns(RedriftWarning, match="substeps = 20, milstein puts a mean or a variance off"):
        paths = simulate(CKLS, square_root(20), n=1, dt=1, paths=10_000, seed=1, **given)
    assert_moments(paths[:, 1], 2, 0.02)  # Euler's variance is the true one over 1 − κh/2.


@pytest.mark.slow
def test_a_design_beyond_every_choice_is_warned_of():
    with pytest.warns(RedriftWarning, match="substeps = 20480, weak-2.0"):
        simulate(CKLS, square_root(20_000), n=1, dt=1, x0=2, seed=1)


def test_a_path_is_the_same_in_any_batch():
    rows, sampler = np.array([row(0.1), row(20), row(0.2), row(3)]), Sampler(CKLS, 5, 1.0)
    streams, starts = Streams.root(1).numbered(range(12)), np.array([1.9, 2.0, 2.1, 2.2])
    assert len(sampler.split(rows, starts)) == 3
    together = sampler.draw(rows, streams, starts).array()
    for path in range(12):
        alone = sampler.draw(rows[path // 3], streams[path : path + 1], starts[path // 3])
        np.testing.assert_array_equal(alone.array()[0], together[path])


def test_a_group_is_judged_by_all_its_members():
    layout, starts = Layout(np.zeros((1, 3)), (20, 20, 1)), np.full((1, 3, 1), 2.0)
    short = Sampler(CKLS, 41, np.full(41, 0.01), layout=layout)
    assert short.settled(row(1), starts).scheme_used == "milstein"
    long = replace(short, dt=np.append(short.dt[1:], 10))
    assert long.settled(row(1), starts).scheme_used == "weak-2.0"


def test_the_weak_scheme_has_order_two():
    # For gbm a step multiplies the state by a polynomial in one normal, so quadrature gives its moments.
    gbm, (z, weights) = as_model("gbm"), np.polynomial.hermite_e.hermegauss(8)
    step = Sampler(gbm, 1, 1.0, scheme="weak-2.0").step
    known = {"x": 1, "mu": -1, "sigma": 0.8}

    def error(count):
        at = [known | {"_dt": 1 / count, "_z0": each} for each in z]
        factors = [float(step.after[0].subs({s: a[s.name] for s in step.after[0].free_symbols})) for a in at]
        return np.average(np.square(factors), weights=weights) ** count - np.exp(-2 + 0.64)

    assert np.log2(error(32) / error(64)) == pytest.approx(2, abs=0.1)


def linear_moments(slope, noises, start, time, force=lambda t: 0):
    """Solve the equations of the moments of dX = (slope X + force) dt + Σ (matrix X + vector) dW."""
    d = len(start)

    def change(t, flat):
        mean, covariance = flat[:d], flat[d:].reshape(d, d)
        spread = sum(b @ covariance @ b.T + np.outer(b @ mean + c, b @ mean + c) for b, c in noises)
        return np.append(slope @ mean + force(t), slope @ covariance + covariance @ slope.T + spread)

    end = integrate.solve_ivp(change, (0, time), np.append(start, np.zeros(d * d)), rtol=1e-8, atol=1e-12).y
    return end[:d, -1], end[d:, -1].reshape(d, d).diagonal()


ONE, NONE = np.eye(1), np.zeros((2, 2))
LINEAR = {
    "an undamped oscillator with noise in its stiffness": (
        Model(["v", "-25*u"], [["0"], ["s*(1 + u)"]], states=["u", "v"]),
        ([[0, 1], [-25, 0]], [(np.array([[0, 0], [0.5, 0]]), [0, 0.5])], [1, 0], 30),
    ),
    "a stiff pair with noises that do not commute": (
        Model(["200*(y - x)", "-y"], ["s*y", "s"], states=["x", "y"]),
        ([[-200, 200], [0, -1]], [(np.array([[0, 0.5], [0, 0]]), [0, 0]), (NONE, [0, 0.5])], [0, 1], 3),
    ),
    "a quick season": (
        Model("2 + 30*cos(40*t) - x", "s*x"),
        ([[-1]], [(0.5 * ONE, 0)], [2], 5, lambda t: 2 + 30 * np.cos(40 * t)),
    ),
    "growth": (Model("1 + 2*x", "s*x/4"), ([[2]], [(ONE / 8, 0)], [1], 10, lambda t: 1)),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", LINEAR)
@pytest.mark.parametrize("n", [1, 10, 100])
def test_linear_equations_with_multiplicative_noise(case, n):
    model, (slope, noises, start, time, *force) = LINEAR[case]
    ends = simulate(model, {"s": 0.5}, n=n, dt=time / n, x0=start, paths=20_000, seed=1)[:, -1]
    moments = linear_moments(np.array(slope), noises, start, time, *force)
    for sample, mean, variance in zip(ends.reshape(len(ends), -1).T, *moments, strict=True):
        assert_moments(sample, mean, variance)


@pytest.mark.slow
@pytest.mark.parametrize("dt", [0.1, 1, 10])
def test_a_steep_well(dt):
    x = np.linspace(-3, 3, 2001)
    variance = np.average(x**2, weights=np.exp(x**2 - 10 * x**4))
    paths = simulate("double-well", {"a": 1, "b": 20, "sigma": 1}, n=10, dt=dt, paths=20_000, seed=1)
    assert_moments(paths[:, -1], 0, variance)


@pytest.mark.slow
@pytest.mark.parametrize("burn_in", [None, 100])
def test_the_run_up_to_a_stationary_start_of_a_stiff_pair(burn_in):
    model = Model(
        ["1 - x", "150*(1 - y)"], ["sqrt(x)/4", "sqrt(y)"], states=["x", "y"], state_space=(0, np.inf)
    )
    starts = Sampler(model, 1, 0.1, burn_in=burn_in).draw(np.empty(0), Streams.root(1).numbered(range(8000)))
    assert_moments(starts.at(0)[:, 1], 1, 1 / 300)


@pytest.mark.slow
def test_a_gaussian_model_at_poisson_times():
    model, slope = Model(["v", "-25*u - v"], [["0"], ["1"]], states=["u", "v"]), [[0, 1], [-25, -1]]
    paths = Sampler(model, 20, poisson_rate=1.0).draw(np.empty(0), Streams.root(1).numbered(range(20_000)))
    assert_moments(paths.at(20)[:, 1], 0, linalg.solve_continuous_lyapunov(slope, -np.diag([0, 1]))[1, 1])


@pytest.mark.slow
def test_a_process_that_explodes_keeps_the_usual_choice():
    sampler = Sampler(Model("x**2", "s"), 10, 0.5).settled(np.array([0.1]), np.array([1.0]))
    assert (sampler.scheme_used, sampler.substeps_used) == ("milstein", 20)
