"""The true_values step: what is known of an experiment without simulating it."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from redrift.correction.base import Refitting
from redrift.procedure.fits import Fits
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import reporter
from redrift.study.records import Design, Procedure
from redrift.study.steps.asymptotic import asymptotic_values
from redrift.study.stored.cells import Cell, write_cells
from redrift.study.stored.rows import TRUE_PARAMETER


def _of_series(prepared: PreparedDesign, procedure: Procedure) -> Iterator[tuple[str, str, float]]:
    """Yield the log-likelihood and the standard errors of the fit whose resamples are the replications."""
    from redrift.study.steps.empirical import figures_of

    fits = Fits(Refitting(prepared.estimator(procedure), prepared.sampler), prepared.series)
    report = reporter(prepared.design, prepared.model)
    for column, value in figures_of(fits, report, list(prepared.design.report), ()).items():
        parameter, _, statistic = column.partition(":")
        yield parameter, "std_error" if statistic == "se" else statistic, value.item()


def exact_cells(design: Design, procedures: Sequence[Procedure]) -> Iterator[Cell]:
    prepared = PreparedDesign(design)
    quantities, parameters = prepared.true_quantities, design.params
    if design.model:
        parameters = dict(zip(prepared.model.parameters, prepared.truth.tolist(), strict=True))
    for procedure in (each.at(design) for each in procedures):
        # Of another model, a parameter has the true value of its namesake, if there is one.
        assumed = prepared.assumed_by(procedure)
        fitted = assumed.model.parameters if procedure.fits_model else ()
        known = [(name, "truth", quantities[name]) for name in assumed.design.report if name in quantities]
        known += [(name, TRUE_PARAMETER, parameters.get(name, math.nan)) for name in fitted]
        known += _of_series(prepared, procedure) if design.fitted_by else ()
        for entry in (*known, *asymptotic_values(prepared, procedure)):
            yield Cell(design.label, procedure.name, *entry)


def true_values(designs: Sequence[Design], procedures: Sequence[Procedure], output: Path) -> None:
    """Write each quantity's true value, and each estimator's asymptotic bias and SD where theory has them."""
    write_cells(output, (cell for design in designs for cell in exact_cells(design, procedures)))
