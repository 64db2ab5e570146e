"""What is known of a design and an estimator without simulating: true values, and what theory says."""

import math
from collections.abc import Iterator

from redrift.correction.base import Refitting
from redrift.procedure.fits import Fits
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import reporter
from redrift.study.records import Procedure
from redrift.study.steps.asymptotic import asymptotic_values
from redrift.study.stored.rows import TRUE_PARAMETER, TrueValue


def _of_series(prepared: PreparedDesign, procedure: Procedure) -> Iterator[tuple[str, str, float]]:
    """Yield the log-likelihood and the standard errors of the fit whose resamples are the replications."""
    from redrift.study.steps.empirical import figures_of

    fits = Fits(Refitting(prepared.estimator(procedure), prepared.sampler), prepared.series)
    report = reporter(prepared.design, prepared.model)
    for column, value in figures_of(fits, report, list(prepared.design.report), ()).items():
        parameter, _, statistic = column.partition(":")
        yield parameter, "std_error" if statistic == "se" else statistic, value.item()


def true_values(prepared: PreparedDesign, procedure: Procedure) -> Iterator[TrueValue]:
    """Yield each quantity's true value, and the estimator's asymptotic bias and SD where theory has them."""
    design, procedure = prepared.design, procedure.at(prepared.design)
    quantities, parameters = prepared.true_quantities, design.params
    if design.model:
        parameters = dict(zip(prepared.model.parameters, prepared.truth.tolist(), strict=True))
    # Of another model, a parameter has the true value of its namesake, if there is one.
    assumed = prepared.assumed_by(procedure)
    fitted = assumed.model.parameters if procedure.fits_model else ()
    known = [(name, "truth", quantities[name]) for name in assumed.design.report if name in quantities]
    known += [(name, TRUE_PARAMETER, parameters.get(name, math.nan)) for name in fitted]
    known += _of_series(prepared, procedure) if design.fitted_by else ()
    for entry in (*known, *asymptotic_values(prepared, procedure)):
        yield TrueValue(design.label, procedure.name, *entry)
