"""Finding when a user's data were observed, from their index, their columns and the arguments of `fit`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from redrift.checks import positive_number
from redrift.errors import RedriftError
from redrift.numerics.blocks import Array
from redrift.paths.layout import Layout, steps_between
from redrift.series.cells.names import counter, time_unit
from redrift.series.frames import as_pandas, is_timed, take_clock, time_index, unread_columns
from redrift.series.groups import Members, divide, end_to_end, on_one_clock, says_when, take_labels, within
from redrift.series.times.spacing import NO_STEP, Spacing, counts, infer_spacing


@dataclass(frozen=True)
class Arrangement:
    """The `rows` of the data in the order of the fit, which is series by series and oldest first."""

    rows: np.ndarray | slice
    index: pd.Index | None
    spacing: Spacing
    layout: Layout
    labels: pd.Index | None
    remark: str


def take_timing(
    data: object,
    states: Sequence[str],
    dt: float | None,
    times: object,
    poisson_rate: float | None,
    close_gaps: bool,
    groups: object,
) -> tuple[object, "Timing"]:
    """Return the data without their labels and their clock, and all that says when they were observed."""
    named = times if isinstance(times, str) else None
    with_steps = times is not None and (dt is not None or close_gaps)
    is_index = with_steps and (named or counter(getattr(times, "name", None)))
    clocks = {"dt": None if is_index else dt, "times": times, "poisson_rate": poisson_rate}
    if len(given := [name for name, value in clocks.items() if value is not None]) > 1:
        raise RedriftError(f"{' and '.join(given)} each say when the data were observed. Give only one.")
    if close_gaps and times is not None and not is_index:
        raise RedriftError(
            "close_gaps is for the data's own index. For equal steps, give dt in place of times."
        )
    dt = None if dt is None else positive_number("dt", dt)
    data, labels, index = take_labels(as_pandas(data), groups)
    timing = Timing(labels, index, None, dt, poisson_rate, close_gaps)
    if named and index is not None and index.name == named:
        data, column = take_clock(data, states, None, dt is not None)[0], index
    else:
        data, column = take_clock(data, states, named, dt is not None)
    if times is not None:
        moments = _moments(column if named else as_pandas(times))
        if is_index or (named and counts(moments)):
            timing = replace(timing, index=moments, sorts=True)
        else:
            timing = replace(timing, moments=moments, sorts=bool(named))
    elif is_timed(index) or poisson_rate is not None:
        timing = replace(timing, sorts=index is not None and poisson_rate is None and counts(index))
    elif column is not None:
        timing = replace(timing, index=time_index(column), sorts=True, is_guess=True)
    timed = times is not None or poisson_rate is not None or is_timed(timing.index)
    remark = " ".join(unread_columns(data, states, labels, timed))
    return data, replace(timing, remark=remark) if remark else timing


@dataclass(frozen=True)
class Timing:
    """What says when the data were observed. `moments` holds the argument `times` of `fit`."""

    labels: pd.Index | None
    index: pd.Index | None
    moments: pd.Index | None
    dt: float | None
    poisson_rate: float | None
    close_gaps: bool
    sorts: bool = False  # The rows of a table may come in any order, unlike those of a series.
    is_guess: bool = False  # The clock is a column that the user did not name.
    remark: str = ""

    def arranged(self, count: int) -> Arrangement:
        """Put `count` rows in order, and find their steps."""
        try:
            return self._arranged(count)
        except RedriftError as error:
            if not self.is_guess or self.dt is None or self.index is None:
                raise RedriftError(f"{error} {self.remark}".strip()) from None
            doubt = (
                f"The rows were taken in their order, since column {self.index.name!r} is no usable clock."
            )
            remark = f"{doubt} {error} {self.remark}".strip()
            return replace(self, index=None, sorts=False, remark=remark)._arranged(count)

    def _arranged(self, count: int) -> Arrangement:
        when = self.index if self.moments is None else self.moments
        if when is not None and len(when) != count and (self.moments is not None or self.sorts):
            raise RedriftError(
                f"times needs one entry for each of the {count} observations, not {len(when)}."
            )

        def in_order(rows: np.ndarray) -> np.ndarray:
            return rows[when[rows].argsort(kind="stable")] if self.sorts and when is not None else rows

        members = None if self.labels is None else divide(self.labels, count)
        if members is None or (len(members.rows) == 1 and members.lone.empty):
            order, ordered = in_order(np.arange(count)) if self.sorts else slice(None), self
            if self.sorts and when is not None:
                when = when[order]
                ordered = replace(self, index=when) if self.moments is None else replace(self, moments=when)
            spacing, origin = ordered._of_one_series()
            remark = f"{self.remark} {spacing.doubt}".strip()
            return Arrangement(order, when, spacing, Layout(np.array([[origin]])), None, remark)

        members = replace(members, rows=list(map(in_order, members.rows)))
        spacings, origins = self._of_members(members)
        rows, sizes = np.concatenate(members.rows), [len(part) for part in members.rows]
        layout = Layout(origins[None], tuple(size - 1 for size in sizes))
        times = rows if when is None else when.to_flat_index()[rows]
        index = pd.MultiIndex.from_arrays([members.labels.repeat(sizes), times])
        spacing = end_to_end(spacings, members)
        remark = " ".join(filter(None, (members.remark, self.remark, spacing.doubt)))
        return Arrangement(rows, index, spacing, layout, members.labels, remark)

    @property
    def _has_index(self) -> bool:
        index = self.index
        return index is not None and not (isinstance(index, pd.RangeIndex) and index.name is None)

    def _of_one_series(self) -> tuple[Spacing, float]:
        """Return the spacing, and the time of the first observation."""
        if self.poisson_rate is not None:
            return Spacing("unobserved Poisson times", 1 / self.poisson_rate), 0.0
        if self.moments is not None and self.moments.dtype.kind in "iuf":
            return _spacing_of_numbers(self.moments), float(self.moments[0])
        if self.moments is not None:
            return infer_spacing(self.moments), 0.0
        if self._has_index:
            return infer_spacing(self.index, self.dt, close_gaps=self.close_gaps), 0.0
        if self.dt is None:
            raise RedriftError(NO_STEP)
        return Spacing("undated", self.dt), 0.0

    def _of_members(self, members: Members) -> tuple[list[Spacing], Array]:
        """Return the spacing and the time of the first observation for each series of a group."""
        if self.moments is not None and self.moments.dtype.kind in "iuf":
            spacings = []
            for label, rows in zip(members.labels, members.rows, strict=True):
                with within(label):
                    spacings.append(_spacing_of_numbers(self.moments[rows]))
            return spacings, self.moments.to_numpy(float)[[rows[0] for rows in members.rows]]
        if self.moments is not None:
            return on_one_clock(self.moments, members, None, False)
        if self.poisson_rate is None and self._has_index and says_when(self.index, members):
            return on_one_clock(self.index, members, self.dt, self.close_gaps)
        spacing, _ = replace(self, index=None)._of_one_series()
        return [spacing] * len(members.rows), np.zeros(len(members.rows))


def _moments(times: Any) -> pd.Index:
    """Return the argument `times` as numbers or dates."""
    try:
        is_flat = np.ndim(times) == 1
    except ValueError:
        is_flat = False
    if not is_flat:
        raise RedriftError("times needs one entry for each of the observations, or the name of a column.")
    index = time_index(pd.Index(times))
    dated = index.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64")
    if not dated and index.dtype.kind not in "iuf":
        raise RedriftError("times must be numbers or dates. Convert text with pandas.to_datetime.")
    return index


def _spacing_of_numbers(index: pd.Index) -> Spacing:
    times, unit = index.to_numpy(float), time_unit(index.name)
    if isinstance(steps := steps_between(times), float):
        return Spacing("regular", steps, unit=unit)
    return Spacing("irregular", float((times[-1] - times[0]) / len(steps)), times - times[0], unit=unit)
