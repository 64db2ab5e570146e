"""The dates or times that follow a series, on its own calendar."""

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.times.spacing import Spacing

_DAY, _MONTH = pd.Timedelta(days=1), pd.Timedelta(days=365.2425 / 12)
_LATEST = 24  # The dates that show on which day of the month the series is observed.


def continued(index: pd.Index, spacing: Spacing, elapsed: float, steps: int) -> pd.Index:
    """Return the labels of the `steps` observations after `index`, one of the spacing's steps apart.

    `elapsed` is the time from the first label to the last, in the spacing's unit. Holidays to come are not
    known, so business days skip only the days of the week that the data skip.
    """
    if isinstance(index, pd.PeriodIndex):
        return pd.DatetimeIndex(continued(index.to_timestamp(), spacing, elapsed, steps)).to_period(
            index.freq
        )
    if index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    counts = np.arange(1, steps + 1)
    if index.dtype.kind not in "iufmM":
        return pd.RangeIndex(len(index), len(index) + steps)
    gap = pd.Series(index[1:] - index[:-1]).quantile(0.5, interpolation="lower")
    even = (index[-1] - index[0]) * (spacing.step / elapsed)
    # Times that were rounded for print, such as 0.0833 and 0.1667, go on by their true step.
    if spacing.label == "irregular" or (index.dtype.kind == "f" and not spacing.gaps):
        gap = even
    try:
        if isinstance(index, pd.DatetimeIndex) and spacing.label != "irregular" and gap > 0.8 * _DAY:
            return _dates(index, spacing.label, gap, counts).rename(index.name)
        return pd.Index(index[-1] + gap * pd.Index(counts), name=index.name)
    except (OverflowError, ValueError):
        raise RedriftError(
            f"{steps:,} steps go beyond the dates that pandas can hold. Ask for fewer."
        ) from None


def _dates(index: pd.DatetimeIndex, label: str, gap: pd.Timedelta, counts: np.ndarray) -> pd.DatetimeIndex:
    """Return the dates that follow the index.

    They are counted in local time, so that summer time moves none of them.
    """
    local = index.tz_localize(None)
    last, days = local[-1], gap / _DAY
    if label == "business-daily":
        seen = np.bincount(local.day_of_week, minlength=7)
        is_open = seen >= np.sort(seen)[2] if np.sort(seen)[2] > np.sort(seen)[1] else np.arange(7) < 5
        moved = np.busday_offset(last.to_datetime64().astype("M8[D]"), counts, "backward", is_open.tolist())
        dates = pd.DatetimeIndex(moved) + (last - last.normalize())
    elif days > 24 and not label.endswith(("weeks", "days", "seconds")):
        dates = _months(local[-_LATEST:], round(gap / _MONTH) * counts)
    elif "week" in label:
        weekday = np.bincount(local.day_of_week).argmax()
        dates = last + _DAY * pd.Index(
            (weekday - last.day_of_week + 3) % 7 - 3 + 7 * round(days / 7) * counts
        )
    else:
        dates = last + (gap if label.endswith("seconds") else _DAY * round(days)) * pd.Index(counts)
    summer = np.ones(len(counts), bool)
    return dates.as_unit(index.unit).tz_localize(index.tz, ambiguous=summer, nonexistent="shift_forward")


def _months(dates: pd.DatetimeIndex, months: np.ndarray) -> pd.DatetimeIndex:
    """Return the dates that lie these numbers of months after the last one.

    If most dates fall on the first or last day, or business day, of their month, the new ones do too.
    Otherwise they keep the last date's day of the month.
    """
    last, offsets = dates[-1], pd.offsets
    anchors = [offsets.MonthBegin(), offsets.MonthEnd(), offsets.BMonthBegin(), offsets.BMonthEnd()]
    kept = [sum(map(anchor.is_on_offset, dates)) for anchor in anchors]
    if max(kept) <= len(dates) / 2:
        return pd.DatetimeIndex([last + pd.DateOffset(months=int(count)) for count in months])
    anchor = anchors[int(np.argmax(kept))]
    return pd.DatetimeIndex(
        [anchor.rollforward(last.replace(day=1)) + anchor * int(count) for count in months]
    )
