"""Telling whether a column of numbers is a clock, in a file or in a DataFrame.

Its name has to say so, and its numbers have to agree. "Time (s)" may also be a measured duration, "T" a
temperature, and "Step" the phase of a protocol.
"""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from redrift.series.cells.names import (
    FRAMES,
    TIME_NAME,
    counted_unit,
    counter,
    has_time_word,
    time_unit,
    words,
)

_FIRST_ROWS = 1000
_IN_ANY_UNIT = re.compile(r"time ?[(\[].+[)\]]", re.IGNORECASE)


def has_clock_name(name: object) -> bool:
    is_time = TIME_NAME.fullmatch(str(name)) or _IN_ANY_UNIT.fullmatch(str(name))
    return bool(is_time or counter(name) or time_unit(name) or counted_unit(name))


def precedence(name: object, timed_frames: bool) -> int:
    """Rank several clocks, the best lowest. Times beat frames, unless `dt` gives the length of a frame."""
    if (unit := counter(name)) is None:
        return 0 if name != "T" else len(FRAMES) + 2  # It may be a temperature that is being raised.
    return FRAMES.index(unit) + (-len(FRAMES) if timed_frames else 1) if unit in FRAMES else len(FRAMES) + 1


def is_clock(name: object, numbers: np.ndarray, labels: Iterable[np.ndarray]) -> bool:
    """Say whether a column with a clock's name is one. It may start again for each series, or be shuffled.

    `labels` are the codes of the other columns, any of which may tell the series apart.
    """
    first = numbers[:_FIRST_ROWS]
    if np.isnan(numbers).all():
        return bool(time_unit(name))  # It is damaged, which must be said.
    if counter(name):
        if (first % 1 > 0).any() or not np.fmax.reduce(numbers) > np.fmin.reduce(numbers):
            return False
        if counter(name) in FRAMES:
            return True
    elif TIME_NAME.fullmatch(str(name)) and name != "T":
        return True
    if _moves_on(first, may_pause=bool(time_unit(name))):
        return True
    # Spots that belong to no track share their times, which a stated unit makes up for.
    least = 0.8 if time_unit(name) else 1
    return _on_a_grid(numbers) and (
        pd.Index(numbers).is_unique
        or any(2 * codes.max() < len(codes) and _distinct(numbers, codes) >= least for codes in labels)
    )


def may_be_a_clock(name: object, numbers: np.ndarray, groups: np.ndarray) -> bool:
    """Say whether a column that was not taken for the clock may be one, and would change the reading."""
    if len(numbers) < 10 or "id" in words(name) or not np.isfinite(numbers).all():
        return False
    order = np.argsort(groups, kind="stable")
    steps = np.diff(numbers[order])[np.diff(groups[order]) == 0]
    if not steps.size or (steps.min() >= 0 and np.ptp(steps) <= 0.02 * steps.min()):
        return False
    one_way = (steps >= 0).all() or (steps <= 0).all()
    if time_unit(name) or (one_way and has_time_word(name)):
        return True
    is_hinted = one_way or (has_clock_name(name) and name != "T")
    return _distinct(numbers, groups) == 1 and bool(is_hinted or _on_a_grid(numbers))


def _moves_on(numbers: np.ndarray, may_pause: bool) -> bool:
    steps = np.diff(numbers)
    onward = max((steps < 0).sum(), (steps > 0).sum()) + (steps == 0).sum() * may_pause
    return bool(onward >= 0.75 * np.isfinite(steps).sum())


def _on_a_grid(numbers: np.ndarray) -> bool:
    """Tell whether most of the distinct numbers lie one and the same step from the next."""
    steps = np.diff(np.unique(numbers[np.isfinite(numbers)]))
    return len(steps) > 4 and bool((steps < 1.1 * steps.min()).mean() > 0.6)


def _distinct(numbers: np.ndarray, codes: np.ndarray) -> float:
    """Return the share of rows that do not repeat an earlier pair of a number and a code."""
    return len(pd.unique(pd.factorize(numbers)[0] * (codes.max() + 1) + codes)) / len(numbers)
