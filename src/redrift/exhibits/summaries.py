"""Finding the cells of an exhibit in the summaries of its experiments."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from redrift.study.stored.cells import COUNTS, OF_A_FIT, Cell, CellKey, read_cells

Cells = Mapping[CellKey, Cell]
Summaries = Mapping[Path, str]
"""Each file with the prefix of its designs, which is empty unless two experiments share a design's name."""


class RunKey(NamedTuple):
    """The start of a `CellKey`: one estimator on one design."""

    design: str
    estimator: str

    def cell(self, parameter: str, statistic: str) -> CellKey:
        return CellKey(*self, "" if statistic in (*COUNTS, *OF_A_FIT) else parameter, statistic)


def prefixed(prefix: str, design: str) -> str:
    return ";".join(filter(None, (prefix, design)))


def read_summaries(summaries: Summaries) -> dict[CellKey, Cell]:
    cells = (
        replace(cell, design=prefixed(prefix, cell.design)) if prefix else cell
        for file, prefix in summaries.items()
        for cell in read_cells(file)
    )
    return {cell.key: cell for cell in cells}


def present(cells: Cells, keys: Iterable[CellKey]) -> list[Cell]:
    """Return those of the cells that exist, once each. Theory has no formula for some, for example."""
    return [cells[key] for key in dict.fromkeys(keys) if key in cells]
