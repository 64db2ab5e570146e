"""Dates written as text. The order of day, month and year is settled for the whole column at once."""

import re
from datetime import date

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.series.cells.column import Column, quote
from redrift.series.times.spacing import infer_spacing

# English, German, French, Spanish, Italian, Portuguese and Dutch. Any abbreviation of one month alone counts.
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mär mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
_PREFIXES = {
    (name[:length], month)
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
MONTHS = {prefix: month for prefix, month in _PREFIXES if prefix != "jui"}  # juin or juillet

_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_LONG_YEAR = r"(?P<year>\d{4})"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_ZONES = {  # Hours east of Greenwich. Only the difference between a zone's two names matters to a step.
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **{"bst": 1, "west": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
    **{"hkt": 8, "sgt": 8, "jst": 9, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
}
CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,6})\d{0,3})?)?"
    rf"(?: ?(?P<half>[ap]m))?(?: ?\(?(?P<zone>{'|'.join(_ZONES)})\)?)?"
    r"(?: ?(?P<sign>[-+])(?P<east>\d\d)(?::?(?P<east_minute>\d\d))?)?"
)
_DAYS = (
    rf"{_LONG_YEAR}(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
    rf"{_LONG_YEAR}[年년] ?(?P<month>\d\d?)[月월](?: ?(?P<day>\d\d?)[日일])?",
    rf"{_LONG_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?=[T ])",
    rf"(?P<left>\d\d?)(?P<mark>[-/]|\. ?)(?P<middle>\d\d?)(?P=mark){_YEAR}",
    rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_YEAR}",
    rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_YEAR}",
    rf"{_LONG_YEAR}[-/ ]{_NAME}[-/ ]{_DAY}",
)
_PERIODS = (
    rf"{_LONG_YEAR}(?:[-/:]|[- ]?M)(?P<month>\d\d?)",
    rf"(?P<month>\d\d?)[-/]{_LONG_YEAR}",
    rf"{_NAME}[-/ ]?'?{_YEAR}",
    rf"{_LONG_YEAR}[-/ ]?{_NAME}",
    rf"{_LONG_YEAR}[-/:. ]?Q(?P<quarter>\d)",
    rf"Q(?P<quarter>\d)[-/ ]?{_YEAR}",
    rf"(?P<quarter>\d)Q[-/ ]?{_YEAR}",
    rf"{_LONG_YEAR}[- ]?[SH](?P<semester>\d)",
    rf"{_LONG_YEAR}[- ]?W(?P<week>\d\d)",
)
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (*(rf"{_WEEKDAY}{day}(?:(?:T|,? +){CLOCK})?" for day in _DAYS), *_PERIODS)
]
TIME_OF_DAY = re.compile(CLOCK, re.IGNORECASE)
_UNTIL = re.compile(r" ?(?:--?|/|\.\.|~) ?| (?:to|bis|au?) ", re.IGNORECASE)
ISO = re.compile(r"(\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?)(?:(?<=:\d\d)Z)?", re.ASCII)
_WORDS = {
    "name": MONTHS,
    "half": {"am": 1, "pm": 2},
    "sign": {"+": 1, "-": -1},
    "zone": {name: 24 + hours for name, hours in _ZONES.items()},  # 0 is left for a cell that names none.
}
ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_BLOCK = 1 << 13
IN_UTC = "Times were converted to UTC."

Parts = dict[str, np.ndarray]


def match_date(cell: str) -> re.Match[str] | None:
    """Match a date, or the start of an interval such as "13.05.2023 00:00 - 13.05.2023 01:00"."""
    if match := _match_moment(cell):
        return match
    for until in _UNTIL.finditer(cell, 6, 50):
        if start := _match_moment(cell[: until.start()]):
            rest = cell[until.end() :]
            end = _match_moment(rest)
            if (end and end.re is start.re) or (":" in start[0] and TIME_OF_DAY.fullmatch(rest)):
                return start
    return None


def _match_moment(cell: str) -> re.Match[str] | None:
    for form in _FORMS:
        match = form.fullmatch(cell)
        if match and ("name" not in form.groupindex or match["name"].casefold() in MONTHS):
            return match
    return None


def is_date(cell: str) -> bool:
    return match_date(cell) is not None


def assemble(year: np.ndarray, month: np.ndarray | int = 1, day: np.ndarray | int = 1) -> np.ndarray:
    """Build dates from their parts, with NaT where the calendar has no such day."""
    months = ((year.astype(np.int64) - 1970) * 12 + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (np.asarray(day) - 1)
    valid = (days.astype("M8[M]") == months) & (month >= 1) & (month <= 12) & (year >= 1) & (year <= 9999)
    return np.where(valid, days, np.datetime64("NaT", "D")).astype("M8[us]")


def start_of_week(year: np.ndarray, week: np.ndarray) -> np.ndarray:
    """Return the Monday of each week, by ISO 8601, in which week 1 holds 4 January."""
    monday = np.busday_offset(assemble(year, 1, 4).astype("M8[D]"), 0, "backward", weekmask="Mon")
    valid = (week >= 1) & (week <= 53)
    return np.where(valid, monday + 7 * (week - 1), np.datetime64("NaT", "D")).astype("M8[us]")


def in_order(values: np.ndarray) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def parse_dates(column: Column, order: str | None, notes: list[str]) -> np.ndarray:
    """Read every cell as a date. A month, quarter, week or interval is dated by its start."""
    if (parsed := _already_parsed(column)) is not None:
        return parsed
    parts, example = _parts(column)
    days = _settle_order(column, parts, example["mark"], order, notes) if "left" in parts else _days(parts)
    if np.isnat(days).any():
        raise column.error(int(np.isnat(days).argmax()), "is not a day of the calendar. Correct it.")
    if (parts["year"] < 100).any():
        if not in_order(pd.unique(days)):  # Stacked series go through the same dates again.
            raise RedriftError(
                f"The dates in column {column.name!r} have two-digit years and are not in order, so their "
                "century is unknown. Write the years in full."
            )
        first, last = np.datetime_as_string([days.min(), days.max()], "Y")
        notes.append(f"Two-digit years were read as {first} to {last}.")
    return days + _time_of_day(column, parts, notes) if "hour" in parts else days


def _already_parsed(column: Column) -> np.ndarray | None:
    """Return dates that came as such, or as ISO bytes all of one shape, which NumPy reads fastest."""
    data = column.data
    if data.dtype.kind == "M" and not np.isnat(data).any():
        return data.astype("M8[us]")
    if data.dtype.kind != "S" or not (first := ISO.fullmatch(column.cell(0))):
        return None
    letters = np.ascontiguousarray(data).view(np.uint8).reshape(len(data), -1)
    marks = [i for i, letter in enumerate(letters[0].tobytes()) if not chr(letter).isdigit()]
    dates = np.empty(len(data), dtype="M8[us]")
    for start in range(0, len(data), _BLOCK):  # A block stays in the CPU's cache while it is checked.
        rows = slice(start, start + _BLOCK)
        if (letters[rows, marks] != letters[0, marks]).any() or not letters[rows, first.end() - 1].all():
            return None
        try:
            dates[rows] = data[rows] if first[0] == first[1] else data[rows].astype(f"S{first.end(1)}")
        except ValueError:
            return None
    return dates


def _parts(column: Column) -> tuple[Parts, re.Match[str]]:
    """Cut the fields, such as the year and the month, out of every cell.

    In cells of the same shape, a field's digits sit at the same places.
    """
    parts: Parts = {}
    example = None
    for shape, rows in column.shapes():
        match = match_date(shape)
        if match is None:
            raise column.error(rows[0], "is not a date. Correct or delete that line.")
        example = example or match
        if match.re is not example.re:
            raise column.error(
                rows[0], f"is not written like {quote(column.cells[0])}. Write all dates alike."
            )
        text = "".join(column.cells[rows]).encode("ascii", errors="replace")
        digits = np.frombuffer(text, dtype=np.uint8).reshape(len(rows), -1) - ord("0")
        for field, found in match.groupdict().items():
            if found is None or field == "mark":
                continue
            if field in _WORDS:
                value: int | np.ndarray = _WORDS[field][found.casefold()]
            else:
                powers = np.arange(len(found))[::-1] + (6 - len(found) if field == "fraction" else 0)
                value = digits[:, slice(*match.span(field))] @ 10**powers
            if field not in parts:
                parts[field] = np.zeros(len(column.cells), dtype=np.int32)
            parts[field][rows] = value
    assert example is not None
    return parts, example


def with_century(year: np.ndarray) -> np.ndarray:
    """Read a two-digit year as the latest such year up to next year."""
    latest = date.today().year + 1
    return np.where(year < 100, latest - (latest - year) % 100, year)


def _days(parts: Parts) -> np.ndarray:
    year = with_century(parts["year"])
    if "quarter" in parts:
        return assemble(year, 3 * parts["quarter"] - 2)
    if "semester" in parts:
        return assemble(year, 6 * parts["semester"] - 5)
    if parts.keys() == {"year", "month"} and np.ptp(year) > 1 and (parts["month"] == (year + 1) % 100).all():
        return assemble(year)  # 2000-01, 2001-02 and so on are fiscal years.
    if "week" in parts:
        return start_of_week(year, parts["week"])
    return assemble(year, parts["name" if "name" in parts else "month"], parts.get("day", 1))


def _settle_order(column: Column, parts: Parts, mark: str, order: str | None, notes: list[str]) -> np.ndarray:
    fields = (parts["left"], parts["middle"], parts["year"])
    names = {"d": "day", "m": "month", "y": "year"}
    readings = {
        letters: _days({names[letter]: field for letter, field in zip(letters, fields, strict=True)})
        for letters in ([order] if order else ORDERS)
    }
    if not order and (np.isnat(readings["ymd"]).any() or not in_order(pd.unique(readings["ymd"]))):
        del readings["ymd"]
    valid = {letters: days for letters, days in readings.items() if not np.isnat(days).any()}
    if not valid:
        failures = (
            f"read {ORDERS[letters]}, line {column.lines[row]} ({quote(column.cells[row])}) is no date"
            for letters, days in readings.items()
            for row in [np.isnat(days).argmax()]
        )
        raise RedriftError(
            f"Column {column.name!r}: {'; '.join(failures)}. Correct the dates or their order."
        )
    first = next(iter(valid.values()))
    if all((days == first).all() for days in valid.values()):
        return first
    regular = [letters for letters, days in valid.items() if in_order(pd.unique(days)) and _is_regular(days)]
    if len(regular) == 1:
        notes.append(f"Dates were read {ORDERS[regular[0]]}: no other order spaces them evenly.")
        return valid[regular[0]]
    if mark.startswith(".") and "dmy" in valid:
        notes.append("Dates with dots were read day first.")
        return valid["dmy"]
    row = int(np.any([days != first for days in valid.values()], axis=0).argmax())
    raise column.error(
        row,
        f"may be {' or '.join(ORDERS[letters] for letters in valid)}. Pass "
        + " or ".join(f"date_order='{letters}' (--date-order {letters})" for letters in valid)
        + ".",
    )


def _is_regular(days: np.ndarray) -> bool:
    distinct = np.unique(days)
    # Twelve dates or fewer may as well be the months of one year as the days of one month.
    return len(distinct) > 12 and infer_spacing(pd.DatetimeIndex(distinct)).dt is not None


def _time_of_day(column: Column, parts: Parts, notes: list[str]) -> np.ndarray:
    zero = np.zeros_like(parts["hour"])
    hour, minute, second, half = (parts.get(field, zero) for field in ("hour", "minute", "second", "half"))
    wrong = (hour > np.where(half, 12, 24)) | (minute > 59) | (second > 60)
    if wrong.any():
        raise column.error(int(wrong.argmax()), "has no valid time of day. Correct it.")
    hour = np.where(half, hour % 12 + 12 * (half - 1), hour)
    seconds = (hour.astype(np.int64) * 60 + minute) * 60 + second
    offsets = _offsets(column, parts, seconds)
    # Daily stamps keep their local date. Within a day, only UTC measures a step across a change of clocks.
    if offsets is not None and np.ptp(seconds) > 0:
        seconds -= offsets
        if offsets.any():
            notes.append(IN_UTC)
    return (seconds * 10**6 + parts.get("fraction", zero)).astype("m8[us]")


def _offsets(column: Column, parts: Parts, seconds: np.ndarray) -> np.ndarray | None:
    """Return each stamp's seconds ahead of UTC, or None if the stamps do not say."""
    if "sign" not in parts:
        return (parts["zone"] - 24) * 3600 if "zone" in parts and parts["zone"].all() else None
    size = (parts["east"] * 60 + parts.get("east_minute", 0)) * 60
    if np.ptp(size) > 0 and (parts["sign"] < 0).all() and np.ptp((size - seconds) % 86_400) == 0:
        return None  # 09:00-10:00, 10:00-11:00 and so on are intervals.
    if size.max() > 14 * 3600:
        raise column.error(
            int(size.argmax()), "ends in neither an offset from UTC nor an interval. Correct it."
        )
    return np.asarray(parts["sign"] * size)
