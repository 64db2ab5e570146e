"""A known series, written in a random mix of forms, comes back as itself or not at all."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

from redrift.errors import RedriftError
from redrift.series.files.text import bulk, parsing
from redrift.series.reader import read

NAMES = ["Zürich", "São Tomé", "Korea, Rep."]
COUNT = 30


def strftime(form):
    return lambda moments: list(moments.strftime(form))


def unix(per_second):
    return lambda moments: [str(int(moment.timestamp()) * per_second) for moment in moments]


def intervals(moments):
    return [f"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta('1h'):%d.%m.%Y %H:%M}" for t in moments]


DAYS = [*map(strftime, ["%F", "%Y/%m/%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%b %d, %Y", "%Y%m%d"])]
STAMPS = {
    "YS": [strftime("%Y"), *DAYS],
    "MS": [*map(strftime, ["%Y-%m", "%YM%m", "%b-%y", "%Y%m"]), *DAYS],
    "B": DAYS,
    "h": [*map(strftime, ["%F %T", "%FT%TZ", "%m/%d/%Y %I:%M %p"]), intervals, unix(1), unix(10**9)],
}


def plain(rng, stamps, columns):
    return [["Date", *NAMES], *zip(stamps, *columns, strict=True)], {"column": NAMES[1]}


def stacked(rng, stamps, columns):
    label = rng.choice(["Site", "tank"])
    rows = [(i, NAMES[k], stamps[i], columns[k][i]) for k in range(3) for i in range(COUNT)]
    rows = sorted(rows, key=lambda row: row[0]) if rng.random() < 0.5 else rows
    rows = [[label, "Date", "Level"], *(row[1:] for row in rows)]
    order = rng.sample(range(3), 3)
    choice = rng.choice([{"column": NAMES[1]}, {"where": {label: NAMES[1]}}])
    return [[row[i] for i in order] for row in rows], choice


def across(rng, stamps, columns):
    rows = [[name, f"C{k}", *columns[k]] for k, name in enumerate(NAMES)]
    return [["Name", "Code", *stamps], *rows], rng.choice([{"column": NAMES[1]}, {"where": {"Code": "C1"}}])


def header_lines(rng, stamps, columns):
    upper = rng.choice([["Open"] * 3 + ["Close"] * 3, ["Open", "", "", "Close", "", ""]])
    header = [["Price", *upper], ["Ticker", *NAMES, *NAMES], ["Date", *[""] * 6]]
    rows = zip(stamps, *columns[1:], columns[0], *columns, strict=True)
    choice = rng.choice([{"column": f"Close {NAMES[1]}"}, {"column": "Close", "where": {"Ticker": NAMES[1]}}])
    return [*header, *rows], choice


def written(seed):
    """Return a file's bytes, the keywords that pick its second series, and that series."""
    rng = random.Random(seed)
    freq = rng.choice(list(STAMPS))
    moments = pd.date_range(
        f"{rng.randint(1975, 1995)}-{rng.choice([1, 6, 12])}-01", periods=COUNT, freq=freq
    )
    level, digits = rng.choice([(0, 4), (5, 2), (5, 3), (1900, 0), (45_000, 1)])
    values = (level + 20 * np.random.default_rng(seed).normal(size=(3, COUNT))).round(digits)
    values[:, 11] = rng.choice([np.nan, 1]) * values[:, 11]
    mark, gap, order = rng.choice("..,"), rng.choice(["", "NA", "."]), rng.choice([1, 1, -1])
    columns = [[gap if np.isnan(v) else f"{v:.{digits}f}".replace(".", mark) for v in row] for row in values]
    layout = rng.choice([plain, stacked, across, header_lines])
    stamps = rng.choice(STAMPS[freq][:4] if layout is across else STAMPS[freq])(moments)
    rows, keywords = layout(rng, stamps[::order], [column[::order] for column in columns])
    above, below = (
        rng.choice([[], [], [["Survey of 2020"], []]]),
        rng.choice([[], [], [[], ["Source: a bank"]]]),
    )
    text = io.StringIO()
    style = {"delimiter": rng.choice(",;\t|"), "lineterminator": rng.choice(["\n", "\r\n"])}
    csv.writer(text, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **style).writerows(
        above + rows + below
    )
    content = text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    return content, keywords, pd.Series(values[1], moments).dropna()


def outcome(path, **keywords):
    try:
        return read(path, **keywords).series.to_dict()
    except RedriftError as error:
        return str(error)


@pytest.mark.parametrize("seeds", [range(100), pytest.param(range(100, 1500), marks=pytest.mark.slow)])
def test_the_series_comes_back_or_the_error_names_the_cause(write, monkeypatch, seeds):
    refused = 0
    for seed in seeds:
        monkeypatch.setattr(bulk, "FEWEST_LINES", 1000 * (seed % 2))
        content, keywords, expected = written(seed)
        path = write(content)
        found = outcome(path, **keywords)
        if isinstance(found, str):
            assert "--decimal" in found or "--date-order" in found, (seed, found)
            refused += 1
        else:
            assert found == expected.to_dict(), seed
            assert "several series" in outcome(path), seed
    assert refused < len(seeds) / 10


CLEAN = "date,site,x,y\n" + "".join(
    f"{day:%F %T},A,{x},{i}\n"
    for i, (day, x) in enumerate(
        zip(pd.date_range("2020", periods=300), np.random.default_rng(5).normal(size=300), strict=True)
    )
)
LAST_ROWS = [
    *(
        f"2021-01-01 00:00:00,A,{x},1"
        for x in ["", "NA", "nd", "closed", "inf", "1e999", "-999", "5%", '"1,5"']
    ),
    *(
        f"{day},A,1.5,1"
        for day in ["2021-02-30 00:00:00", "2021-01-01", "2021-01-01 00:00+01", "", "NaT", "now"]
    ),
    *["2021-01-01 00:00:00.5,A,1.5,1", "2020-01-01 00:00:00,A,1.5,1", "2021-01-01 00:00:00,B,1.5,1"],
    *["2021-01-01 00:00:00,1.5,1", "2021-01-01 00:00:00,A,1,5,1", '2021-01-01 00:00:00,"A,1.5,1'],
    *["", ",,,", "# revised,,,", "date,site,x,y", "Total,,1.5,1"],
]


@pytest.mark.parametrize("row", LAST_ROWS)
@pytest.mark.parametrize("after", ["", "2022-01-01 00:00:00,A,2.5,1\n"])
@pytest.mark.parametrize("spaced", [False, True])
def test_pandas_parser_and_ours_agree_on_a_flaw_far_down(write, monkeypatch, row, after, spaced):
    monkeypatch.setattr(parsing, "HEAD", 50)
    text = f"{CLEAN}{row}\n{after}"
    path = write(text.replace(" 00:", "T00:").replace(",", "  ") if spaced else text)
    expected = outcome(path, column="x")
    monkeypatch.setattr(parsing, "_TOP", 2000)
    monkeypatch.setattr(bulk, "FEWEST_LINES", 0)
    assert outcome(path, column="x") == expected


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_clean_file_is_not_read_row_by_row(write, monkeypatch, line_end):
    path = write(CLEAN.replace("\n", line_end))
    expected = outcome(path, column="x")
    monkeypatch.setattr(bulk, "FEWEST_LINES", 0)
    monkeypatch.delattr(parsing, "_gather")
    assert outcome(path, column="x") == expected and len(expected) == 300
