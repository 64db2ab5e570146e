"""From an estimator's section of a study file to its procedure, with the options checked and scaled."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

from redrift.checks import whole_number
from redrift.correction.registry import option_defaults
from redrift.errors import RedriftError
from redrift.estimation.function_file import FunctionFile
from redrift.estimation.registry import is_own
from redrift.models.expressions import parse_number
from redrift.study.records import Assessment, Disturbance, Procedure
from redrift.study.settings.scales import scaled_options
from redrift.study.settings.schema import EstimatorSection
from redrift.study.settings.validation import one_of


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


def procedure_of(name: str, section: EstimatorSection, known: list[str], scale: str) -> Procedure:
    """Check an estimator's section of a study, and return it as a `Procedure`.

    `known` lists the experiment's known parameters, for an estimator that has no list of its own.
    """
    correction, interval = section.correction, section.interval
    code = []
    if is_own(section.method):
        function = FunctionFile.named(section.method)
        function.check()
        code = function.sources()
    if section.correction_options and not correction:
        raise RedriftError("correction_options need a `correction`.")
    if section.interval_options and not interval:
        raise RedriftError("interval_options need an `interval`.")
    defaults = option_defaults(correction) if correction else {}
    return Procedure(
        name,
        section.method,
        known=known if section.known is None else section.known,
        options=_with_numbers(section.options),
        correction=correction,
        correction_options=scaled_options(
            _options("correction", section.correction_options, defaults), scale
        ),
        interval=interval,
        interval_options=_interval_options(interval, section.interval_options, scale) if interval else {},
        assess=Assessment(**dict(section.assess)) if section.assess else None,
        disturb=Disturbance(**dict(section.disturb)) if section.disturb else None,
        code=code,
        depends=[Path(file) for file in section.depends],
    )
