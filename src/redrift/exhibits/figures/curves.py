"""The numbers behind a figure of what the uniform distance compares: f = σ²μ and its three estimates."""

from collections.abc import Iterator
from pathlib import Path

from redrift.estimation.methods import uniform_distance
from redrift.exhibits.figures.marks import Marks, curve_cells
from redrift.exhibits.figures.one_path import of_one_path
from redrift.exhibits.summaries import Cells
from redrift.paths.batch import Paths
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design
from redrift.study.stored.cells import Cell


def _curves(prepared: PreparedDesign, survivor: Paths) -> Iterator[Marks | Cell]:
    x, *found = uniform_distance.curves(prepared.model, prepared.truth, survivor.array()[0, :, 0])
    for series, y in zip(("left", "right", "combined", "truth"), found, strict=True):
        yield Marks(0, series, "reference" if series == "truth" else "steps", x, y)
        yield from curve_cells(prepared.design.label, series, "f", y, "unstable")


def curves(_: Cells, design: Design, paths: list[Path]) -> Iterator[Marks | Cell]:
    """Yield Sørensen's function f and its three estimates from one path, at the true parameters."""
    return of_one_path(_curves, design, paths)
