"""Simulation with a diffusion matrix, with time, and at given times, against closed forms."""

import pickle

import numpy as np
import pytest
from click.testing import CliRunner
from scipy import integrate, linalg

from redrift import Model, RedriftError, simulate
from redrift.cli.simulate import simulate as command
from redrift.models.catalog import DEFINITIONS, as_model
from redrift.numerics.random.streams import Streams
from redrift.simulation.sampler import Sampler

PATHS = 40_000
CORRELATED = Model(["-a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"])
VALUES = {"a": 1.0, "b": 3.0, "s": 0.5, "r": -0.8, "q": 2.0}


def assert_law(sample, mean, covariance):
    """Each moment lies within four of its standard errors."""
    scale = np.sqrt(np.diag(covariance))
    assert (np.abs(sample.mean(axis=0) - mean) < 4 * scale / np.sqrt(len(sample))).all()
    assert (
        np.abs(np.cov(sample.T) - covariance) < 4 * np.outer(scale, scale) * np.sqrt(2 / len(sample))
    ).all()


def gaussian_law(slope, level, noise, x0, start, end):
    def flow(t):
        return linalg.expm(np.array(slope) * (end - t))

    mean = flow(start) @ x0 + integrate.quad_vec(lambda t: flow(t) @ level(t), start, end)[0]
    return mean, integrate.quad_vec(lambda t: flow(t) @ noise(t) @ noise(t).T @ flow(t).T, start, end)[0]


def test_a_matrix_gives_ranges_and_survives_pickling():
    assert dict(CORRELATED.bounds)["r"] == (-1, 1) and CORRELATED.bounds["q"] == (0, np.inf)
    assert pickle.loads(pickle.dumps(CORRELATED)) == CORRELATED
    assert CORRELATED.equations[1] == "dw = (-b*w) dt + (r*q) dW1 + (sqrt(1 - r**2)*q) dW2"


def test_correlated_states_start_and_stay_in_their_stationary_law():
    sigma = np.array([[0.5, 0], [-1.6, 1.2]])
    covariance = linalg.solve_continuous_lyapunov(np.diag([1.0, 3.0]), sigma @ sigma.T)
    paths = simulate(CORRELATED, VALUES, times=[0, 0.1, 5], paths=PATHS, seed=1)
    for time in range(3):
        assert_law(paths[:, time], 0, covariance)


def test_one_noise_for_two_states_with_a_season_is_exact_over_long_unequal_steps():
    model = Model(["w", "cos(3*t) - 2*u - w"], [["1/2"], ["1 + t"]], states=["u", "w"])
    paths = simulate(model, {}, times=[1, 1.2, 4], x0=[1, -1], paths=PATHS, seed=1)
    for column, end in ((1, 1.2), (2, 4)):
        parts = (lambda t: np.array([0, np.cos(3 * t)]), lambda t: np.array([[0.5], [1 + t]]))
        assert_law(paths[:, column], *gaussian_law([[0, 1], [-2, -1]], *parts, [1, -1], 1, end))


@pytest.mark.filterwarnings("ignore:With substeps")
def test_a_scheme_sees_the_time_of_each_substep():
    path = simulate(Model("t*x", "s*x"), {"s": 1e-12}, times=[1, 2, 2.5], x0=1, substeps=4, seed=1)[0]
    factors = np.append(1 + (1 + np.arange(4) / 4) / 4, 1 + (2 + np.arange(4) / 8) / 8)
    np.testing.assert_allclose(path[1:], np.cumprod(factors)[3::4], rtol=1e-9)


def test_hestons_noises_have_their_correlation():
    params = {"mu": 0.05, "kappa": 3, "alpha": 0.04, "sigma": 0.3, "rho": -0.7}
    moves = np.diff(simulate("heston", params, n=20_000, dt=1e-3, x0=[0, 0.04], seed=1)[0], axis=0)
    assert np.corrcoef(moves.T)[0, 1] == pytest.approx(-0.7, abs=0.02)


def test_equal_times_give_the_paths_of_n_and_dt():
    paths = simulate(CORRELATED, VALUES, times=np.arange(9) / 4, paths=3, seed=1)
    assert np.array_equal(paths, simulate(CORRELATED, VALUES, n=8, dt=0.25, paths=3, seed=1))


@pytest.mark.parametrize("when", [{"dt": np.array([0.1, 0.4, 0.1])}, {"poisson_rate": 2.0}])
def test_rows_of_parameters_at_unequal_steps_give_what_each_gives_alone(when):
    sampler, streams = Sampler(CORRELATED, 3, scheme="exact", **when), Streams.root(1).numbered(range(6))
    rows = np.array([[*VALUES.values()], [2, 1, 1, 0.3, 1]])
    alone = [sampler.draw(row, streams[3 * i : 3 * i + 3]).array() for i, row in enumerate(rows)]
    np.testing.assert_array_equal(sampler.draw(rows, streams).array(), np.concatenate(alone))


@pytest.mark.parametrize("name", DEFINITIONS)
def test_each_named_model_has_a_default_scheme(name):
    exact = name in ("ou", "vasicek", "cir", "bivariate-ou", "brownian", "gbm")
    expected = "exact" if exact else "euler" if name == "heston" else "milstein"
    assert Sampler(as_model(name), 1, 1.0).scheme_used == expected


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "both n and dt, or times"),
        ({"n": 2, "times": [0, 1, 2]}, "times alone"),
        *(({"times": bad}, "at least two numbers") for bad in ([0], "ab", [[0, 1], [2]], ["2020-01-01"] * 2)),
        *(({"times": bad}, "increase") for bad in ([0, 1, 1], [0, np.nan])),
        ({"n": 2, "dt": 1, "scheme": "taylor-1.5"}, "does not apply.*more than one"),
    ],
)
def test_bad_input_says_why(keywords, message):
    with pytest.raises(RedriftError, match=message):
        simulate(CORRELATED, VALUES, **keywords)


def test_bad_models_say_why():
    with pytest.raises(RedriftError, match="rows have 2, 1 entries"):
        Model(["-u", "-w"], [["1", "0"], ["1"]], states=["u", "w"])
    with pytest.raises(RedriftError, match="t is the time"):
        Model("-t", "1", states=["t"])
    with pytest.raises(RedriftError, match="Give x0"):
        simulate(Model("cos(t) - x", "1"), {}, n=1, dt=1)
    with pytest.raises(RedriftError, match=r"not defined at x0 = -2.*c \+ x ≥ 0"):
        simulate(Model("1 - x", "sqrt(x + c)"), {"c": 1}, n=1, dt=1, x0=-2)


@pytest.mark.parametrize(
    "rows", [["s, 0", "r*q, sqrt(1 - r**2)*q"], ["[[s, 0], [r*q, sqrt(1 - r**2)*q]]"]], ids=["rows", "whole"]
)
def test_the_command_takes_a_matrix_and_times(rows):
    flags = ["--drift=-a*u", "--drift=-b*w", "--state=u", "--state=w", "--times=1,3/2,4", "--seed=1"]
    flags += [f"--diffusion={row}" for row in rows] + [f"-p{name}={value}" for name, value in VALUES.items()]
    table = np.loadtxt(CliRunner().invoke(command, flags).stdout.splitlines()[1:], delimiter=",")
    assert table[:, 0].tolist() == [1, 1.5, 4]
    assert np.array_equal(table[:, 1:], simulate(CORRELATED, VALUES, times=[1, 1.5, 4], seed=1)[0])
