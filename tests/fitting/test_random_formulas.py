"""Whatever model the grammar allows, `fit` gives finite estimates or a `RedriftError` that says why not."""

import math
import random

import numpy as np
import pytest
import sympy as sp

from redrift import Model, RedriftError, fit, simulate
from redrift.models.expressions import FUNCTIONS
from redrift.numerics.algebra.symbolic import TIME

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning", "error::RuntimeWarning")

DT = 0.1
RATES = {"kappa": 1, "alpha": 1, "sigma": 0.3}


def formula(choose, leaves, depth):
    if depth == 0 or choose.random() < 0.15:
        return choose.choice(leaves)
    left, right = (formula(choose, leaves, depth - 1) for _ in range(2))
    shapes = [f"({left} {sign} {right})" for sign in "++-**/"]
    shapes += [f"({left})**{choose.choice(['2', '3', '0.5', '-1', 'g'])}"]
    shapes += [f"{choose.choice(sorted(FUNCTIONS))}({left})"] * 3
    return choose.choice(shapes)


def random_model(choose):
    """A reverting drift and a scale with random terms added, so that most models can fit reverting data."""
    states = ["x", "y"][: choose.choice([1, 1, 1, 2])]
    variables = [*states, *states, "1", "2", *choose.choice([[], [], ["t", "pi"]])]
    drift = [f"k{x}*(m{x} - {x}) + {formula(choose, [*variables, 'a', 'b'], 2)}" for x in states]
    noise = [f"s{x}*{formula(choose, [*variables, 'c'], 2)}" for x in states]
    if len(states) == 2:
        noise = choose.choice([noise, ["0", noise[1]], [[noise[0], "0"], ["r", noise[1]]]])
    return Model(drift, noise, choose.choice([(0, math.inf), (-math.inf, math.inf)]), states=states)


def is_identified(model):
    """Say whether the drift and variance of one state tell the parameters apart, by their Jacobian's rank."""
    symbols = [model.symbols[name] for name in model.parameters]
    at = sp.lambdify([symbols, *model.state_symbols, TIME], [model.drift[0], model.diffusion[0] ** 2])
    chance = np.random.default_rng(1)
    (x, t), values = chance.uniform(0.7, 1.3, (2, 20)), chance.uniform(0.7, 1.3, len(symbols))

    def terms(values):
        return np.concatenate([np.broadcast_to(term, x.shape) for term in at(values, x, t)])

    slopes = np.array([terms(values + step) - terms(values - step) for step in 1e-5 * np.eye(len(symbols))])
    return np.linalg.matrix_rank(slopes / np.linalg.norm(slopes, axis=1)[:, None], 1e-7) == len(symbols)


def outcome(seed, method):
    """Return whether there is a fit, after checking it or the error."""
    try:
        model = random_model(random.Random(seed))
        data = simulate("cir", RATES, n=200, dt=DT, paths=model.dimension, seed=seed).T
        result = fit(data, model, method, DT)
        text = result.summary()
    except RedriftError as error:
        assert str(error).endswith(".") and len(str(error)) > 30 and "Traceback" not in str(error)
        return False
    assert np.isfinite(result.params).all() and result.method in text
    assert result.params.equals(fit(data, model, method, DT).params)
    return True


@pytest.mark.parametrize(("first", "method"), [(0, "euler"), (8, "kessler"), (16, "shoji-ozaki")])
@pytest.mark.check
def test_a_random_model_of_one_state_fits_just_if_its_parameters_can_be_told_apart(first, method):
    models = {seed: random_model(random.Random(seed)) for seed in range(first, first + 8)}
    fitted = {seed: outcome(seed, method) for seed in models}
    expected = {seed: is_identified(model) for seed, model in models.items() if model.dimension == 1}
    assert len(expected) >= 5 and {seed: fitted[seed] for seed in expected} == expected


@pytest.mark.slow
@pytest.mark.parametrize(("method", "count"), [(None, 40), ("martingale", 6), ("trapezoid", 6)])
def test_many_random_models(method, count):
    fitted = sum(outcome(seed, method) for seed in range(100, 100 + count))
    assert fitted >= (count / 4 if method is None else 1)
