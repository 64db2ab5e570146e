"""Finds a method by its name: `approximate-mle` is the class of that name in methods/approximate_mle.py.

A method's module is imported only when it is used, so a job of the workflow depends on its own method alone.
"""

import heapq
import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from redrift.errors import RedriftError
from redrift.estimation import methods
from redrift.estimation.base import Estimator
from redrift.models.model import Model
from redrift.models.values import checked_values

METHODS = tuple(module.name.replace("_", "-") for module in pkgutil.iter_modules(methods.__path__))
Method = str | Callable[..., object]
"""A built-in method's name, a user's function, or such a function named as `FILE.py:function`."""


def is_own(method: object) -> bool:
    """Say whether a method is meant as a user's function."""
    return callable(method) or (isinstance(method, str) and (":" in method or method.endswith(".py")))


def module_of(method: Method) -> str:
    """Return the name of the module that holds a method, without importing it."""
    if is_own(method):
        return "redrift.estimation.function"
    if not isinstance(method, str) or method not in METHODS:
        raise RedriftError(
            f"There is no method {method!r}. Choose from {', '.join(METHODS)}, "
            "or name a function of your own as FILE.py:function."
        )
    return f"{methods.__name__}.{method.replace('-', '_')}"


def estimator_class(method: Method) -> type[Estimator]:
    module = importlib.import_module(module_of(method))
    if is_own(method):
        return module.function_method(method)
    members = vars(module).values()
    return next(each for each in members if isinstance(each, type) and vars(each).get("name") == method)


def option_names(method: str) -> list[str]:
    return estimator_class(method).option_names()


@cache
def best_first() -> list[type[Estimator]]:
    """Return every built-in method, in the order in which `fit` prefers them."""
    return sorted(map(estimator_class, METHODS), key=lambda method: method.rank)


def best_first_for(model: Model, fixed: Mapping[str, float]) -> Iterator[type[Estimator]]:
    """Yield the built-in methods in the order of preference for this model.

    A method examines the model only when its `rank` comes up.
    """
    methods = best_first()
    queue = [(method.rank, index) for index, method in enumerate(methods)]
    while queue:
        place, index = heapq.heappop(queue)
        if (rank := methods[index].rank_for(model, fixed)) > place:
            heapq.heappush(queue, (rank, index))
        else:
            yield methods[index]


def applicable_methods(model: Model, fixed: Mapping[str, float]) -> list[str]:
    return [method.name for method in best_first() if method.refusal(model, fixed) is None]


def make_estimator(
    method: Method, model: Model, fixed: Mapping[str, float] | None = None, **options: object
) -> Estimator:
    """Bind a method to a model, after checking that it applies and that it has these options."""
    chosen, fixed = estimator_class(method), checked_values(model, {} if fixed is None else fixed)
    if len(fixed) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate.")
    if objection := chosen.refusal(model, fixed):
        others = ", ".join(applicable_methods(model, fixed)) or "none"
        raise RedriftError(
            f"{chosen.name} does not apply to the {model.name} model: {objection}. Methods that do: {others}."
        )
    return chosen.bind(model, fixed, options)
