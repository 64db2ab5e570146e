"""What a column's name says about time: that it holds the dates, or times in a unit, as "Time (s)" does."""

import re

from redrift.series.cells.column import plain

YEAR = "year"
_SPELLINGS = {
    "femtosecond": "fs femtosecond femtoseconds",
    "picosecond": "ps picosecond picoseconds",
    "nanosecond": "ns nsec nanos nanosecond nanoseconds",
    "microsecond": "us μs usec μsec micros microsecond microseconds",
    "millisecond": "ms msec msecs millis millisec millisecond milliseconds millisekunden",
    "second": "s sec secs second seconds sek sekunde sekunden seconde secondes segundos secondi",
    "minute": "min mins minute minutes minuten minutos minuti",
    "hour": "h hr hrs hour hours std stunde stunden heure heures horas ore",
    "day": "d day days tage jours dias días giorni",
    "week": "wk wks week weeks wochen semaines semanas",
    "month": "mo month months monate mois meses",
    YEAR: "y yr yrs year years jahre ans années años",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
PER_SECOND = {"second": 1, "millisecond": 10**3, "microsecond": 10**6, "nanosecond": 10**9}
DATE_NAME = re.compile(
    r"(?:\w+[ _])?(?:date|datum|fecha|timestamp)|date[ _]?time|time(?:[ _]period)?|period|dates"
    r"|day|week|month|quarter|year|tag|monat|jahr|zeit",
    re.IGNORECASE,
)
YEAR_NAME = re.compile(r"years?|yr|yy|yyyy|jahr|ann[ée]e|a[ñn]o|anno|jaar|år|rok|год|年", re.IGNORECASE)
TIME_NAME = re.compile(r"t|times?|position_t|(?:time[ _]\(?)?years?\)?", re.IGNORECASE)
FRAMES = ("frame", "slice")
_COUNTER = re.compile(
    r"(frame|slice)s?(?: (?:n|no|nr|num|number|id|idx|index))?"
    r"|(?:(?:time|md) ?)?(step|iteration|iter|tick)(?: (?:n|no|nr|number))?|time ?(point)"
)
_QUANTITY = re.compile(
    r"(?:sample|frame|tick|cycle|step|iteration|count|number|record|scan|point|row|id|no|nr|depth|distance"
    r"|position|height|altitude|wavelength|pressure|price|open|high|low|close|volume|population|value|level"
    r"|hour|minute|second)s?"
)
_TIME_WORD = re.compile(
    r"t|(?:run|up|sim|lab|test)?times?|timestamp|ts|elapsed|zeit|temps|tiempo|tempo|tijd|epoch|unix"
)
_DATE_WORD = re.compile(
    r"(?!(?:up|candi|man|vali|consoli)date)\w*date(?:s|time|key|id|num)?|\w*datum|dat[aoe]|fecha|\w{0,5}dt|utc|(?:time)?stamp"
    r"|periode?|periodo|day|week|month|quarter|year|tag|monat|y+m+d*|ym|serial|created|updated|when|дата|日期|日付|时间|날짜"
)
_QUALIFIER = re.compile(
    r"in|of|the|since|from|after|start|total|rel|relative|abs|absolute|run|test|step|stamp|sample|sampling"
    r"|sim|simulation|experiment|exp|lab|recording|system|device|sensor|scan|frame|open|utc|decimal|1970"
)
_SINCE_1970 = {"timestamp", "stamp", "ts", "epoch", "unix", "utc", "1970"}
# Alone, "day" or "minute" is part of a date, and "s" or "h" may be any quantity.
_UNIT_ALONE = re.compile(r"(?:.*second|sec|msec|milli|micro|nano|minute|hour|day|week|month)s|m?sec|ms")


def words(name: object) -> list[str]:
    """Split a name such as "elapsedTime_ms" into its words, in lower case."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain(str(name)))
    return re.findall(r"[^\W_]+", spaced.casefold())


def time_unit(name: object) -> str | None:
    """Return the unit, if the name says that a column holds the time and in which unit.

    A name with any other word, such as "Response time (ms)", belongs to a measured value and gives None.
    """
    parts = words(name)
    if "since" in parts[1:]:  # Whatever follows is the origin, as in "days since infection".
        parts = ["time", *parts[: parts.index("since")]]
    units = {_UNITS[word] for word in parts if word in _UNITS}
    others = [word for word in parts if word not in _UNITS]
    if len(units) != 1 or not all(_TIME_WORD.fullmatch(w) or _QUALIFIER.fullmatch(w) for w in others):
        return None
    is_time = any(map(_TIME_WORD.fullmatch, others)) if others else _UNIT_ALONE.fullmatch(parts[0])
    return units.pop() if is_time else None


def has_time_word(name: object) -> bool:
    """Tell whether a name such as "open_time", "<DATE>" or "caldt" hints at dates or times."""
    return has_date_word(name) or any(map(_TIME_WORD.fullmatch, words(name)))


def has_date_word(name: object) -> bool:
    """Tell whether a name hints at the calendar, as "Datum" does and "Zeit" or "elapsed" does not."""
    return any(map(_DATE_WORD.fullmatch, words(name)))


def says_otherwise(name: str) -> bool:
    """Tell whether a header such as "Sample" or "Depth (m)" says that its numbers are not dates."""
    if has_time_word(name) or DATE_NAME.fullmatch(name) or YEAR_NAME.fullmatch(name):
        return False
    return any(map(_QUANTITY.fullmatch, words(name))) or re.search(r"[(\[].+[)\]]", name) is not None


def counted_unit(name: object) -> str | None:
    """Return the unit of a name such as "Day" or "hour", which may count the time or be part of a date."""
    unit = " ".join(words(name))
    return unit if unit in ("second", "minute", "hour", "day", "week", "month") else None


def counter(name: object) -> str | None:
    """Return what a name such as "FRAME", "Slice n°" or "TimeStep" counts: frames, slices or steps."""
    match = _COUNTER.fullmatch(" ".join(words(name)))
    return match and (match[1] or "step")


def says_since_1970(name: object) -> bool:
    """Tell whether a name such as "timestamp_ms" or "Unix time" marks a count from the start of 1970."""
    return not _SINCE_1970.isdisjoint(words(name))
