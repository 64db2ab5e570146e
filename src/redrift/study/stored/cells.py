"""A cell: one statistic of one design, estimator and quantity, with its Monte Carlo error."""

import math
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path
from typing import NamedTuple

from redrift.study.records import settings_of
from redrift.study.stored.files import read_sealed, write_sealed

_EXACT_DIGITS = 5
COUNTS = (
    "failures",
    "paths_at_boundary",
    "failed_fits",
    "on_bound",
    "unmatched",
    "resamples_at_boundary_pct",
    "resamples_failed_pct",
)
"""The statistics that belong to a run as a whole, and to no one parameter."""
OF_A_FIT = ("llf", "aic")
"""The same for a fit to a real series."""


class CellKey(NamedTuple):
    """What tells one cell of an experiment or exhibit from the others."""

    design: str
    estimator: str
    parameter: str
    statistic: str


@dataclass(frozen=True)
class Cell:
    """One statistic of one estimator on one design, with its Monte Carlo error.

    `replications` counts those attempted and `used` those that have a value. Both are 0 for a formula.

    `nature` is `exact` where there is no Monte Carlo error, `count` for a number out of `replications`,
    `estimate` for any other statistic, and `unstable` for one whose error cannot be trusted.
    """

    design: str
    estimator: str
    parameter: str
    statistic: str
    value: float
    mc_se: float = 0.0
    replications: int = 0
    used: int = 0
    nature: str = "exact"

    @property
    def key(self) -> CellKey:
        return CellKey(self.design, self.estimator, self.parameter, self.statistic)

    @property
    def labels(self) -> dict[str, str]:
        """All that a cell can be selected by: its design's settings, estimator, parameter and statistic."""
        own = {"estimator": self.estimator, "parameter": self.parameter, "statistic": self.statistic}
        return settings_of(self.design) | own

    def rounded(self) -> tuple[str, str]:
        """Return the value and its error as text, rounded to the error's second digit.

        Both have the same notation. One that is undefined is empty.
        """
        if not math.isfinite(self.value):
            return "", ""
        is_count = self.nature == "count"
        if not 0 < self.mc_se < math.inf:
            value = f"{self.value:.0f}" if is_count else f"{self.value + 0.0:.{_EXACT_DIGITS}g}"
            return re.sub(r"e\+?(-?)0*", r"e\1", value), "0" if self.mc_se == 0 else ""
        place = _exponent(float(f"{self.mc_se:.1e}")) - 1
        numbers = round(self.value, -place) + 0.0, round(self.mc_se, -place)
        if is_count:
            return f"{self.value:.0f}", f"{numbers[1]:.{max(-place, 0)}f}"
        # An exponent is used where zeros would mislead or abound.
        exponent = _exponent(max(map(abs, numbers)))
        if place <= 0 and exponent > -5:
            value, error = (f"{number:.{-place}f}" for number in numbers)
        else:
            value, error = (
                f"{number / 10.0**exponent:.{exponent - place}f}e{exponent}" for number in numbers
            )
        return value, error


def _exponent(number: float) -> int:
    return int(f"{number:e}".partition("e")[2])


def write_cells(path: Path, cells: Iterable[Cell]) -> None:
    write_sealed(path, [field.name for field in fields(Cell)], map(astuple, cells))


def read_cells(path: Path) -> list[Cell]:
    return [Cell(*(field.type(row[field.name]) for field in fields(Cell))) for row in read_sealed(path)]  # type: ignore[operator]
