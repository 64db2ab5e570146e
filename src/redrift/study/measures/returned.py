"""What the names mean under which a user's function returns its results."""

import math
from collections.abc import Collection, Mapping
from statistics import NormalDist

import numpy as np

from redrift.errors import FunctionError
from redrift.numerics.blocks import Array
from redrift.study.records import Design, Procedure
from redrift.study.stored.rows import RESERVED

REJECTIONS = {"rejected_pct": 0.05, "rejected_1_pct": 0.01, "rejected_10_pct": 0.1}
"""The statistics of a p-value, with the level of each."""
INTERVAL_COLUMNS = {"_se": ":se", "_lower": ":low", "_upper": ":high"}
"""How a function ends the names of a quantity's standard error and interval, and how a row does."""


def is_pvalue(name: str) -> bool:
    return name == "pvalue" or name.endswith("_pvalue")


def sorted_out(names: Collection[str], design: Design, procedure: Procedure) -> tuple[list[str], list[str]]:
    """Return the further quantities among these names, and the quantities that they give an interval."""
    report = design.assumed_by(procedure).report
    subjects = {*names, *report, *design.params}
    stems = {
        name: name.removesuffix(ending)
        for name in names
        for ending in INTERVAL_COLUMNS
        if name.endswith(ending) and name.removesuffix(ending) in subjects
    }
    return [name for name in names if name not in (*stems, *report)], list(dict.fromkeys(stems.values()))


def returned_columns(
    returned: Mapping[str, Array], estimates: Mapping[str, Array], design: Design, procedure: Procedure
) -> dict[str, Array]:
    """Return the columns that a function's further results add to the rows.

    A standard error with no ends gives Wald's interval about the quantity's value among `estimates`.
    """
    quantities, with_interval = sorted_out(returned, design, procedure)
    if taken := [name for name in quantities if name in RESERVED or ":" in name]:
        raise FunctionError(f"A result cannot be called {taken[0]}, since redrift's own column is.")
    columns = {name: returned[name] for name in quantities}
    for name in filter(is_pvalue, quantities):
        if (wrong := (columns[name] < 0) | (columns[name] > 1)).any():
            row = int(wrong.argmax())
            raise FunctionError(f"It returned {columns[name][row]:g} for {name}, outside 0 to 1.", row)
    z = NormalDist().inv_cdf((1 + procedure.interval_options.get("level", 0.95)) / 2)
    for name in with_interval:
        error, low, high = (returned.get(name + ending) for ending in INTERVAL_COLUMNS)
        if error is not None:
            columns[f"{name}:se"] = error = np.where(error >= 0, error, np.nan)
        if low is None and high is None and error is not None:
            centre = estimates.get(name, returned.get(name, math.nan))
            low, high = centre - z * error, centre + z * error
        elif low is None or high is None:  # The interval is one-sided.
            far = np.where(np.isnan(high if low is None else low), np.nan, np.inf)  # type: ignore[arg-type]
            low, high = (-far, high) if low is None else (low, far)
        columns[f"{name}:low"], columns[f"{name}:high"] = low, high  # type: ignore[assignment]
    return columns
