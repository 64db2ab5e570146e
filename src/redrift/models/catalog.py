"""The built-in models. They are ordinary `Model`s: all else is derived from these formulas."""

from functools import cache
from typing import Any

from redrift.errors import RedriftError
from redrift.models.model import POSITIVE, REAL_LINE, Model

_REVERTING = "kappa*(alpha - x)"
_COUPLED = ["kappa11*(alpha1 - x1)", "kappa21*(alpha1 - x1) + kappa22*(alpha2 - x2)"]

OF_THE_PAPERS: dict[str, dict[str, Any]] = {
    "ou": {"drift": "-kappa*x", "diffusion": "sigma"},
    "vasicek": {"drift": _REVERTING, "diffusion": "sigma"},
    "cir": {"drift": _REVERTING, "diffusion": "sigma*sqrt(x)", "state_space": POSITIVE},
    "ckls": {"drift": _REVERTING, "diffusion": "sigma*x**gamma", "state_space": POSITIVE},
    "hyperbolic": {"drift": "theta*x/sqrt(1 + x**2)", "diffusion": "sigma"},
    "bivariate-ou": {"drift": _COUPLED, "diffusion": ["sigma1", "sigma2"], "states": ["x1", "x2"]},
    "bivariate-feller": {
        "drift": _COUPLED,
        "diffusion": ["sigma1*sqrt(x1)", "sigma2*sqrt(x2)"],
        "states": ["x1", "x2"],
        "state_space": POSITIVE,
    },
}
"""These are the papers' models.

A study may not redefine them, since its results could be mistaken for the papers'.
"""

DEFINITIONS: dict[str, dict[str, Any]] = OF_THE_PAPERS | {
    "brownian": {"drift": "mu", "diffusion": "sigma"},
    "gbm": {"drift": "mu*x", "diffusion": "sigma*x", "state_space": POSITIVE},
    "cev": {"drift": "mu*x", "diffusion": "sigma*x**gamma", "state_space": POSITIVE},
    "log-ou": {"drift": "kappa*(mu - log(x))*x", "diffusion": "sigma*x", "state_space": POSITIVE},
    "three-halves": {"drift": "kappa*x*(alpha - x)", "diffusion": "sigma*x**1.5", "state_space": POSITIVE},
    "jacobi": {"drift": _REVERTING, "diffusion": "sigma*sqrt(x*(1 - x))", "state_space": (0.0, 1.0)},
    "logistic": {"drift": "rate*x*(1 - x/capacity)", "diffusion": "sigma*x", "state_space": POSITIVE},
    "double-well": {"drift": "a*x - b*x**3", "diffusion": "sigma"},
    "ait-sahalia": {
        "drift": "a0 + a1*x + a2*x**2 + a3/x",
        "diffusion": "sigma*x**gamma",
        "state_space": POSITIVE,
    },
    "heston": {
        "drift": ["mu - v/2", "kappa*(alpha - v)"],
        "diffusion": [["sqrt(v)", "0"], ["sigma*rho*sqrt(v)", "sigma*sqrt(1 - rho**2)*sqrt(v)"]],
        "states": ["x", "v"],
        "state_space": [REAL_LINE, POSITIVE],
    },
}


@cache
def _built_in(name: str) -> Model:
    return Model(**DEFINITIONS[name], name=name)


def as_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    if not isinstance(model, str) and hasattr(model, "__array__"):
        raise RedriftError('The model is a name or a Model, and not data. The order is fit(data, "cir").')
    if not isinstance(model, str) or model.lower() not in DEFINITIONS:
        raise RedriftError(
            f"There is no model {model!r}. Choose from {', '.join(DEFINITIONS)}, or write one."
        )
    return _built_in(model.lower())
