"""The numbers behind a figure of the kernel estimate of diffusion², over all the paths of a design."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from redrift.estimation.stationary.density import variance_at
from redrift.estimation.stationary.kernel_variance import kernel_variance
from redrift.estimation.stationary.least_squares_drift import least_squares_drift
from redrift.exhibits.figures.marks import Marks
from redrift.exhibits.summaries import Cells
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.study.measures.statistics import count_cell, measures
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design
from redrift.study.steps.simulate import stored_paths
from redrift.study.stored.cells import Cell, CellKey

_QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
_STATISTICS = ("median_bias", "robust_sd")  # A ratio of kernel sums may have no moments.
_BANDS = {"low": 0.05, "median": 0.5, "high": 0.95}
_POINTS, _POOLED_STATES = 40, 1_000_000


def _place(design: str, quantile: float) -> tuple[str, str, str]:
    return ";".join(filter(None, (design, f"quantile={quantile}"))), "kernel", "ratio"


def kernel_keys(design: str) -> list[CellKey]:
    names = (*_STATISTICS, "usable_runs")
    return [CellKey(*_place(design, q), name) for q in _QUANTILES for name in names]


def _survivors(prepared: PreparedDesign, files: list[Path]) -> Iterator[Paths]:
    for file in files:
        for _, paths in stored_paths(prepared, file, 0, prepared.design.replications):
            if len(kept := np.flatnonzero(paths.failure == 0)):
                yield paths.select(kept)


def _estimates(prepared: PreparedDesign, files: list[Path], x: Array) -> Iterator[Array]:
    """Yield the kernel estimate at the states x, for each path whose drift has an estimate."""
    fit = least_squares_drift(prepared.model, {})
    for paths in _survivors(prepared, files):
        drift = fit(paths)
        for path, values, failure in zip(paths.array(), drift.values, drift.failure, strict=True):
            if not failure:
                yield kernel_variance(prepared.model, values, path, x)


def _cells(design: Design, quantile: float, ratios: Array) -> Iterator[Cell]:
    usable, total = ratios[np.isfinite(ratios)], design.replications
    found = measures(usable, 1.0, design.n)
    place = _place(design.label, quantile)
    yield from (found[name].cell((*place, name), total, len(usable)) for name in _STATISTICS)
    yield count_cell((*place, "usable_runs"), len(usable), total)


def kernel(_: Cells, design: Design, paths: list[Path]) -> list[Marks | Cell]:
    """Return the marks and the cells of a figure of the kernel estimate.

    The states at which it is taken are quantiles of all the paths together.
    """
    prepared = PreparedDesign(design)
    total = prepared.design.replications
    stride = 1 + total * prepared.design.n // _POOLED_STATES
    pooled = [kept.array().ravel()[::stride].copy() for kept in _survivors(prepared, paths)]
    marked = np.quantile(np.concatenate(pooled or [np.full(1, np.nan)]), _QUANTILES)
    x = np.concatenate([marked, np.linspace(marked[0], marked[-1], _POINTS)])
    truth = variance_at(prepared.model, x[None], prepared.truth[None])[0]
    ratios = np.reshape(list(_estimates(prepared, paths, x)), (-1, len(x))) / truth
    marks = [Marks(0, f"{len(ratios):,} of {total:,} paths", "note")]
    if len(ratios):
        order = np.argsort(x)
        bands = dict(zip(_BANDS, np.nanquantile(ratios, list(_BANDS.values()), axis=0), strict=True))
        for panel, scale in enumerate((truth, np.ones_like(x))):
            marks += [Marks(panel, name, "line", x[order], (y * scale)[order]) for name, y in bands.items()]
            marks.append(Marks(panel, "truth", "reference", x[order], scale[order]))
    cells = [cell for k, q in enumerate(_QUANTILES) for cell in _cells(prepared.design, q, ratios[:, k])]
    return [*marks, *cells]
