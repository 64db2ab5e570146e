"""The numbers behind histograms and normal quantile plots of a run's estimates."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from redrift.exhibits.figures.marks import Marks
from redrift.exhibits.summaries import Cells, RunKey
from redrift.study.stored.rows import read_rows, summarised_runs

_REACH = 6
"""A histogram ends this many interquartile ranges beyond the quartiles, and counts what lies further out."""
_MOST_BINS, _MOST_DOTS, _NORMAL_REACH = 60, 1000, 4


class Drawn(NamedTuple):
    """The estimates of one parameter whose distribution is drawn. `design` is its label in the `files`."""

    run: RunKey
    design: str
    parameter: str
    only_where: str | None
    n: int
    replications: int
    files: list[Path]


def histogram(panel: int, values: np.ndarray, law: NormalDist | None) -> Iterator[Marks]:
    """Yield a histogram with Freedman and Diaconis's bins, and the normal law beside it.

    Its heights are densities among all the values, including any that are not drawn.
    """
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    inside = values[(values >= low - _REACH * (high - low)) & (values <= high + _REACH * (high - low))]
    width = 2 * (high - low) / len(values) ** (1 / 3)
    counts, edges = np.histogram(inside, min(math.ceil(np.ptp(inside) / width), _MOST_BINS) if width else 1)
    yield Marks(panel, "estimates", "bars", edges, [*counts / (len(values) * np.diff(edges)), math.nan])
    if len(inside) < len(values):
        yield Marks(panel, f"{len(values) - len(inside):,} beyond the axis", "note")
    if law:
        # An SD that outliers have blown up must not squeeze the bars out of sight.
        reach = min(_NORMAL_REACH * law.stdev, 2 * np.ptp(edges))
        x = np.linspace(min(edges[0], middle - reach), max(edges[-1], middle + reach), 200)
        yield Marks(panel, "normal", "reference", x, list(map(law.pdf, x)))


def qq(panel: int, values: np.ndarray, law: NormalDist | None) -> Iterator[Marks]:
    """Yield a normal quantile plot.

    Of very many values, only those at evenly spaced normal quantiles are drawn, which keeps the whole tails.
    """
    count = len(values)
    z = np.array([NormalDist().inv_cdf((rank + 0.5) / count) for rank in range(count)])
    drawn = (
        np.unique(z.searchsorted(np.linspace(z[0], z[-1], _MOST_DOTS))) if count > _MOST_DOTS else slice(None)
    )
    yield Marks(panel, "estimates", "dots", z[drawn], np.sort(values)[drawn])
    if law:
        yield Marks(panel, "normal", "reference", z[[0, -1]], law.mean + law.stdev * z[[0, -1]])


def _estimates(drawn: Drawn) -> np.ndarray:
    """Return the estimates that the experiment summarises."""
    rows = read_rows(drawn.files, {drawn.design: drawn.replications})
    values = rows[drawn.design, drawn.run.estimator].column(drawn.parameter)
    return values[np.isfinite(values) & summarised_runs(rows, drawn.design, drawn.only_where)]


def _marks(
    panel: int, drawn: Drawn, cells: Cells, views: list[str], scale: str, normal: str
) -> Iterator[Marks]:
    def summary(statistic: str) -> float:
        cell = cells.get(drawn.run.cell(drawn.parameter, statistic))
        return cell.value if cell else math.nan

    values = _estimates(drawn)
    if missing := drawn.replications - len(values):
        yield Marks(panel, f"{missing:,} of {drawn.replications:,} runs left out", "note")
    if len(values) < 2 or not np.ptp(values):
        yield Marks(panel, "Too few distinct estimates", "note")
        return
    truth, mean, sd = map(summary, ("truth", "mean", "sd"))
    truth = mean if (truthless := math.isnan(truth)) else truth
    if truthless:
        yield Marks(panel, "No true value: the mean stands in for it", "note")
    origin, unit = {"raw": (0, 1), "root-n": (truth, drawn.n**-0.5), "standardised": (truth, sd)}[scale]
    if normal == "asymptotic":
        sd = summary("asymptotic_sd")
    law = NormalDist(((mean if normal == "sample" else truth) - origin) / unit, sd / unit) if sd > 0 else None
    if law is None:
        yield Marks(panel, "No asymptotic law is known", "note")
    for offset, view in enumerate(views):
        yield from {"histogram": histogram, "qq": qq}[view](panel + offset, (values - origin) / unit, law)
        if view == "histogram" and scale == "raw" and not truthless:
            yield Marks(panel + offset, "truth", "level", x=truth)


def distribution(
    cells: Cells, estimates: list[Drawn], views: list[str], scale: str, normal: str
) -> Iterator[Marks]:
    """Give each set of estimates a panel for each of the `views`."""
    for index, drawn in enumerate(estimates):
        yield from _marks(index * len(views), drawn, cells, views, scale, normal)
