"""Which estimator a call of `fit` means."""

import numbers
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.registry import Method, best_first, estimator_class, is_own
from redrift.models.model import Model
from redrift.models.values import checked_values

DEFAULT_ORDER = 2


class Request(NamedTuple):
    """The arguments of `fit` that decide the estimator. Unlike an estimator, they can be pickled."""

    method: Method | None
    model: Model
    fixed: tuple[tuple[str, float], ...]
    order: int
    poisson_rate: float | None
    options: tuple[tuple[str, Any], ...]


def checked_request(
    method: Method | None,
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


def choose_estimator(request: Request) -> Estimator:
    """Return the estimator that a request means. It is reused, since it keeps what it has compiled."""
    if is_own(request.method):  # Its file may have changed.
        return _choose(request)
    try:
        hash(request)
    except TypeError:  # An option such as `ranges` is a mapping.
        return _choose(request)
    return _choose_once(request)


def _choose(request: Request) -> Estimator:
    method = _default_method(request) if request.method is None else estimator_class(request.method)
    if reason := _refusal(method, request):
        others = ", ".join(other.name for other in best_first() if _refusal(other, request) is None)
        raise RedriftError(
            f"{method.name} does not apply to the {request.model.name} model here: {reason}. "
            f"Methods that do: {others or 'none'}."
        )
    offered = {"order": request.order, "poisson_rate": request.poisson_rate}
    taken = {name: value for name, value in offered.items() if name in method.option_names()}
    return method.bind(request.model, dict(request.fixed), taken | dict(request.options))


_choose_once = lru_cache(maxsize=64)(_choose)


def _default_method(request: Request) -> type[Estimator]:
    reasons = []
    for method in best_first():
        if (reason := _refusal(method, request)) is None:
            return method
        if method.for_poisson_times == (request.poisson_rate is not None):
            reasons.append(f"{method.name}: {reason}")
    raise RedriftError(
        f"No method applies to the {request.model.name} model with these data ({'; '.join(reasons)})."
    )


def _refusal(method: type[Estimator], request: Request) -> str | None:
    return method.refusal(request.model, dict(request.fixed), times_known=request.poisson_rate is None)
