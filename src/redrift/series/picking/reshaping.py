"""Reshaping any layout into a table with a row for each observation, and the series' labels in columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from redrift.series.cells.column import Column, folded
from redrift.series.files.rows import FLAG, Kind, share
from redrift.series.files.table import Table, require_size
from redrift.series.times.dates import MONTHS

_EUROSTAT_CORNER = re.compile(r"([\w,]+)\\(?:time|time_period)", re.IGNORECASE)


def stack(table: Table, headings: Mapping[int, str], name: str, keep: list[int], value: str) -> Table:
    """Stack the columns in `headings` into one column, row by row.

    The result has the columns in `keep`, then one called `name` with each value's heading, then the values.
    """
    count, positions = len(headings), list(headings)
    require_size(len(table) * count * (len(keep) + 2))
    sources = [table.columns[i] for i in positions]
    alike = len({column.data.dtype for column in sources}) == 1
    values = np.stack([column.data if alike else column.cells for column in sources], axis=1).ravel()
    rows = np.repeat(np.arange(len(table)), count)
    lines = sources[0].lines[rows]
    labels = np.tile(np.array(list(headings.values()), dtype=object), len(table))
    columns = [
        *(table.columns[i][rows] for i in keep),
        Column(name, labels, lines),
        Column(value, values, lines),
    ]
    return replace(table, columns=columns, headings=[], periods={})


def with_plain_labels(table: Table) -> Table:
    """Give each row its own labels, where a file packs them into one cell or prints them once for a block."""
    columns = list(table.columns)
    if table.periods and (corner := _EUROSTAT_CORNER.fullmatch(columns[0].name)):
        names = corner[1].split(",")
        parts = np.array(
            [[*cell.split(","), *names][: len(names)] for cell in columns[0].cells], dtype=object
        )
        columns += [Column(name, parts[:, i], columns[0].lines) for i, name in enumerate(names)]
        columns[0] = replace(columns[0], name="key")
        for i in table.periods:
            cells = [FLAG.sub("", cell) for cell in columns[i].cells]
            columns[i] = replace(columns[i], data=np.array(cells, dtype=object))
    for i, column in enumerate(columns):
        if column.data.dtype != object or i in table.periods or share(column, Kind.TEXT) < 1:
            break
        filled = column.cells != ""
        if filled[0] and 2 * filled.sum() <= len(column):
            columns[i] = replace(column, data=column.cells[filled][filled.cumsum() - 1])
    return replace(table, columns=columns)


def with_lines_as_labels(table: Table) -> Table:
    """In a table with a series in each row, add the line's number where no label tells two rows apart."""
    labels = [column.codes for i, column in enumerate(table.columns) if i not in table.periods]
    if len(table) == 1 or (labels and np.unique(labels, axis=1).shape[1] == len(table)):
        return table
    lines = table.columns[0].lines
    return replace(table, columns=[*table.columns, Column("line", lines, lines)])


def month_columns(table: Table) -> dict[int, str]:
    """Find the twelve columns of a table that has a row for each year, as weather and price indexes do."""
    names = {i: folded(column.name).rstrip(".") for i, column in enumerate(table.columns)}
    found = {i: name for i, name in names.items() if name in MONTHS}
    return found if [MONTHS[name] for name in found.values()] == list(range(1, 13)) else {}
