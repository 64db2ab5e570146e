"""Reshaping any layout into a table with a row for each observation, and the series' labels in columns."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from redrift.series.cells.column import Column, folded
from redrift.series.files.table import Table, require_size
from redrift.series.files.text.rows import FLAG, Kind, kind, share
from redrift.series.picking.clock import numbers_in
from redrift.series.picking.labels import CODE_AND_LABEL
from redrift.series.picking.split_dates import month_number, whole, within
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
        if columns[i].data.dtype == object:
            cells = [FLAG.sub("", cell) if cell[:1] in ":-0123456789" else cell for cell in columns[i].cells]
            columns[i] = replace(columns[i], data=np.array(cells, dtype=object))
    headings = table.headings
    if sum(CODE_AND_LABEL.fullmatch(column.name) is not None for column in columns) > 1:
        codes, _, labels = zip(*(column.name.partition(":") for column in columns), strict=True)
        columns = [replace(column, name=code) for column, code in zip(columns, codes, strict=True)]
        headings = [*headings, [label.strip() for label in labels]]
    for i, column in enumerate(columns):
        if column.data.dtype != object or i in table.periods or share(column, Kind.TEXT) < 1:
            break
        filled = column.cells != ""
        if filled[0] and 2 * filled.sum() <= len(column):
            columns[i] = replace(column, data=column.cells[filled][filled.cumsum() - 1])
    return replace(table, columns=columns, headings=headings)


def with_lines_as_labels(table: Table) -> Table:
    """In a table with a series in each row, add the line's number where no label tells two rows apart."""
    labels = [column.codes for i, column in enumerate(table.columns) if i not in table.periods]
    if len(table) == 1 or (labels and np.unique(labels, axis=1).shape[1] == len(table)):
        return table
    lines = table.columns[0].lines
    return replace(table, columns=[*table.columns, Column("line", lines, lines)])


def month_columns(table: Table) -> dict[int, str]:
    """Find the twelve columns of a table that has a row for each year, as weather and price indexes do."""
    columns, year = table.columns, [str(month) for month in range(1, 13)]
    if not table.named:
        is_yearly = len(columns) in (13, 14) and within(columns[0], 1000, 2500) and len(table) > 1
        is_yearly = is_yearly and bool((np.abs(np.diff(whole(columns[0]))) == 1).all())
        return (
            dict(enumerate(year, 1)) if is_yearly and (len(columns) == 13 or _ends_in_a_total(table)) else {}
        )
    names = [folded(column.name).rstrip(".") for column in columns]
    numbered = [name.lstrip("m").lstrip("0") for name in names]
    # A table of months may go on with seasons, which are then their means.
    for months in (map(MONTHS.get, names), map(month_number, names), numbered):
        found = {i: str(month) for i, month in enumerate(months) if str(month).isdecimal()}
        if sorted(found.values()) == sorted(year):
            return dict(sorted(found.items(), key=lambda item: int(item[1])))
    return {}


def _ends_in_a_total(table: Table) -> bool:
    """Tell whether the last column is the mean or the sum of the twelve before it."""
    values = np.array([numbers_in(column, table, None) for column in table.columns[1:]])
    months, last = values[:12], values[12]
    slack = np.abs(months - months.mean(axis=0)).mean(axis=0) / 10
    return any((np.abs(months.mean(axis=0) - last / count) <= slack).mean() > 0.8 for count in (1, 12))


def periods_in_use(table: Table) -> dict[int, str]:
    """Return the periods that are written like those with a value, since years and months may be mixed."""
    forms = {i: re.sub(r"\d+|[^\W\d]{3,}", "9", period) for i, period in table.periods.items()}
    used = {forms[i] for i in forms if any(kind(cell) is not Kind.MISSING for cell in table.columns[i].cells)}
    return {i: period for i, period in table.periods.items() if forms[i] in used or not used}
