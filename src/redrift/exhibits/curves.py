"""The numbers behind a figure of what the uniform distance compares: f = σ²μ and its three estimates."""

from typing import Any

from redrift.estimation.methods import uniform_distance
from redrift.exhibits.marks import Marks, curve_cells, write_figure_data
from redrift.exhibits.one_path import first_survivor
from redrift.exhibits.summaries import present, read_summaries
from redrift.study.process import Process
from redrift.study.records import Design


def curves(
    design: dict[str, Any], files: list[str], keys: list[str], summaries: dict[str, str], outputs: list[str]
) -> None:
    """All four at the true parameters."""
    process = Process(Design(**design))
    survivor, note = first_survivor(process, files)
    marks, cells = [note], present(read_summaries(summaries), keys)
    if survivor is not None:
        x, *found = uniform_distance.curves(process.model, process.truth, survivor.array()[0, :, 0])
        for series, y in zip(("left", "right", "combined", "truth"), found, strict=True):
            marks.append(Marks(0, series, "reference" if series == "truth" else "steps", x, y))
            cells += curve_cells(process.design.label, series, "f", y, "unstable")
    write_figure_data(outputs, marks, cells)
