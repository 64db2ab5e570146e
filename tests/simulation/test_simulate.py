"""The public `simulate`."""

import numpy as np
import pytest

from redrift.errors import RedriftError, RedriftWarning
from redrift.models.catalog import as_model
from redrift.models.values import parameter_vector
from redrift.numerics.random.streams import Streams
from redrift.simulation.sampler import Sampler
from redrift.simulation.simulate import simulate

PARAMS = {"kappa": 0.5, "alpha": 0.06, "sigma": 0.1}
USUAL = {"model": "cir", "params": PARAMS, "n": 10, "dt": 0.1, "seed": 1}


def test_shapes_and_starts():
    assert simulate(**USUAL).shape == (1, 11)
    assert simulate(**USUAL, paths=3, x0=0.2)[:, 0].tolist() == [0.2] * 3
    params = dict.fromkeys(as_model("bivariate-ou").parameters, 0.5)
    paths = simulate("bivariate-ou", params, n=4, dt=1, paths=3, x0=[1, 2])
    assert paths.shape == (3, 5, 2) and (paths[:, 0] == [1, 2]).all()


def test_a_seed_fixes_the_first_paths_and_steps_however_many_follow():
    many = simulate(**USUAL | {"n": 5000}, paths=100)
    assert np.array_equal(simulate(**USUAL, paths=3), many[:3, :11])
    assert np.array_equal(simulate(**USUAL), many[:1, :11])
    ends = [simulate(**USUAL | {"seed": seed})[0, -1] for seed in (0, 2**70, None, None)]
    assert len({*ends, *many[:, 10]}) == 104


def test_units_do_not_matter():
    percent = simulate(**USUAL | {"params": {"kappa": 0.5, "alpha": 6, "sigma": 1}}, paths=50)
    np.testing.assert_allclose(percent, 100 * simulate(**USUAL, paths=50), rtol=1e-12)


@pytest.mark.filterwarnings("ignore:With substeps")
def test_spoilt_paths_are_counted():
    with pytest.warns(RedriftWarning, match="passed the edge") as caught:
        paths = simulate(
            "ckls",
            PARAMS | {"sigma": 0.5, "gamma": 0.5},
            n=50,
            dt=0.1,
            paths=40,
            scheme="milstein",
            substeps=1,
            seed=1,
        )
    assert str(caught[0].message).startswith(f"{(paths == 0).any(axis=1).sum()} of 40")
    with pytest.warns(RedriftWarning, match="2 of 2 paths overflowed"):
        simulate("vasicek", PARAMS | {"kappa": -100}, n=10, dt=1, paths=2, x0=1)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "merton"}, "no model 'merton'. Choose from"),
        ({"model": None}, "no model"),
        ({"model": np.ones(3)}, "not data"),
        ({"params": [0.5, 0.06, 0.1]}, "by name"),
        ({"params": {"kappa": 1}}, "needs a value for alpha, sigma"),
        ({"params": PARAMS | {"theta": 1}}, "no parameter theta"),
        *(({"params": PARAMS | {"sigma": bad}}, "sigma must") for bad in (0, np.nan, None, "a", 10**400)),
        ({"params": PARAMS | {"alpha": -1}}, "points out"),
        ({"params": PARAMS | {"alpha": -1, "kappa": -1}}, "Give x0"),
        *(({"n": bad}, "n must") for bad in (0, 1.5, True, "3", np.inf)),
        *(({"dt": bad}, "dt must") for bad in (0, -1, np.nan, np.inf, [0.1], 10**400)),
        *(({"seed": bad}, "seed must") for bad in (-1, 0.5, "a")),
        *(({"x0": bad}, "x0") for bad in (-1, np.nan, [1, 2], "a", 10**400)),
        *(({"scheme": bad}, "no scheme") for bad in ("heun", ["euler"])),
        ({"paths": 0}, "paths must"),
        ({"substeps": 0}, "substeps must"),
        ({"model": "ckls", "params": PARAMS | {"gamma": 1}, "scheme": "exact"}, "no exact sampler"),
        *(({name: 10**12}, "too large: the limits") for name in ("n", "paths", "substeps")),
    ],
)
def test_bad_input_says_why(changes, message):
    with pytest.raises(RedriftError, match=message):
        simulate(**USUAL | changes)


@pytest.mark.parametrize("paths", [1, 5, 33, 65_537])  # The last takes two batches.
def test_paths_leave_their_lanes_in_order(paths):
    model = as_model("bivariate-ou")
    params = dict.fromkeys(model.parameters, 0.5)
    streams = Streams.root(3).numbered(range(paths))
    drawn = Sampler(model, 3, 0.1).draw(parameter_vector(model, params), streams, np.zeros(2))
    assert np.array_equal(simulate(model, params, n=3, dt=0.1, paths=paths, x0=[0, 0], seed=3), drawn.array())
