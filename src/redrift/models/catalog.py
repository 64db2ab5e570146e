"""The built-in models. They are ordinary `Model`s: all else is derived from these formulas."""

from functools import cache
from typing import Any

from redrift.errors import RedriftError
from redrift.models.model import POSITIVE, Model

_REVERTING = "kappa*(alpha - x)"
_COUPLED = ["kappa11*(alpha1 - x1)", "kappa21*(alpha1 - x1) + kappa22*(alpha2 - x2)"]

DEFINITIONS: dict[str, dict[str, Any]] = {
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


@cache
def _built_in(name: str) -> Model:
    return Model(**DEFINITIONS[name], name=name)


def as_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    if not isinstance(model, str) or model.lower() not in DEFINITIONS:
        raise RedriftError(
            f"There is no model {model!r}. Choose from {', '.join(DEFINITIONS)}, or write one."
        )
    return _built_in(model.lower())
