"""Allowing for summer time in local times, which skip an hour in spring and repeat one in autumn."""

import numpy as np
import pandas as pd

from redrift.series.times.spacing import show

# Between them, these change their clocks at every local hour at which Europe, North America and Oceania do.
_ZONES = (
    "Europe/London",
    "Europe/Paris",
    "Europe/Helsinki",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)
_HOUR = np.timedelta64(1, "h")


def without_clock_changes(
    index: pd.DatetimeIndex, present: np.ndarray, notes: list[str], repeats: bool = True
) -> pd.DatetimeIndex:
    """Undo the changes to and from summer time, so that all stamps keep to the clock of the oldest row.

    A change is recognised where the stamps jump by an hour just when some zone's clocks do.

    `present` marks the rows with a value, since some files give the hour that does not exist an empty row.
    """
    stamps = index.to_numpy()
    if len(stamps) < 4:
        return index
    if stamps[0] > stamps[-1]:
        return without_clock_changes(index[::-1], present[::-1], notes, repeats)[::-1]
    steps = np.diff(stamps)
    usual = np.sort(steps[:101])[len(steps[:101]) // 2]
    if not np.timedelta64(0, "s") < usual <= _HOUR or (present.all() and (steps == usual).all()):
        return index
    rows = np.flatnonzero(present)
    skips = rows[1:][np.diff(stamps[rows]) == usual + _HOUR]
    skips = skips[_in_some_zone(stamps[skips] - _HOUR, skipped=True)]
    backs = np.flatnonzero((steps == usual - _HOUR) & repeats) + 1
    backs = backs[_in_some_zone(stamps[backs], skipped=False)]
    if not (skips.size or backs.size):
        return index
    hours = np.zeros(len(stamps), dtype=np.int64)
    hours[skips], hours[backs] = -1, 1
    days = [show(day) for day in index[hours != 0].normalize()]
    notes.append(
        f"The clocks changed on {', '.join(days[:4])}{' and later' if days[4:] else ''}. Times after a "
        "change were moved by an hour, so that each step has its true length."
    )
    return pd.DatetimeIndex(stamps + hours.cumsum() * _HOUR, name=index.name)


def _in_some_zone(stamps: np.ndarray, skipped: bool) -> np.ndarray:
    """Mark the local times that some zone skips or, if not `skipped`, goes through twice."""
    found = np.zeros(len(stamps), dtype=bool)
    for zone in _ZONES if len(stamps) else ():
        found |= pd.DatetimeIndex(stamps).tz_localize(
            zone,
            ambiguous=np.ones(len(stamps), dtype=bool) if skipped else "NaT",
            nonexistent="NaT" if skipped else "shift_forward",
        ).isna()  # fmt: skip
    return found
