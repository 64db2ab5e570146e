"""Refusing, before any job, a design and estimators that cannot work together."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from redrift.errors import RedriftError
from redrift.models.model import require_parameters
from redrift.models.structure import is_gaussian
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import true_quantities
from redrift.study.records import Design, Disturbance, Procedure
from redrift.study.stored.rows import KEYS

ONE_SERIES = "The data are one series, so the model must have one state."
_NEEDS_TIMES = "noise, averaged and observed need equal steps. Give dt in place of poisson_rate."
At = Callable[..., AbstractContextManager[None]]
"""`located`, with the file and the experiment already given."""


def check(design: Design, procedures: list[Procedure], at: At) -> None:
    prepared = PreparedDesign(design)
    if design.model:
        with at("poisson_rate"):
            if prepared.model.observation and design.poisson_rate:
                raise RedriftError(_NEEDS_TIMES)
        with at("scheme"):
            _ = prepared.sampler.scheme_used
    if design.fitted_by:
        with at("data"):
            _check_resampled(prepared, procedures)
    with at("report"):
        _check_report(prepared)
    with at("disturb"):
        _check_disturbance(prepared, design.disturb)
    for procedure in procedures:
        with at("estimators", procedure.name):
            if (assumed := prepared.assumed_by(procedure)) is not prepared:
                with at("report"):
                    _check_report(assumed)
            if missing := [name for name in procedure.known if name not in design.params]:
                if procedure.fits_model:
                    require_parameters(assumed.model, missing)
                raise RedriftError(f"params must give the known {', '.join(missing)}.")
            _check_disturbance(prepared, procedure.disturb)
            if procedure.fits_model:
                _check_fit(prepared, assumed, procedure)
            elif procedure.correction or procedure.interval or procedure.assess or design.fitted_by:
                raise RedriftError(
                    "A correction, an interval, assess and resamples of data need a fitted model. "
                    "Give a `model`, and list all its unknown parameters under `returns`."
                )


def _check_resampled(prepared: PreparedDesign, procedures: list[Procedure]) -> None:
    if len(procedures) > 1 or procedures[0].correction or procedures[0].model:
        raise RedriftError(
            "An experiment on data takes one plain estimator of its model. Its replications are resamples. "
            "To set several fits of the series side by side, leave out `replications`."
        )
    if procedures[0].name == "bootstrap":
        raise RedriftError("The corrected estimate is called bootstrap. Give the estimator another name.")


def _check_report(prepared: PreparedDesign) -> None:
    design = prepared.design
    if clash := set(design.report) & set(KEYS):
        raise RedriftError(f"A quantity cannot be called {', '.join(clash)}.")
    if design.model:
        true_quantities(design, prepared.model, np.ones(len(prepared.model.parameters)))


def _check_disturbance(prepared: PreparedDesign, disturbance: Disturbance | None) -> None:
    if disturbance and prepared.design.empirical:
        raise RedriftError("disturb is for simulated paths, and this experiment has a real series alone.")
    if disturbance and disturbance.jump_chance and prepared.design.series > 1:
        raise RedriftError("Jumps can be added only to a single series. Several take a `generator`.")
    if disturbance and prepared.design.poisson_rate:
        raise RedriftError("disturb needs equal steps. Give dt in place of poisson_rate.")
    if (
        disturbance
        and disturbance.jump_chance
        and not (
            prepared.design.model
            and is_gaussian(prepared.model)
            and prepared.model.columns == prepared.model.states
        )
    ):
        raise RedriftError(
            "Jumps can be added only to the paths of a linear Gaussian model. Others take a `generator`."
        )


def _check_fit(prepared: PreparedDesign, assumed: PreparedDesign, procedure: Procedure) -> None:
    design, model = prepared.design, assumed.model
    if design.observed and len(model.columns) > 1:
        raise RedriftError(ONE_SERIES)
    drawn = prepared.model if design.model else model
    # A function takes the paths as they come, unless it is to be given resamples of its own model too.
    as_they_come = drawn.observation and procedure.is_own and not (procedure.correction or procedure.interval)
    if len(model.columns) != len(drawn.columns) and not as_they_come:
        raise RedriftError(f"{model.name} and {drawn.name} differ in their number of states that are seen.")
    if model.observation or drawn.observation:
        if design.poisson_rate:
            raise RedriftError(_NEEDS_TIMES)
        if procedure.assess and procedure.assess.forecast:
            raise RedriftError("Forecasts are tried only on paths whose states are seen exactly.")
    prepared.estimator(procedure)  # Refuses a method that does not apply, or a bad option.
    if procedure.assess and design.empirical:
        raise RedriftError("assess counts over replications. For one series, use `fit` and its diagnostics.")
    if procedure.assess and design.poisson_rate:
        raise RedriftError("assess needs equal steps. Give dt in place of poisson_rate.")
    if procedure.assess and procedure.assess.forecast and (design.series > 1 or not design.model):
        raise RedriftError("Forecasts are tried only on a single series that a model draws.")
    if not (assumed.design.report or procedure.returns):
        raise RedriftError(f"The {model.name} model has none of the quantities under `report`.")
