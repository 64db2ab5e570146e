"""From an experiment's section of a study file to its designs and procedures, all checked before any job."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from redrift.checks import positive_number, whole_number
from redrift.errors import RedriftError
from redrift.models.catalog import DEFINITIONS, OF_THE_PAPERS
from redrift.models.expressions import parse_number
from redrift.models.model import require_parameters
from redrift.models.structure import is_gaussian
from redrift.models.values import checked_values, parameter_vector, state_vector
from redrift.study.designs.grid import Point, points, spellings
from redrift.study.designs.procedures import procedure_of
from redrift.study.prepared import PreparedDesign, model_of
from redrift.study.quantities import reported_under, true_quantities
from redrift.study.records import Design, Procedure
from redrift.study.settings.scales import scaled_replications
from redrift.study.settings.schema import Data, ExperimentSection, ModelSection
from redrift.study.settings.validation import located, one_of
from redrift.study.stored.rows import KEYS

_LARGEST_COUNTS = {"n": 2_000_000, "substeps": 1_000_000, "burn_in": 1_000_000}

At = Callable[..., AbstractContextManager[None]]
"""`located`, with the file and the experiment already given."""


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


@dataclass(frozen=True)
class Context:
    """What an experiment needs to know of its study and its run.

    `study` is the name that seeds the paths. `models` holds the arguments of each `Model`, by name.
    """

    study: str
    seed: int
    scale: str
    models: dict[str, dict[str, Any]]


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


def _observed(data: Data, procedures: list[Procedure]) -> list[float]:
    from redrift.series.reader import read_series

    if len(procedures) > 1 or procedures[0].correction or procedures[0].model:
        raise RedriftError(
            "An experiment on data takes one plain estimator of its model. Its replications are resamples."
        )
    if procedures[0].name == "bootstrap":
        raise RedriftError("The corrected estimate is called bootstrap. Give the estimator another name.")
    return (read_series(Path(data.file), data.column).to_numpy() / (100 if data.percent else 1)).tolist()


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


def _design(
    point: Point, section: ExperimentSection, context: Context, observed: list[float] | None, at: At
) -> Design:
    setting = point.setting
    with at("model"):
        one_of("model", setting.model, context.models)
        arguments = context.models[str(setting.model)]
        model = model_of(arguments)
        if observed and len(model.states) > 1:
            raise RedriftError("The data are one series, so the model must have one state.")
    sampling = _sampling(point, observed, at)
    with at("params"):
        params = {name: point.number(formula) for name, formula in setting.params.items()}
        params |= {name: value for name, value in point.numbers.items() if name in model.parameters}
        if observed:
            checked_values(model, params)  # Only the known ones are needed.
        else:
            parameter_vector(model, params)
    with at("grid"):
        if idle := point.idle_variables(model.parameters):
            raise RedriftError(
                f"{', '.join(idle)} would change nothing. Use it in a formula, or name it after a setting "
                f"such as n or dt, or after a parameter: {', '.join(model.parameters)}."
            )
    with at("x0"):
        if model.depends_on_time and setting.x0 is None and not observed:
            raise RedriftError("The model depends on t, so it has no stationary law to start in. Give x0.")
        x0 = (
            None
            if setting.x0 is None
            else state_vector(model, [point.number(x) for x in setting.x0]).tolist()
        )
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
        observed=observed,
        **sampling,
    )


def _with_model(procedure: Procedure, section: ExperimentSection, context: Context) -> Procedure:
    """Give an estimator the model that it names, and of the experiment's known parameters those it has."""
    if (name := (own := section.estimators[procedure.name]).model) is None:
        return procedure
    one_of("model", name, context.models)
    parameters = model_of(context.models[name]).parameters
    known = (
        procedure.known if own.known is not None else [each for each in section.known if each in parameters]
    )
    report = section.report or {each: each for each in parameters if each not in section.known}
    return replace(procedure, model=context.models[name], known=known, report=report)


def _share_out_report(designs: list[Design], procedures: list[Procedure]) -> None:
    """Where several models are fitted, leave each the reported quantities that it has."""
    fitted = [model_of(procedure.model) for procedure in procedures if procedure.model]
    every = [*fitted, *(model_of(design.model) for design in designs)]

    def reported() -> set[str]:
        return set().union(*(each.report for each in designs), *(each.report for each in procedures))

    asked = reported()
    for index, design in enumerate(designs):
        designs[index] = replace(design, report=reported_under(model_of(design.model), design.report, fitted))
    for index, each in enumerate(procedures):
        if each.model:
            procedures[index] = replace(each, report=reported_under(model_of(each.model), each.report, every))
    if lost := sorted(asked - reported()):
        raise RedriftError(f"No one model has all the parameters of {', '.join(lost)}.")


def _check_report(prepared: PreparedDesign) -> None:
    if clash := set(prepared.design.report) & set(KEYS):
        raise RedriftError(f"A quantity cannot be called {', '.join(clash)}.")
    true_quantities(prepared.design, prepared.model, np.ones(len(prepared.model.parameters)))


def _check(design: Design, procedures: list[Procedure], at: At) -> None:
    with at("scheme"):
        prepared = PreparedDesign(design)
        _ = prepared.sampler.scheme_used
    with at("report"):
        _check_report(prepared)
    for procedure in procedures:
        with at("estimators", procedure.name):
            if (assumed := prepared.assumed_by(procedure)) is not prepared:
                if assumed.model.dimension != prepared.model.dimension:
                    raise RedriftError(
                        f"{assumed.model.name} and {prepared.model.name} differ in their number of states."
                    )
                with at("report"):
                    _check_report(assumed)
            if missing := [name for name in procedure.known if name not in design.params]:
                require_parameters(assumed.model, missing)
                raise RedriftError(f"params must give the known {', '.join(missing)}.")
            prepared.estimator(procedure)  # Refuses a method that does not apply, or a bad option.
            if (procedure.assess or procedure.disturb) and design.poisson_rate:
                raise RedriftError("assess and disturb need equal steps. Give dt in place of poisson_rate.")
            if procedure.disturb and procedure.disturb.jump_chance and not is_gaussian(prepared.model):
                raise RedriftError("Jumps can be added only to the paths of a linear Gaussian model.")
            if not assumed.design.report:
                raise RedriftError(
                    f"The {assumed.model.name} model has none of the quantities under `report`."
                )


def expand(name: str, section: ExperimentSection, context: Context, file: Path) -> Experiment:
    at = partial(located, file, "experiments", name)
    procedures = []
    for label, estimator in section.estimators.items():
        with at("estimators", label):
            procedure = procedure_of(label, estimator, section.known, context.scale)
            procedures.append(_with_model(procedure, section, context))
    for key in ("only_where", "compare_with"):
        if chosen := getattr(section, key):
            with at(key):
                one_of("estimator", chosen, section.estimators)
    with at("data"):
        observed = _observed(section.data, procedures) if section.data else None
    with at("grid"):
        grid = list(points(section))
    designs = [_design(point, section, context, observed, at) for point in grid]
    with at("report"):
        _share_out_report(designs, procedures)
    if observed:
        designs = [replace(design, fitted_by=asdict(procedures[0])) for design in designs]
    for design in designs:
        _check(design, procedures, at)
    return Experiment(
        name,
        designs,
        procedures,
        section.only_where,
        section.replications,
        spellings(section),
        section.compare_with,
        {label: each.seconds_per_fit for label, each in section.estimators.items() if each.seconds_per_fit},
    )
