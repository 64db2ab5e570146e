"""The verdict on a cell: a printed number against the numbers that honest papers would print.

An honest paper runs our experiment with the paper's count of replications, and other random numbers.
docs/reference/verdicts.md explains the methods, and gives their measured rates of error.
"""

import math
from collections.abc import Iterable, Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from redrift.audit.cells.printed_law import MOMENTS, Law, Replicates
from redrift.audit.printed import Key, Number, Printed
from redrift.study.measures.statistics import FEWEST
from redrift.study.stored.cells import Cell

FALSE_ALARM = 0.01
SHARES = ("coverage_pct", "rejected_pct", "rejected_1_pct", "rejected_10_pct")
"""The statistics that are a count of replications, in percent."""
_ROUNDING_NOISE = 1e-12
_FARTHEST = 999.0
_NEARLY_NORMAL = 1.5, 3.2  # In SDs: how far out the quantiles may lie that a normal law has at 2.
_FEWEST_EVENTS = 5
_UNDEFINED = "Our run gives no value for this cell."
_TOO_FEW = f"Fewer than {FEWEST} of our replications have a value, which is too few to tell its error."
_CONSTANT = "All our replications gave one value, which tells nothing of the error."
_NO_ERROR = "We have no standard error for this statistic that can be trusted."
_DOMINATED = (
    "A few of our replications dominate this statistic, and the study runs no batches of this estimator. "
    "The printed number is possible, but so are very different ones."
)


class Gap(NamedTuple):
    """Ours less a printed number, and the width of its rounding, both in SDs of one replication.

    `ours` is the count of our replications.
    """

    centre: float
    width: float
    ours: int


class Verdict(NamedTuple):
    """The result of comparing one printed number with ours.

    `z` is the normal deviate with the cell's two-sided p. It is positive where ours is the larger.

    `method` is a key of `records.METHODS`, and `usual` the range in which 99% of honest papers print.
    There is a `gap` where their law is near enough to normal to be scaled to another count.
    """

    word: str
    z: float | None = None
    method: str = ""
    usual: tuple[float, float] | None = None
    reason: str = ""
    gap: Gap | None = None

    @property
    def p(self) -> float | None:
        return None if self.z is None else math.erfc(abs(self.z) / math.sqrt(2))

    @property
    def shown_z(self) -> str:
        return "" if self.z is None else f"{round(self.z, 1) + 0.0:.1f}"

    @property
    def shown_range(self) -> tuple[str, str]:
        """The ends of `usual`, to three digits, or to as many as tell them apart."""
        if self.usual is None:
            return "", ""
        low, high = self.usual
        size = max(abs(low), abs(high)) / (high - low) if high > low else 1
        digits = max(3, 2 + math.ceil(math.log10(size)))
        return f"{float(f'{low:.{digits}g}'):.12g}", f"{float(f'{high:.{digits}g}'):.12g}"

    def at(self, cut: float) -> "Verdict":
        """Return the final verdict, in a study where a cell differs if its p is at most `cut`."""
        return self._replace(word="differs", reason="") if self.p is not None and self.p <= cut else self


def false_discovery_cut(p_values: Iterable[float]) -> float:
    """Return the p up to which results differ, chosen so that 1% of those are expected to be false alarms.

    This is the rule of Benjamini and Hochberg (1995). Where nothing differs, it is the p that the most
    extreme result would have had to reach.
    """
    ordered = sorted(p_values)
    step = FALSE_ALARM / max(len(ordered), 1)
    return step * max((rank for rank, p in enumerate(ordered, 1) if p <= rank * step), default=1)


def shown_p(p: float | None) -> str:
    """Write p with two digits, but not below 1e-9, where none of our laws is known well enough."""
    return "" if p is None else f"{max(p, 1e-9):.2g}".replace("e-0", "e-")


def deviate(p: float) -> float:
    """Return the |z| that has this two-sided p."""
    return -NormalDist().inv_cdf(p / 2)


def threshold(comparisons: int) -> float:
    """Return the |z| that gives at most a 1% chance of any false alarm, by Bonferroni's bound."""
    return deviate(FALSE_ALARM / max(comparisons, 1))


def fisher_z(count: int, total: int, other_count: int, other_total: int) -> float:
    """Return the normal deviate that has Fisher's exact two-sided p for two counts.

    It is positive if the first share is the larger.
    """
    from scipy.special import gammaln, ndtri_exp

    events = count + other_count
    least = max(0, events - other_total)
    k = np.arange(least, min(events, total) + 1)
    weights = -gammaln(1 + np.array([k, total - k, events - k, other_total - events + k])).sum(axis=0)
    as_rare = weights[weights <= weights[count - least] + 1e-7]
    log_p = min(np.logaddexp.reduce(as_rare) - np.logaddexp.reduce(weights), 0.0)
    return math.copysign(ndtri_exp(log_p - math.log(2)), count * other_total - other_count * total)


def _span(number: Number) -> tuple[float, float]:
    low, high = number.span()
    noise = _ROUNDING_NOISE * abs(number.value)
    return low - noise, high + noise


def _gap(law: Law, number: Number, theirs: int, ours: int) -> Gap | None:
    middle, sd = law.at(0), (law.at(1) - law.at(-1)) / 2
    shortest, longest = (sd * reach for reach in _NEARLY_NORMAL)
    if not (theirs and ours and all(shortest < abs(law.at(end) - middle) < longest for end in (-2, 2))):
        return None
    unit = sd / math.sqrt(1 / theirs + 1 / ours)
    return Gap((middle - number.value) / unit, number.unit / unit, ours)


def _plain_gap(number: Number, cell: Cell) -> Gap:
    unit = cell.mc_se * math.sqrt(cell.replications)
    return Gap((cell.value - number.value) / unit, number.unit / unit, cell.replications)


def _of_share(number: Number, theirs: int, cell: Cell, sample: Replicates | None) -> Verdict:
    """Test a count, or one of the `SHARES`, which is first turned back into a count."""
    if cell.nature != "count":
        total = max(round(theirs * cell.used / cell.replications), 1)
        nearest = np.clip(np.clip(cell.value, *number.span()), 0, 100)
        ours, printed = round(cell.value / 100 * cell.used), round(nearest / 100 * total)
        gap = _plain_gap(number, cell) if min(ours, cell.used - ours) >= _FEWEST_EVENTS else None
        return Verdict("agrees", fisher_z(ours, cell.used, printed, total), "count", gap=gap)
    events, total = round(cell.value), cell.replications
    if sample and cell.statistic == "usable_runs":
        events, total = sample.usable, sample.attempted
    reach = number.unit // 2
    printed = round(np.clip(events * theirs / total, number.value - reach, number.value + reach))
    return Verdict("agrees", fisher_z(events, total, printed, theirs), "count")


def _against(law: Law, number: Number, method: str, theirs: int, ours: int) -> Verdict:
    """Test a printed number against a law, at the value nearest to its median that rounds to that number."""
    nearest = sorted((law.at(0), *_span(number)))[1]
    z = max(-_FARTHEST, min(-law.score(nearest), _FARTHEST))
    return Verdict("agrees", z, method, law.usual_range, gap=_gap(law, number, theirs, ours))


def _of_moment(number: Number, theirs: int, cell: Cell, sample: Replicates, sign: int) -> Verdict:
    law = sample.law(cell.statistic, theirs, sign)
    if len(sample.batches):
        return _against(law, number, "batches", theirs, sample.attempted)
    verdict = _against(law, number, "fitted tail", theirs, sample.attempted)
    if cell.nature == "unstable":
        return verdict._replace(word="inconclusive", reason=_DOMINATED, gap=None)
    # Fitted tails err on the wide side, which suits a verdict but would overstate the implied replications.
    return verdict._replace(gap=verdict.gap and _plain_gap(number, cell))


def compare(printed: Printed, cell: Cell, sample: Replicates | None = None, sign: int = 0) -> Verdict:
    """Test one printed number. The verdict is final only once `Verdict.at` has applied the study's cut.

    `sample` holds the replications behind our cell. `sign` is that of a printed relative bias, if known.
    """
    if (number := printed.number) is None:
        return Verdict("unreadable")
    if not math.isfinite(cell.value):
        return Verdict("inconclusive", reason=_UNDEFINED)
    value = abs(number.value) if cell.statistic == "relative_bias_pct" else number.value
    number = Number(number.text, value, number.unit + 2 * printed.tolerance)
    theirs = printed.replications or cell.replications
    if cell.nature == "count" or cell.statistic in SHARES:
        return _of_share(number, theirs, cell, sample)
    low, high = _span(number)
    if cell.nature == "exact" or (cell.mc_se == 0 and low <= cell.value <= high):
        return Verdict("agrees" if low <= cell.value <= high else "differs", method="exact")
    if cell.mc_se == 0:
        return Verdict("inconclusive", reason=_CONSTANT)
    if sample and cell.statistic in MOMENTS and sample.usable * min(theirs / sample.attempted, 1) >= FEWEST:
        return _of_moment(number, theirs, cell, sample, sign)
    if cell.nature == "unstable":
        return Verdict("inconclusive", reason=_TOO_FEW if cell.used < FEWEST else _NO_ERROR)
    ratio = cell.replications / theirs if theirs else 0.0
    law = Law.normal(cell.value, cell.mc_se * math.sqrt(1 + ratio))
    return _against(law, number, "normal", theirs, cell.replications)


def printed_sign(key: Key, printed: Mapping[Key, Printed]) -> int:
    """Return the sign of the bias that is printed beside this cell, or 0 if none is."""
    bias = printed.get(key._replace(statistic="bias"))
    if not (bias and bias.number):
        return 0
    # A printed 0.000 has lost its sign, and -0.000 has not.
    return -1 if bias.number.text.startswith("-") else int(bias.number.value > 0)
