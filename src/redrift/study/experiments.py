"""From an experiment's section of a study file to its designs and procedures, all checked before any job."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from redrift.checks import positive_number, whole_number
from redrift.correction.registry import option_defaults
from redrift.errors import RedriftError
from redrift.models.catalog import DEFINITIONS
from redrift.models.expressions import parse_number
from redrift.models.model import Model
from redrift.study.grid import Point, points
from redrift.study.process import Process
from redrift.study.quantities import true_quantities
from redrift.study.records import Design, Procedure
from redrift.study.rows import KEYS
from redrift.study.scales import scaled_options, scaled_replications
from redrift.study.schema import Data, EstimatorSection, ExperimentSection, ModelSection
from redrift.study.validation import located, one_of

MAX_TRANSITIONS = 2_000_000
MAX_SUBSTEPS = 1_000_000


@dataclass(frozen=True)
class Experiment:
    name: str
    designs: list[Design]
    procedures: list[Procedure]
    only_where: str | None
    stated_replications: int
    """As the study file gives them, whatever the run's scale."""


@dataclass(frozen=True)
class Context:
    """What the experiments of one study share. `models` holds the arguments of each `Model`, by name."""

    study: str
    seed: int
    scale: str
    models: dict[str, dict[str, Any]]


def built_in_models() -> dict[str, dict[str, Any]]:
    return {name: definition | {"name": name} for name, definition in DEFINITIONS.items()}


def model_arguments(name: str, section: ModelSection) -> dict[str, Any]:
    if name in DEFINITIONS:
        raise RedriftError(f"{name} is a built-in model. Give yours another name.")
    arguments: dict[str, Any] = section.model_dump(exclude_none=True) | {"name": name}
    if "state_space" in arguments:
        arguments["state_space"] = _numbers(arguments["state_space"], strict=True)
    Model(**arguments)
    return arguments


def _numbers(value: Any, strict: bool = False) -> Any:
    """Text such as 1/12 or inf as a number, at any depth. Unless `strict`, other values stay as they are."""
    if isinstance(value, dict):
        return {key: _numbers(item, strict) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers(item, strict) for item in value]
    try:
        return parse_number(value) if strict or isinstance(value, str) else value
    except RedriftError:
        if strict:
            raise
        return value


def _procedure(name: str, section: EstimatorSection, known: list[str], scale: str) -> Procedure:
    if section.correction and section.interval:
        raise RedriftError("An interval goes with the plain estimate. Give it an estimator of its own.")
    defaults = option_defaults(section.correction) if section.correction else {}
    for option in section.correction_options:
        one_of("option of this correction called", option, defaults)
    for option, value in section.correction_options.items():
        if type(defaults[option]) is int:
            whole_number(option, _numbers(value), least=2)
    if section.interval:
        from redrift.fitting.intervals import KINDS

        one_of("interval", section.interval, KINDS)
    resamples = {key: value for key, value in defaults.items() if key == "resamples"}
    return Procedure(
        name,
        section.method,
        known if section.known is None else section.known,
        _numbers(section.options),
        section.correction,
        scaled_options(resamples | _numbers(section.correction_options), scale),
        section.interval,
        scaled_options(_numbers(section.interval_options), scale),
    )


def _observed(data: Data, folder: Path) -> list[float]:
    from redrift.series.reader import read_series

    return (read_series(folder / data.file, data.column).to_numpy() / (100 if data.percent else 1)).tolist()


def _design(point: Point, section: ExperimentSection, context: Context, n: int | None, at: Any) -> Design:
    setting = point.setting
    with at("model"):
        one_of("model", setting.model, context.models)
    arguments = context.models[str(setting.model)]
    numbers: dict[str, Any] = {"n": n}
    counting = {"n": MAX_TRANSITIONS, "substeps": MAX_SUBSTEPS, "burn_in": MAX_SUBSTEPS}
    for key in ("n", "dt", "poisson_rate", "substeps", "burn_in"):
        if (formula := getattr(setting, key)) is not None:
            check = partial(whole_number, most=counting[key]) if key in counting else positive_number
            with at(key):
                value = point.number(formula)
                numbers[key] = check(
                    key, round(value) if abs(value - np.round(value)) < 1e-12 * value else value
                )
    with at():
        if numbers["n"] is None or ("dt" in numbers) == ("poisson_rate" in numbers):
            raise RedriftError("Give n, the number of transitions, and one of dt and poisson_rate.")
    model = Model(**arguments)
    with at("params"):
        params = {name: point.number(formula) for name, formula in setting.params.items()}
        params |= {name: value for name, value in point.numbers.items() if name in model.parameters}
        model.checked(params) if section.data else model.vector(params)
    with at("grid"):
        if idle := point.idle_variables(model.parameters):
            raise RedriftError(
                f"{', '.join(idle)} would change nothing. Use it in a formula, or name it after a setting "
                f"such as n or dt, or after a parameter: {', '.join(model.parameters)}."
            )
    with at("x0"):
        x0 = None if setting.x0 is None else model.state([point.number(x) for x in setting.x0]).tolist()
    return Design(
        context.study,
        context.seed,
        point.labels,
        arguments,
        params,
        replications=scaled_replications(section.replications, context.scale),
        report=section.report or {name: name for name in model.parameters if name not in section.known},
        x0=x0,
        scheme=setting.scheme,
        **numbers,
    )


def _check(design: Design, procedures: list[Procedure], at: Any) -> None:
    with at("scheme"):
        process = Process(design)
        _ = process.sampler.scheme_used
    with at("report"):
        if clash := set(design.report) & set(KEYS):
            raise RedriftError(f"A quantity cannot be called {', '.join(clash)}.")
        true_quantities(design, process.model, np.ones(len(process.model.parameters)))
    for procedure in procedures:
        with at("estimators", procedure.name):
            if missing := [name for name in procedure.known if name not in design.params]:
                process.model.check_known(missing)
                raise RedriftError(f"params must give the known {', '.join(missing)}.")
            process.estimator(procedure)  # Refuses a method that does not apply, or a bad option.


def expand(name: str, section: ExperimentSection, context: Context, file: Path) -> Experiment:
    at = partial(located, file, "experiments", name)
    procedures = []
    for label, estimator in section.estimators.items():
        with at("estimators", label):
            procedures.append(_procedure(label, estimator, section.known, context.scale))
    if section.only_where:
        with at("only_where"):
            one_of("estimator", section.only_where, section.estimators)
    with at("data"):
        observed = _observed(section.data, file.parent) if section.data else None
        if observed and (len(procedures) > 1 or procedures[0].correction):
            raise RedriftError(
                "An experiment on data takes one plain estimator. Its replications are resamples."
            )
    with at("grid"):
        grid = list(points(section))
    designs = [_design(point, section, context, observed and len(observed) - 1, at) for point in grid]  # type: ignore[arg-type]
    if observed:
        designs = [replace(design, observed=observed, fitted_by=asdict(procedures[0])) for design in designs]
    for design in designs:
        _check(design, procedures, at)
    return Experiment(name, designs, procedures, section.only_where, section.replications)
