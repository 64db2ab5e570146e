"""A user's data, checked against a model, with the steps between observations."""

import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from redrift.checks import positive_number
from redrift.errors import RedriftError
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.series.spacing import Spacing, infer_spacing, show

MAX_OBSERVATIONS = 20_000_000
_NO_STEP = "Pass dt, the step in years (--dt): 1/12 for monthly, 1/52 for weekly, 1/252 for business days."


@dataclass(frozen=True)
class Observations:
    """`values` is (observations, states). `index` holds the labels that came with them, if any."""

    values: Array
    index: pd.Index | None
    name: str
    spacing: Spacing

    @property
    def n(self) -> int:
        return len(self.values) - 1

    @property
    def steps(self) -> float | Array:
        return self.spacing.step if self.spacing.times is None else np.diff(self.spacing.times)

    @property
    def span(self) -> float:
        times = self.spacing.times
        return self.n * self.spacing.step if times is None else float(times[-1] - times[0])

    def thinned(self, most: int) -> Array:
        return self.values[:: -(-len(self.values) // most)]


def observe(
    data: Any, model: Model, dt: float | None, times: Any, poisson_rate: float | None, close_gaps: bool
) -> Observations:
    clocks = {"dt": dt, "times": times, "poisson_rate": poisson_rate}
    if len(given := [name for name, value in clocks.items() if value is not None]) > 1:
        raise RedriftError(f"{' and '.join(given)} each say when the data were observed. Give only one.")
    index = data.index if isinstance(data, pd.Series | pd.DataFrame) else None
    values = _numbers(data, model)
    _check_values(values, model, index)
    if poisson_rate is not None:
        spacing = Spacing("unobserved Poisson times", 1 / positive_number("poisson_rate", poisson_rate))
    elif times is not None:
        spacing = _spacing_of_times(times, len(values))
    elif index is not None and not (isinstance(index, pd.RangeIndex) and index.name is None):
        spacing = infer_spacing(index, dt if dt is None else positive_number("dt", dt), close_gaps=close_gaps)
    elif dt is None:
        raise RedriftError(f"The data have no dates, so their step is unknown. {_NO_STEP}")
    else:
        spacing = Spacing("undated", positive_number("dt", dt))
    name = data.name if isinstance(data, pd.Series) else None
    return Observations(values, index, ", ".join(model.states) if name is None else str(name), spacing)


def _numbers(data: Any, model: Model) -> Array:
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise RedriftError("data must hold numbers. Read a file with read_series(path) first.")
    if operator.length_hint(data) > MAX_OBSERVATIONS:
        raise RedriftError(
            f"The limit is {MAX_OBSERVATIONS:,} observations, not {len(data):,}. Thin the series."
        )
    if isinstance(data, pd.DataFrame) and set(model.states) <= set(data.columns):
        data = data[list(model.states)]
    try:
        if isinstance(data, pd.Series | pd.DataFrame) and np.asarray(data).dtype == object:
            data = data.astype("Float64").to_numpy(float, na_value=np.nan)
        if np.asarray(data).dtype.kind in "mMc":
            raise TypeError("dates or complex numbers")
        values = np.ma.filled(data.astype(float), np.nan) if np.ma.isMA(data) else np.array(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise RedriftError(f"data must be a list, array or Series of real numbers ({error}).") from None
    shape = values.shape
    if values.ndim == 1:
        values = values[:, None]
    elif values.ndim == 1 + min(model.dimension, 2) and len(values) == 1:  # One path, as `simulate` gives it.
        values = values.reshape(shape[1], -1)
    if values.ndim != 2 or values.shape[1] != model.dimension:
        raise RedriftError(
            f"The {model.name} model needs a row for each observation and a column for each of its states "
            f"({', '.join(model.states)}). The data have the shape {shape}."
        )
    if len(values) > MAX_OBSERVATIONS:
        raise RedriftError(f"The limit is {MAX_OBSERVATIONS:,} observations. Thin the series.")
    return values


def _check_values(values: Array, model: Model, index: pd.Index | None) -> None:
    if len(values) < 3:
        raise RedriftError(f"Too few observations ({len(values)}): no estimate exists with fewer than three.")
    for state, (low, high), column in zip(model.states, model.state_space, values.T, strict=True):
        least, greatest = column.min(), column.max()
        subject = "The series" if model.dimension == 1 else f"The series of {state}"
        if not low < least <= greatest < high:
            row = int(np.argmin((low < column) & (column < high)))
            labelled = index is not None and not index.equals(pd.RangeIndex(len(values)))
            label = f" ({index.name or 'index'} {show(index[row])})" if index is not None and labelled else ""
            where = f"at position {row}, counted from 0{label}"
            if not np.isfinite(column[row]):
                raise RedriftError(
                    f"{subject} has a missing or infinite value ({column[row]}) {where}. Drop such rows, and "
                    "keep the others' dates or pass their times, so that the gap counts."
                )
            raise RedriftError(
                f"{subject} has the value {column[row]:g} {where}, but the {model.name} model lives strictly "
                f"between {low:g} and {high:g}. Correct or drop such rows, or use a model on the whole line, "
                "such as vasicek."
            )
        if least == greatest:
            raise RedriftError(f"{subject} is constant at {least:g}, so no estimate exists.")


def _spacing_of_times(times: Any, count: int) -> Spacing:
    if np.shape(times) != (count,):
        raise RedriftError(
            f"times needs one entry for each of the {count} observations, not {np.shape(times)}."
        )
    index = pd.Index(times)
    if index.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64"):
        return infer_spacing(index)
    if index.dtype.kind not in "iuf":
        raise RedriftError("times must be numbers or dates. Convert text with pandas.to_datetime.")
    moments = index.to_numpy(float)
    steps = np.diff(moments)
    if not (rising := (steps > 0) & np.isfinite(steps)).all():
        row = int(rising.argmin()) + 1
        raise RedriftError(
            f"times must be finite and increase, but {moments[row]:g} at position {row} follows "
            f"{moments[row - 1]:g}. Put the oldest first, with one value for each time."
        )
    step = float((moments[-1] - moments[0]) / len(steps))
    if np.ptp(steps) <= 1e-9 * step + 4 * np.spacing(np.abs(moments).max()):
        return Spacing("regular", step)
    return Spacing("irregular", step, moments - moments[0])
