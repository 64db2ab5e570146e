"""Integrals over the interval from 0 to 1, by Gauss and Legendre's rules."""

from collections.abc import Callable
from functools import cache

import numpy as np

from redrift.numerics.blocks import Array

_TOLERANCES = {16: 1e-9, 32: 1e-9, 64: 1e-9, 128: 1e-9, 256: 1e-3, 512: 1e-3, 1024: 1e-3}
"""How near each number of nodes must come to the one before. An integrand with a kink needs the slack."""
_FEWEST_NODES = _NODES_AT_ONCE = 8


@cache
def legendre_rule(count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of the rule with `count` nodes."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def adaptive_integrals(integrand: Callable[[Array], list[Array]]) -> list[Array]:
    """Integrate stacks of matrices, doubling the nodes until two rules agree.

    The integrand maps nodes to a list of arrays (nodes, ..., rows, columns), whose middle axes broadcast
    together. Each place on those axes settles on its own, and is NaN if it never does.
    """
    found = _sums(integrand, _FEWEST_NODES)[0]
    unsettled = np.array(True)
    for count, tolerance in _TOLERANCES.items():
        totals, sizes = _sums(integrand, count)
        apart = np.array(False)
        for total, size, last in zip(totals, sizes, found, strict=True):
            apart = apart | (abs(total - last) > tolerance * size).any(axis=(-2, -1), keepdims=True)
        found = [np.where(unsettled, total, last) for total, last in zip(totals, found, strict=True)]
        if not (unsettled := unsettled & apart).any():
            return found
    return [np.where(unsettled, np.nan, total) for total in found]


def _sums(integrand: Callable[[Array], list[Array]], count: int) -> tuple[list[Array], list[Array]]:
    """Return one rule's integrals, and those of the integrand's absolute values."""
    totals: list[Array] = []
    sizes: list[Array] = []
    for nodes, weights in np.reshape(legendre_rule(count), (2, -1, _NODES_AT_ONCE)).swapaxes(0, 1):
        terms = [(weights * part.T).T for part in integrand(nodes)]
        starts = [np.zeros(())] * len(terms)
        totals = [sum(part, total) for part, total in zip(terms, totals or starts, strict=True)]
        sizes = [size + abs(part).sum(axis=0) for part, size in zip(terms, sizes or starts, strict=True)]
    return totals, sizes
