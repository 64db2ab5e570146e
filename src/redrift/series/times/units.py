"""Converting between units of time, and writing a length of time in a unit that suits it."""

import math

TIME_UNITS = ("second", "minute", "hour", "day", "week", "month", "year")
"""The units that a user can ask for."""
_SECONDS = {
    "femtosecond": 1e-15,
    "picosecond": 1e-12,
    "nanosecond": 1e-9,
    "microsecond": 1e-6,
    "millisecond": 1e-3,
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86_400,
}


def seconds_in(unit: str, label: str = "") -> float:
    """Return the length of a unit, on the calendar of a series whose spacing has this label.

    A year has 252 business days, or 52 weeks, or else 365 days. So a step of a day or a week is exactly 1.
    """
    week, year = (5, 252) if label == "business-daily" else (7, 364 if "week" in label else 365)
    return _SECONDS.get(unit) or _SECONDS["day"] * {"week": week, "month": year / 12, "year": year}[unit]


def duration(length: float, unit: str | None, label: str = "", like: float = math.inf) -> str:
    """Write a length of time in the largest unit that it fills twice or exactly once, as in "18.4 hours".

    Given a finite length `like`, the unit is the one that suits that length.
    """
    if unit is None:
        return f"{length:.4g}"
    units, usual = [*_SECONDS, "month", "year"], like if math.isfinite(like) else length

    def count(time: float, name: str) -> float:
        return float(f"{time * seconds_in(unit, label) / seconds_in(name, label):.4g}")

    def suits(name: str) -> bool:
        return count(usual, name) >= (1 if name.endswith("second") else 2) or count(usual, name) == 1

    suited = next(filter(suits, reversed(units)), units[0])
    kind = "business " if label == "business-daily" and suited == "day" else ""
    return f"{count(length, suited):g} {kind}{suited}{'s' * (count(length, suited) != 1)}"
