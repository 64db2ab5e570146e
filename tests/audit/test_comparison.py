import math

import numpy as np
import pytest
from scipy import stats

from redrift.audit.comparison import compare, fisher_z, signs_differ, threshold
from redrift.audit.printed import Key, Number, Printed, read_printed
from redrift.errors import RedriftError
from redrift.study.cells import Cell
from redrift.study.statistics import measures

KEY = Key("t", "n=1", "e", "p", "mean")
HEADER = "exhibit,design,estimator,parameter,statistic,printed,replications\n"


def verdict(text, value, error, nature="estimate", ours=100, theirs=100, statistic="mean", opposite=False):
    printed = Printed(KEY, Number.parse(text) if text else None, theirs)
    return compare(printed, Cell("n=1", "e", "p", statistic, value, error, ours, ours, nature), 4, opposite)


def test_z_takes_off_the_rounding_and_adds_the_papers_error():
    assert verdict("1.0", 1.35, 0.1, ours=300) == ("agrees", pytest.approx(0.3 / 0.2))
    assert verdict("1.00", 0.095, 0.1, ours=300) == ("differs", pytest.approx(-0.9 / 0.2))
    assert verdict("1e0", 1.49, 1e-9) == ("agrees", 0)


def test_cells_without_a_z():
    assert verdict("0.12", 0.125, 0, "exact") == ("agrees", None)
    assert verdict("0.12", 0.1251, 0, "exact") == ("differs", None)
    assert verdict("1/12", 1 / 12, 0, "exact") == ("agrees", None)
    assert verdict("0.12", 9, 0.1, "unstable") == ("inconclusive", None)
    assert verdict("0.12", math.nan, math.nan, "unstable") == ("inconclusive", None)
    assert verdict("", 9, 0.1) == ("unreadable", None)


def test_counts_follow_scipys_exact_test():
    rng = np.random.default_rng(1)
    for _ in range(60):
        m, n = rng.integers(1, 600, 2)
        a, b = rng.binomial([m, n], rng.choice([0, 0.02, 0.1, 0.5, 1], 2))
        p = stats.fisher_exact([[a, m - a], [b, n - b]]).pvalue
        assert 2 * stats.norm.sf(abs(z := fisher_z(a, m, b, n))) == pytest.approx(p, rel=1e-6)
        assert z * (a / m - b / n) >= 0
    assert 40 < fisher_z(5000, 5000, 0, 5000) < math.inf
    assert verdict("49", 490, 16, "count", ours=1000).z == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("bias", "word"), [("-0.1", "differs"), ("0.1", "agrees"), ("0.0", "agrees")])
def test_a_relative_bias_takes_the_sign_of_the_printed_bias(bias, word):
    key = KEY._replace(statistic="bias")
    printed, ours = {key: Printed(key, Number.parse(bias))}, Cell(*key[1:], 0.1)
    opposite = signs_differ(KEY._replace(statistic="relative_bias_pct"), printed, ours)
    assert verdict("10.0", 10, 1, statistic="relative_bias_pct", opposite=opposite).word == word


@pytest.mark.parametrize("statistic", ["mean", "sd", "rmse"])
def test_z_is_standard_normal_for_an_honest_paper_with_fewer_replications(statistic):
    rng, found = np.random.default_rng(2), []
    for _ in range(300):
        ours, theirs = (measures(rng.gamma(3, size=count), 2.5, 1)[statistic] for count in (2000, 500))
        found.append(verdict(f"{theirs.value:.6f}", *ours[:2], ours=2000, theirs=500, statistic=statistic).z)
    assert np.std(found) == pytest.approx(1, abs=0.12)
    assert 1000 * 2 * stats.norm.sf(threshold(1000)) == pytest.approx(0.01)


@pytest.mark.parametrize(
    "content",
    [
        (HEADER + "t,n=100;dt=0.25,e,p,sd,0.0120,50\n").replace("\n", "\r\n").encode("utf-8-sig"),
        (HEADER + "t, dt=1/4; n=1e2, e, p, sd, 1.20e-2, 50\n,,,,,,\n").encode("utf-16"),
        ("sep=;\n" + HEADER.upper().replace(",", ";") + 't;"dt=0,25;n=100";e;p;sd;0,0120;50\n').encode(),
        ("Table 1; as printed\n\n" + HEADER + "t,n=100;dt=0.25,e,p,sd,0.0120,50\n").encode(),
        (HEADER + "t,n=100.0;dt=.25,e,p,sd,1.20E-02,50").replace(",", "\t").encode("utf-16-le"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    ((key, row),) = read_printed(tmp_path / "p.csv").items()
    assert key == ("t", "dt=0.25;n=100", "e", "p", "sd")
    assert (row.number.value, row.number.unit, row.replications) == (0.012, 1e-4, 50)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "Cannot read"),
        ("", "needs a header"),
        (HEADER + "t,d,e,k,sd,about 3,\n", "line 2: 'about 3' is not a number"),
        (HEADER + "t,d,e,k,sd,nan,\n", "not a number"),
        (HEADER + "t,d,e,k,sd,1/0,\n", "not a number"),
        (HEADER + "t,d,e,k,sd,1e999,\n", "not a number"),
        (HEADER + 't,d,e,k,sd,"1,200",\n', "ambiguous"),
        (HEADER + "t,d,e,k,sd,0,12,50\n", "quotes"),
        (HEADER + "t,d,e,k\n", "4 fields"),
        (HEADER + 't,"d,e,k,sd,3,\n', "line 2"),
        (HEADER + "t,d,e,k,sd,3,many\n", "whole number"),
        (HEADER + "t,a=1;b=2,e,k,sd,3,\nt,b=2.0;a=1,e,k,sd,3,\n", "line 3: .* twice, first on line 2"),
    ],
)
def test_bad_files_are_named(tmp_path, text, message):
    if text is not None:
        (tmp_path / "p.csv").write_text(text)
    with pytest.raises(RedriftError, match=rf"(?=.*p\.csv).*{message}"):
        read_printed(tmp_path / "p.csv")
