"""From an experiment's section of a study file to its designs and procedures."""

import re
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.estimation.registry import module_of
from redrift.models.catalog import DEFINITIONS, OF_THE_PAPERS
from redrift.models.expressions import names_in, parse_number
from redrift.models.model import Model
from redrift.models.values import checked_values, parameter_vector, state_vector
from redrift.numerics.blocks import Array
from redrift.study.designs.checking import ONE_SERIES, At, check
from redrift.study.designs.grid import Point, points, spellings
from redrift.study.designs.own_functions import own_function, source_text
from redrift.study.designs.procedures import procedure_of
from redrift.study.designs.seeing import SEEING, as_drawn, as_seen
from redrift.study.prepared import model_of
from redrift.study.quantities import formulas_in, reported_under
from redrift.study.records import Design, Disturbance, OwnFunction, Procedure
from redrift.study.settings.scales import scaled_replications
from redrift.study.settings.schema import (
    Data,
    DisturbSection,
    EstimatorSection,
    ExperimentSection,
    ModelSection,
    Setting,
)
from redrift.study.settings.validation import located, one_of, validated

_LARGEST_COUNTS = {"n": 2_000_000, "substeps": 1_000_000, "burn_in": 1_000_000}


@dataclass(frozen=True)
class Experiment:
    name: str
    designs: list[Design]
    procedures: list[Procedure]
    only_where: str | None
    stated_replications: int
    """As the study file gives them, whatever the run's scale."""
    spellings: dict[str, dict[str, str]] = field(default_factory=dict, compare=False)
    """How exhibits show the values of each of the grid's variables, such as 1/12 for 0.0833333."""
    compare_with: str | None = None
    """The estimator from which the others' differences are taken."""
    seconds_per_fit: dict[str, float] = field(default_factory=dict)
    """The cost of a fit, for the estimators that state it."""
    statistics: dict[str, OwnFunction] = field(default_factory=dict)
    """The study's own statistics."""


@dataclass(frozen=True)
class Context:
    """What an experiment needs to know of its study and its run.

    `study` is the name that seeds the paths. `models` holds the arguments of each `Model`, by name.
    """

    study: str
    seed: int
    scale: str
    models: dict[str, dict[str, Any]]
    statistics: dict[str, OwnFunction]


def built_in_models() -> dict[str, dict[str, Any]]:
    return {name: definition | {"name": name} for name, definition in DEFINITIONS.items()}


def model_arguments(name: str, section: ModelSection) -> dict[str, Any]:
    if name in OF_THE_PAPERS:
        raise RedriftError(f"{name} is a built-in model. Give yours another name.")
    arguments: dict[str, Any] = section.model_dump(exclude_none=True) | {"name": name}
    if "state_space" in arguments:
        arguments["state_space"] = _parsed_ends(arguments["state_space"])
    model_of(arguments)
    return arguments


def _parsed_ends(ends: Any) -> Any:
    return list(map(_parsed_ends, ends)) if isinstance(ends, list) else parse_number(ends)


def _observed(data: Data, keeps_gaps: bool) -> tuple[list[float], Array | float]:
    """Return a series as `fit` takes it, and its steps in units of the usual one."""
    from redrift.fitting.data.observations import observe
    from redrift.series.reader import read_series

    series = data.values if data.file is None else read_series(data.file, data.column)
    steps: Array | float = 1.0
    if keeps_gaps or data.file is None:
        found = observe(series, model_of(built_in_models()["brownian"]), 1.0, None, None, not keeps_gaps)
        series, steps = found.values[:, 0], found.steps
    return (np.asarray(series) / (100 if data.percent else 1)).tolist(), steps


def _sampling(point: Point, observed: list[float] | None, at: At) -> dict[str, Any]:
    """Return the numbers that say how a path is observed and simulated, named as in a `Design`."""
    numbers: dict[str, Any] = {}
    for key in ("n", "dt", "poisson_rate", "substeps", "burn_in"):
        if (formula := getattr(point.setting, key)) is None:
            continue
        with at(key):
            value = point.number(formula)
            if abs(value - np.round(value)) < 1e-12 * value:  # A count such as 50/0.1 is whole.
                value = round(value)
            if key in _LARGEST_COUNTS:
                numbers[key] = whole_number(key, value, most=_LARGEST_COUNTS[key])
            else:
                numbers[key] = positive_number(key, value)
    with at():
        if observed:
            if "dt" not in numbers or "n" in numbers or "poisson_rate" in numbers:
                raise RedriftError("With data, give dt, and no n or poisson_rate: the series has its length.")
            numbers["n"] = len(observed) - 1
        if "n" not in numbers or ("dt" in numbers) == ("poisson_rate" in numbers):
            raise RedriftError("Give n, the number of transitions, and one of dt and poisson_rate.")
    return numbers


def _named_model(name: str | None, context: Context) -> dict[str, Any]:
    one_of("model", name, context.models)
    return context.models[str(name)]


def _generator(point: Point, section: ExperimentSection, at: At) -> OwnFunction | None:
    if point.setting.generator is None:
        return None
    with at("generator"):
        if section.data:
            raise RedriftError("The paths come from a generator or from data. Give one of the two.")
        function = own_function(point.setting.generator, ("rng", "params", "n", "dt"), (), section.depends)
    for key in ("x0", "scheme", "substeps", "burn_in"):
        with at(key):
            if getattr(point.setting, key) is not None:
                raise RedriftError(f"The generator draws the paths, and is not told {key}. Put it in params.")
    # Any variable may be meant for the generator, so only those that look meant otherwise can be refused.
    params, mentioned = point.setting.params, set(re.findall(r"\w+", source_text(function)))
    with at("grid"):
        for name in set(point.idle_variables(params)) - mentioned:
            if meant := get_close_matches(name, params, 1, cutoff=0.86):
                raise RedriftError(
                    f"The generator does not mention {name}. Write {meant[0]} if you mean that."
                )
        for name in set(SEEING).intersection(point.values) - mentioned:
            if point.observing(name, params) is not None:
                raise RedriftError(
                    f"The generator does not mention {name}, so its paths would not change with it. "
                    "Read it from params there, or add errors with `disturb: {noise: ...}`."
                )
    words = {name: value for name, value in point.values.items() if name not in point.numbers}
    return replace(function, words=words)


def _design(
    point: Point, section: ExperimentSection, context: Context, observed: list[float] | None, at: At
) -> Design:
    """Return a point's design. Its `report` is as yet all that is asked for, whatever a model has of it."""
    setting, generator = point.setting, _generator(point, section, at)
    simulates_model = not generator and section.replications is not None
    with at("model"):
        arguments = _named_model(setting.model, context) if simulates_model or setting.model else {}
        partly_seen = any(point.estimator(label).get("observed") for label in point.estimators)
        if observed and arguments and model_of(arguments).dimension > 1 and not partly_seen:
            raise RedriftError(ONE_SERIES)
    sampling = _sampling(point, observed, at)
    if generator:
        settings = Setting.model_fields.keys() - SEEING
        parameters = [*setting.params, *(name for name in point.values if name not in settings)]
    elif simulates_model:
        parameters = list(model_of(arguments).parameters)
    else:
        names = {setting.model, *(point.estimator(label).get("model") for label in point.estimators)}
        fitted = [model_of(each) for name, each in context.models.items() if name in names]
        parameters = [name for model in fitted for name in model.parameters]
    with at("params"):
        params = {name: point.number(formula) for name, formula in setting.params.items()}
        params |= {name: value for name, value in point.numbers.items() if name in parameters}
        if simulates_model:  # With data, only the known ones are needed.
            (checked_values if observed else parameter_vector)(model_of(arguments), params)
    with at("grid"):
        if idle := point.idle_variables(parameters):
            raise RedriftError(
                f"{', '.join(idle)} would change nothing. Use it in a formula, or name it after a setting "
                f"such as n or dt, or after a parameter: {', '.join(dict.fromkeys(parameters))}."
            )
    seen = {key: point.observing(key, parameters) for key in SEEING}
    if given := [key for key in SEEING if seen[key] is not None]:
        with at(*given[:1] if len(given) == 1 else ()):
            if simulates_model and not observed:
                arguments, sds = as_drawn(arguments, seen)
                parameters, params = [*parameters, *sds], params | sds
            elif any(getattr(setting, key) is not None for key in SEEING):
                raise RedriftError(
                    f"An experiment's {given[0]} is for paths that a model draws. To fit a generator's paths "
                    "or data in that way, give it to the estimator."
                )
    x0 = None
    if simulates_model:
        with at("x0"):
            x0 = _start(model_of(arguments), point, bool(observed))
    with at("disturb"):
        disturb = point.observing("disturb", parameters)
        disturbance = None if disturb is None else Disturbance(**dict(validated(DisturbSection, disturb, "")))
    with at("series"):
        if (series := point.observing("series", parameters)) is not None:
            if observed or "dt" not in sampling:
                raise RedriftError("Several series need simulated paths with a `dt`.")
            most = _LARGEST_COUNTS["n"] // sampling["n"]
            sampling["series"] = whole_number("series", series, most=most)
    true = parameters if simulates_model else params
    return Design(
        context.study,
        context.seed,
        point.labels,
        arguments if simulates_model else {},
        params,
        replications=scaled_replications(section.replications, context.scale) if section.replications else 1,
        report=section.report or {name: name for name in true if name not in section.known},
        x0=x0,
        scheme=setting.scheme,
        observed=observed,
        generator=generator,
        disturb=disturbance,
        **sampling,
    )


def _start(model: Model, point: Point, has_data: bool) -> list[float] | None:
    if point.setting.x0 is not None:
        return state_vector(model, [point.number(x) for x in point.setting.x0]).tolist()
    if model.depends_on_time and not has_data:
        raise RedriftError("The model depends on t, so it has no stationary law to start in. Give x0.")
    return None


def _with_model(
    procedure: Procedure,
    own: EstimatorSection,
    name: str | None,
    design: Design,
    section: ExperimentSection,
    context: Context,
) -> Procedure:
    """Give an estimator the model of this `name`, and of the experiment's known parameters those it has.

    A function that does not return all the unknown parameters fits no model.
    """
    if name is None and not procedure.is_own:
        module_of(procedure.method)  # A mistyped name is the likelier mistake, and this says so.
        raise RedriftError(f"{procedure.method} needs a `model` to fit. Give one here, or to the experiment.")
    if name is not None:
        seen = {key: getattr(own, key) for key in SEEING}
        if not (
            own.model or own.observed or procedure.is_own
        ):  # No method can fit states that are not there.
            seen["observed"] = design.model.get("seen", {}).get("observed")
        parameters = model_of(arguments := as_seen(_named_model(name, context), seen)).parameters
        if own.model or arguments != design.model:
            known = [each for each in section.known if each in parameters] if own.known is None else own.known
            report = section.report or {each: each for each in parameters if each not in section.known}
            fitting = replace(procedure, model=arguments, known=known, report=report)
        else:
            fitting = procedure
        if own.returns is None:
            return fitting
        if set(parameters) <= {*own.returns, *fitting.known}:
            return replace(fitting, returns=[each for each in own.returns if each not in parameters])
    at_hand = {*(own.returns or design.params), *procedure.known, "poisson_rate"}
    report = {
        name: quantity
        for name, quantity in section.report.items()
        if name in at_hand or (isinstance(quantity, str) and at_hand.issuperset(names_in(quantity)))
    }
    return replace(procedure, model={}, report=report)


def _share_out_report(runs: dict[str, tuple[Design, list[Procedure]]]) -> None:
    """Leave each design and estimator the reported quantities that its model, or its generator, has."""
    fitted = {model_of(each.model) for _, procedures in runs.values() for each in procedures if each.model}
    every = fitted | {model_of(design.model) for design, _ in runs.values() if design.model}

    def reported() -> set[str]:
        of_estimators = (each.report for _, procedures in runs.values() for each in procedures)
        return set().union(*(design.report for design, _ in runs.values()), *of_estimators)

    asked = reported()
    for label, (design, procedures) in runs.items():
        for index, each in enumerate(procedures):
            if each.model:
                report = reported_under(model_of(each.model), each.report, every, design.params)
                procedures[index] = replace(each, report=report)
        if design.model:
            report = reported_under(model_of(design.model), design.report, fitted)
        else:
            report = formulas_in(design.params, design) if design.generator else {}
        runs[label] = replace(design, report=report), procedures
    if lost := sorted(asked - reported() - {name for design, _ in runs.values() for name in design.params}):
        raise RedriftError(f"No one model has all the parameters of {', '.join(lost)}.")


def expand(name: str, section: ExperimentSection, context: Context, file: Path) -> Experiment:
    at = partial(located, file, "experiments", name)
    with at("replications"):
        if section.replications is None and not section.data:
            raise RedriftError("This key is required.")
    for key in ("only_where", "compare_with"):
        if chosen := getattr(section, key):
            with at(key):
                one_of("estimator", chosen, section.estimators)
    with at("data"):
        observed, steps = _observed(section.data, not section.replications) if section.data else (None, 1.0)
    with at("grid"):
        grid = list(points(section))
    with at("depends"):
        if section.depends and not any(point.setting.generator for point in grid):
            raise RedriftError(
                "These are a generator's files. An estimator lists its own under its `depends`."
            )
    checked: dict[str, tuple[EstimatorSection, Procedure]] = {}  # Most are the same at every point.
    runs: dict[str, tuple[Design, list[Procedure]]] = {}
    seconds: dict[str, float] = {}
    for point in grid:
        design, procedures = _design(point, section, context, observed, at), []
        for label in section.estimators:
            with at("estimators", label):
                if (key := repr((label, content := point.estimator(label)))) not in checked:
                    own = validated(EstimatorSection, content, file, "experiments", name, "estimators", label)
                    checked[key] = own, procedure_of(label, own, section.known, context.scale)
                own, procedure = checked[key]
                model = own.model or point.setting.model
                procedures.append(_with_model(procedure, own, model, design, section, context))
            if own.seconds_per_fit:
                seconds[label] = max(own.seconds_per_fit, seconds.get(label, 0.0))
        if np.ndim(steps):
            design = replace(design, steps=np.multiply(steps, design.dt or 1.0).tolist())
        if design.model and observed:
            if not own.model and (first := procedures[0]).model:  # The resamples are seen as the series is.
                design = replace(design, model=first.model, report=first.report)
                procedures[0] = replace(first, model=None, report={})
            design = replace(design, fitted_by=dict(vars(procedures[0])))
        runs[design.label] = design, procedures
    with at("report"):
        _share_out_report(runs)
    for design, procedures in runs.values():
        check(design, procedures, at)
    designs = [design for design, _ in runs.values()]
    procedures = [
        replace(first, variants={label: own[index] for label, (_, own) in runs.items()}).only_for(designs)
        for index, first in enumerate(procedures)
    ]
    return Experiment(
        name,
        designs,
        procedures,
        section.only_where,
        section.replications or 0,
        spellings(section),
        section.compare_with,
        seconds,
        context.statistics,
    )
