"""Each scheme against a NumPy twin on the same noise, and its strong order."""

from functools import cache

import numpy as np
import pytest
import sympy as sp
from scipy import special

from redrift.errors import Failure, RedriftError
from redrift.laws.step import standard_normals
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.numerics.algebra.symbolic import DT, TIME, numpy_function
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.simulation.sampler import Sampler, choose_step
from redrift.simulation.schemes import LEGENDRE_TERMS, SCHEMES, scheme_step, usable_schemes

# Drift and noise do not commute in either, so every multiple integral matters.
LOGISTIC = Model("1 - x**2", "x/2")
CURVED = Model("-x", "sqrt(1 + x**2)/2")
OSCILLATOR = Model(["v", "x - x**3 - v"], ["0", "x"], states=["x", "v"])
STREAMS = Streams.root(1).numbered(range(20))


def integrals(z, h):
    """ΔW, ΔZ and ∫W² ds by quadrature, for dW = Σ zₖ Pₖ ds in orthonormal Legendre polynomials."""
    terms = z.shape[1]
    nodes, weights = np.polynomial.legendre.leggauss(12)
    basis = [
        np.polynomial.Legendre.basis(k).integ(lbnd=-1)(nodes) * np.sqrt(2 * k + 1) / 2 for k in range(terms)
    ]
    path, rest = np.sqrt(h) * z @ basis, 1 / 2 - np.square(basis).sum(axis=0) @ weights / 2
    return np.sqrt(h) * z[:, 0], h * path @ weights / 2, h * path**2 @ weights / 2 + h**2 * rest


def logistic_twin(name, y, h, w, z, square):
    a, b, s = 1 - y**2, y / 2, 1 / 2  # s = b′
    a_, a_slope = a - b * s / 2, -2 * y - s * s / 2
    euler = y + a * h + b * w
    milstein = euler + b * s * (w**2 - h) / 2
    j110 = square / 2
    j101 = w * z - 2 * j110
    j011 = h * w**2 / 2 - j101 - j110
    return {
        "euler": euler,
        "milstein": milstein,
        "milstein-stratonovich": y + a_ * h + b * w + b * s * w**2 / 2,
        "derivative-free": y + a_ * h + (s * (y + a_ * h + b * w) + b) * w / 2,
        "taylor-1.5": milstein
        + (-2 * y * b) * z
        + (-2 * y * a - b**2) * h**2 / 2
        + a * s * (w * h - z)
        + b * s * s * (w**2 / 3 - h) * w / 2,
        "taylor-2.0": milstein
        + a_ * a_slope * h**2 / 2
        + b * a_slope * z
        + a_ * s * (w * h - z)
        + b * s**2 * w**3 / 6
        + b * s**3 * w**4 / 24
        + a_ * s**2 * j011
        + b * s * a_slope * j101
        + b * (s * a_slope - 2 * b) * j110,
        "weak-2.0": milstein + (-2 * y * a - b**2) * h**2 / 2 + (-2 * y * b + a * s) * w * h / 2,
    }[name]


@pytest.mark.parametrize("name", SCHEMES)
def test_a_scheme_equals_its_twin(name):
    terms = {"taylor-1.5": 2, "taylor-2.0": LEGENDRE_TERMS}.get(name, 1)
    noise, twin = draws.normals(STREAMS, 30 * terms).reshape(20, 30, terms), [np.full(20, 0.8)]
    for step in range(30):
        twin.append(logistic_twin(name, twin[-1], 0.05, *integrals(noise[:, step], 0.05)))
    paths = Sampler(LOGISTIC, 10, 0.15, scheme=name, substeps=3).draw(np.empty(0), STREAMS, 0.8)
    np.testing.assert_allclose(paths.array()[..., 0], np.transpose(twin[::3]), rtol=1e-12)


def test_the_oscillator_equals_its_twin():
    x, v = np.full(20, -1.8), np.zeros(20)
    for w in 0.1 * draws.normals(STREAMS, 50).T:
        x, v = x + v * 0.01, v + (x - x**3 - v) * 0.01 + x * w
    paths = Sampler(OSCILLATOR, 50, 0.01, substeps=1).draw(np.empty(0), STREAMS, np.array([-1.8, 0]))
    np.testing.assert_allclose(paths.at(50), np.column_stack([x, v]), rtol=1e-12)


def test_the_bivariate_feller_process_equals_its_twin_and_counts_paths_at_the_edge():
    slope, mean, sigma = np.array([[0.3, 0], [0.2, 0.8]]), np.array([0.09, 0.08]), np.array([0.1, 0.5])
    x, reached, h = np.tile(mean, (20, 1)), np.zeros(20, bool), 0.1
    for w in np.sqrt(h) * draws.normals(STREAMS, 100).reshape(20, 50, 2).swapaxes(0, 1):
        x = x + (mean - x) @ slope.T * h + sigma * np.sqrt(x) * w + sigma**2 * (w**2 - h) / 4
        x, reached = np.maximum(x, 0), reached | (x <= 0).any(axis=1)
    values = np.array([0.3, 0.09, 0.2, 0.8, 0.08, *sigma])
    paths = Sampler(as_model("bivariate-feller"), 10, 0.5, scheme="milstein", substeps=5).draw(
        values, STREAMS, mean
    )
    np.testing.assert_allclose(paths.at(10), x, rtol=1e-9)
    assert 0 < reached.sum() < 20 and np.array_equal(paths.failure == Failure.REACHED_BOUNDARY, reached)


def test_an_edge_without_drift_or_noise_absorbs():
    population = Model("2*x - 2*x**2", "sqrt(x)", POSITIVE)
    paths = Sampler(population, 300, 1 / 64, scheme="derivative-free", substeps=1).draw(
        np.empty(0), STREAMS, 0.1
    )
    extinct = paths.array()[..., 0] == 0
    assert 0 < extinct[:, -1].sum() < 20 and np.array_equal(extinct, np.maximum.accumulate(extinct, axis=1))
    assert np.array_equal(paths.failure == Failure.REACHED_BOUNDARY, extinct[:, -1])


FINE, COUNT = 2**11, 200
FINE_NORMALS = np.random.default_rng(1).standard_normal((2, FINE, COUNT))
PAIR = ["u", "w"]
MEASURED = {
    "scalar": CURVED,
    "oscillator": OSCILLATOR,
    "time": Model("cos(3*t) - (1 + t)*x", "(1 + sin(4*t)/2)*sqrt(1 + x**2)/2"),
    "one noise for two": Model(["t*w - u", "-u - w"], [["sqrt(1 + w**2)/2"], ["t + u/2"]], states=PAIR),
    "commuting": Model(["w - u", "t - w"], [["u/2", "u/2"], ["-w/2", "w"]], states=PAIR),
    "not commuting": Model(["-u", "-w"], [["w", "1/2"], ["1/2", "u"]], states=PAIR),
}


@cache
def solution(model):
    """The state at time 1 by Runge–Kutta, for the Brownian paths made linear between the fine points."""
    matrix, states = model.diffusion_matrix, model.state_symbols
    rates = sp.symbols(f"rate:{matrix.cols}")
    field = sp.Matrix(model.drift)
    for j, rate in enumerate(rates):
        field += matrix.col(j) * rate - matrix.col(j).jacobian(states) * matrix.col(j) / 2
    field = sp.lambdify([states, rates, TIME], list(field))
    x, h = np.ones((model.dimension, COUNT)), 1 / FINE
    for step, noise in enumerate(FINE_NORMALS[: matrix.cols].swapaxes(0, 1) / np.sqrt(h)):
        slopes = [np.array(field(x, noise, step * h))]
        for share in (0.5, 0.5, 1):
            slopes.append(np.array(field(x + share * h * slopes[-1], noise, (step + share) * h)))
        x = x + h * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3]) / 6
    return x.T


def error(model, name, count):
    """The mean absolute error of `count` steps, driven by the Legendre coefficients of the same paths."""
    terms, motions = LEGENDRE_TERMS if name == "taylor-2.0" else 2, model.diffusion_matrix.cols
    arguments = [*model.state_symbols, *standard_normals(motions * terms), DT, TIME]
    advance = numpy_function(scheme_step(model, name).after, arguments)
    ends = np.linspace(-1, 1, FINE // count + 1)
    basis = [np.diff(special.legendre(k).integ()(ends)) * np.sqrt(2 * k + 1) for k in range(terms)]
    normals = basis @ FINE_NORMALS[:motions].reshape(motions, count, -1, COUNT) * np.sqrt(FINE / count) / 2
    x = np.ones((COUNT, model.dimension))
    for step, z in enumerate(np.concatenate(normals, axis=1)):
        x = advance(np.column_stack([x, z.T, np.tile([1 / count, step / count], (COUNT, 1))]))
    return np.abs(x - solution(model)).mean()


@pytest.mark.parametrize(
    ("case", "name"),
    [
        (case, name)
        for case, model in MEASURED.items()
        for name in usable_schemes(model)
        if name != "weak-2.0"
    ],
)
def test_strong_order(case, name):
    model = MEASURED[case]
    # On the oscillator Euler is Milstein. Elsewhere its drift's error hides the noise's at long steps.
    expected = max(SCHEMES[name].strong_order, 1.0 if model is OSCILLATOR else 0.5)
    coarse, fine = (64, 512) if expected < 1 else (16, 128) if expected < 2 else (8, 64)
    order = np.log(error(model, name, coarse) / error(model, name, fine)) / np.log(8)
    print(f"{case}, {name}: order {order:.2f}")
    assert order == pytest.approx(expected, abs=0.2)


def test_which_schemes_apply():
    assert [len(usable_schemes(model)) for model in MEASURED.values()] == [7, 7, 7, 7, 5, 2]
    assert choose_step(as_model("heston"), None)[0] == "euler"


def test_schemes_that_need_levy_areas_are_refused():
    crossed = Model(["-x", "-y"], ["1 + y**2", "1"], states=["x", "y"])
    assert choose_step(crossed, None)[0] == "euler"
    for model, name in [(crossed, "milstein"), (as_model("bivariate-feller"), "taylor-1.5")]:
        with pytest.raises(RedriftError, match="iterated integrals"):
            scheme_step(model, name)
