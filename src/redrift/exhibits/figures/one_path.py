"""The numbers behind figures of a single replication: its path, and estimates on ever longer parts of it."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from redrift.exhibits.figures.marks import Marks, curve_cells
from redrift.exhibits.summaries import Cells
from redrift.paths.batch import Paths
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design, Procedure
from redrift.study.steps.estimate import applying, in_columns
from redrift.study.steps.simulate import stored_paths
from redrift.study.stored.cells import Cell

_STRETCHES, _PHASE_POINTS, _PREFIXES, _SHORTEST_PREFIX = 1000, 5000, 400, 10


def _first_survivor(prepared: PreparedDesign, files: list[Path]) -> tuple[int, Paths] | None:
    for file in files:
        for replications, paths in stored_paths(prepared, file, 0, prepared.design.replications):
            if len(survivors := np.flatnonzero(paths.failure == 0)):
                return replications[survivors[0]], paths.select(survivors[:1])
    return None


def of_one_path(
    draw: Callable[[PreparedDesign, Paths], Iterable[Marks | Cell]], design: Design, paths: list[Path]
) -> Iterator[Marks | Cell]:
    """Yield what `draw` makes of the first path that neither reaches the boundary nor overflows."""
    prepared = PreparedDesign(design)
    if found := _first_survivor(prepared, paths):
        number, survivor = found
        yield Marks(0, f"Replication {number}" + (", the first that survives" if number else ""), "note")
        yield from draw(prepared, survivor)
    else:
        yield Marks(0, f"None of the {design.replications:,} paths survives", "note")


def _times(path: Paths) -> np.ndarray:
    return np.concatenate([[0.0], path.step_array()[0].cumsum()])


def outline(values: np.ndarray) -> np.ndarray:
    """Return the places of the ends and of each stretch's extremes, which is all that a plot can show."""
    stretches = np.array_split(np.arange(len(values)), min(_STRETCHES, len(values)))
    extremes = [places[pick(values[places])] for places in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def _states(prepared: PreparedDesign, survivor: Paths) -> Iterator[Marks | Cell]:
    survivor = survivor.members()[0]
    times, states = _times(survivor), survivor.array()[0].T
    design, names = prepared.design, ["x"] if len(states) == 1 else [f"x{k + 1}" for k in range(len(states))]
    for name, values in zip(prepared.model.states if design.model else names, states, strict=True):
        drawn = outline(values)
        yield Marks(0, name, "trace", times[drawn], values[drawn])
        yield from curve_cells(prepared.design.label, "path", name, values, "unstable")
    if design.dimension == 2:
        yield Marks(1, "", "trace", *states[:, :: math.ceil(survivor.n / _PHASE_POINTS)])


def path(_: Cells, design: Design, paths: list[Path]) -> Iterator[Marks | Cell]:
    """Draw each state against time and, where there are two, one against the other."""
    return of_one_path(_states, design, paths)


def _running_estimates(
    procedures: list[Procedure], parameter: str, prepared: PreparedDesign, survivor: Paths
) -> Iterator[Marks | Cell]:
    design = prepared.design
    if parameter in design.report:  # A parameter of another model may have no true value.
        yield Marks(0, "truth", "level", y=prepared.true_quantities[parameter])
    ends = np.unique(np.linspace(0, survivor.n, _PREFIXES + 1).round().astype(int))
    ends = ends[ends >= min(_SHORTEST_PREFIX, survivor.n)]
    for procedure in procedures:
        apply = applying(prepared, procedure)
        fits = (in_columns(design, procedure, apply(survivor.window(0, end))) for end in ends)
        values = np.concatenate([fit.column(parameter) for fit in fits])
        yield Marks(0, procedure.name, "line", _times(survivor)[ends], values)
        if gaps := int(np.isnan(values).sum()):
            yield Marks(0, f"No estimate at {gaps} of {len(ends)} times", "note")
        yield from curve_cells(design.label, procedure.name, parameter, values, "unstable")


def running(
    _: Cells, design: Design, paths: list[Path], procedures: list[Procedure], parameter: str
) -> Iterator[Marks | Cell]:
    """Draw each procedure's estimate of the parameter, from ever longer parts of the path."""
    return of_one_path(partial(_running_estimates, procedures, parameter), design, paths)
