"""Finding the step between observations, and its unit, from their dates or times."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.names import FRAMES, YEAR, counter, time_unit
from redrift.series.times.units import duration, seconds_in

ROW_INDEX = "row"
NO_STEP = (
    "The series has no dates, so its step is unknown. Pass dt (--dt) in the unit that the rates should have. "
    "In years it is 1/12 for monthly, 1/52 for weekly, 1/252 for business days."
)
ROW_NUMBERS = (
    "The index has no name, so its numbers may be row numbers left by a filter or a sort. If the rows are "
    "consecutive observations as they stand, drop them with reset_index(drop=True)."
)
LONGEST_HOLIDAY = 4  # weekdays in a row: a whole week without data is a gap
HOLIDAY_SHARE = 0.1  # of all weekdays; few markets close on more
WEEKEND_SHARE = 0.06  # of all rows; with more, the market is taken to work at weekends
_DAY = 86_400 * 10**6  # in microseconds
_MONTH = 365.2425 / 12  # in days
_MONTHLY = {1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}


@dataclass(frozen=True)
class Spacing:
    """How the observations are spaced in time.

    If the steps are equal, `dt` is their length. Otherwise `times` is set and `dt` is None.
    """

    label: str  # such as "monthly" or "business-daily"
    step: float  # the usual step; the mean step where the label is "irregular"
    times: np.ndarray | None = None  # since the first observation
    gaps: str = ""  # a sentence on the unequal steps, whenever there are any
    note: str = ""  # a sentence on what was counted as one ordinary step
    unit: str | None = None  # of `step` and `times`, such as "year" or "second", where the data state it
    doubt: str = ""  # a warning that `dt` may have been meant otherwise

    @property
    def dt(self) -> float | None:
        return self.step if self.times is None else None

    def in_unit(self, unit: str) -> "Spacing":
        """Return the same spacing in this unit of time. Where no unit was known, this only names it."""
        factor = seconds_in(self.unit or unit, self.label) / seconds_in(unit, self.label)
        times = None if self.times is None else self.times * factor
        step = self.step * factor
        whole = math.isclose(step, round(step), rel_tol=1e-14)  # 252 × (1/252) need not be 1 in floats.
        return replace(self, step=float(round(step)) if whole else step, times=times, unit=unit)


def infer_spacing(index: pd.Index, dt: float | None = None, *, close_gaps: bool = False) -> Spacing:
    """Find the step of an increasing index or, where steps are unequal, the time of each observation.

    Dates give years. Numeric times keep their unit, which the index's name may state, as in "Time (s)".
    Whole numbers with no name, or named "row", only count rows and need `dt`. Where the index has a step,
    `dt` replaces its length and gaps stay gaps, unless `close_gaps` makes every step equal. In an
    index of frames or slices, `dt` is the length of one frame, however many lie between two rows.
    """
    if dt is not None and not 0 < dt < np.inf:
        raise RedriftError(f"dt (--dt) must be a positive number, such as 1/12, not {dt}.")
    if len(index) < 2:
        raise RedriftError(f"A step needs at least two observations, and the series has {len(index)}.")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    elif index.dtype.kind not in "iufmM":
        index = pd.RangeIndex(len(index))  # labels say nothing about time
    _require_increasing(index)

    if isinstance(index, pd.DatetimeIndex):
        spacing = replace(_of_dates(index), unit=YEAR)
    elif isinstance(index, pd.TimedeltaIndex):
        spacing = replace(_of_clock(_microseconds(index), index), unit=YEAR)
    elif counts(index):
        spacing = _of_counts("regular", index)
    elif index.dtype.kind == "f" or index.name not in (None, ROW_INDEX):
        spacing = _of_times(index.to_numpy(dtype=float), index)
        if dt is not None and spacing.label == "irregular" and _are_whole(index):
            on_grid = _of_counts("regular", index)
            spacing = on_grid if np.diff(index).min() == on_grid.step else spacing
        spacing = replace(spacing, unit=time_unit(index.name))
    elif dt is None:
        raise RedriftError(NO_STEP)
    else:
        spacing = _of_counts("undated", index)
        if spacing.gaps and index.name is None and not close_gaps:
            spacing = replace(
                spacing, gaps=f"{ROW_NUMBERS} Here they were taken as the clock. {spacing.gaps}"
            )
    spacing, dt = with_length_of_a_count(spacing, index, dt, close_gaps)

    if close_gaps and spacing.times is not None:
        spacing = replace(spacing, times=None, gaps=f"{spacing.gaps} All steps were made equal, as asked.")
    if dt is None:
        return spacing
    if spacing.label == "irregular" and spacing.times is not None:
        raise RedriftError(
            f"{spacing.gaps} Leave out dt (--dt) to use the times as they are, "
            "or add close_gaps=True (--close-gaps) to make every step dt."
        )
    times = None if spacing.times is None else spacing.times / spacing.step * dt
    # A dt of 1/365 for business days is still in years, but a dt of 1 is in a unit of the user's own.
    unit = spacing.unit if 0.5 < dt / spacing.step < 2 else None
    return replace(spacing, step=dt, times=times, unit=unit)


def counts(index: pd.Index) -> bool:
    """Tell whether an index counts frames, slices or steps."""
    return counter(index.name) is not None and index.dtype.kind in "iuf" and _are_whole(index)


def with_length_of_a_count(
    spacing: Spacing, index: pd.Index, dt: float | None, close_gaps: bool
) -> tuple[Spacing, float | None]:
    """Say what `dt` measures in an index that counts, and return the usual time from row to row."""
    if not counts(index) or (close_gaps and dt is not None):
        return spacing, dt
    unit, apart = counter(index.name), f"{spacing.step:g}"
    if dt is None:
        return replace(spacing, note=f"Rates are per {unit}, since no dt (--dt) was given."), None
    if spacing.step == 1:
        return spacing, dt
    if unit in FRAMES:
        note = f"A {unit} lasts dt, and the rows are {apart} {unit}s apart."
        return replace(spacing, note=note), dt * spacing.step
    doubt = (
        f"The rows are {apart} apart in {index.name!r}, and dt was taken as the time from row to row. If it "
        f"is the length of one such step, multiply it by {apart}."
    )
    return replace(spacing, doubt=doubt), dt


def _are_whole(index: pd.Index) -> bool:
    return index.dtype.kind != "f" or bool(((index % 1 == 0) & (np.abs(index) < 2**53)).all())


def _of_counts(label: str, index: pd.Index) -> Spacing:
    lengths = np.diff(index.to_numpy(dtype=np.int64))
    usual = _usual(lengths)
    # A run may end between two of its regular outputs, and that one short step must not set the unit.
    stride = usual if usual and (lengths[:-1] % usual == 0).all() and len(lengths) > 10 else 0
    stride = stride or int(np.gcd.reduce(lengths))
    return _on_grid(label, lengths / stride, float(stride), index)


def show(moment: object) -> str:
    """Write a date or time for a message."""
    return str(moment).removesuffix(" 00:00:00")


def _require_increasing(index: pd.Index) -> None:
    if index.hasnans or (index.dtype.kind == "f" and np.isinf(index).any()):
        raise RedriftError("The index has a missing or infinite date or time. Correct or drop that row.")
    if not (index.is_monotonic_increasing and index.is_unique):
        row = int(np.argmax(index[1:] <= index[:-1]))
        before, after = index[row], index[row + 1]
        advice = f" {ROW_NUMBERS}" if index.name is None and index.dtype.kind in "iu" else ""
        if before == after:
            raise RedriftError(
                f"The index repeats {show(after)}. Keep one value for each date or time or, if the rows are "
                f"of several series, label them in groups.{advice}"
            )
        if advice:
            raise RedriftError(
                f"The index goes back from {before} to {after}.{advice} If they are times, use sort_index."
            )
        raise RedriftError(
            f"The index goes back from {show(before)} to {show(after)}. Put the oldest first (sort_index)."
        )


def _microseconds(index: pd.Index) -> np.ndarray:
    return index.to_numpy().astype(f"{index.dtype.kind}8[us]").view(np.int64)


def _on_grid(label: str, steps: np.ndarray, step: float, index: pd.Index, note: str = "") -> Spacing:
    """Return the spacing of intervals whose lengths, in `steps`, are multiples of the usual `step`."""
    unequal = np.count_nonzero(steps != 1)
    if not unequal:
        return Spacing(label, step, note=note)
    worst = int(np.abs(steps - 1).argmax())
    gaps = (
        f"The series has a gap or an unequal step in {unequal:,} of {len(steps):,} intervals; the one from "
        f"{show(index[worst])} to {show(index[worst + 1])} lasts {steps[worst]:.4g} steps."
    )
    return Spacing(label, step, np.concatenate([[0], np.cumsum(steps)]) * step, gaps, note)


def _usual(lengths: np.ndarray) -> int | None:
    """Return the length that at least half of the intervals have, or None if there is none."""
    values, counts = np.unique(lengths, return_counts=True)
    return int(values[counts.argmax()]) if 2 * counts.max() >= len(lengths) else None


def _irregular(times: np.ndarray, unit: str | None) -> Spacing:
    lengths = np.diff(times)
    gaps = f"The steps are unequal, from {duration(lengths.min(), unit)} to {duration(lengths.max(), unit)}."
    return Spacing("irregular", float(lengths.mean()), times - times[0], gaps)


def _of_dates(index: pd.DatetimeIndex) -> Spacing:
    local = _microseconds(index if index.tz is None else index.tz_localize(None))
    shifted = local - local[0] % _DAY
    days = (shifted + _DAY // 2) // _DAY
    # One stamp a day may move by an hour or two, with summer time or an early close.
    if np.diff(days).min() < 1 or np.abs(shifted - days * _DAY).max() > _DAY // 8:
        return _of_clock(local if index.tz is None else _microseconds(index.tz_convert(None)), index)
    return (
        _of_months(days, index)
        or _of_weeks(days, index)
        or _of_business_days(days, index)
        or _of_clock(days * _DAY, index)
    )


def _of_months(days: np.ndarray, index: pd.Index) -> Spacing | None:
    lengths = np.diff(days)
    months = np.rint(lengths / _MONTH)
    usual = _usual(months)
    if not usual:
        return None
    # Month ends, last business days and first Fridays all keep within a few days of an even grid.
    drift = np.concatenate([[0], np.cumsum(lengths - months * _MONTH)])
    astray = np.abs(drift - np.median(drift)) > 6
    astray[1:] |= months == 0
    if astray[1:-1].any() or (astray.any() and len(days) < 8):
        return None
    # A download often starts or ends with part of a month.
    months = np.where(astray[1:] | astray[:-1], lengths / _MONTH, months)
    return _on_grid(_MONTHLY.get(usual, f"every {usual} months"), months / usual, usual / 12, index)


def _of_weeks(days: np.ndarray, index: pd.Index) -> Spacing | None:
    weekday = np.bincount(days % 7).argmax()
    moved = np.count_nonzero(days % 7 != weekday)
    if moved > len(days) / 4:
        return None
    weeks = np.diff((days - weekday + 3) // 7)
    usual = _usual(weeks)
    if not usual:
        return None
    steps = np.where(weeks > 0, weeks, np.diff(days) / 7) / usual
    note = f"Dates off the usual weekday ({moved:,}) count for the nearest week." if moved else ""
    return _on_grid("weekly" if usual == 1 else f"every {usual} weeks", steps, usual / 52, index, note)


def _of_business_days(days: np.ndarray, index: pd.Index) -> Spacing | None:
    weekdays = (days + 3) % 7  # from Monday; day 0 was a Thursday
    counts = np.bincount(weekdays, minlength=7)
    is_open = np.arange(7) < 5
    if counts[5:].sum() > WEEKEND_SHARE * len(days):  # Some markets work from Sunday to Thursday.
        is_open = np.isin(np.arange(7), np.argsort(counts, kind="stable")[2:])
        if counts[~is_open].sum() > WEEKEND_SHARE * len(days) or not counts[is_open].all() or len(days) < 15:
            return None
    stray = ~is_open[weekdays]
    dates = days.astype("M8[D]")
    steps = np.busday_count(dates[:-1], dates[1:], weekmask=is_open.tolist()) + stray[:-1]
    if _usual(steps) != 1:
        return None
    notes = []
    if stray.any():
        first = show(index[int(stray.argmax())])
        notes.append(f"Weekend rows ({stray.sum():,}, the first on {first}) each count as a business day.")
    short = steps <= LONGEST_HOLIDAY + 1
    holidays = int((steps[short] - 1).sum())
    if 0 < holidays <= HOLIDAY_SHARE * steps[short].sum() + LONGEST_HOLIDAY:
        notes.append(f"Weekdays with no value ({holidays:,}) count as holidays, not as gaps.")
        steps = np.where(short, 1, steps)
    return _on_grid("business-daily", steps, 1 / 252, index, " ".join(notes))


def _of_clock(microseconds: np.ndarray, index: pd.Index) -> Spacing:
    lengths = np.diff(microseconds)
    if not lengths.all():
        raise RedriftError("The index has steps below a microsecond. Pass the values with times in years.")
    usual = _usual(lengths)
    if usual is None:
        return _irregular((microseconds - microseconds[0]) / (365 * _DAY), YEAR)
    if usual % _DAY:
        label = f"every {usual / 10**6:g} seconds"
    else:
        label = "daily" if usual == _DAY else f"every {usual // _DAY} days"
    return _on_grid(label, lengths / usual, usual / (365 * _DAY), index)


def _of_times(times: np.ndarray, index: pd.Index) -> Spacing:
    lengths = np.diff(times)
    usual = np.quantile(lengths, 0.5, method="lower")
    slack = max(1e-6 * usual, _rounding(times, usual))
    steps = np.rint(lengths / lengths[np.abs(lengths - usual) <= 1.5 * slack].mean())
    counts = np.concatenate([[0], np.cumsum(steps)])
    step = (times[-1] - times[0]) / counts[-1]
    if steps.min() < 1 or _usual(steps) != 1 or np.abs(times - times[0] - counts * step).max() > slack:
        return _irregular(times, time_unit(index.name))
    for simple in (round(step), 1 / max(1, round(1 / step)), float(f"{step:.6g}")):
        if abs(simple - step) * counts[-1] <= slack:  # 0.0833, 0.1667, ... are twelfths
            return _on_grid("regular", steps, float(simple), index)
    return _on_grid("regular", steps, float(step), index)


def _rounding(times: np.ndarray, step: float) -> float:
    """Return the unit of the times' last printed decimal if it is small beside the step, and otherwise 0."""
    for decimals in range(13):
        if np.array_equal(times, times.round(decimals)):
            return 0.99 * 10.0**-decimals if decimals and 10.0**-decimals <= step / 7 else 0.0
    return 0.0
