"""A cell: one statistic of one design, estimator and quantity, with its Monte Carlo error."""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from redrift.study.files import read_sealed, write_sealed
from redrift.study.records import settings_of

_EXACT_DIGITS = 5


@dataclass(frozen=True)
class Cell:
    """`replications` counts those attempted and `used` those that have a value; both are 0 for a formula.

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
    def key(self) -> tuple[str, str, str, str]:
        return self.design, self.estimator, self.parameter, self.statistic

    @property
    def labels(self) -> dict[str, str]:
        """All that a cell can be selected by: its design's settings, estimator, parameter and statistic."""
        own = {"estimator": self.estimator, "parameter": self.parameter, "statistic": self.statistic}
        return settings_of(self.design) | own

    def rounded(self, error_digits: int = 2) -> tuple[str, str]:
        """The value and its error, both to the last of the error's leading digits. Empty where undefined."""
        if not math.isfinite(self.value):
            return "", ""
        if not 0 < self.mc_se < math.inf:
            value = f"{self.value:.0f}" if self.nature == "count" else f"{self.value + 0.0:.{_EXACT_DIGITS}g}"
            return value, "0" if self.mc_se == 0 else ""
        place = int(f"{self.mc_se:.{error_digits - 1}e}".partition("e")[2]) - error_digits + 1
        return _to_place(self.value, 0 if self.nature == "count" else place), _to_place(self.mc_se, place)


def _to_place(value: float, place: int) -> str:
    """Rounded to a multiple of 10**place, with an exponent where zeros would mislead or abound."""
    value = round(value, -place) + 0.0
    exponent = int(f"{value:e}".partition("e")[2]) if value else place
    if place <= 0 and exponent > -5:
        return f"{value:.{-place}f}"
    return f"{value / 10.0**exponent:.{exponent - place}f}e{exponent}"


def write_cells(path: Path, cells: Iterable[Cell]) -> None:
    write_sealed(path, [field.name for field in fields(Cell)], map(astuple, cells))


def read_cells(path: Path) -> list[Cell]:
    return [Cell(*(field.type(row[field.name]) for field in fields(Cell))) for row in read_sealed(path)]  # type: ignore[operator]
