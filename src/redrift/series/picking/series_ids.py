"""Finding the columns which show that a table holds several series, as opposed to remarks on one."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from redrift.series.cells.column import Column
from redrift.series.cells.names import words
from redrift.series.files.table import Table
from redrift.series.files.text.rows import Kind, share
from redrift.series.times.dates import MONTHS, in_order

_MEMBER = (
    "site|station|subject|patient|participant|animal|individual|particle|track|trajectory|path|trial|run"
    "|replicate"
)
_SUFFIX = r"(?: (?:name|code|id|(?:local )?identifier|n|no|nr|number))?"
_NUMERIC_ID = re.compile(rf"id|permno|(?:{_MEMBER}){_SUFFIX}|(?:series|sensor|device|unit|entity|group) id")
_TEXT_ID = re.compile(
    rf"{_NUMERIC_ID.pattern}|name|(?:unique|item) id|(?:ticker|symbol|series|sensor|device|country|ref area"
    rf"|geo|region|city|location|variable|indicator|measure|entity|asset|instrument|isin|freq|tenor){_SUFFIX}"
)
_REMARK = re.compile(
    r"outlier|visible|status|flags?|notes?|footnotes?|comments?|remarks?|quality|qc|weekday|holiday|season"
)
_CALENDAR = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|[qh][1-4]")


def combined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Number the distinct pairs of two arrays of codes."""
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def telling_apart(table: Table, ids: Iterable[int], groups: np.ndarray) -> list[int]:
    """Keep those of `ids` that split the groups further, so that a name and its code count once."""
    needed: list[int] = []
    for position in ids:
        finer = combined(groups, table.columns[position].codes)
        if finer.max() >= len(pd.unique(groups)):
            groups, needed = finer, [*needed, position]
    return needed


def find_ids(
    table: Table, candidates: list[int], times: np.ndarray | None, groups: np.ndarray, few_repeats_count: bool
) -> list[int]:
    """Find the columns that name series: by their header, or since they explain why times repeat or go back.

    `times` is None for undated rows. Only series within one of the `groups` need telling apart.
    """
    columns = table.columns
    texts = [i for i in candidates if not columns[i].holds_numbers and share(columns[i], Kind.TEXT) > 0.5]
    ids = [i for i in candidates if is_called_an_id(columns[i], i in texts)]
    labels = [i for i in texts if i not in ids and _could_name_series(columns[i])]
    if times is None:
        blocks = [
            i for i in candidates if _is_in_blocks(columns[i]) and np.bincount(columns[i].codes).min() > 4
        ]
        counters = [columns[i] for i in candidates]
        return ids + [
            i
            for i in blocks
            if i in labels
            or (i not in ids and any(_restarts(counter, columns[i].codes) for counter in counters))
        ]
    if not candidates or (not labels and pd.Index(times).is_unique):
        return ids
    moments = combined(pd.factorize(times)[0], groups)
    for position in ids:
        moments = combined(moments, columns[position].codes)
    repeats = len(moments) - 1 - moments.max()
    if not repeats:
        if ids or groups.any() or in_order(times):
            return ids
        return [i for i in labels if _is_in_blocks(columns[i]) and _each_in_order(times, columns[i].codes)][
            :1
        ]

    if 5 * repeats >= len(table):  # So many that numbers, dates and flags may be labels too.
        most = min(2 * np.bincount(moments).max(), len(table) / 2)
        rest = [i for i in candidates if i not in ids and i not in labels]
        labels += sorted(
            (i for i in rest if columns[i].codes.max() < most or _is_in_blocks(columns[i])),
            key=lambda i: (i not in texts, columns[i].codes.max()),
        )
    elif not few_repeats_count:
        return ids
    for position in labels:  # One column that explains all is the likeliest.
        if combined(moments, columns[position].codes).max() == len(moments) - 1:
            return [*ids, position]
    found = telling_apart(table, labels, moments)
    for position in found:
        moments = combined(moments, columns[position].codes)
    return ids + found if 10 * (len(moments) - 1 - moments.max()) <= repeats else ids


def label_columns(table: Table, candidates: list[int]) -> list[int]:
    """Find the columns of text that could name a few series, whether or not anything shows that they do."""
    return [
        i
        for i in candidates
        if not (column := table.columns[i]).holds_numbers
        and share(column, Kind.TEXT) > 0.5
        and _could_name_series(column)
    ]


def alternates(label: Column, values: np.ndarray) -> bool:
    """Tell whether the values jump to and fro with a label, as the readings of two sensors in one log do."""
    present = ~np.isnan(values)
    codes, values = label.codes[present], values[present]
    switches = codes[1:] != codes[:-1]
    if switches.sum() < max(10, len(codes) / 4):
        return False
    within = pd.Series(values).groupby(codes).diff().abs().mean()
    return bool(np.abs(np.diff(values))[switches].mean() > 3 * within)


def is_called_an_id(column: Column, is_text: bool = False) -> bool:
    if not (_TEXT_ID if is_text else _NUMERIC_ID).fullmatch(" ".join(words(column.name))):
        return False
    labels = [label for label in column.distinct() if label]
    return 1 < len(labels) <= len(column) / 2 and (is_text or all(map(str.isdecimal, labels)))


def _could_name_series(column: Column) -> bool:
    if any(map(_REMARK.fullmatch, words(column.name))) or 2 * column.codes.max() >= len(column):
        return False
    labels = [label.casefold() for label in column.distinct()]
    if all(label in MONTHS or _CALENDAR.fullmatch(label) for label in labels):
        return False
    return sum(count > 1 for label, count in zip(labels, np.bincount(column.codes), strict=True) if label) > 1


def _is_in_blocks(column: Column) -> bool:
    return bool((np.diff(column.codes) >= 0).all() and 0 < 2 * column.codes[-1] < len(column))


def _each_in_order(times: np.ndarray, codes: np.ndarray) -> bool:
    return all(map(in_order, np.split(times, np.flatnonzero(np.diff(codes)) + 1)))


def _restarts(counter: Column, blocks: np.ndarray) -> bool:
    """Tell whether a column goes through the same values in each block, as a count of steps does."""
    places = np.arange(len(blocks)) - np.searchsorted(blocks, blocks)
    return bool((counter.codes == places).all())
