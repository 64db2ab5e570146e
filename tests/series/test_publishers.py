"""Made-up files in the layouts of climate centres, laboratories' programs and statistical offices."""

import re
import shlex
import warnings

import numpy as np
import pandas as pd
import pytest

from redrift import RedriftError, RedriftWarning, read_series

COUNT = 99
X = (5 + np.convolve(np.random.default_rng(4).normal(0, 0.4, COUNT), 0.8 ** np.arange(20))[:COUNT]).round(2)
MONTHS = pd.date_range("1991-01-01", periods=COUNT, freq="MS")
DAYS = pd.date_range("1998-11-20", periods=COUNT)
HOURS = pd.date_range("1998-12-30 05:00", periods=COUNT, freq="h")
TIMES = pd.Index(0.2 * np.arange(COUNT)).round(1)
STEPS = pd.Index(100 * np.arange(COUNT))
NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec"
SEASONS = ["DJFMAMJJASONDJ"[i : i + 3] for i in range(12)]


def rows(form, when):
    """`form` may use the time t, the value x, another value y, the row i and the season s."""
    return "".join(
        form.format(t=t, x=x, y=round(X[-i] + 9, 2), i=i, s=SEASONS[i % 12]) + "\n"
        for i, (t, x) in enumerate(zip(when, X, strict=True))
    )


def by_year(gap, mark=" ", width=7, total=False):
    lines = []
    for year in range(9):
        values = X[12 * year :][:12]
        cells = [*(f"{x:.2f}" for x in values), *[gap] * (12 - len(values)) * bool(gap)]
        cells += [f"{values.mean():.2f}"] * total
        lines.append(mark.join([str(1991 + year), *(cell.rjust(width) for cell in cells)]) + "\n")
    return "".join(lines)


def lammps(*runs):
    return "LAMMPS (2 Aug 2023)\nunits lj\n  1 by 1 by 1 MPI processor grid\nCreated 4000 atoms\n" + "".join(
        "run 9800\nPer MPI rank memory allocation (min/avg/max) = 3.2 | 3.2 | 3.2 Mbytes\n"
        f"   Step   Temp   E_pair\n{rows(form, STEPS)}Loop time of 1.2 on 1 procs for 9800 steps\n\n"
        "Pair    | 0.1 | 0.1 | 0.1 | 0.0 | 80.1\nNlocal: 4000 ave 4000 max 4000 min\nHistogram: 1 0 0 0 0\n"
        for form in runs
    )


def across(periods, *lines):
    return "".join(
        "\t".join([first, *cells]) + "\n"
        for first, cells in [("freq,geo\\TIME_PERIOD", [f"{period} " for period in periods]), *lines]
    )


XVG = '# gmx energy\n@    title "Run"\n@    xaxis  label "Time (ps)"\n@    yaxis  label "(nm)"\n@TYPE xy\n'
BERKELEY = "% Year, Month,  Anomaly, Unc.,   Anomaly, Unc.\n \n"
FLAGGED = [f"{x} {['', 'p', 'bep', '@C'][i % 4]}" for i, x in enumerate(X)]
FILES = {
    "buoy": (
        "#YY  MM DD hh mm WSPD WTMP\n#yr  mo dy hr mn m/s degC\n" + rows("{t:%Y %m %d %H %M} {x} {y}", HOURS),
        {"column": "WSPD"},
        HOURS,
    ),
    "buoy at ten to": (
        "#YY  MM DD hh mm WSPD\n" + rows("{t:%Y %m %d %H} 50 {x}", HOURS),
        {},
        HOURS + pd.Timedelta("50min"),
    ),
    "old buoy": ("YY MM DD hh WSPD\n" + rows("{t:%y %m %d %H} {x}", HOURS), {}, HOURS),
    "hours with no header": (rows("{t:%Y %m %d %H} {x}", HOURS), {}, HOURS),
    "one letter each": ("Y,M,D,H,x\n" + rows("{t:%Y,%m,%d,%H},{x}", HOURS), {}, HOURS),
    "rain": ("Year,Month,Day,mm\n" + rows("{t:%Y,%m,%d},{x}", DAYS), {}, DAYS),
    "station first": (
        "STN YEAR MO DA TEMP\n" + rows("7105 {t:%Y %m %d} {x}", DAYS),
        {"column": "TEMP"},
        DAYS,
    ),
    "day of the year": (rows("{t:%Y %j} {x}", DAYS), {}, DAYS),
    "weeks": (
        "year,week,x\n" + rows("{t:%G,%V},{x}", WEEKS := pd.date_range("2019", periods=COUNT, freq="W-MON")),
        {},
        WEEKS,
    ),
    "seasons": (" SEAS  YR   ANOM\n" + rows("  {s} {t.year} {x}", MONTHS), {}, MONTHS),
    "scripps": ("  Yr, Mn,  CO2\n    ,   , [ppm]\n" + rows("{t.year}, {t:%m}, {x}", MONTHS), {}, MONTHS),
    "prose": (
        "# Use of the data\n# Contact: A. Nonymous here\n#\n" + rows("{t:%Y %m} {x} {y}", MONTHS),
        {"column": 3},
        MONTHS,
    ),
    "a title as wide as the table": ("# Station means\n" + rows("{t} {x}", TIMES), {}, TIMES),
    "a comment with commas": ("# Made by us, at home, in May\n" + rows("{t},{x}", TIMES), {}, TIMES),
    "a header with another delimiter": ("# t, x, y\n" + rows("{t}\t{x}\t{y}", TIMES), {"column": "x"}, TIMES),
    "units between spaces": ("# t (s) x (um) y (um)\n" + rows("{t} {x} {y}", TIMES), {"column": "x"}, TIMES),
    "air and water": (
        f"% Jan 1951-Dec 1980\n%% 2.59 3.20 5.29\n% From air:\n{BERKELEY}"
        + rows("{t:%Y %m} {y} 0.1 NaN NaN", MONTHS)
        + f"\n% From water:\n{BERKELEY}"
        + rows("{t:%Y %m} {x} 0.1 NaN NaN", MONTHS),
        {"table": "water", "column": 3},
        MONTHS,
    ),
    "range and code": (f" 1991 1999\n{by_year('-99.99')} -99.99\n Nino 3.4\n", {"missing": "-99.99"}, MONTHS),
    "codes that touch": (by_year("-999.9", "", 6), {"missing": "-999.9"}, MONTHS),
    "unfinished year": (f"Year {NAMES}\n{by_year('')}", {}, MONTHS),
    "unfinished year with no header": (by_year(""), {}, MONTHS),
    "no name for the year": (f"     {NAMES}\n{by_year('')}", {}, MONTHS),
    "annual mean": (by_year("NaN", total=True), {}, MONTHS),
    "stars": (f"Means\nYear,{NAMES.replace(' ', ',')},J-D\n{by_year('***', ',', 0, True)}", {}, MONTHS),
    "numbered months": (f"Year,{','.join(map(str, range(1, 13)))}\n{by_year('', ',')}", {}, MONTHS),
    "seasons across": (f"Year {' '.join(SEASONS)}\n{by_year('')}", {}, MONTHS),
    "anomalies, then standardised": (
        f"ANOMALY\n\nYEAR {NAMES}\n{by_year('NaN')}\nSTANDARDIZED\n\nYEAR {NAMES}\n{by_year('0.1')}",
        {"table": 1},
        MONTHS,
    ),
    "months, then years": (
        ",x\n" + rows("{t:%Y%m},{x}", MONTHS) + "\n" + "".join(f"{1991 + i},60.5\n" for i in range(8)),
        {"table": 1},
        MONTHS,
    ),
    "pages": (
        "date,x\n" + rows("{t:%F},{x}", DAYS).replace("1999-01-01", "\ndate,x\n1999-01-01"),
        {},
        DAYS,
    ),
    "xvg": (
        XVG + '@ s0 legend "Rg"\n@ s1 legend "Rg x"\n' + rows("{t} {y} {x}", TIMES),
        {"column": "Rg x"},
        TIMES,
    ),
    "xvg sets": (
        XVG + rows("{t} {y}", TIMES) + "&\n" + rows("{t} {x}", TIMES) + "&\n",
        {"table": 2, "column": "Run"},
        TIMES,
    ),
    "plumed, restarted": (
        "#! FIELDS time d1 b\n#! SET min_b 0\n"
        + rows(" {t} {x} {y}", TIMES).replace("\n 9.0 ", "\n#! FIELDS time d1 b\n#! SET min_b 0\n 9.0 "),
        {"column": "d1"},
        TIMES,
    ),
    "plumed, with other fields": (
        "#! FIELDS time a\n" + rows("{t} {x}", TIMES) + "#! FIELDS time b\n" + rows("{t} {y}", TIMES + 20),
        {"table": 1},
        TIMES,
    ),
    "tracks apart": (
        "t,track,x\n" + rows("{t},1,{y}", TIMES) + "\n" + rows("{t},2,{x}", TIMES),
        {"where": {"track": 2}},
        TIMES,
    ),
    "a unit of its own": ("Time (a.u.),x\n" + rows("{t},{x}", TIMES), {}, TIMES),
    "a rule under the header": ("t x\n--- ---\n" + rows("{t} {x}", TIMES), {"column": "x"}, TIMES),
    "years with a point": (re.sub(r"(?m)^\d+", r"\g<0>.0", by_year("")), {}, MONTHS),
    "December first": (
        "".join(
            ",".join(line.split()[::-1]) + "\n" for line in f"Year {NAMES}\n{by_year('NA')}".splitlines()
        ),
        {},
        MONTHS,
    ),
    "lammps": (lammps("{t} {x} {y}"), {"column": "Temp"}, STEPS),
    "lammps twice": (lammps("{t} {y} {y}", "{t} {x} {y}"), {"column": "Temp", "table": 2}, STEPS),
    "settings first": ("Gain,2\nRate,5\nRange,10\n\nt,x\n" + rows("{t},{x}", TIMES), {}, TIMES),
    "eurostat": (
        across(
            [*MONTHS.strftime("%Y-%m"), "1991", "1992-Q1"],
            ("M,NO", [*FLAGGED, ": ", ": c"]),
            ("A,NO", [*[": "] * COUNT, "3.1 e", ": "]),
        ),
        {"where": {"freq": "M"}},
        MONTHS,
    ),
    "sdmx": (
        "FREQ: Frequency,REF_AREA: Area,TIME_PERIOD: Time,OBS_VALUE,DECIMALS: Decimals\n"
        + rows("M: Monthly,SO: Southland,{t:%Y-%m},{y},2: Two", MONTHS)
        + rows("M: Monthly,NO: Northland,{t:%Y-%m},{x},2: Two", MONTHS),
        {"where": {"Area": "Northland"}},
        MONTHS,
    ),
    "told the parts": (
        "x,anno_,luna,zi\n" + rows("{x},{t:%Y,%m,%d}", DAYS),
        {"date_column": ["anno_", "luna", "zi"]},
        DAYS,
    ),
    "told the time of day": ("a,b,x\n" + rows("{t:%F,%H%M},{x}", HOURS), {"date_column": "a,b"}, HOURS),
    "told the header": (
        "t,u\n1,2\n3,4\n5,6\nwhen,7\nunit,a\n" + rows("{t},{x}", TIMES),
        {"header_line": 5, "date_column": "when", "column": "7"},
        TIMES,
    ),
    "told the names": (
        "what a long day\n" + rows("{y} {x} {t:%m %Y}", MONTHS),
        {"names": "y,x,month,year", "column": "x"},
        MONTHS,
    ),
}


@pytest.mark.filterwarnings("error::redrift.RedriftWarning")
@pytest.mark.parametrize("name", FILES)
def test_the_series_is_read(write, name):
    text, keywords, when = FILES[name]
    series = read_series(write(text), **keywords)
    assert list(series.index) == list(when) and list(series) == list(X)


def test_xvg_gives_names_and_the_unit_of_time(write):
    series = read_series(write(XVG + '@ s0 legend "Distance"\n' + rows("{t} {x}", TIMES)), "Distance (nm)")
    assert (series.name, series.index.name) == ("Distance", "Time (ps)")


def followed(path):
    """Read with the flags that each refusal or warning suggests, until there is none."""
    keywords = {}
    for _ in range(5):
        try:
            with warnings.catch_warnings(action="error", category=RedriftWarning):
                return read_series(path, **keywords)
        except (RedriftError, RedriftWarning) as error:
            found = re.search(r"\((--[\w-]+[ =].*?)\)\.(?: |$)", str(error))
            assert found, error
            words = shlex.split(found[1].replace("--missing=", "--missing "))
            for flag, value in zip(words[::2], words[1::2], strict=True):
                key = flag[2:].replace("-", "_")
                if key == "where":
                    keywords.setdefault(key, {}).update([value.split("=", 1)])
                else:
                    repeats = key in ("missing", "date_column")
                    keywords[key] = [*keywords.get(key, []), value] if repeats else value
    raise AssertionError(f"The advice goes round in circles: {keywords}")


TO_ADVISE = {
    **{name: (text, when) for name, (text, _, when) in FILES.items() if not name.startswith("told")},
    "a decimal year first": (rows("{t:%Y %m} {t.year}.{t:%j} {x} 20", MONTHS), MONTHS),
    "an odd name for the month": ("Year,Luna,x\n" + rows("{t:%Y,%m},{x}", MONTHS), MONTHS),
    "an odd name for the hour": ("Date,Uur,x\n" + rows("{t:%F,%H},{x}", HOURS), HOURS),
    "two kinds of marker": ("t,x\n" + rows("{t},{x}", TIMES) + "20,M\n21,-999\n22,-999\n", TIMES),
}


@pytest.mark.parametrize("name", TO_ADVISE)
def test_following_the_advice_gives_a_whole_series_on_the_right_clock(write, name):
    text, when = TO_ADVISE[name]
    series = followed(write(text))
    assert list(series.index) == list(when)
    assert sorted(series) in (sorted(X), sorted((X + 9).round(2)))


@pytest.mark.parametrize("name", [name for name in FILES if "table" in FILES[name][1]])
def test_several_tables_are_listed_and_never_spliced(write, name):
    text, keywords, _ = FILES[name]
    with pytest.raises(RedriftError, match=r"several tables: 1 is .*lines \d+ to \d+; 2 is"):
        read_series(write(text), keywords.get("column"))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"table": 3}, "No one table is 3"),
        ({"names": "a,b,c"}, "3 names for 2 columns"),
        ({"header_line": 500}, "Line 500"),
        ({"header_line": 1}, "a name for each of the 2"),
        ({"header_line": -1}, "header_line"),
        ({"names": 5}, "text or a list"),
        ({"date_column": [1, 2]}, "does not complete the date"),
    ],
)
def test_wrong_telling(write, keywords, message):
    with pytest.raises(RedriftError, match=message):
        read_series(write("A title for it\n" + rows("{t:%F} {x}", DAYS)), **keywords)


def test_rows_marked_as_outliers_are_left_out_unless_the_user_chooses(write):
    table = pd.DataFrame({"visible": DAYS.day != 3, "timestamp": DAYS, "x": X, "manual-outlier": ""})
    table.loc[5, "manual-outlier"] = "true"
    path = write(table.to_csv(index=False))
    with pytest.warns(RedriftWarning, match=r"\(4\).* outliers in 'visible', 'manual-outlier'"):
        assert len(read_series(path)) == COUNT - 4
    assert list(read_series(path, where={"visible": "*", "manual-outlier": "*"})) == list(X)


def test_no_one_day_of_the_month_is_suggested_as_the_series(write):
    days = pd.DataFrame(np.resize(X, (12, 31)), MONTHS[:12], [f"d{day:02}" for day in range(1, 32)])
    with pytest.raises(RedriftError, match="days of one series"):
        read_series(write(days.to_csv()))


def test_tables_are_joined_on_request(write):
    assert list(read_series(write(2 * ("x\n" + rows("{x}", DAYS) + "\n")), table="*")) == [*X, *X]
