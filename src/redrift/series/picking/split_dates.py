"""Reading dates that are spread over several columns, such as a year, a month and a day.

A part is found by its name. Where names are absent, short or unknown, it is the column after the part before
it, if its numbers fit.
"""

import re

import numpy as np
import pandas as pd

from redrift.series.cells.column import Column, folded, listed
from redrift.series.cells.names import YEAR_NAME
from redrift.series.files.table import Table
from redrift.series.picking.series_ids import is_called_an_id
from redrift.series.times.dates import MONTHS, assemble, in_order, start_of_week, with_century

_NAMES = {
    part: re.compile(pattern, re.IGNORECASE)
    for part, pattern in {
        "year": YEAR_NAME.pattern,
        "month": r"months?|mon?|mm|mth|mnth|monat|mois|m[eê]s|mese|maand|period",
        "quarter": r"quarter|qtr|q|quartal|trimestre",
        "week": r"week|wk|ww|woche|kw|semaine|semana",
        "day": r"days?|dd|dy|doy|day[ _]of[ _]year|tag|jour|d[ií]a|giorno|dag",
        "h": r"hours?|hr|hh|he|hour[ _]?(?:ending|beginning|of[ _]day)|stunde|heure|hora|ora",
        "m": r"minutes?|mi|mn",
        "s": r"seconds?|sec|ss",
    }.items()
}
_HINTS = {"h": ("h",), "m": ("m", "mm", "min"), "s": ("s",)}
# Climate indexes are means over three months, as DJF is. Each is dated by the month in its middle.
_SEASONS = {"djfmamjjasondj"[i : i + 3]: i + 1 for i in range(12)}


def month_number(text: str) -> int | None:
    """Return the number of the month that a text such as "Feb." or "JFM" names."""
    name = folded(text).rstrip(".")
    return MONTHS.get(name) or _SEASONS.get(name)


def split_date(
    table: Table, free: list[int], told: bool, notes: list[str]
) -> tuple[np.ndarray, list[int]] | None:
    """Return the dates and the columns that made them, or None if the table has no such columns.

    If `told`, the user named the `free` columns as the parts of the date.
    """
    columns, parts = table.columns, _named_parts(table, free)
    if "year" not in parts or not parts.keys() & {"month", "quarter", "week"}:
        parts = _parts_in_a_row(table, free, parts, told)
    if "year" not in parts or len(parts) == 1:
        return None
    if "month" in parts and columns[parts["month"]].cell(0).upper().startswith("Q"):
        parts = {"year": parts["year"], "quarter": parts["month"]}
    written = whole(columns[parts["year"]])
    year = with_century(written)
    if "month" in parts:
        used, month = ["month"], whole(columns[parts["month"]])
        if "day" not in parts and (day := _day_after(table, free, parts["month"], year * 12 + month, told)):
            parts["day"] = day
        used += ["day"] * ("day" in parts)
        dates = assemble(year, month, whole(columns[parts["day"]]) if "day" in parts else 1)
    elif "quarter" in parts:
        used, dates = ["quarter"], assemble(year, 3 * whole(columns[parts["quarter"]]) - 2)
    elif 2 * columns[parts["year"]].codes.max() >= len(table) - 1:  # Each year has its count of days.
        return None
    elif "day" in parts and within(columns[parts["day"]], 1, 366):
        used, dates = ["day"], assemble(year) + (whole(columns[parts["day"]]) - 1).astype("m8[D]")
    elif "week" in parts and within(columns[parts["week"]], 1, 53):
        used, dates = ["week"], start_of_week(year, whole(columns[parts["week"]]))
    else:
        return None
    positions = [parts[part] for part in ("year", *used)]
    is_short = written < 100
    if (wrong := np.isnat(dates) | (year < 1000) | (is_short & (not in_order(pd.unique(year))))).any():
        row = int(wrong.argmax())
        rest = ", ".join(f"{columns[i].name} {columns[i].cell(row)}" for i in positions[1:])
        raise columns[parts["year"]].error(
            row, f"with {rest} is not a date with a four-digit year. Correct it."
        )
    if is_short.any():
        notes.append(f"Two-digit years were read as {year.min()} to {year.max()}.")
    if not told and not all(_NAMES[part].fullmatch(columns[parts[part]].name) for part in ("year", *used)):
        notes.append(
            f"Columns {listed(columns[i].name for i in positions)} were read as the year and its "
            f"{' and '.join(used)}; date_column (--date-column) names others."
        )
    spare = [parts[part] for part in ("quarter", "week") if part in parts and part not in used]
    return dates, [*positions, *spare]


def _named_parts(table: Table, free: list[int]) -> dict[str, int]:
    parts: dict[str, int] = {}
    for i in free:
        for part in ("year", "month", "quarter", "week", "day"):
            if _NAMES[part].fullmatch(table.columns[i].name) and _part(table.columns[i].cell(0)) is not None:
                parts.setdefault(part, i)
    if (
        "month" in parts
        and (month := table.columns[parts["month"]]).name == "mm"
        and not within(month, 1, 12)
    ):
        del parts["month"]  # It is the rain, or the minute.
    return parts


def _parts_in_a_row(table: Table, free: list[int], parts: dict[str, int], told: bool) -> dict[str, int]:
    """Find the year, and the column beside it that goes through its months, quarters or days."""
    columns = table.columns
    years = [parts["year"]] if "year" in parts else free[:1] if told else free[:3]
    for year in (i for i in years if told or "year" in parts or _holds_years(columns[i])):
        place = free.index(year)
        if place and all(map(month_number, columns[free[place - 1]].sample().cells)):
            return {**parts, "year": year, "month": free[place - 1]}
        after = free[place + 1 :][:1]
        if not after or not (told or after[0] == year + 1) or not within(columns[after[0]], 1, 366):
            continue
        if not told and (len(columns) < 3 or not _goes_round(columns[year], columns[after[0]])):
            continue
        most = whole(columns[after[0]]).max()
        if after[0] in parts.values():  # Its name has said what it is.
            return {**parts, "year": year}
        if most <= 12:
            is_quarter = most == 4 and columns[year].codes.max() > 0
            return {**parts, "year": year, "quarter" if is_quarter else "month": after[0]}
        if told and most in (52, 53):
            return {**parts, "year": year, "week": after[0]}
        if most >= 365 or told:
            return {**parts, "year": year, "day": after[0]}
    return parts


def _holds_years(column: Column) -> bool:
    return within(column, 1000, 2500) and len(set(column[:3].cells)) < 3


def _goes_round(years: Column, part: Column) -> bool:
    """Tell whether a column counts up within each year, as months do and a measurement does not."""
    if not within(years, 0, 2500):
        return False
    year, number = whole(years[:2000]), whole(part[:2000])
    steps = np.diff(number)[np.diff(year) == 0]
    steps = steps[steps != 0]
    if not steps.size:  # The rows may lie in one month, or around one New Year.
        return bool(_may_be(part, "m") and np.ptp(12 * year + number) <= 1)
    if max((steps > 0).mean(), (steps < 0).mean()) < 0.8:
        return False
    # Numbered sites or subjects count up too, so the name must not speak against a date.
    return bool(_may_be(part, "mq") or (number.max() >= 365 and not is_called_an_id(part)))


def _may_be(column: Column, initials: str) -> bool:
    """Tell whether a column has no real name, or a short one with the initial of a part of the date."""
    return (
        re.fullmatch(rf"(?:v|col|column)?_?\d+|[{initials}][a-z]{{0,2}}", column.name, re.IGNORECASE)
        is not None
    )


def _day_after(table: Table, free: list[int], month: int, months: np.ndarray, told: bool) -> int | None:
    following = free[free.index(month) + 1 :][:1]
    if not following or not within(column := table.columns[following[0]], 1, 31):
        return None
    if told:
        return following[0]
    is_short = following[0] == month + 1 and _may_be(column, "djt")
    is_plain = column.name.casefold() in ("d", "da")
    return following[0] if is_plain or (is_short and _divides(months, column, 8)) else None


def _divides(stamps: np.ndarray, column: Column, least: int) -> bool:
    """Tell whether a column may divide stamps that repeat. Unless they are few, it must reach `least`."""
    count = len(pd.unique(stamps))
    return bool(count < len(stamps) and (count < 3 or whole(column).max() >= least))


def split_time(
    table: Table, days: np.ndarray, used: list[int], others: list[int], told: bool, notes: list[str]
) -> tuple[np.ndarray, list[int]]:
    """Add to whole days the hour, minute and second, as far as the table has them."""
    columns, rows_a_day = table.columns, pd.Index(days).value_counts().max()
    is_split = len(used) > 2
    for unit, most in (("h", 24), ("m", 59), ("s", 60)):
        fitting = [i for i in others if i not in used and within(columns[i], 0, most)]
        found = [i for i in fitting if told or _NAMES[unit].fullmatch(columns[i].name)]
        for i in () if found else fitting:
            # "min" and "mm" may be a minimum and the rain, unless the stamps need them or they never change.
            is_hinted = columns[i].name.casefold() in _HINTS[unit]
            is_next = is_split and i == max(used) + 1 and columns[i].name == str(i + 1)
            is_idle = is_hinted and unit != "h" and not columns[i].codes.any()
            if (is_hinted or is_next) and (is_idle or _divides(days, columns[i], 1 if is_hinted else 12)):
                found = [i]
                notes += [f"Column {i + 1} was read as part of the time of day."] * is_next
                break
        # The hours of a day are few beside its rows, unlike hours of sleep or of sunshine.
        if not found or (unit == "h" and not told and columns[found[0]].codes.max() >= 2 * rows_a_day):
            break
        days, used = days + whole(columns[found[0]]).astype(f"m8[{unit}]"), [*used, found[0]]
    return days, used


def _part(cell: str) -> int | None:
    number = re.fullmatch(r"(?:[MQHW]|HE)?(\d{1,4}|[12] \d{3})(?:\.0+| ?- ?\d\d?)?", cell, re.IGNORECASE)
    return int(number[1].replace(" ", "")) if number else month_number(cell)


def within(column: Column, low: int, high: int) -> bool:
    return all(part is not None and low <= part <= high for part in map(_part, column.sample().cells))


def whole(column: Column) -> np.ndarray:
    codes, parts = column.codes, [_part(cell) for cell in column.distinct()]
    if None in parts:
        raise column.error(int((codes == parts.index(None)).argmax()), "is not part of a date. Correct it.")
    return np.array(parts)[codes]
