"""The numbers behind figures of a single replication: its path, and estimates on ever longer parts of it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from redrift.exhibits.marks import Marks, curve_cells, write_figure_data
from redrift.exhibits.summaries import present, read_summaries
from redrift.simulation.paths import Paths
from redrift.study.estimate import applying
from redrift.study.process import Process
from redrift.study.records import Design, Procedure
from redrift.study.simulate import stored_paths

_STRETCHES, _PHASE_POINTS, _PREFIXES, _SHORTEST_PREFIX = 1000, 5000, 400, 10


def first_survivor(process: Process, files: list[str]) -> tuple[Paths | None, Marks]:
    """The first path that neither reaches the boundary nor overflows, and a note that says which it is."""
    for file in files:
        for replications, paths in stored_paths(process, file, 0, process.design.replications):
            if len(survivors := np.flatnonzero(paths.failure == 0)):
                number = replications[survivors[0]]
                note = f"Replication {number}" + (", the first that survives" if number else "")
                return paths.select(survivors[:1]), Marks(0, note, "note")
    return None, Marks(0, f"None of the {process.design.replications:,} paths survives", "note")


def _times(path: Paths) -> np.ndarray:
    return np.concatenate([[0.0], path.step_array()[0].cumsum()])


def outline(values: np.ndarray) -> np.ndarray:
    """The places of the ends and of each stretch's extremes, which is all that a plot can show."""
    stretches = np.array_split(np.arange(len(values)), min(_STRETCHES, len(values)))
    extremes = [places[pick(values[places])] for places in stretches for pick in (np.argmin, np.argmax)]
    return np.unique([0, *extremes, len(values) - 1])


def path(
    design: dict[str, Any], files: list[str], keys: list[str], summaries: dict[str, str], outputs: list[str]
) -> None:
    """Each state against time and, where there are two, one against the other."""
    process = Process(Design(**design))
    survivor, note = first_survivor(process, files)
    marks, cells = [note], present(read_summaries(summaries), keys)
    if survivor is not None:
        times, states = _times(survivor), survivor.array()[0].T
        for name, values in zip(process.model.states, states, strict=True):
            drawn = outline(values)
            marks.append(Marks(0, name, "trace", times[drawn], values[drawn]))
            cells += curve_cells(process.design.label, "path", name, values, "unstable")
        if len(states) == 2:
            marks.append(Marks(1, "", "trace", *states[:, :: math.ceil(survivor.n / _PHASE_POINTS)]))
    write_figure_data(outputs, marks, cells)


def _running(process: Process, procedure: Procedure, survivor: Paths, column: int) -> Iterator[Marks]:
    ends = np.unique(np.linspace(0, survivor.n, _PREFIXES + 1).round().astype(int))
    ends = ends[ends >= min(_SHORTEST_PREFIX, survivor.n)]
    apply = applying(process, procedure)
    values = np.array([apply(survivor.window(0, end)).values[0, column] for end in ends])
    yield Marks(0, procedure.name, "line", _times(survivor)[ends], values)
    if gaps := int(np.isnan(values).sum()):
        yield Marks(0, f"No estimate at {gaps} of {len(ends)} times", "note")


def running(
    design: dict[str, Any],
    files: list[str],
    procedures: list[dict[str, Any]],
    parameter: str,
    keys: list[str],
    summaries: dict[str, str],
    outputs: list[str],
) -> None:
    """The first of `keys` is that of the true value."""
    process = Process(Design(**design))
    survivor, note = first_survivor(process, files)
    truth, *cells = present(read_summaries(summaries), keys)
    marks = [note, Marks(0, "truth", "level", y=truth.value)]
    column = list(process.design.report).index(parameter)
    for procedure in procedures:
        if survivor is not None:
            line, *notes = _running(process, Procedure(**procedure), survivor, column)
            marks += [line, *notes]
            cells += curve_cells(process.design.label, line.series, parameter, line.y, "unstable")
    write_figure_data(outputs, marks, cells)
