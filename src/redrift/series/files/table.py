"""The table that a file of any format is loaded as, and what the user says about finding it."""

from dataclasses import dataclass, field, replace

import numpy as np

from redrift.errors import RedriftError
from redrift.series.cells.column import Column

MAX_CELLS = 50_000_000


@dataclass(frozen=True)
class Told:
    """The arguments of `read_series` that say how to find the table in a file."""

    sheet: str | int | None = None
    table: str | int | None = None
    header_line: int | None = None
    names: tuple[str, ...] = ()
    encoding: str | None = None
    decimal: str | None = None
    may_repeat: bool = False  # whether the user has said what to do with repeated dates


@dataclass(frozen=True)
class Table:
    """The columns of a file, and what the rest of the file says about them."""

    columns: list[Column]
    named: bool = True  # whether a header gave the columns' names
    headings: list[list[str]] = field(default_factory=list)  # the lines above; each may label the columns
    periods: dict[int, str] = field(default_factory=dict)  # by position, where periods run across the columns
    delimiter: str = ","
    decimal: str | None = None  # the mark of the columns that are already numbers
    day_zero: str = "1899-12-30"  # from which a spreadsheet counts its days
    other_lines: int = 0  # titles, metadata, comments and footers
    blank_lines: int = 0  # between rows of data
    open_line: int | None = None  # the last line, if it is a row of data with no line end

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, rows: np.ndarray) -> "Table":
        return replace(self, columns=[column[rows] for column in self.columns])


def require_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise RedriftError(
            f"The table has more than {MAX_CELLS:,} cells. Keep only the columns that you need."
        )
