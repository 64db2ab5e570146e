"""Groups of series that share one fit: which rows belong to each series, and its steps on a common clock."""

import math
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from redrift.errors import RedriftError
from redrift.series.cells.column import listed
from redrift.series.frames import as_pandas, split_index, time_index
from redrift.series.times.spacing import ROW_INDEX, Spacing, counts, infer_spacing, with_length_of_a_count
from redrift.series.times.units import duration


@dataclass(frozen=True)
class Members:
    """The series of a group, in the order in which they first appear, with the rows of each.

    A series of one observation has no transition, so it is only named in `lone`.
    """

    labels: pd.Index
    rows: list[NDArray[np.intp]]
    lone: pd.Index

    @property
    def remark(self) -> str:
        if self.lone.empty:
            return ""
        return (
            f"Series with one observation ({len(self.lone):,}) are left out: {listed(map(str, self.lone))}."
        )


def take_labels(data: object, groups: object) -> tuple[object, pd.Index | None, pd.Index | None]:
    """Return the data without a column of labels, each row's label, and the index that says when.

    `groups` holds a label for each row, or names a column or a level of the index. Without it, an index
    such as (id, date) gives the labels. They are None for a single series.
    """
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data, _given_labels(groups), None
    index = data.index
    if isinstance(groups, str) and isinstance(data, pd.DataFrame) and groups in data.columns:
        states, groups = data.drop(columns=groups), data[groups]
        data = states.iloc[:, 0] if states.shape[1] == 1 else states
    elif isinstance(groups, str) and groups in index.names:
        others = index.droplevel(groups) if index.nlevels > 1 else pd.RangeIndex(len(index))
        groups, index = index.get_level_values(groups), others
    found, index = split_index(index)
    return data, found if groups is None else _given_labels(groups), time_index(index)


def _given_labels(groups: object) -> pd.Index | None:
    if groups is None:
        return None
    try:
        return pd.Index(as_pandas(groups))
    except (TypeError, ValueError):
        raise RedriftError(
            "groups must hold a label for each observation, or name a column or an index level of the data."
        ) from None


def divide(labels: pd.Index, count: int) -> Members:
    """Divide `count` rows by their labels. The rows of a series need not stand together."""
    if len(labels) != count:
        raise RedriftError(
            f"groups needs a label for each of the {count:,} observations, not {len(labels):,}."
        )
    try:
        codes, distinct = pd.factorize(labels.to_flat_index())
    except TypeError:
        raise RedriftError("Each label in groups must be a number, a text or a tuple of them.") from None
    if codes.min() < 0:
        raise RedriftError(f"The group's label is missing at position {codes.argmin()}, counted from 0.")
    sizes = np.bincount(codes)
    if sizes.max() < 2:
        raise RedriftError(
            "Each observation has a group's label of its own, so there is no transition to fit. Give all the "
            "observations of one series the same label."
        )
    order = np.argsort(codes, kind="stable")
    rows = [order[first:stop] for first, stop in pairwise([0, *sizes.cumsum().tolist()])]
    distinct = distinct.rename("series" if labels.name is None else labels.name)
    return Members(distinct[sizes > 1], [part for part in rows if len(part) > 1], distinct[sizes < 2])


@contextmanager
def within(label: Hashable) -> Iterator[None]:
    """Put the series' label in front of any `RedriftError` that the block raises."""
    try:
        yield
    except RedriftError as error:
        raise RedriftError(f"In the series {label}: {error}") from None


def says_when(index: pd.Index, members: Members) -> bool:
    """Tell whether the index gives times. The row numbers of a table that mixes its series give none."""
    if index.dtype.kind in "iu" and index.name in (None, ROW_INDEX) and index.is_unique:
        return bool((np.diff(np.concatenate(members.rows)) > 0).all())
    return True


def on_one_clock(
    index: pd.Index, members: Members, dt: float | None, close_gaps: bool
) -> tuple[list[Spacing], NDArray[np.float64]]:
    """Return each series' spacing, and the time from the earliest observation of all to its own first.

    If all the series agree on the usual step, each is read as it would be alone. Otherwise all are measured
    on their pooled dates, since a short series can mislead: two monthly values a quarter apart look
    quarterly.
    """
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    counted = index.dtype.kind in "iu" and index.name in (None, ROW_INDEX)
    undated = counted or index.dtype.kind not in "iufmM"
    own = []
    for label, rows in zip(members.labels, members.rows, strict=True):
        with within(label):
            own.append(infer_spacing(index[rows], dt if undated else None, close_gaps=close_gaps and undated))
    if undated:
        return own, np.zeros(len(own))

    moments = index[np.concatenate(members.rows)].unique().sort_values()
    whole = infer_spacing(moments)
    clock = (whole.step * np.arange(len(moments)) if whole.times is None else whole.times)[
        moments.get_indexer(index)
    ]
    usual = own[0]
    if any(
        part.label != usual.label or (part.label != "irregular" and not math.isclose(part.step, usual.step))
        for part in own
    ):
        own, usual = [_measured(clock[rows], whole) for rows in members.rows], whole
    usual, dt = with_length_of_a_count(replace(usual, note=""), index, dt, close_gaps)
    if dt is not None and usual.label == "irregular" and not close_gaps:
        raise RedriftError(
            "The series have no common step. Leave out dt (--dt) to use the times as they are, or add "
            "close_gaps=True (--close-gaps) to make every step dt."
        )
    scale = 1.0 if dt is None else dt / usual.step
    unit = usual.unit if 0.5 < scale < 2 else None
    for number, part in enumerate(own):
        times = None if close_gaps or part.times is None else part.times * scale
        closed = " All steps were made equal, as asked." if close_gaps and part.gaps else ""
        own[number] = replace(part, step=dt or usual.step, times=times, gaps=part.gaps + closed, unit=unit)
        if counts(index):
            own[number] = replace(own[number], note=usual.note, doubt=usual.doubt)
    return own, scale * clock[[rows[0] for rows in members.rows]]


def _measured(times: NDArray[np.float64], whole: Spacing) -> Spacing:
    """Return the spacing of one series, given its times on the group's common clock."""
    steps = np.diff(times)
    if np.allclose(steps, whole.step, rtol=1e-9, atol=0):
        return replace(whole, times=None, gaps="")
    least, most, usual = (
        duration(x, whole.unit, whole.label) for x in (steps.min(), steps.max(), whole.step)
    )
    gaps = f"Its steps last from {least} to {most}, not {usual}."
    return replace(whole, times=times - times[0], gaps=gaps)


def end_to_end(spacings: list[Spacing], members: Members) -> Spacing:
    """Return one spacing for all the series, laid end to end.

    Its `times` are then only a running total of the steps, and not the times of observation.
    """
    first = spacings[0]
    remarks = [(label, part.gaps) for label, part in zip(members.labels, spacings, strict=True) if part.gaps]
    gaps = ""
    if remarks:
        label, remark = remarks[0]
        gaps = f"{len(remarks):,} of {len(spacings):,} series have unequal steps, such as {label}. {remark}"
    joined = replace(first, gaps=gaps, note=next((part.note for part in spacings if part.note), ""))
    if all(part.times is None and math.isclose(part.step, first.step) for part in spacings):
        return joined
    steps = np.concatenate(
        [
            np.full(len(rows) - 1, part.step) if part.times is None else np.diff(part.times)
            for part, rows in zip(spacings, members.rows, strict=True)
        ]
    )
    if any(part.label == "irregular" or part.step != first.step for part in spacings):
        joined = replace(joined, label="irregular", step=float(steps.mean()))
    return replace(joined, times=np.append(0.0, np.cumsum(steps)))
