"""The verdict on a cell: a printed number against ours, where both are Monte Carlo estimates."""

import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from redrift.audit.printed import Key, Printed
from redrift.study.cells import Cell

FALSE_ALARM = 0.01
_ROUNDING_NOISE = 1e-12


class Verdict(NamedTuple):
    word: str
    z: float | None = None

    @property
    def shown_z(self) -> str:
        return "" if self.z is None else f"{round(self.z, 1) + 0.0:.1f}"


def threshold(comparisons: int) -> float:
    """The |z| that gives at most a 1% chance of any false alarm, by Bonferroni's bound."""
    return -NormalDist().inv_cdf(FALSE_ALARM / 2 / max(comparisons, 1))


def fisher_z(count: int, total: int, other_count: int, other_total: int) -> float:
    """The deviate with Fisher's exact two-sided p, signed as the first share less the other."""
    from scipy.special import gammaln, ndtri_exp

    events = count + other_count
    least = max(0, events - other_total)
    k = np.arange(least, min(events, total) + 1)
    weights = -gammaln(1 + np.array([k, total - k, events - k, other_total - events + k])).sum(axis=0)
    as_rare = weights[weights <= weights[count - least] + 1e-7]
    log_p = min(np.logaddexp.reduce(as_rare) - np.logaddexp.reduce(weights), 0.0)
    return math.copysign(ndtri_exp(log_p - math.log(2)), count * other_total - other_count * total)


def compare(printed: Printed, cell: Cell, limit: float, opposite: bool = False) -> Verdict:
    """`opposite` says that the two are sizes of quantities whose signs differ."""
    if (number := printed.number) is None:
        return Verdict("unreadable")
    if cell.nature == "unstable" or not math.isfinite(cell.value):
        return Verdict("inconclusive")
    theirs = printed.replications or cell.replications
    if cell.nature == "count":
        z = fisher_z(round(cell.value), cell.replications, round(number.value), theirs)
    else:
        target = abs(number.value) if cell.statistic == "relative_bias_pct" else number.value
        difference = cell.value + target if opposite else cell.value - target
        excess = max(abs(difference) - number.unit / 2 - _ROUNDING_NOISE * abs(target), 0.0)
        if cell.nature == "exact" or (cell.mc_se == 0 and not excess):
            return Verdict("differs" if excess else "agrees")
        if cell.mc_se == 0:  # Every replication gave the same value, which says nothing of the error.
            return Verdict("inconclusive")
        z = math.copysign(excess, difference) / (cell.mc_se * math.sqrt(1 + cell.replications / theirs))
    return Verdict("differs" if abs(z) > limit else "agrees", z)


def signs_differ(key: Key, printed: Mapping[Key, Printed], our_bias: Cell | None) -> bool:
    """For an unsigned relative bias: whether the printed bias and ours point opposite ways."""
    bias = printed.get(key._replace(statistic="bias"))
    if key.statistic != "relative_bias_pct" or not (bias and bias.number and our_bias):
        return False
    # A printed 0.000 has lost its sign, and -0.000 has not.
    sign = -1 if bias.number.text.startswith("-") else bias.number.value
    return sign * our_bias.value < 0
