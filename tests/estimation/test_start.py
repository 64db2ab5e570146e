import math

import numpy as np
import pytest

from redrift.estimation.regression.separation import separate
from redrift.estimation.solvers.starting_values import starting_values
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler


@pytest.mark.parametrize(
    ("model", "fixed", "searched", "one_to_one"),
    [
        ("cir", (), [], True),
        ("cir", ("alpha",), [], True),
        ("cir", ("kappa", "sigma"), [], True),
        ("ckls", (), ["gamma"], True),
        ("bivariate-feller", (), [], True),
        ("bivariate-feller", ("alpha2",), [], False),
        (Model("(m - x)/tau", "sqrt(v)"), (), [], True),
        (Model("-exp(k)*x/(1 + x**2)", "exp(s)"), (), [], True),
        (Model("(m - s**2/2)*x", "s*x"), (), [], True),
        (Model("-x*k/(1 + k)", "s"), (), [], True),
        (Model("k*tanh(m - x)", "sqrt(a + b*x**2)"), (), ["m", "a", "b"], True),
    ],
)
def test_separation_rewrites_the_model_and_can_be_undone(model, fixed, searched, one_to_one):
    model = as_model(model)
    separation = separate(model, tuple(name for name in model.parameters if name not in fixed))
    assert [symbol.name for symbol in separation.searched] == searched
    assert separation.one_to_one == one_to_one
    point = dict(zip(model.symbols.values(), np.random.default_rng(0).uniform(0.5, 2, 9), strict=False))
    point |= {symbol: value.xreplace(point) for symbol, value in separation.meaning.items()}
    pairs = list(separation.solution.items())
    for equation, drift, diffusion in zip(separation.equations, model.drift, model.diffusion, strict=True):
        pairs += [(equation.drift, drift), (equation.variance * equation.shape, diffusion**2)]
    for left, right in pairs:
        assert float(left.xreplace(point)) == pytest.approx(float(right.xreplace(point)))


def test_two_states_at_unequal_steps_match_weighted_least_squares():
    rng = np.random.default_rng(1)
    data, steps = rng.uniform(1, 2, (3, 41, 2)), rng.uniform(0.5, 1.5, (3, 40))
    starts = starting_values(as_model("bivariate-feller"), {})(Paths.from_array(data, steps))
    for path, dt, (k11, a1, k21, k22, a2, s1, s2) in zip(data, steps, starts, strict=True):
        for state, expected in enumerate([(k11 * a1, -k11, s1), (k21 * a1 + k22 * a2, -k21, -k22, s2)]):
            root = np.sqrt(dt / path[:-1, state])
            design = np.column_stack([np.ones(40), path[:-1, : state + 1]]) * root[:, None]
            slopes, squares, *_ = np.linalg.lstsq(design, np.diff(path[:, state]) / dt * root)
            np.testing.assert_allclose(expected, [*slopes, math.sqrt(squares[0] / 40)], rtol=1e-9)


def test_parameters_inside_nonlinear_functions_are_found():
    model, truth = Model("k*tanh(m - x)", "sqrt(a + b*x**2)"), np.array([2, 1.5, 0.3, 0.1])
    sampler = Sampler(model, 20_000, 0.02, scheme="euler", substeps=1)
    paths = sampler.draw(truth, Streams.root(2).numbered(range(8)), np.ones(1))
    np.testing.assert_allclose(starting_values(model, {})(paths).mean(axis=0), truth, rtol=0.1)


def test_a_start_is_moved_inside_its_bounds_and_is_missing_for_constant_data():
    model = Model("-k*x", "s", bounds={"k": (0, math.inf)})
    growing = 1.1 ** np.arange(30) + np.random.default_rng(3).normal(0, 0.01, 30)
    starts = starting_values(model, {})(Paths.from_array([growing, np.zeros(30)], 1.0))
    assert within_bounds(model, starts[0])
    assert np.isnan(starts[1]).all()


def test_a_driftless_model_starts_at_the_increments_root_mean_square():
    data = np.random.default_rng(4).normal(size=(3, 50)).cumsum(axis=1)
    starts = starting_values(Model("0", "s"), {})(Paths.from_array(data, 0.25))
    np.testing.assert_allclose(starts[:, 0], np.sqrt((np.diff(data) ** 2).mean(axis=1) / 0.25))


def test_a_state_without_noise_leaves_the_start_of_the_others_alone():
    data = np.random.default_rng(5).uniform(1, 2, (2, 200, 2))
    pair = Model(["y", "-k*y"], ["0", "s*y**g"], (0, math.inf), states=["x", "y"])
    starts = starting_values(pair, {})(Paths.from_array(data, 1.0))
    for y, (k, s, g) in zip(data[..., 1], starts, strict=True):
        ratio = (np.diff(y) + k * y[:-1]) ** 2 / (s * y[:-1] ** g) ** 2
        assert ratio.mean() == pytest.approx(1)
        assert ((ratio - 1) * np.log(y[:-1])).mean() == pytest.approx(0, abs=1e-4)
