"""The Monte Carlo error of a formula in several cells, by the delta method.

Cells of one design come from the same random numbers, so their errors largely cancel in a difference or a
ratio. Each cell's error is therefore spread over its replications, in proportion to their influence on it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from redrift.audit.material import Source
from redrift.audit.printed import Number, canonical
from redrift.errors import RedriftError
from redrift.numerics.blocks import Array
from redrift.study.cells import Cell
from redrift.study.rows import Replications, read_rows, summarised_runs

_MEANS = ("mean", "bias", "relative_bias_pct", "scaled_error_mean", "estimated_bias")
_SPREADS = ("sd", "scaled_error_sd", "bootstrap_sd")
_STEP = 1e-4  # of a cell's error


class Quantity(NamedTuple):
    """A value, and the parts of its error by their independent origins. NaN where the error is unknown."""

    value: float
    parts: dict[Hashable, Any]

    @property
    def error(self) -> float:
        return math.sqrt(sum(np.sum(np.square(part)) for part in self.parts.values()))


def combined(value: float, weighted: Iterable[tuple[float, Quantity]]) -> Quantity:
    parts: dict[Hashable, Any] = defaultdict(float)
    for weight, quantity in weighted:
        for origin, part in quantity.parts.items():
            parts[origin] = parts[origin] + weight * part
    return Quantity(value, parts)


@cache
def _rows(
    files: tuple[Path, ...], counts: tuple[tuple[str, int], ...]
) -> dict[tuple[str, str], Replications]:
    return read_rows(files, dict(counts))


def stored_rows(source: Source) -> dict[tuple[str, str], Replications]:
    """An experiment's replications, by design and estimator."""
    counts = {cell.design: cell.replications for cell in source.cells if cell.replications}
    return _rows(tuple(source.estimates), tuple(counts.items()))


def _influence(source: Source, cell: Cell) -> Array | None:
    """Of each replication on the cell, to unit length. None where the cell is no smooth function of rows."""
    if not source.estimates or cell.statistic not in (*_MEANS, *_SPREADS, "rmse"):
        return None
    rows = stored_rows(source)
    values = rows[cell.design, cell.estimator].column(cell.parameter)
    usable = np.isfinite(values) & summarised_runs(rows, cell.design, source.only_where)
    truth = source.index.one(cell.labels | {"statistic": "truth"}).value
    terms = values[usable] - truth
    if cell.statistic == "relative_bias_pct":
        terms *= math.copysign(1, terms.mean())
    elif cell.statistic in _SPREADS:
        terms = (terms - terms.mean()) ** 2
    elif cell.statistic == "rmse":
        terms = terms**2
    influence = np.zeros(len(values))
    influence[usable] = terms - terms.mean()
    return influence / np.linalg.norm(influence)


def quantity_of(source: Source, cell: Cell, paired: bool) -> Quantity:
    error = math.nan if cell.nature == "unstable" else cell.mc_se
    if cell.nature == "count":  # Agresti and Coull's share, so that a count of 0 keeps an error
        share = (cell.value + 2) / (cell.replications + 4)
        error = math.sqrt(cell.replications * share * (1 - share))
    if paired and error > 0 and (influence := _influence(source, cell)) is not None:
        return Quantity(cell.value, {(canonical(cell.design), cell.replications): error * influence})
    return Quantity(cell.value, {(source.file, cell.key): error})


@cache
def _function(formula: str, names: tuple[str, ...]) -> Callable[[Array], Array]:
    import sympy as sp

    from redrift.models.expressions import parse_expression
    from redrift.numerics.symbolic import numpy_function

    symbols = {name: sp.Dummy(real=True) for name in names}
    return numpy_function([parse_expression(formula, symbols)], list(symbols.values()))


def evaluated(formula: str, cell: Cell, terms: Mapping[str, Quantity]) -> Quantity:
    """The formula may also use `cell`'s numerical settings and its `replications`."""
    if formula in terms:
        return terms[formula]
    values = {"replications": float(cell.replications)}
    for name, text in cell.labels.items():
        try:
            values[name] = Number.parse(text).value
        except RedriftError:
            continue
    values |= {name: term.value for name, term in terms.items()}
    function = _function(formula, tuple(values))

    def at(**moved: float) -> float:
        return float(function(np.array(list((values | moved).values())))[0])

    def slope(name: str) -> float:
        value, step = values[name], _STEP * terms[name].error
        return (at(**{name: value + step}) - at(**{name: value - step})) / (2 * step)

    return combined(at(), [(slope(name), term) for name, term in terms.items() if term.error != 0])
