"""The numbers behind a figure, and the words that go on it. Only the plot step sees the words."""

import itertools
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, NotRequired, TypedDict

import numpy as np

from redrift.study.stored.cells import Cell
from redrift.study.stored.files import read_sealed, write_sealed


class Marks(NamedTuple):
    """Points of one `shape`: line, trace, steps, reference, level, bars, dots, errorbars or unstable.

    Bars have one more x than heights, and the last y is NaN. A `note` has its text as its series.
    """

    panel: int
    series: str
    shape: str
    x: Any = math.nan
    y: Any = math.nan
    error: Any = math.nan


class PanelWords(TypedDict):
    title: str
    x_label: str
    y_label: str
    log_x: NotRequired[bool]
    log_y: NotRequired[bool]
    ticks: NotRequired[list[tuple[float, str]]]
    unordered: NotRequired[bool]


class Drawing(TypedDict):
    """The panels and the legend of a figure.

    `series` gives the legend's label for each series, in the order in which they take colours. `design`
    stands above the panels.
    """

    panels: list[PanelWords]
    series: dict[str, str]
    design: NotRequired[str]


def write_marks(file: Path, marks: Iterable[Marks]) -> None:
    rows = (
        [*each[:3], *("" if math.isnan(number) else f"{number:.9g}" for number in point)]
        for each in marks
        for point in np.column_stack(np.broadcast_arrays(*each[3:])).tolist()
    )
    write_sealed(file, Marks._fields, rows)


def read_marks(file: Path) -> Iterator[Marks]:
    rows = read_sealed(file)
    for (panel, series, shape), same in itertools.groupby(
        rows, lambda r: (r["panel"], r["series"], r["shape"])
    ):
        numbers = np.array(
            [[row[name] or "nan" for name in ("x", "y", "error")] for row in same], dtype=float
        )
        yield Marks(int(panel), series, shape, *numbers.T)


def curve_cells(design: str, series: str, name: str, values: np.ndarray, nature: str) -> Iterator[Cell]:
    """Yield a few numbers that move when a curve does. Those of one random path are `unstable`."""
    finite = values[np.isfinite(values)]
    summaries = {
        "curve_mean": np.mean,
        "curve_min": np.min,
        "curve_max": np.max,
        "curve_end": lambda v: v[-1],
    }
    for statistic, summarise in summaries.items():
        value = float(summarise(finite)) if len(finite) else math.nan  # type: ignore[operator]
        sampled = (0.0, 0, 0) if nature == "exact" else (math.nan, 1, 1)
        yield Cell(design, series, name, statistic, value, *sampled, nature)
