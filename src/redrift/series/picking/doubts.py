"""What else a table holds that puts a picked series in doubt: marks, unused clocks and codes."""

import shlex
from collections.abc import Mapping

import numpy as np

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, folded, listed
from redrift.series.cells.numbers import pass_missing
from redrift.series.files.text.rows import Kind, share
from redrift.series.picking.clock import numbers_in
from redrift.series.picking.pick import Picked
from redrift.series.suspects import about_codes, marks_outliers, missing_codes, truth, written_like_a_code
from redrift.series.times.clock_columns import may_be_a_clock

_CHECKED = 20_000  # rows in which a column is tested for a clock


def drop_marked_rows(picked: Picked, values: np.ndarray, where: Mapping[str, str]) -> list[str]:
    """Make missing the values that the file marks as outliers, unless the user has picked by that mark."""
    marked = np.zeros(len(values), dtype=bool)
    names: list[str] = []
    for position, column in enumerate(picked.table.columns):
        mark = marks_outliers(column.name)
        if mark is not None and position != picked.value and folded(column.name) not in map(folded, where):
            rows = np.array([truth(cell) is mark for cell in column.distinct()])[column.codes]
            marked, names = marked | rows, names + [column.name] * bool(rows.any())
    if not (count := np.count_nonzero(marked & ~np.isnan(values))):
        return []
    if np.isnan(values[~marked]).all():
        raise RedriftError(f"Every row is marked as an outlier, in {listed(names)}.")
    values[marked] = np.nan
    return [
        f"Rows ({count:,}) that are marked as outliers in {listed(names)} were left out. To choose the rows "
        "yourself, pick by those columns in where, which takes * for all."
    ]


def unused_clocks(picked: Picked, decimal: str | None) -> list[str]:
    """Warn of a column that looks like a clock, where the rows were taken in their order."""
    table = picked.table
    for i, column in enumerate(table.columns) if not picked.clock.columns else ():
        if i in (picked.value, picked.group) or share(column, Kind.NUMBER) < 1:
            continue
        if may_be_a_clock(
            column.name, numbers_in(column[:_CHECKED], table, decimal), picked.groups[:_CHECKED]
        ):
            return [
                f"The rows were taken in their order, although column {column.name!r} looks like a clock. If "
                f"it is one, pass date_column={column.name!r} (--date-column {shlex.quote(column.name)})."
            ]
    return []


def unnamed_codes(column: Column, values: np.ndarray, markers: list[str]) -> tuple[str, ...]:
    """Warn of values that look like codes for a missing one. Refuse the plainest, if the user named none."""
    if not (codes := missing_codes(values)):
        return ()
    cells = [column.cell(int((values == code).argmax())) for code in codes]
    cause = about_codes(values, codes, lambda row: f"on line {column.lines[row]}")
    message = f"In column {column.name!r}, {cause} If so, {pass_missing([*markers, *cells])}."
    if not markers and all(map(written_like_a_code, codes)):
        raise RedriftError(f"{message} If it is real, any other marker turns this refusal into a warning.")
    return (message,)
