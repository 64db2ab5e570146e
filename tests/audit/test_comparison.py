import math

import numpy as np
import pytest
from scipy import stats

from redrift.audit.cells.comparison import compare, false_discovery_cut, fisher_z, printed_sign, threshold
from redrift.audit.cells.printed_law import Replicates
from redrift.audit.printed import Key, Number, Printed, read_printed
from redrift.errors import RedriftError
from redrift.study.measures.statistics import measures
from redrift.study.stored.cells import Cell

KEY = Key("t", "n=1", "e", "p", "mean")
HEADER = "exhibit,design,estimator,parameter,statistic,printed,replications\n"


CUT = 2 * stats.norm.sf(4)


def verdict(text, value, error, nature="estimate", ours=100, theirs=100, statistic="mean"):
    printed = Printed(KEY, Number.parse(text) if text else None, theirs)
    return compare(printed, Cell("n=1", "e", "p", statistic, value, error, ours, ours, nature)).at(CUT)


def from_values(text, statistic, values, batches=(), theirs=500, sign=0):
    cell = measures(values, 1.0, 1)[statistic].cell(("n=1", "e", "p", statistic), len(values), len(values))
    sample = Replicates("name", "paths", 1.0, 1, values, np.array(batches))
    return compare(Printed(KEY, Number.parse(text), theirs), cell, sample, sign).at(0.001)


def test_z_takes_off_the_rounding_and_adds_the_papers_error():
    assert verdict("1.0", 1.35, 0.1, ours=300)[:3] == ("agrees", pytest.approx(0.3 / 0.2), "normal")
    assert verdict("1.00", 0.095, 0.1, ours=300)[:2] == ("differs", pytest.approx(-0.9 / 0.2))
    assert verdict("1e0", 1.49, 1e-9)[:2] == ("agrees", 0)
    assert verdict("1.0", 1.35, 0.1, ours=300).p == pytest.approx(2 * stats.norm.sf(1.5))


def test_a_tolerance_widens_what_a_printed_number_stands_for(tmp_path):
    def word(tolerance, cell):
        file = tmp_path / "printed.csv"
        file.write_text(f"{HEADER.strip()},tolerance\nt,n=1,e,p,mean,10,100,{tolerance}\n")
        return compare(read_printed(file)[KEY], cell).at(CUT).word

    for cell in (
        Cell(*KEY[1:], 50.0),
        Cell(*KEY[1:], 50.0, 0.01, 100, 100, "estimate"),
        Cell(*KEY[1:], 50.0, 5.0, 100, 100, "count"),
    ):
        assert [word(each, cell) for each in ("", "0", "2", "4e1")] == [*["differs"] * 3, "agrees"]
    for bad in ("-1", "1%", "nan"):
        with pytest.raises(RedriftError, match="line 2: give `tolerance` in the units"):
            word(bad, cell)


def test_cells_without_a_z():
    assert verdict("0.12", 0.125, 0, "exact")[:3] == ("agrees", None, "exact")
    assert verdict("0.12", 0.1251, 0, "exact")[:2] == ("differs", None)
    assert verdict("1/12", 1 / 12, 0, "exact")[:2] == ("agrees", None)
    assert verdict("", 9, 0.1)[:2] == ("unreadable", None)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        ((9, 0.1, "unstable"), "no standard error"),
        ((9, 0.1, "unstable", 10), "Fewer than 20"),
        ((math.nan, math.nan, "unstable"), "no value"),
        ((9, 0), "one value"),
    ],
)
def test_an_inconclusive_cell_says_why(cell, reason):
    found = verdict("0.12", *cell)
    assert found[:2] == ("inconclusive", None) and reason in found.reason


def test_an_estimate_without_moments_can_differ_but_agrees_only_with_batches():
    values, *batches = 1 / np.random.default_rng(1).normal(1.5, 1, (21, 500))
    typical = f"{np.median(np.std(batches, axis=1)):.3f}"
    assert from_values(typical, "sd", values, np.ravel(batches))[::2][:2] == ("agrees", "batches")
    assert "dominate" in from_values(typical, "sd", values).reason
    trimmed = f"{values[abs(values) < 2].std():.3f}"
    assert from_values(trimmed, "sd", values)[::2] == ("differs", "fitted tail", "")


def test_full_coverage_is_no_proof_of_certainty():
    def coverage(text, theirs):
        return verdict(text, 100, 0, ours=25, theirs=theirs, statistic="coverage_pct")

    assert coverage("95.0", 1000).p == pytest.approx(
        stats.fisher_exact([[25, 0], [950, 50]]).pvalue, rel=1e-6
    )
    assert (coverage("99", 1000).word, coverage("50", 1000).word) == ("agrees", "differs")


def test_the_cut_is_benjamini_and_hochbergs():
    rng = np.random.default_rng(3)
    for false in (0, 1, 5, 100):
        p = 2 * stats.norm.sf(abs(rng.normal(np.repeat([4, 0], [false, 300]))))
        assert np.array_equal(p <= false_discovery_cut(p), stats.false_discovery_control(p) <= 0.01)
    assert false_discovery_cut([]) == 0.01 and false_discovery_cut([0.5] * 20) == 0.01 / 20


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
    key, values = KEY._replace(statistic="bias"), 1.1 + 0.2 * stats.norm.ppf((np.arange(500) + 0.5) / 500)
    sign = printed_sign(KEY._replace(statistic="relative_bias_pct"), {key: Printed(key, Number.parse(bias))})
    assert from_values("10.0", "relative_bias_pct", values, sign=sign).word == word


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
