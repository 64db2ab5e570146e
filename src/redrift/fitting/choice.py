"""Which estimator a call of `fit` means."""

import numbers
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.registry import METHODS, estimator_class, make_estimator, option_names
from redrift.models.model import Model
from redrift.models.values import checked_values

DEFAULT_ORDER = 2
PREFERENCE = (
    "mle",
    "approximate-mle",
    "martingale-optimal",
    "nowman",
    "martingale",
    "discretised",
    "trapezoid",
)
"""The default method is the first of these that applies, or else any other that does."""
_BEST_FIRST = tuple(dict.fromkeys((*PREFERENCE, *METHODS)))
_POISSON = ("poisson-qle", "poisson-aqle")


class Request(NamedTuple):
    """The arguments of `fit` that decide the estimator. Unlike an estimator, they can be pickled."""

    method: str | None
    model: Model
    fixed: tuple[tuple[str, float], ...]
    order: int
    poisson_rate: float | None
    options: tuple[tuple[str, Any], ...]


def checked_request(
    method: str | None,
    model: Model,
    fixed: Mapping[str, float] | None,
    order: int,
    poisson_rate: float | None,
    options: Mapping[str, Any] | None,
) -> Request:
    if isinstance(method, numbers.Real):
        raise RedriftError(f"The third argument of fit is the method. Name the step: dt={method:g}.")
    poisson_rate = None if poisson_rate is None else positive_number("poisson_rate", poisson_rate)
    known = {} if fixed is None else checked_values(model, fixed)
    if len(known) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate. Fix fewer.")
    options = {} if options is None else options
    if not (isinstance(options, Mapping) and all(isinstance(name, str) for name in options)):
        raise RedriftError(f"options must map names to values, not {options!r}.")
    for name in ("model", "method", "fixed", "order", "poisson_rate"):
        if name in options:
            raise RedriftError(f"{name} is an argument of fit itself. Take it out of options.")
    settings = tuple((name, tuple(v) if isinstance(v, list) else v) for name, v in options.items())
    order = whole_number("order", order, least=0)
    return Request(method, model, tuple(known.items()), order, poisson_rate, settings)


def choose_estimator(request: Request) -> tuple[str, Estimator]:
    """The method's name and its estimator, which is reused since it keeps what it has compiled."""
    try:
        hash(request)
    except TypeError:  # An option such as `ranges` is a mapping.
        return _choose(request)
    return _choose_once(request)


def _choose(request: Request) -> tuple[str, Estimator]:
    method = _default_method(request) if request.method is None else request.method
    if reason := _objection(method, request):
        others = ", ".join(name for name in _BEST_FIRST if _objection(name, request) is None)
        raise RedriftError(
            f"{method} does not apply to the {request.model.name} model here: {reason}. "
            f"Methods that do: {others or 'none'}."
        )
    offered = {"order": request.order, "poisson_rate": request.poisson_rate}
    taken = {name: value for name, value in offered.items() if name in option_names(method)}
    return method, make_estimator(method, request.model, dict(request.fixed), **taken | dict(request.options))


_choose_once = lru_cache(maxsize=64)(_choose)


def _default_method(request: Request) -> str:
    for method in _BEST_FIRST:
        if _objection(method, request) is None:
            return method
    candidates = PREFERENCE if request.poisson_rate is None else _POISSON
    reasons = "; ".join(f"{method}: {_objection(method, request)}" for method in candidates)
    raise RedriftError(f"No method applies to the {request.model.name} model with these data ({reasons}).")


def _objection(method: str, request: Request) -> str | None:
    estimator = estimator_class(method)
    if method in _POISSON and request.poisson_rate is None:
        return "it is for unobserved Poisson times, and needs poisson_rate (--poisson-rate)"
    if method not in _POISSON and request.poisson_rate is not None:
        return "it needs the times of observation, which poisson_rate says are unknown"
    return estimator.objection(request.model, dict(request.fixed))
