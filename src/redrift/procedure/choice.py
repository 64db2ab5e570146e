"""Choosing the estimator for a call of `fit`."""

import numbers
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator, Start
from redrift.estimation.defaults import DEFAULTS, FOR_POISSON_TIMES, default_order
from redrift.estimation.registry import (
    Method,
    applicable_methods,
    bound,
    estimator_class,
    is_own,
    option_names,
    refusal,
)
from redrift.laws.choice import exact_law
from redrift.models.model import Model
from redrift.models.observation import ObservedModel
from redrift.models.values import checked_values

DEFAULT_ORDER = 2
_MOST_REFUSALS = 2  # Those of the best methods explain a default. More would only lengthen the summary.


class Request(NamedTuple):
    """The arguments of `fit` that decide the estimator. Unlike an estimator, they can be pickled."""

    method: Method | None
    model: Model
    fixed: tuple[tuple[str, float], ...]
    order: int
    poisson_rate: float | None
    options: tuple[tuple[str, Any], ...]
    start: tuple[tuple[str, float], ...] = ()


def checked_request(
    method: Method | None,
    model: Model,
    fixed: Mapping[str, float] | None,
    order: int,
    poisson_rate: float | None,
    options: Mapping[str, Any] | None,
    start: Mapping[str, float] | None = None,
) -> Request:
    if isinstance(method, numbers.Real):
        raise RedriftError(f"The third argument of fit is the method. Name the step: dt={method:g}.")
    poisson_rate = None if poisson_rate is None else positive_number("poisson_rate", poisson_rate)
    known = {} if fixed is None else checked_values(model, fixed)
    if isinstance(model, ObservedModel):
        if poisson_rate:
            raise RedriftError(
                "noise, averaged and observed need the times, which poisson_rate says are unknown."
            )
        if negative := [name for name in model.observation.parameters if known.get(name, 0) < 0]:
            raise RedriftError(f"{negative[0]} is an SD, so it cannot be fixed below zero.")
    if len(known) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate. Fix fewer of them.")
    options = {} if options is None else options
    if not (isinstance(options, Mapping) and all(isinstance(name, str) for name in options)):
        raise RedriftError(f"options must map names to values, not {options!r}.")
    for name in ("model", "method", "fixed", "order", "poisson_rate", "start"):
        if name in options:
            raise RedriftError(f"{name} is an argument of fit itself. Take it out of options.")
    settings = tuple((name, tuple(v) if isinstance(v, list) else v) for name, v in options.items())
    order = whole_number("order", order, least=0)
    guess = {} if start is None else checked_values(model, start)
    guess = {name: value for name, value in guess.items() if name not in known}
    return Request(method, model, tuple(known.items()), order, poisson_rate, settings, tuple(guess.items()))


class PassedOver(NamedTuple):
    """A method that ranks above the default, and why it was not used."""

    method: str
    reason: str
    applies: bool = True


class Choice(NamedTuple):
    """An estimator and, if it is a default, why each better method was passed over."""

    estimator: Estimator
    passed_over: tuple[PassedOver, ...] = ()


def choose_estimator(request: Request) -> Estimator:
    return first_choice(request).estimator


def first_choice(request: Request) -> Choice:
    """Return the estimator that a request asks for. It is cached, since it keeps what it has compiled."""
    if is_own(request.method):  # Its file may have changed.
        return _choose(request)
    try:
        hash(request)
    except TypeError:  # An option such as `ranges` is a mapping.
        return _choose(request)
    return _choose_once(request)


def _choose(request: Request) -> Choice:
    if request.method is None:
        return _default(request)
    if reason := _refusal(request.method, request):
        others = applicable_methods(request.model, dict(request.fixed), request.poisson_rate is None)
        raise RedriftError(
            f"{estimator_class(request.method).name} does not apply to the {request.model.name} model here: "
            f"{reason}. Methods that do: {', '.join(others) or 'none'}."
        )
    return Choice(bound_for(request.method, request))


_choose_once = lru_cache(maxsize=64)(_choose)


def bound_for(method: Method, request: Request) -> Estimator:
    offered = {"order": request.order, "poisson_rate": request.poisson_rate}
    taken = {name: value for name, value in offered.items() if name in option_names(method)}
    estimator = bound(method, request.model, dict(request.fixed), taken | dict(request.options))
    return estimator.started(Start(dict(request.start), for_user=True))


def _default(request: Request) -> Choice:
    """Choose the estimator when the user has named no method.

    An option that only a method's simulation can use, such as `draws`, selects that method.
    """
    for method in DEFAULTS if request.options else ():
        if _takes_options(method, request) and not _refusal(method, request):
            if (estimator := bound_for(method, request)).simulates:
                return Choice(estimator)
            break
    if (choice := next(defaults(request), None)) is not None:
        return choice
    reasons = "; ".join(f"{method}: {_refusal(method, request)}" for method in _order(request))
    raise RedriftError(f"No method applies to the {request.model.name} model with these data ({reasons}).")


def _order(request: Request) -> Iterable[str]:
    return FOR_POISSON_TIMES if request.poisson_rate else default_order(request.model, dict(request.fixed))


def defaults(request: Request) -> Iterator[Choice]:
    """Yield the best method that applies and does not simulate, and then each one that can stand in for it.

    Each comes with the methods that were passed over since the one before.
    """
    passed_over: list[PassedOver] = []
    first = True
    for method in _order(request):
        if not (first or (method in DEFAULTS and _takes_options(method, request))):
            continue
        if method == "mle" and _lacks_exact_law(request.model):
            passed_over.append(PassedOver(method, "the model has no exact density", applies=False))
        elif reason := _refusal(method, request):
            if first and method in DEFAULTS and len(passed_over) < _MOST_REFUSALS:
                passed_over.append(PassedOver(method, reason, applies=False))
        elif not (estimator := bound_for(method, request)).simulates:
            yield Choice(estimator, tuple(passed_over))
            passed_over, first = [], False
        else:
            passed_over.append(PassedOver(method, "its estimate would depend on random draws"))


def _lacks_exact_law(model: Model) -> bool:
    """Say whether `mle` would need the grid law, which is slower than an expansion that is as good."""
    return exact_law(model) is None and not model.observation


def grid_choice(request: Request) -> Choice | None:
    """Return `mle` by the grid law, if it can replace a default that is inaccurate or has failed."""
    if request.method or request.options or not _lacks_exact_law(request.model) or _refusal("mle", request):
        return None
    return Choice(bound_for("mle", request))


def _takes_options(method: str, request: Request) -> bool:
    return set(dict(request.options)) <= set(option_names(method))


def _refusal(method: Method, request: Request) -> str | None:
    return refusal(estimator_class(method), request.model, dict(request.fixed), request.poisson_rate is None)
