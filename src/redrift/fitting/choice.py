"""Which estimator a call of `fit` means."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.registry import METHODS, estimator_class, make_estimator, option_names
from redrift.models.model import Model
from redrift.models.values import checked_values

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
_POISSON = ("poisson-qle", "poisson-aqle")


def choose_estimator(
    method: str | None,
    model: Model,
    fixed: Mapping[str, float] | None,
    order: int,
    poisson_rate: float | None,
    options: Mapping[str, Any] | None,
) -> tuple[str, Estimator]:
    if method is not None:
        estimator_class(method)  # Refuses an unknown name.
    if options is not None and not isinstance(options, Mapping):
        raise RedriftError(f"options must map names to values, not {options!r}.")
    held = tuple(checked_values(model, {} if fixed is None else fixed).items())
    settings = tuple((name, tuple(v) if isinstance(v, list) else v) for name, v in (options or {}).items())
    key = (method, model, held, order, poisson_rate, settings)
    try:
        hash(key)
    except TypeError:
        return _choose.__wrapped__(*key)
    return _choose(*key)


@lru_cache(maxsize=64, typed=True)  # An estimator keeps what it has derived and compiled.
def _choose(
    method: str | None,
    model: Model,
    held: tuple[tuple[str, float], ...],
    order: int,
    poisson_rate: float | None,
    settings: tuple[tuple[str, Any], ...],
) -> tuple[str, Estimator]:
    fixed = dict(held)
    if len(fixed) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate. Fix fewer.")

    def objection(name: str) -> str | None:
        if name in _POISSON and poisson_rate is None:
            return "it is for unobserved Poisson times, and needs poisson_rate (--poisson-rate)"
        if name not in _POISSON and poisson_rate is not None:
            return "it needs the times of observation, which poisson_rate says are unknown"
        return estimator_class(name).objection(model, fixed)

    applicable = (name for name in dict.fromkeys((*PREFERENCE, *METHODS)) if objection(name) is None)
    if method is None:
        method = next(applicable, None)
        if method is None:
            candidates = PREFERENCE if poisson_rate is None else _POISSON
            reasons = "; ".join(f"{name}: {objection(name)}" for name in candidates)
            raise RedriftError(f"No method applies to the {model.name} model with these data ({reasons}).")
    elif reason := objection(method):
        raise RedriftError(
            f"{method} does not apply to the {model.name} model here: {reason}. "
            f"Methods that do: {', '.join(applicable) or 'none'}."
        )
    offered = {"order": order, "poisson_rate": poisson_rate}
    options = {name: value for name, value in offered.items() if name in option_names(method)}
    return method, make_estimator(method, model, fixed, **options | dict(settings))
