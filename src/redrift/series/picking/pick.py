"""Picking the column of values that the user means, with its times, or else listing the choices left."""

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, folded, listed
from redrift.series.cells.names import YEAR_NAME
from redrift.series.files.table import Table
from redrift.series.files.text.rows import Kind, share
from redrift.series.picking.clock import Clock, counts_rows, find_clock
from redrift.series.picking.labels import Choice, Label, choose, labels_called, locate, several_series
from redrift.series.picking.reshaping import (
    month_columns,
    periods_in_use,
    stack,
    with_lines_as_labels,
    with_plain_labels,
)
from redrift.series.picking.series_ids import find_ids, is_called_an_id, label_columns, telling_apart
from redrift.series.picking.split_dates import whole, within

_VALUE_NAMES = ("value", "obs_value", "wert", "valeur", "valor")


@dataclass(frozen=True)
class Request:
    """The arguments of `read_series` that say which series is meant, and how its dates are written."""

    column: str | int | None
    where: Mapping[str, str]
    group_column: str | int | None
    date_columns: Sequence[str | int]
    date_order: str | None
    decimal: str | None
    duplicates: str | None
    timed_frames: bool  # whether the user gave the length of a frame


@dataclass(frozen=True)
class Picked:
    """A table with a row for each observation, and the positions of the columns that matter in it."""

    table: Table
    name: str
    value: int
    clock: Clock
    group: int | None
    ids: list[int]  # labels of several series, which are left only if `duplicates` may yet settle them
    doubtful: list[int]  # text that changes from row to row, with no sign so far that it names series

    @property
    def groups(self) -> np.ndarray:
        return _group_codes(self.table, self.group)


def pick(table: Table, request: Request, notes: list[str]) -> Picked:
    table = with_plain_labels(table)
    choice = choose(with_lines_as_labels(table) if table.periods else table, request.column, request.where)
    grouping = None
    if request.group_column is not None:
        grouping = labels_called(choice.table, str(request.group_column), "group_column (--group-column)")[0]
    if table.periods:
        return _from_rows(choice, grouping, request, notes)
    if request.column is None and (months := month_columns(table)):
        choice, grouping = _with_months_stacked(choice, grouping, months, notes)
    elif grouping is not None and grouping.position is None:
        choice, grouping = _with_columns_stacked(choice, grouping, request)
    return _from_columns(choice, grouping.position if grouping else None, request, notes)


def _group_codes(table: Table, group: int | None) -> np.ndarray:
    return np.zeros(len(table), dtype=np.intp) if group is None else table.columns[group].codes


def _from_rows(choice: Choice, grouping: Label | None, request: Request, notes: list[str]) -> Picked:
    """Pick from a table in which each row is a series, and the periods run across the columns."""
    table, group = choice.table, grouping.position if grouping else None
    if request.date_columns:
        raise RedriftError(
            "The periods run across this file's header. Leave out date_column (--date-column)."
        )
    labels = [i for i in range(len(table.columns)) if i not in table.periods]
    ordered = sorted(set(labels) - choice.merged, key=lambda i: share(table.columns[i], Kind.NUMBER) > 0.5)
    if ids := telling_apart(table, ordered, _group_codes(table, group)):
        raise several_series(table, [], ids)
    own = [table.columns[i].cell(0) for i in labels[:1] if group is None]
    name = " ".join(choice.title or own) or "value"
    keep = [] if group is None else [group]
    table = stack(table, periods_in_use(table), "period", keep, name)
    notes.append("The periods were read from the header, and the values along the row.")
    clock = find_clock(table, [len(keep)], [0, len(keep) + 1], request.date_order, "point", notes)
    return Picked(table, name, len(keep) + 1, clock, None if group is None else 0, [], [])


def _stacked(choice: Choice, headings: Mapping[int, str], name: str, keep: list[int], value: str) -> Choice:
    def moved(positions: frozenset[int]) -> frozenset[int]:
        return frozenset(keep.index(i) for i in positions if i in keep)

    table = stack(choice.table, headings, name, keep, value)
    return Choice(table, [len(keep) + 1], moved(choice.settled), moved(choice.merged), choice.title)


def _with_months_stacked(
    choice: Choice, grouping: Label | None, months: Mapping[int, str], notes: list[str]
) -> tuple[Choice, Label | None]:
    columns, keep = list(choice.table.columns), list(range(min(months)))
    years = [i for i, column in enumerate(columns) if YEAR_NAME.fullmatch(column.name)]
    if years:
        keep += [years[0]] * (years[0] not in keep)
    elif keep and within(columns[keep[-1]], 1000, 2500):
        columns[keep[-1]] = replace(columns[keep[-1]], name="year")
        choice = replace(choice, table=replace(choice.table, columns=columns))
    else:
        return choice, grouping
    if grouping is not None and grouping.position not in keep:
        raise RedriftError(
            f"{grouping.name!r} does not label the rows. Name another group_column (--group-column)."
        )
    notes.append("Twelve columns were read as the months of one series; column (--column) picks one alone.")
    return _stacked(choice, months, "month", keep, "value"), grouping


def _with_columns_stacked(choice: Choice, line: Label, request: Request) -> tuple[Choice, Label]:
    """Stack the columns into a group of series, which a line of the header such as "Ticker" names."""
    table = choice.table
    numeric = [i for i, column in enumerate(table.columns) if i and share(column, Kind.NUMBER) > 0.1]
    headings = {i: line.values.cell(i) for i in choice.columns if i in numeric}
    if not headings:
        raise RedriftError(f"No column of values has a label in the line {line.name!r}.")
    if len(set(headings.values())) < len(headings):
        first = next(iter(headings.values()))
        rivals = [table.columns[i].name.replace(first, "").strip() for i in headings if headings[i] == first]
        raise RedriftError(
            f"Each {line.name} has several series: {listed(rivals)}. "
            f"Choose one, as in column={rivals[0]!r} (--column {shlex.quote(rivals[0])})."
        )
    keep = [i for i in range(len(table.columns)) if i not in numeric]
    choice = _stacked(choice, headings, line.name, keep, str(request.column or "value"))
    return choice, Label(choice.table.columns[len(keep)], len(keep))


def _from_columns(choice: Choice, group: int | None, request: Request, notes: list[str]) -> Picked:
    """Pick from a table in which each row is an observation, of one series or of several that are stacked."""
    table = choice.table
    wanted = request.date_columns
    if len(wanted) == 1 and all(column.name != wanted[0] for column in table.columns):
        wanted = str(wanted[0]).split(",") if "," in str(wanted[0]) else wanted
    date = [locate(table, name, "date_column=NAME (--date-column NAME)") for name in wanted]
    named = choice.columns if len(choice.columns) == 1 else []
    not_values = {*choice.settled, *choice.merged, *([] if group is None else [group])}
    groups = _group_codes(table, group)

    def others(taken: list[int]) -> list[int]:
        return [i for i in range(len(table.columns)) if i not in {*taken, *named, *choice.merged, group}]

    def clock_of(rows: Table, remarks: list[str]) -> Clock:
        return find_clock(
            rows,
            date,
            {*named, *not_values},
            request.date_order,
            request.decimal,
            remarks,
            request.timed_frames,
        )

    try:
        clock = clock_of(table, notes)
    except RedriftError:
        # Series of different frequencies have no common form of date, though each may have its own.
        dated = [i for i in others([]) if share(table.columns[i], Kind.DATE) > 0][:1]
        stamps = table.columns[dated[0]].codes if dated else None
        if not (ids := telling_apart(table, find_ids(table, others(dated), stamps, groups, False), groups)):
            raise
        clock_of(table[np.all([table.columns[i].codes == 0 for i in ids], axis=0)], [])
        raise several_series(table, [], ids) from None
    times = clock.index.to_numpy() if clock.columns else None
    free = [i for i in choice.columns if i not in {*not_values, *clock.columns, *clock.spare}]
    values = named or _columns_of_values(table, free or list(clock.spare))
    candidates = [i for i in others([*clock.columns, *clock.spare]) if [i] != values]
    ids = find_ids(table, candidates, times, groups, request.duplicates is None)
    values = _likeliest([i for i in values if i not in ids] or values, table)
    ids = telling_apart(table, [i for i in ids if i not in values], groups)
    if ids and request.duplicates is None:
        _refuse_part_of_a_date(table, clock, ids[0])
    _refuse_days_across(table, clock, values)
    if len(values) > 1 or (ids and request.duplicates is None):
        raise several_series(table, values, ids)
    doubtful = telling_apart(table, label_columns(table, [i for i in candidates if i not in ids]), groups)
    name = " ".join([table.columns[values[0]].name, *choice.title])
    if group is not None and not clock.columns:
        steps = pd.Series(groups).groupby(groups).cumcount().to_numpy() + 1
        clock = replace(clock, index=pd.Index(steps, name=clock.index.name))
    return Picked(table, name, values[0], clock, group, ids, doubtful)


def _refuse_days_across(table: Table, clock: Clock, values: list[int]) -> None:
    """Refuse a column for each day of the month or hour of the day, of which none is a series by itself."""
    numbers = [re.sub(r"^\D*0?(?=\d)|\D+$", "", table.columns[i].name) for i in values]
    parts = {24: "hours", 31: "days"}.get(len(numbers))
    is_counted = any(numbers == [str(start + i) for i in range(len(numbers))] for start in (0, 1))
    if parts and is_counted and isinstance(clock.index, pd.DatetimeIndex):
        raise RedriftError(
            f"The {len(numbers)} numbered columns look like the {parts} of one series. Stack them in one "
            "column, as pandas.melt does. If each is a series, name one in column."
        )


def _refuse_part_of_a_date(table: Table, clock: Clock, label: int) -> None:
    """Refuse a label that may divide the year, month or day. To pick by it would keep few rows."""
    if not isinstance(clock.index, pd.DatetimeIndex):
        return
    parts, most = list(clock.columns), {1: (12, 52, 53, 365, 366), 2: (28, 29, 30, 31), 3: (23, 24)}
    is_yearly = bool((clock.index.day_of_year == 1).all())
    while (after := max(parts) + 1) < len(table.columns) - 1 and within(table.columns[after], 0, 366):
        sizes = most.get(len(parts) if is_yearly or len(clock.columns) > 1 else 3, ())
        column = table.columns[after]
        if (
            (last := whole(column).max()) not in sizes
            or column.codes.max() + 1 < last
            or is_called_an_id(column)
        ):
            break
        parts.append(after)
    if label in parts:
        flags = " ".join(f"--date-column {i + 1}" for i in parts)
        raise RedriftError(
            f"The dates repeat, and column {table.columns[label].name!r} looks like a further part of them. "
            f"If it is, pass date_column={[i + 1 for i in parts]} ({flags}). If it names several series, "
            "pick one in where."
        )


def _columns_of_values(table: Table, free: list[int]) -> list[int]:
    numeric = [i for i in free if share(table.columns[i], Kind.NUMBER) > 0.1]
    numeric = [i for i in numeric if not counts_rows(table, i)] or numeric
    if not numeric and len(free) != 1:
        raise RedriftError(f"The file has no column of values among {listed(c.name for c in table.columns)}.")
    return numeric or free  # A lone column of text is refused cell by cell.


def _likeliest(values: list[int], table: Table) -> list[int]:
    """Narrow down the columns that may hold the values.

    If one is called "value", constant columns such as a base year or a multiplier are dropped.
    """

    def varies(column: Column) -> bool:
        return bool(column.codes.any())

    called = [i for i in values if folded(table.columns[i].name) in _VALUE_NAMES]
    if len(values) == 1 or not called:
        return values
    return called + [i for i in values if i not in called and varies(table.columns[i])]
