"""The numbers behind a figure of information against the sampling step."""

import numpy as np

from redrift.exhibits.marks import Marks, curve_cells, write_figure_data
from redrift.theory.information import square_root_information

METHODS = ("martingale", "martingale-optimal")
_POINTS = 200


def information(params: dict[str, float], parameter: str, largest_dt: float, outputs: list[str]) -> None:
    steps = np.linspace(0, largest_dt, _POINTS + 1)[1:]
    curves = square_root_information(**params, dt=steps)
    design = ";".join(f"{name}={value:g}" for name, value in params.items())
    write_figure_data(
        outputs,
        [Marks(0, method, "line", steps, curves[parameter, method]) for method in METHODS],
        [cell for m in METHODS for cell in curve_cells(design, m, parameter, curves[parameter, m], "exact")],
    )
