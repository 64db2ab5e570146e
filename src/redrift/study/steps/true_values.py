"""The true_values step: what is known of an experiment without simulating it."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import true_quantities
from redrift.study.records import Design, Procedure
from redrift.study.steps.asymptotic import asymptotic_values
from redrift.study.stored.cells import Cell, write_cells
from redrift.study.stored.rows import TRUE_PARAMETER


def _cells(design: Design, procedures: Sequence[Procedure]) -> Iterator[Cell]:
    prepared = PreparedDesign(design)
    quantities = true_quantities(design, prepared.model, prepared.truth)
    parameters = dict(zip(prepared.model.parameters, prepared.truth.tolist(), strict=True))
    for procedure in procedures:
        # Of another model, a parameter has the true value of its namesake, if there is one.
        assumed = prepared.assumed_by(procedure)
        known = [(name, "truth", quantities[name]) for name in assumed.design.report if name in quantities]
        known += [(name, TRUE_PARAMETER, parameters.get(name, math.nan)) for name in assumed.model.parameters]
        for entry in (*known, *asymptotic_values(prepared, procedure)):
            yield Cell(design.label, procedure.name, *entry)


def true_values(designs: Sequence[Design], procedures: Sequence[Procedure], output: Path) -> None:
    """Write each quantity's true value, and each estimator's asymptotic bias and SD where theory has them."""
    write_cells(output, (cell for design in designs for cell in _cells(design, procedures)))
