"""The true_values step: what is known of an experiment without simulating it."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from redrift.study.asymptotic import asymptotic_values
from redrift.study.cells import Cell, write_cells
from redrift.study.process import Process
from redrift.study.quantities import true_quantities
from redrift.study.records import Design, Procedure
from redrift.study.rows import TRUE_PARAMETER


def _cells(design: Design, procedures: Sequence[Procedure]) -> Iterator[Cell]:
    process = Process(design)
    known = [
        (name, "truth", value)
        for name, value in true_quantities(design, process.model, process.truth).items()
    ]
    known += [
        (name, TRUE_PARAMETER, value)
        for name, value in zip(process.model.parameters, process.truth.tolist(), strict=True)
    ]
    for procedure in procedures:
        for entry in (*known, *asymptotic_values(process, procedure)):
            yield Cell(design.label, procedure.name, *entry)


def true_values(designs: Sequence[Design], procedures: Sequence[Procedure], output: Path) -> None:
    """Write each quantity's true value, and each estimator's asymptotic bias and SD where theory has them."""
    write_cells(output, (cell for design in designs for cell in _cells(design, procedures)))
