"""The replications that a table implies, on made-up papers whose true count is known."""

import math

import numpy as np
import pytest

from redrift.audit.cells.comparison import Gap, compare
from redrift.audit.cells.joint_verdict import Judged, scatter_of, wholes
from redrift.audit.cells.printed_law import Replicates
from redrift.audit.cells.scatter import scatter
from redrift.audit.printed import Key, Number, Printed
from redrift.study.measures.statistics import measures

OURS = 2000


def estimates(rng, count):
    """Two skewed estimates from each path, with the true value 1 and a correlation of about 0.9."""
    first = rng.gamma(4, 0.3, count)
    return {"a": first, "b": 0.8 * first + rng.normal(0.3, 0.23, count)}


def our_run(rng, designs):
    run = {}
    for design in map(str, range(designs)):
        for name, values in estimates(rng, OURS).items():
            sample = Replicates(design + name, design, 1.0, 1, values)
            for statistic in ("bias", "relative_bias_pct", "sd", "rmse"):
                key = Key("t", design, "e", name, statistic)
                run[key] = measures(values, 1.0, 1)[statistic].cell(key[1:], OURS, OURS), sample
    return run


def paper(run, rng, count, digits=3, change=lambda key, value: value):
    """Judge a paper that states 5,000 replications and ran `count`."""
    drawn = {design: estimates(rng, count) for design in dict.fromkeys(key.design for key in run)}
    judged = {}
    for key, (cell, sample) in run.items():
        errors = drawn[key.design][key.parameter] - 1
        value = {
            "bias": errors.mean(),
            "relative_bias_pct": 100 * abs(errors.mean()),
            "sd": errors.std(ddof=1),
            "rmse": np.sqrt(np.mean(errors**2)),
        }[key.statistic]
        printed = Printed(key, Number.parse(f"{change(key, value):.{digits}f}"), 5000)
        judged[key] = Judged(compare(printed, cell, sample, sign=1), sample)
    return judged


@pytest.fixture(scope="module")
def run():
    return our_run(np.random.default_rng(1), 6)


@pytest.mark.parametrize(("count", "digits"), [(100, 3), (100, 1)])
def test_the_interval_covers_the_count_that_a_paper_really_ran(run, count, digits):
    rng = np.random.default_rng(2)
    found = [scatter_of(paper(run, rng, count, digits)) for _ in range(80)]
    assert np.mean([each.low <= count <= each.high for each in found]) >= 0.89
    assert np.mean([each.high < 5000 for each in found]) > 0.95
    assert 1 / 1.5 < np.median([each.replications for each in found]) / count < 1.5
    assert np.mean([each.pattern == "scatter" for each in found]) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("designs", "count", "digits"), [(1, 100, 3), (3, 30, 3), (3, 500, 2), (6, 100, 1), (6, 5000, 3)]
)
def test_it_covers_when_our_run_is_drawn_anew_too(designs, count, digits):
    rng = np.random.default_rng(3)
    runs = (our_run(rng, designs) for _ in range(40))
    found = [scatter_of(paper(run, rng, count, digits)) for run in runs for _ in range(5)]
    covered = np.mean([each.low <= count <= each.high for each in found])
    misnamed = np.mean([each.pattern in ("shift", "outliers") for each in found])
    print(f"covered {covered:.1%}, called a shift or outliers {misnamed:.1%}")
    assert covered >= 0.9 and misnamed <= 0.1


def test_a_shift_and_a_misprint_are_not_called_scatter(run):
    def pattern(change):
        (whole,) = wholes(paper(run, np.random.default_rng(4), 5000, change=change))
        assert float(whole["implied_high"]) < 1000
        return whole["pattern"]

    assert pattern(lambda key, value: value + 0.1 * (key.statistic == "bias")) == "shift"
    assert pattern(lambda key, value: value * 0.85 ** (key.statistic == "sd")) == "shift"
    assert pattern(lambda key, value: value + (key == Key("t", "2", "e", "a", "bias"))) == "outliers"


def test_one_design_can_show_a_misprint_but_not_that_gaps_are_scatter():
    def pattern(last):
        gaps = [Gap(centre, 0, 1000) for centre in (0.03, -0.05, 0.02, 0.04, -0.03, last)]
        return scatter(gaps, "abcdef", np.eye(6)).pattern

    assert (pattern(3), pattern(0.05)) == ("outliers", "")


def test_without_rounding_the_count_has_its_closed_form():
    centres = np.array([0.1, -0.2, 0.05, 0.12, -0.07])
    found = scatter([Gap(centre, 0, 1000) for centre in centres], "aaaaa", np.eye(5))
    assert 1 / found.replications == pytest.approx(np.mean(centres**2) - 1 / 1000, rel=0.01)


def test_gaps_within_our_own_error_imply_endless_replications():
    found = scatter([Gap(centre, 0.001, 100) for centre in (0.05, -0.08)], "ab", np.eye(2))
    assert found.replications == found.high == math.inf and found.shown()[0] == "inf"
    assert found.pattern == ""
