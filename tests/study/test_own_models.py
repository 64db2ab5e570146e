"""A study's own models: a diffusion matrix, time, and the names that they may take."""

import pytest

from redrift.errors import RedriftError
from redrift.study.prepared import PreparedDesign

BUILT_IN = "model: vasicek\n    params: {kappa: 0.5, alpha: 0.001, sigma: 0.25}"
OWN = """\
models:
  NAME:
    states: [u, w]
    drift: [-a*u, c*cos(2*pi*t) - w]
    diffusion: [[1, 0], [r, sqrt(1 - r**2)]]
experiments:"""


def own(load, name, *edits):
    settings = f"model: {name}\n    params: {{a: 1, c: 3, r: -0.6}}\n    x0: [0, 0]"
    return load("experiments:", OWN.replace("NAME", name), BUILT_IN, settings, *edits)


@pytest.mark.parametrize("name", ["pair", "heston"])
def test_a_model_with_a_matrix_and_time_is_simulated_and_fitted(load, name):
    experiment = own(load, name).experiments["small"]
    prepared = PreparedDesign(experiment.designs[1])
    values = prepared.estimator(experiment.procedures[0])(prepared.draw(range(8))).values
    assert values.mean(axis=0)[1:] == pytest.approx([3, -0.6], rel=0.2)


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        ("cir", (), "cir is a built-in model"),
        ("pair", ("[1, 0]", "[1]"), r"models\.pair\.diffusion: .*rows have 1, 2 entries"),
        ("pair", ("\n    x0: [0, 0]", ""), r"x0: The model depends on t, .* Give x0"),
        ("pair", ("[1, 0]", "1"), "a matrix with a row for each state"),
        ("pair", ("dt: 0.125", "dt: 0.125\n    scheme: taylor-1.5"), "does not apply"),
    ],
)
def test_bad_models_say_why(load, name, edits, message):
    with pytest.raises(RedriftError, match=message):
        own(load, name, *edits)
