"""The numbers behind a figure of information against the sampling step."""

from collections.abc import Iterator

import numpy as np

from redrift.exhibits.figures.marks import Marks, curve_cells
from redrift.exhibits.summaries import Cells
from redrift.study.stored.cells import Cell
from redrift.theory.information import square_root_information

METHODS = ("martingale", "martingale-optimal")
_POINTS = 200


def information(
    _: Cells, params: dict[str, float], parameter: str, largest_dt: float
) -> Iterator[Marks | Cell]:
    steps = np.linspace(0, largest_dt, _POINTS + 1)[1:]
    curves = square_root_information(**params, dt=steps)
    design = ";".join(f"{name}={value:g}" for name, value in params.items())
    for method in METHODS:
        yield Marks(0, method, "line", steps, curves[parameter, method])
        yield from curve_cells(design, method, parameter, curves[parameter, method], "exact")
