import numpy as np
import pytest
from scipy import stats

from redrift.audit.cells.comparison import Verdict
from redrift.audit.cells.joint_verdict import Judged, joint_p, weighted_chi_square_tail, wholes
from redrift.audit.cells.printed_law import Replicates
from redrift.audit.printed import Key


@pytest.mark.parametrize("count", [1, 3, 80])
@pytest.mark.parametrize("p", [0.99, 0.5, 0.01, 1e-8])
def test_equal_weights_give_the_chi_square_law(count, p):
    total = 2 * stats.chi2.isf(p, count)
    assert weighted_chi_square_tail(np.full(count, 2.0), total) == pytest.approx(p, rel=0.12)


def test_unequal_weights_match_a_simulation():
    weights = np.array([3, 1, 0.2, 0.2, 0])
    sums = np.random.default_rng(1).chisquare(1, (400_000, 5)) @ weights
    for total in (1, weights.sum(), 20):
        assert weighted_chi_square_tail(weights, total) == pytest.approx(np.mean(sums > total), rel=0.08)


def table(z, statistics=("bias",), designs=20, estimator="e", word="agrees"):
    cells, rng = {}, np.random.default_rng(2)
    for design in map(str, range(designs)):
        sample = Replicates(design, design, 0.0, 10, rng.normal(size=4000))
        for statistic in statistics:
            cells[Key("t", design, estimator, "p", statistic)] = Judged(Verdict(word, z, "batches"), sample)
    return cells


def test_a_number_that_is_printed_twice_counts_once():
    once = joint_p(table(1.4))
    assert once == pytest.approx(stats.chi2.sf(20 * 1.4**2, 20), rel=0.01)
    assert joint_p(table(1.4, ("bias", "relative_bias_pct"))) == pytest.approx(once)
    assert joint_p(table(1.4, ("bias", "sd"))) == pytest.approx(stats.chi2.sf(40 * 1.4**2, 40), rel=0.05)


def test_many_small_misses_show_and_counts_that_match_do_not_hide_them():
    runs = {
        Key("t", str(k), "off", "p", "usable_runs"): Judged(Verdict("agrees", 0.0, "count"), None)
        for k in range(50)
    }
    exact = {Key("t", "", "theory", "p", "truth"): Judged(Verdict("agrees", method="exact"), None)}
    cells = table(1.7, estimator="off") | runs | table(1, estimator="on") | exact
    found = wholes(cells | table(0.1, estimator="wild", word="inconclusive"))
    assert [(each["estimator"], each["cells"], each["differing"], each["verdict"]) for each in found] == [
        ("off", 20, 0, "differs"),
        ("on", 20, 0, "agrees"),
        ("wild", 20, 0, "inconclusive"),
    ]


def test_one_misprint_leaves_the_rest_in_the_clear():
    (whole,) = wholes(table(1) | table(30, designs=1, word="differs"))
    assert (whole["verdict"], whole["differing"], whole["p"]) == ("differs", 1, "1e-9")
    assert float(whole["p_of_rest"]) == pytest.approx(stats.chi2.sf(19, 19), abs=0.01)
