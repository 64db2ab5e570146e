"""A model's diffusion matrix σ: reading it, its covariance σσᵀ, and the ranges that it implies."""

from collections.abc import Sequence

import sympy as sp

from redrift.errors import RedriftError

MAX_NOISES = 12

NoiseText = tuple[str, ...] | tuple[tuple[str, ...], ...]
"""A formula for each state, or a row of formulas for each."""


def noise_texts(formulas: object) -> NoiseText:
    """Check the shape of a model's `diffusion` argument, and return its formulas as text."""

    def texts(items: object) -> tuple[str, ...]:
        if not (isinstance(items, list | tuple) and items) or not all(
            isinstance(item, str | int | float) for item in items
        ):
            raise RedriftError(
                'The diffusion must be a formula such as "sigma*x", a list with one for each state, or a '
                'matrix with a row for each state, such as [["a", "0"], ["b", "c"]].'
            )
        return tuple(str(item).strip() for item in items)

    items = formulas if isinstance(formulas, list | tuple) else [formulas]
    if not (items and all(isinstance(item, list | tuple) for item in items)):
        return texts(items)
    rows = tuple(map(texts, items))
    if len(widths := {len(row) for row in rows}) > 1:
        raise RedriftError(
            "Each row of the diffusion matrix needs an entry for each Brownian motion, but the rows have "
            f"{', '.join(str(len(row)) for row in rows)} entries. Write 0 where a state lacks that noise."
        )
    if max(widths) > MAX_NOISES:
        raise RedriftError(f"A model may have {MAX_NOISES} Brownian motions, not {max(widths)}.")
    return rows


def covariance_of(matrix: sp.ImmutableMatrix) -> sp.ImmutableMatrix:
    """Return σσᵀ with common factors drawn out, so that ρ²s² + (1 − ρ²)s² becomes s²."""

    def entry(i: int, j: int) -> sp.Expr:
        terms = [a * b for a, b in zip(matrix.row(i), matrix.row(j), strict=True) if a * b != 0]
        return terms[0] if len(terms) == 1 else sp.factor_terms(sp.Add(*terms))

    return sp.ImmutableMatrix(matrix.rows, matrix.rows, entry)


def volatilities(matrix: sp.ImmutableMatrix, covariance: sp.ImmutableMatrix) -> tuple[sp.Expr, ...]:
    """Return each state's own diffusion: the only entry of its row, or else the root of its variance."""
    rows = [[entry for entry in row if entry != 0] for row in matrix.tolist()]
    return tuple(row[0] if len(row) == 1 else sp.sqrt(covariance[i, i]) for i, row in enumerate(rows))


def scales(matrix: sp.ImmutableMatrix, symbols: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Return the symbols that are scales: the law cannot show their sign, or they stand under a root.

    A column can change its sign with its Brownian motion, so one entry of it can be taken as positive: the
    one on the diagonal, or else the first. A scale stands in such an entry, and only ever as a power.
    """
    leading = []
    for j in range(matrix.cols):
        column = list(matrix.col(j))
        leading += [entry for entry in column[j : j + 1] + column if entry != 0][:1]
    return [
        symbol
        for symbol in symbols
        if any(entry.has(symbol) for entry in leading)
        and all((symbol * entry.diff(symbol) / entry).is_number for entry in matrix if entry.has(symbol))
    ]


def correlations(matrix: sp.ImmutableMatrix, symbols: Sequence[sp.Symbol]) -> list[sp.Symbol]:
    """Return each of the symbols r for which the matrix holds a root of 1 − r², alone or as a factor."""
    roots = (power.base for power in matrix.atoms(sp.Pow) if not power.exp.is_integer)
    factors = {factor for base in roots for factor in sp.Mul.make_args(base)}
    return [symbol for symbol in symbols if 1 - symbol**2 in factors]
