"""From an estimator's section of a study file to its procedure, with the options checked and scaled."""

import math
from contextlib import suppress
from typing import Any

from redrift.checks import whole_number
from redrift.correction.registry import option_defaults
from redrift.errors import RedriftError
from redrift.estimation.registry import estimator_class, is_own
from redrift.models.expressions import parse_number
from redrift.procedure.robust import checked_cov_type
from redrift.study.designs.own_functions import own_function
from redrift.study.records import Assessment, Disturbance, OwnFunction, Procedure
from redrift.study.settings.scales import scaled_options
from redrift.study.settings.schema import EstimatorSection
from redrift.study.settings.validation import one_of
from redrift.study.stored.rows import RESERVED


def _with_numbers(value: Any) -> Any:
    """Turn text such as 1/12 or inf into a number, however deep in the value it lies."""
    if isinstance(value, dict):
        return {key: _with_numbers(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_with_numbers, value))
    if isinstance(value, str):
        with suppress(RedriftError):
            return parse_number(value)
    return value


def _options(kind: str, given: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """Return the options that were given, and always `resamples`, which the run's scale may change."""
    options = {"resamples": defaults["resamples"]} if "resamples" in defaults else {}
    for name, value in _with_numbers(given).items():
        one_of(f"option of this {kind} called", name, defaults)
        options[name] = whole_number(name, value, least=2) if type(defaults[name]) is int else value
    return options


def _interval_options(interval: str, given: dict[str, Any], scale: str) -> dict[str, Any]:
    from redrift.procedure.intervals import KINDS, interval_bounds, require_interval

    one_of("interval", interval, KINDS)
    defaults = interval_bounds.__kwdefaults__ or {}
    options = _options("interval", given, defaults)
    level = (defaults | options)["level"]
    if not (isinstance(level, float) and 0 < level < 1):
        raise RedriftError(f"The level must lie between 0 and 1, such as 0.95, not {level!r}.")
    if not isinstance(options.get("levels", False), bool):
        raise RedriftError(f"levels must be true or false, not {options['levels']!r}.")
    if interval == "wald":  # It resamples only for a method with no formula, so it is given no default.
        return scaled_options({name: options[name] for name in given}, scale)
    tail = (1 - level) / 2
    require_interval(interval, tail, options["resamples"])
    return scaled_options(options, scale, needed=math.ceil(1 / tail))


def _level(given: dict[str, Any]) -> dict[str, Any]:
    """Return the `interval_options` of a function that gives its own standard errors."""
    if set(given) - {"level"}:
        raise RedriftError("Without an `interval`, the only one of the interval_options is `level`.")
    return _interval_options("wald", given, "paper") if given else {}


def procedure_of(name: str, section: EstimatorSection, known: list[str], scale: str) -> Procedure:
    """Check an estimator's section of a study, and return it as a `Procedure`.

    `known` lists the experiment's known parameters, for an estimator that has no list of its own.
    """
    correction, interval, options = section.correction, section.interval, _with_numbers(section.options)
    interval = interval or ("wald" if section.cov_type else None)  # Otherwise no cell would show its effect.
    if isinstance(section.method, str) and not is_own(section.method):
        if section.returns or section.depends:
            raise RedriftError(
                f"returns and depends are for a function of your own, not for {section.method}."
            )
        if section.interval_options and not interval:
            raise RedriftError("interval_options need an `interval`.")
        function = OwnFunction(section.method)
    else:
        function = own_function(section.method, ("x", "dt"), options, section.depends)
        if taken := [each for each in section.returns or () if each in RESERVED]:
            raise RedriftError(f"A result cannot be called {taken[0]}, since redrift's own column is.")
    if section.correction_options and not correction:
        raise RedriftError("correction_options need a `correction`.")
    defaults = option_defaults(correction) if correction else {}
    given = section.interval_options
    return Procedure(
        name,
        function.source,
        known=known if section.known is None else section.known,
        options=options,
        correction=correction,
        correction_options=scaled_options(
            _options("correction", section.correction_options, defaults), scale
        ),
        interval=interval,
        interval_options=_interval_options(interval, given, scale) if interval else _level(given),
        assess=Assessment(**dict(section.assess)) if section.assess else None,
        disturb=Disturbance(**dict(section.disturb)) if section.disturb else None,
        cov_type=section.cov_type and checked_cov_type(section.cov_type, estimator_class(function.source)),
        returns=section.returns,
        code=function.code,
        depends=function.depends,
    )
