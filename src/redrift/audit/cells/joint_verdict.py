"""The verdict on one estimator's cells in one table, taken together, so that many small misses show.

The statistic is the sum of the cells' squared z. Cells that come from the same paths move together: a bias
and its relative bias are one number twice. So for an honest paper the sum is no plain χ², but a weighted sum
of χ² variables, whose weights are the eigenvalues of the cells' correlation matrix.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from redrift.audit.cells.comparison import Verdict, false_discovery_cut, shown_p
from redrift.audit.cells.printed_law import MOMENTS, Replicates
from redrift.audit.cells.scatter import Scatter, scatter
from redrift.audit.printed import Key
from redrift.audit.records import Whole
from redrift.numerics.blocks import Array

_FOLLOWS_FROM = {
    "mean": ("bias",),
    "relative_bias_pct": ("bias", "mean"),
    "variance": ("sd",),
    "rmse": ("sd", "variance"),
    "mse": ("sd", "variance", "rmse"),
}
"""The statistics that add nothing to a table's scatter where one of the others is printed too."""


class Judged(NamedTuple):
    """A printed cell's verdict, and the replications behind our cell, if it has any."""

    verdict: Verdict
    sample: Replicates | None


def weighted_chi_square_tail(weights: Array, total: float) -> float:
    """Return the chance that Σ weight·χ²₁ exceeds `total`, by a saddlepoint approximation (Kuonen 1999)."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    if total < 1e-9:
        return 1.0
    if abs(total - weights.sum()) < 1e-4 * total:  # The formula is 0/0 at the mean.
        total *= 1.0002
    highest = (1 - min(weights.max() / total, 1) / 2) / (2 * weights.max())
    point = brentq(lambda s: np.sum(weights / (1 - 2 * s * weights)) - total, -len(weights) / total, highest)
    shrunk = 1 - 2 * point * weights
    w = math.copysign(math.sqrt(2 * point * total + np.log(shrunk).sum()), point)
    v = point * math.sqrt(2 * np.sum((weights / shrunk) ** 2))
    return float(ndtr(-w - math.log(v / w) / w))


def _correlations(cells: Mapping[Key, Judged]) -> Array:
    """Return the cells' correlations. One that is no moment, such as a count, is taken to be independent."""
    by_paths: dict[Hashable, dict[int, Array]] = defaultdict(dict)
    for place, (key, (_, sample)) in enumerate(cells.items()):
        if sample and key.statistic in MOMENTS:
            by_paths[sample.paths][place] = sample.influence(key.statistic)
    correlations = np.eye(len(cells))
    for group in by_paths.values():
        influences = np.array(list(group.values()))
        correlations[np.ix_(list(group), list(group))] = influences @ influences.T
    return correlations


def scatter_of(cells: Mapping[Key, Judged]) -> Scatter | None:
    """Return what the gaps of these cells imply, or None if none of them has one that can be used."""

    def is_repeat(key: Key) -> bool:
        return any(key._replace(statistic=other) in cells for other in _FOLLOWS_FROM.get(key.statistic, ()))

    gaps = {key: gap for key, cell in cells.items() if (gap := cell.verdict.gap) and not is_repeat(key)}
    if not gaps:
        return None
    kinds = [(key.estimator, key.parameter, key.statistic) for key in gaps]
    return scatter(list(gaps.values()), kinds, _correlations({key: cells[key] for key in gaps}))


def _squares(cells: Iterable[Judged]) -> float:
    return sum((cell.verdict.z or 0) ** 2 for cell in cells)


def joint_p(cells: Mapping[Key, Judged]) -> float | None:
    """Return the chance that an honest paper misses these cells by as much in all, or None for no cells."""
    if not cells:
        return None
    return weighted_chi_square_tail(
        np.linalg.eigvalsh(_correlations(cells)).clip(0), _squares(cells.values())
    )


def _varies(verdict: Verdict) -> bool:
    """Say whether a cell belongs in the sum for its whole.

    Counts that simply match, as 500 usable runs of 500 do, would only dilute the other cells.
    """
    return verdict.z is not None and not (verdict.method == "count" and abs(verdict.z) < 1e-9)


def wholes(cells: Mapping[Key, Judged]) -> list[Whole]:
    """Judge the simulated cells of each exhibit and estimator together. The verdicts share one cut."""
    groups: dict[tuple[str, str], dict[Key, Judged]] = defaultdict(dict)
    for key, cell in cells.items():
        if _varies(cell.verdict):
            groups[key.exhibit, key.estimator][key] = cell
    p_values = {name: joint_p(group) or 0.0 for name, group in groups.items()}
    cut = false_discovery_cut(p_values.values())

    def whole(name: tuple[str, str], group: Mapping[Key, Judged]) -> Whole:
        rest = {key: cell for key, cell in group.items() if cell.verdict.word != "differs"}
        undecided = all(cell.verdict.word == "inconclusive" for cell in group.values())
        implied = scatter_of(group)
        count, low, high = implied.shown() if implied else ("", "", "")
        return Whole(
            exhibit=name[0],
            estimator=name[1],
            cells=len(group),
            differing=len(group) - len(rest),
            rms_z=f"{math.sqrt(_squares(group.values()) / len(group)):.2f}",
            p=shown_p(p_values[name]),
            p_of_rest=shown_p(joint_p(rest)),
            verdict="differs" if p_values[name] <= cut else "inconclusive" if undecided else "agrees",
            implied_replications=count,
            implied_low=low,
            implied_high=high,
            pattern=implied.pattern if implied else "",
        )

    return [whole(*item) for item in groups.items()]
