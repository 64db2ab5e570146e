"""Reading back what the estimate step wrote: the true values, and an array for each column of its rows."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from redrift.errors import RedriftError
from redrift.numerics.blocks import Array
from redrift.study.stored.files import read_lines, read_sealed

KEYS = ("design", "estimator", "replication", "failure")
RESERVED = (
    *KEYS,
    *(
        "resamples",
        "resamples_at_boundary",
        "resamples_failed",
        "on_bound",
        "unmatched",
        "simulations_failed",
    ),
)
"""The columns that hold no quantity, besides those with a colon in their names."""
TRUE_PARAMETER = "true_parameter"
"""The statistic under which the true value of a parameter is stored, for the coverage of intervals."""


@dataclass(frozen=True)
class Replications:
    """The rows of one estimator on one design, in the order of their replications.

    `failure` holds each one's cause, which is empty if it has none, and `columns` holds the numbers.
    """

    failure: np.ndarray
    columns: dict[str, Array]

    def column(self, name: str) -> Array:
        return self.columns[name] if name in self.columns else np.full(len(self.failure), np.nan)


def _numbers(texts: Sequence[str]) -> Array:
    return np.array([float(text) if text else math.nan for text in texts])


def read_rows(files: Iterable[Path], expected: dict[str, int]) -> dict[tuple[str, str], Replications]:
    """Read files of estimates, and return their rows by (design, estimator).

    `expected` names the designs to read, and gives the number of replications of each.
    """
    pieces: dict[tuple[str, str], list[tuple[np.ndarray, Replications]]] = defaultdict(list)
    for file in files:
        names, *lines = read_lines(file)
        for key, run in groupby(lines, itemgetter(0, 1)):  # The first two of `KEYS`.
            if key[0] in expected:
                fields = dict(zip(names, zip(*run, strict=True), strict=True))
                columns = {name: _numbers(texts) for name, texts in fields.items() if name not in KEYS}
                piece = Replications(np.array(fields["failure"], dtype=object), columns)
                pieces[key].append((np.array(fields["replication"], dtype=int), piece))
    return {key: _joined(key, parts, expected[key[0]]) for key, parts in pieces.items()}


def summarised_runs(
    rows: dict[tuple[str, str], Replications], design: str, only_where: str | None
) -> np.ndarray:
    """Mark the replications in which the estimator `only_where` has an estimate, or all without one."""
    return rows[design, only_where].failure == "" if only_where else np.array(True)


def _joined(key: tuple[str, str], parts: list[tuple[np.ndarray, Replications]], count: int) -> Replications:
    numbers = np.concatenate([numbers for numbers, _ in parts])
    order = np.argsort(numbers)
    if not np.array_equal(numbers[order], np.arange(count)):
        raise RedriftError(
            f"Design {key[0]} has {len(numbers)} rows for {key[1]}, not one for each of {count}."
        )
    return in_one([piece for _, piece in parts], order)


def in_one(pieces: Sequence[Replications], order: np.ndarray | slice = slice(None)) -> Replications:
    """Join runs of replications, and drop the columns that hold no number."""
    names = dict.fromkeys(name for piece in pieces for name in piece.columns)
    columns = {name: np.concatenate([piece.column(name) for piece in pieces])[order] for name in names}
    return Replications(
        np.concatenate([piece.failure for piece in pieces])[order],
        {name: column for name, column in columns.items() if not np.isnan(column).all()},
    )


class TrueValue(NamedTuple):
    """A number that needs no simulation, such as the `truth` of a quantity or its `asymptotic_sd`."""

    design: str
    estimator: str
    parameter: str
    statistic: str
    value: float


def read_true_values(files: Iterable[Path]) -> Iterator[TrueValue]:
    for row in (row for file in files for row in read_sealed(file)):
        yield TrueValue(
            row["design"], row["estimator"], row["parameter"], row["statistic"], float(row["value"])
        )
