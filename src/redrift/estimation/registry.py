"""Finds a method by its name: `approximate-mle` is the class of that name in methods/approximate_mle.py.

A method's module is imported only when it is used, so a job of the workflow depends on its own method alone.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping

from redrift.errors import RedriftError
from redrift.estimation import methods
from redrift.estimation.base import Estimator
from redrift.estimation.defaults import DEFAULTS
from redrift.models.model import Model
from redrift.models.values import checked_values
from redrift.numerics.algebra.time_limit import DerivationError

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
    if isinstance(method, str) and method in ("jackknife", "bootstrap", "indirect"):
        raise RedriftError(f"{method} is no method. Give it as the `correction` of one, such as mle.")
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


def option_names(method: Method) -> list[str]:
    """Return the names of a method's options, which are its constructor's keyword-only arguments."""
    parameters = inspect.signature(estimator_class(method)).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]


def _for_data_of(model: Model, method: type[Estimator]) -> type[Estimator]:
    """Return the method itself or, for an observed model, the likelihood that a filter gives."""
    if not model.observation:
        return method
    from redrift.estimation.filtered import FilteredLikelihood

    return FilteredLikelihood


def refusal(
    method: type[Estimator], model: Model, fixed: Mapping[str, float], times_known: bool | None = None
) -> str | None:
    """Say why a method cannot be used with such data, or else give its `objection` to the model, if any."""
    if method.for_poisson_times and times_known:
        return "it is for unobserved Poisson times, and needs poisson_rate (--poisson-rate)"
    if not method.for_poisson_times and times_known is False:
        return "it needs the times of observation, which poisson_rate says are unknown"
    if model.observation and method.name != "mle":
        return "it needs every state's exact value, so it cannot use noise, averaged, observed or gaps"
    try:
        return _for_data_of(model, method).objection(model, fixed)
    except DerivationError:
        return "its formulas could not be derived"


def applicable_methods(
    model: Model, fixed: Mapping[str, float], times_known: bool | None = None
) -> list[str]:
    """Return the built-in methods that apply, with the usual defaults first."""
    names = dict.fromkeys([*DEFAULTS, *METHODS])
    return [name for name in names if refusal(estimator_class(name), model, fixed, times_known) is None]


def bound(
    method: Method, model: Model, fixed: Mapping[str, float], options: Mapping[str, object]
) -> Estimator:
    """Make the estimator, after checking its options' names. A user's function checks its own later."""
    if not is_own(method) and (unknown := [name for name in options if name not in option_names(method)]):
        known = ", ".join(option_names(method)) or "none"
        raise RedriftError(f"{method} has no option {', '.join(unknown)}. Its options: {known}.")
    return _for_data_of(model, estimator_class(method))(model, fixed, **options)


def make_estimator(
    method: Method, model: Model, fixed: Mapping[str, float] | None = None, **options: object
) -> Estimator:
    """Bind a method to a model, after checking that it applies and that it has these options."""
    chosen, fixed = estimator_class(method), checked_values(model, {} if fixed is None else fixed)
    if len(fixed) == len(model.parameters):
        raise RedriftError(f"The {model.name} model has no parameter left to estimate.")
    if objection := refusal(chosen, model, fixed):
        others = ", ".join(applicable_methods(model, fixed)) or "none"
        raise RedriftError(
            f"{chosen.name} does not apply to the {model.name} model: {objection}. Methods that do: {others}."
        )
    return bound(method, model, fixed, options)
