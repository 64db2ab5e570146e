"""A user's data, checked against a model, with the steps between observations."""

import math
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from redrift.checks import positive_number
from redrift.errors import RedriftError
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.series.frames import as_pandas, time_index
from redrift.series.spacing import NO_STEP, Spacing, infer_spacing, show
from redrift.series.units import time_unit
from redrift.simulation.sampler import Sampler

MAX_OBSERVATIONS = 20_000_000


@dataclass(frozen=True)
class Observations:
    """`values` is (observations, states). `index` holds the labels that came with them, if any.

    Where `log` is true, `values` are the natural logarithms of the user's data.
    """

    values: Array
    index: pd.Index | None
    name: str
    spacing: Spacing
    poisson_rate: float | None
    log: bool = False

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

    @property
    def log_jacobian(self) -> float:
        """The term that turns a log-likelihood of `values`, given the first, into one of the user's data."""
        return -float(self.values[1:].sum()) if self.log else 0.0

    def sampler(self, model: Model) -> Sampler:
        """Draws paths that are observed as these data were."""
        return Sampler(model, self.n, None if self.poisson_rate else self.steps, self.poisson_rate)

    def require_enough(self, free: tuple[str, ...]) -> None:
        count, states = self.values.shape
        if count < (needed := math.ceil(len(free) / states) + 1):
            raise RedriftError(
                f"Too few observations ({count}): estimating {', '.join(free)} takes at least {needed}."
            )


def observe(
    data: object,
    model: Model,
    dt: float | None,
    times: object,
    poisson_rate: float | None,
    close_gaps: bool,
    log: bool = False,
) -> Observations:
    """Check the data against the model and find their steps. The arguments are those of `fit`."""
    clocks = {"dt": dt, "times": times, "poisson_rate": poisson_rate}
    if len(given := [name for name, value in clocks.items() if value is not None]) > 1:
        raise RedriftError(f"{' and '.join(given)} each say when the data were observed. Give only one.")
    if close_gaps and times is not None:
        raise RedriftError(
            "close_gaps is for the data's own index. For equal steps, give dt in place of times."
        )
    dt = None if dt is None else positive_number("dt", dt)
    data, times = as_pandas(data), as_pandas(times)
    index = time_index(data.index) if isinstance(data, pd.Series | pd.DataFrame) else None
    values = _numbers(data, model)
    if log:
        values = _logarithms(values, index)
    _check_values(values, model, index, log)
    if poisson_rate is not None:
        spacing = Spacing("unobserved Poisson times", 1 / poisson_rate)
    elif times is not None:
        spacing = _spacing_of_times(times, len(values))
    elif index is not None and not (isinstance(index, pd.RangeIndex) and index.name is None):
        spacing = infer_spacing(index, dt, close_gaps=close_gaps)
    elif dt is None:
        raise RedriftError(NO_STEP)
    else:
        spacing = Spacing("undated", dt)
    own_name = data.name if isinstance(data, pd.Series) else None
    name = ", ".join(model.states) if own_name is None else str(own_name)
    name = f"log({name})" if log else name
    return Observations(values, index, name, spacing, poisson_rate, bool(log))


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
        values = _floats(data)
    except (TypeError, ValueError, OverflowError) as error:
        remedy = " Make the dates the index, and pick the column." if isinstance(data, pd.DataFrame) else ""
        raise RedriftError(
            f"data must be a list, array or Series of real numbers ({error}).{remedy}"
        ) from None
    shape = values.shape
    if values.ndim == (2 if model.dimension == 1 else 3) and len(values) == 1:
        values = values[0]  # One path, as `simulate` gives it.
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or values.shape[1] != model.dimension:
        raise RedriftError(
            f"The {model.name} model needs a row for each observation and a column for each of its states "
            f"({', '.join(model.states)}). The data have the shape {shape}."
        )
    if len(values) > MAX_OBSERVATIONS:
        raise RedriftError(f"The limit is {MAX_OBSERVATIONS:,} observations. Thin the series.")
    return values


def _floats(data: Any) -> Array:
    """A copy, with NaN for pandas' missing values and NumPy's masked ones."""
    array = np.asanyarray(data)
    if array.dtype.kind in "mMc":
        raise TypeError("dates or complex numbers")
    if array.dtype == object and isinstance(data, pd.Series | pd.DataFrame):
        return np.array(data.astype("Float64").to_numpy(float, na_value=np.nan))
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def _logarithms(values: Array, index: pd.Index | None) -> Array:
    if (wrong := (values <= 0).any(axis=1)).any():
        row = int(wrong.argmax())
        raise RedriftError(
            f"The series has the value {np.nanmin(values[row]):g} {_place(row, index)}, which has no "
            "logarithm. Correct or drop such rows, or leave out log (--log)."
        )
    return np.log(values)


def _place(row: int, index: pd.Index | None) -> str:
    place = f"at position {row}, counted from 0"
    if index is None or index.equals(pd.RangeIndex(len(index))):
        return place
    return f"{place} ({index.name or 'index'} {show(index[row])})"


def _check_values(values: Array, model: Model, index: pd.Index | None, log: bool) -> None:
    if len(values) < 3:
        raise RedriftError(f"Too few observations ({len(values)}): no estimate exists with fewer than three.")
    for state, (low, high), column in zip(model.states, model.state_space, values.T, strict=True):
        least, greatest = column.min(), column.max()
        subject = "The series" if model.dimension == 1 else f"The series of {state}"
        subject = subject.replace("The", "The logarithm of the", 1) if log else subject
        if not low < least <= greatest < high:
            row = int(np.argmin((low < column) & (column < high)))
            where = _place(row, index)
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
    try:
        shape: object = np.shape(times)
    except ValueError:
        shape = "rows of unequal length"
    if shape != (count,):
        raise RedriftError(f"times needs one entry for each of the {count} observations, not {shape}.")
    index = time_index(pd.Index(times))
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
        return Spacing("regular", step, unit=time_unit(index.name))
    return Spacing("irregular", step, moments - moments[0], unit=time_unit(index.name))
