"""Choosing the estimator for a call of `fit`."""

import numbers
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.registry import Method, best_first, best_first_for, estimator_class, is_own
from redrift.models.model import Model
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
    method = estimator_class(request.method)
    if reason := _refusal(method, request):
        others = ", ".join(other.name for other in best_first() if _refusal(other, request) is None)
        raise RedriftError(
            f"{method.name} does not apply to the {request.model.name} model here: {reason}. "
            f"Methods that do: {others or 'none'}."
        )
    return Choice(_bound(method, request))


_choose_once = lru_cache(maxsize=64)(_choose)


def _bound(method: type[Estimator], request: Request) -> Estimator:
    offered = {"order": request.order, "poisson_rate": request.poisson_rate}
    taken = {name: value for name, value in offered.items() if name in method.option_names()}
    estimator = method.bind(request.model, dict(request.fixed), taken | dict(request.options))
    return estimator.as_in_fit(dict(request.start))


def _default(request: Request) -> Choice:
    """Choose the estimator when the user has named no method.

    An option that only a method's simulation can use, such as `draws`, selects that method.
    """
    if request.options:
        for method in best_first():
            if set(dict(request.options)) <= set(method.option_names()) and not _refusal(method, request):
                if (estimator := _bound(method, request)).simulates:
                    return Choice(estimator)
                break
    if (choice := next(defaults(request), None)) is not None:
        return choice
    suited = [method for method in best_first() if method.for_poisson_times == bool(request.poisson_rate)]
    reasons = "; ".join(f"{method.name}: {_refusal(method, request)}" for method in suited)
    raise RedriftError(f"No method applies to the {request.model.name} model with these data ({reasons}).")


def defaults(request: Request) -> Iterator[Choice]:
    """Yield the best method that applies and does not simulate, and then each one that can stand in for it.

    Each comes with the methods that were passed over since the one before.
    """
    passed_over: list[PassedOver] = []
    first = True
    for method in best_first_for(request.model, dict(request.fixed)):
        takes_options = set(dict(request.options)) <= set(method.option_names())
        suits_times = method.for_poisson_times == bool(request.poisson_rate)
        if not (suits_times and (first or (method.stands_in and takes_options))):
            continue
        if refusal := _refusal(method, request):
            if first and method.stands_in and len(passed_over) < _MOST_REFUSALS:
                passed_over.append(PassedOver(method.name, refusal, applies=False))
        elif not (estimator := _bound(method, request)).simulates:
            yield Choice(estimator, tuple(passed_over))
            passed_over, first = [], False
        elif method.stands_in:
            passed_over.append(PassedOver(method.name, "its estimate would depend on random draws"))


def _refusal(method: type[Estimator], request: Request) -> str | None:
    return method.refusal(request.model, dict(request.fixed), times_known=request.poisson_rate is None)
