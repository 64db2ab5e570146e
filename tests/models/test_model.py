"""Reading formulas and checking models."""

import math
import pickle
import re

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from redrift.errors import RedriftError
from redrift.models.catalog import as_model
from redrift.models.expressions import parse_expression, parse_number
from redrift.models.model import POSITIVE, REAL_LINE, Model
from redrift.models.values import admits

x = sp.Symbol("x", real=True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 0.1", sp.Rational(1, 10) - x**2),
        ("2 − x\n / 3", 2 - x / 3),
        ("sqrt(abs(x))*tanh(pi*x)", sp.sqrt(abs(x)) * sp.tanh(sp.pi * x)),
    ],
)
def test_formulas_read_as_written(text, expected):
    assert parse_expression(text, {"x": x}) == expected


def test_a_formula_is_never_run(tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(RedriftError, match="not allowed"):
        Model(f"open({str(marker)!r}, 'w')", "sigma")
    assert not marker.exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *((text, "not allowed") for text in ["x.real", "x[0]", "'x'", "x < 1", "x % 2", "f(x)", "log(x, 2)"]),
        *((text, "not allowed") for text in ["exp", "True", "2j", "[x for x in x]", "(y := x)"]),
        *((text, "not a formula") for text in ["", "2x", "x +", "x; x", "x # note", "x\0", "lambda: x"]),
        *((text, "exponent") for text in ["9**9**9", "x**21", "(x**20)**20", "exp(1e9*log(9))"]),
        *((text, "real and finite") for text in ["x/0", "sqrt(-1)", "1e999", "exp(exp(100))"]),
        ("x" * 501, "500 characters"),
        ("+".join("x" * 100), "150 numbers"),
        ("_hidden*x", "cannot name"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_formulas_say_why(text, message):
    with pytest.raises(RedriftError, match=message):
        Model(text, "sigma")


TOKENS = ["x", "a", "0", "9", ".5", "1e9", "+", "-", "*", "/", "**", "(", ")", "exp(", "log(", "sqrt(", ","]


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(st.lists(st.sampled_from(TOKENS), max_size=8).map("".join))
def test_any_text_gives_a_model_or_a_clear_error(text):
    try:
        model = Model(text, "sigma")
    except RedriftError:
        return
    assert model.drift[0].free_symbols <= set(model.symbols.values())


def test_names_that_mean_something_to_python_or_sympy_are_plain_parameters():
    model = Model("lambda*(E - x) + I + gamma + κ", "S")
    assert model.parameters == ("lambda", "E", "I", "gamma", "κ", "S")
    assert model.drift[0].subs(dict.fromkeys(model.symbols.values(), 2)) == 6


def test_numbers():
    assert [parse_number(text) for text in ("1/8", "2**-4", "1e-3", "-inf", 3)] == [
        1 / 8,
        1 / 16,
        1e-3,
        -math.inf,
        3,
    ]
    with pytest.raises(RedriftError, match="not a number"):
        parse_number("monthly")


def test_only_scale_parameters_are_positive_by_default():
    assert [name for name, bounds in as_model("ckls").bounds.items() if bounds != REAL_LINE] == ["sigma"]
    assert Model("-x", "sqrt(variance*x)", POSITIVE).bounds == {"variance": POSITIVE}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"drift": None}, "must be a formula"),
        ({"drift": ["x", "y"]}, "names its states"),
        ({"states": ["x", "y"]}, "Each state"),
        ({"states": 3}, "cannot name"),
        ({"diffusion": "0"}, "ordinary differential"),
        ({"state_space": (1, 0)}, "low < high"),
        ({"state_space": [(0, 1), (0, 1)]}, "2 ranges"),
        ({"bounds": {"b": (0, 1)}}, "no parameter b"),
        ({"bounds": [(0, 1)]}, "by name"),
        ({"drift": "+".join(f"a{k}" for k in range(25))}, "24 parameters"),
    ],
)
def test_bad_models_say_why(changes, message):
    with pytest.raises(RedriftError, match=message):
        Model(**{"drift": "-a*x", "diffusion": "sigma"} | changes)


def test_a_drift_must_not_point_out_of_the_state_space():
    rows = np.array([[1, 1, 9], [-1, -1, 1], [1, 0, 1], [1, -1, 1], [1, 1, 0], [np.nan, 1, 1]])
    assert admits(as_model("cir"), rows).tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    "model",
    [as_model("CIR"), as_model("bivariate-feller"), Model("-a*x", "s", bounds={"a": (0, 5), "s": (-1, 1)})],
    ids=lambda model: model.name,
)
def test_a_model_survives_pickling_and_its_own_repr(model):
    copy = pickle.loads(pickle.dumps(model))
    assert copy == eval(repr(model), {"Model": Model, "inf": math.inf}) == model
    assert (copy.drift, copy.bounds, hash(copy)) == (model.drift, model.bounds, hash(model))


def test_a_model_offers_only_what_it_documents_and_cannot_be_changed():
    model = Model("-a*x", "s")
    documented = re.findall(r"\w+", Model.__doc__.split("Attributes")[1].split("Examples")[0])
    assert [name for name in dir(model) if name[0] != "_" and name not in documented] == []
    with pytest.raises(AttributeError, match="Make a new one"):
        model.drift = "-a*x**3"
    with pytest.raises(TypeError):
        model.bounds["a"] = (0, 1)
