"""The methods by name. Each is imported only when used, so a job depends on its own estimators alone."""

import importlib
import inspect
from collections.abc import Mapping
from typing import Any

from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.models.model import Model
from redrift.models.values import checked_values

METHODS = {
    "mle": ("exact_likelihood", "MaximumLikelihood"),
    "approximate-mle": ("approximate_likelihood", "ApproximateLikelihood"),
    "nowman": ("nowman", "Nowman"),
    "discretised": ("discretised", "Discretised"),
    "martingale": ("martingale", "Martingale"),
    "martingale-optimal": ("martingale", "OptimalMartingale"),
    "martingale-second-order": ("martingale", "SecondOrderMartingale"),
    "trapezoid": ("trapezoid", "Trapezoid"),
    "uniform-distance": ("uniform_distance", "UniformDistance"),
    "stationary-likelihood": ("stationary_likelihood", "StationaryLikelihood"),
    "moments": ("moments", "Moments"),
    "poisson-qle": ("poisson", "PoissonQle"),
    "poisson-aqle": ("poisson", "PoissonAqle"),
}


def module_of(method: str) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise RedriftError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    return f"redrift.estimation.methods.{METHODS[method][0]}"


def estimator_class(method: str) -> type[Estimator]:
    return getattr(importlib.import_module(module_of(method)), METHODS[method][1])


def option_names(method: str) -> list[str]:
    parameters = inspect.signature(estimator_class(method)).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]


def applicable_methods(model: Model, fixed: Mapping[str, float]) -> list[str]:
    return [method for method in METHODS if estimator_class(method).objection(model, fixed) is None]


def make_estimator(
    method: str, model: Model, fixed: Mapping[str, float] | None = None, **options: Any
) -> Estimator:
    fixed = checked_values(model, {} if fixed is None else fixed)
    if len(fixed) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate.")
    if objection := estimator_class(method).objection(model, fixed):
        others = ", ".join(applicable_methods(model, fixed)) or "none"
        raise RedriftError(
            f"{method} does not apply to the {model.name} model: {objection}. Methods that do: {others}."
        )
    if unknown := [name for name in options if name not in option_names(method)]:
        known = ", ".join(option_names(method)) or "none"
        raise RedriftError(f"{method} has no option {', '.join(unknown)}. Its options: {known}.")
    return estimator_class(method)(model, fixed, **options)
