"""The Monte Carlo error of a formula in several cells, by the delta method.

Cells of one design come from the same random numbers, so their errors largely cancel in a difference or a
ratio. Each cell's error is therefore spread over its replications, in proportion to their influence on it.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from redrift.audit.cells.comparison import SHARES
from redrift.audit.cells.printed_law import MOMENTS
from redrift.audit.printed import Number, canonical
from redrift.audit.sources import Source
from redrift.errors import RedriftError
from redrift.numerics.blocks import Array
from redrift.study.measures.statistics import cautious_share_error
from redrift.study.stored.cells import Cell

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


def quantity_of(source: Source, cell: Cell, paired: bool) -> Quantity:
    """Return a cell's value together with the origins of its error.

    With `paired`, the error of an experiment's moment is spread over the replications behind it.
    """
    error = math.nan if cell.nature == "unstable" else cell.mc_se
    # Near none or all, the plain error of a proportion would let a bound hold too easily.
    if cell.nature == "count":
        error = cell.replications * cautious_share_error(cell.value, cell.replications)
    elif cell.statistic in SHARES and cell.nature == "estimate":
        error = 100 * cautious_share_error(cell.value / 100 * cell.used, cell.used)
    is_moment = paired and error > 0 and source.estimates and cell.statistic in MOMENTS
    if is_moment and (sample := source.sample(cell)):
        origin = canonical(cell.design), cell.replications
        return Quantity(cell.value, {origin: error * sample.influence(cell.statistic)})
    return Quantity(cell.value, {(source.file, cell.key): error})


@cache
def _function(formula: str, names: tuple[str, ...]) -> Callable[[Array], Array]:
    import sympy as sp

    from redrift.models.expressions import parse_expression
    from redrift.numerics.algebra.symbolic import numpy_function

    symbols = {name: sp.Dummy(real=True) for name in names}
    return numpy_function([parse_expression(formula, symbols)], list(symbols.values()))


def numbers_of(cell: Cell) -> dict[str, float]:
    """Return what a formula may use of a cell besides its value: its numerical settings and its count."""
    values = {"replications": float(cell.replications)}
    for name, text in cell.labels.items():
        with suppress(RedriftError):
            values[name] = Number.parse(text).value
    return values


def require_formula(formula: str, cell: Cell, terms: Sequence[str]) -> None:
    if formula not in terms:
        _function(formula, tuple(dict.fromkeys([*numbers_of(cell), *terms])))


def evaluated(formula: str, cell: Cell, terms: Mapping[str, Quantity]) -> Quantity:
    """Work out a formula in the `terms`, and its error by the delta method.

    The formula may also use the numerical settings of `cell`, and its `replications`.
    """
    if formula in terms:
        return terms[formula]
    values = numbers_of(cell) | {name: term.value for name, term in terms.items()}
    function = _function(formula, tuple(values))

    def at(**moved: float) -> float:
        return float(function(np.array(list((values | moved).values())))[0])

    def slope(name: str) -> float:
        value, step = values[name], _STEP * terms[name].error
        return (at(**{name: value + step}) - at(**{name: value - step})) / (2 * step)

    return combined(at(), [(slope(name), term) for name, term in terms.items() if term.error != 0])
