"""A known series, in a random mix of headers, clocks, neighbours and containers, comes back or is refused."""

import bz2
import gzip
import random
import warnings

import numpy as np
import pandas as pd
import pytest

from redrift import RedriftError, RedriftWarning, read_series
from redrift.series.files.text import bulk, parsing

COUNT = 60
PROSE = [
    "Made by the station",
    "Station means",
    "Please cite this file",
    "Contact: someone",
    "Version 2.1",
    "Values from 1990 to 2020, in m",
    "Last change on 2021-03-04",
    "",
]
DATES = [
    ("MS", ["Year Month", "yr mo", "YY MM", "Y M"], "%Y %m"),
    ("D", ["Year M D", "YYYY MM DD", "yr mo da"], "%Y %m %d"),
    ("h", ["YY MM DD hh", "Year Month Day Hour"], "%Y %m %d %H"),
    ("10min", ["YY MM DD hh mm", "yr mo dy hr mn"], "%Y %m %d %H %M"),
    ("D", ["Date"], "%F"),
]


def clock(rng, header):
    """Return the names of the clock's columns, their cells, the moments, and whether any order will do."""
    kept = np.delete(np.arange(COUNT + 3), rng.choice([[7, 8, 30], [-3, -2, -1]]))
    if header and rng.random() < 0.4:
        name, step = rng.choice([("frame", 1), ("Slice", 2), ("Step", 50), ("time", 0.25), ("t_ms", 20)])
        return [name], [[f"{k * step:g}"] for k in kept], kept * step, True
    freq, names, form = rng.choice(DATES)
    start = f"{rng.randint(1950, 2020)}-{rng.choice([1, 7, 12])}-{1 if freq == 'MS' else rng.choice([1, 27])}"
    moments = pd.date_range(start, periods=COUNT + 3, freq=freq)[kept]
    return rng.choice(names).split(), [t.strftime(form).split() for t in moments], moments, form == "%F"


def written(seed):
    """Return a file's bytes, the keywords that a user would give, the series, and its code if it has one."""
    rng = random.Random(seed)
    header, mark, comment = rng.random() < 0.75, rng.choice([" ", "   ", ",", "\t", ";"]), rng.choice("#%")
    names, stamps, moments, any_order = clock(rng, header)
    values = (40 + np.random.default_rng(seed).normal(size=(4, COUNT)).cumsum(axis=1)).round(2)
    code = rng.choice([None, None, "-99.99", "9999", "-32768", "1e+20"])
    order = rng.sample(range(COUNT), COUNT) if any_order and rng.random() < 0.5 else range(COUNT)

    def lines(first, second, coded):
        start = rng.choice(["", comment, f"{comment} "])
        body = [
            [*stamps[i], code if coded and i % 17 == 3 else f"{first[i]:.2f}", f"{second[i]:.2f}"]
            for i in order
        ]
        return [start + mark.join([*names, "level", "other"])] * header + [mark.join(row) for row in body]

    above = [f"{comment} {line}" for line in rng.sample(PROSE, rng.randint(0, 3))]
    tables, keywords = [lines(*values[:2], code)], {"column": "level" if header else len(names) + 1}
    if header and rng.random() < 0.3:
        keywords["table"] = rng.choice([1, 2])
        tables.insert(2 - keywords["table"], lines(*values[2:], None))
        tables[1] = ["", rng.choice(["Second run", f"{comment} Second run"]), *tables[1]]
    below = rng.choice([[], ["", "End of file"]])
    text = rng.choice(["\n", "\r\n"]).join([*above, *(line for part in tables for line in part), *below, ""])
    expected = pd.Series(values[0], moments)[[not code or i % 17 != 3 for i in range(COUNT)]]
    return rng.choice([bytes, gzip.compress, bz2.compress])(text.encode()), keywords, expected, code


def outcome(path, **keywords):
    try:
        with warnings.catch_warnings(action="error", category=RedriftWarning):
            return read_series(path, **keywords).to_dict()
    except (RedriftError, RedriftWarning) as error:
        return str(error)


@pytest.mark.parametrize("seeds", [range(100), pytest.param(range(100, 1500), marks=pytest.mark.slow)])
def test_the_series_comes_back_or_a_message_names_the_cause(write, monkeypatch, seeds):
    for seed in seeds:
        monkeypatch.setattr(bulk, "FEWEST_LINES", 1000 * (seed % 2))
        monkeypatch.setattr(parsing, "_TOP", 65_536 if seed % 2 else 600)
        content, keywords, expected, code = written(seed)
        path = write(content)
        assert outcome(path, **keywords, missing=[code] if code else []) == expected.to_dict(), seed
        if code:
            assert "code for a missing value" in outcome(path, **keywords), seed
        if "table" in keywords:
            assert "several tables" in outcome(path, column="level"), seed
