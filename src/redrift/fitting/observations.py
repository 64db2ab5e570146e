"""Checking a user's data against a model, and finding the steps between the observations."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from redrift.checks import positive_number
from redrift.errors import RedriftError
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import PLAIN, Layout, steps_between, steps_to_blocks
from redrift.series.cells import names
from redrift.series.frames import as_pandas, time_index
from redrift.series.groups import Members, divide, end_to_end, on_one_clock, says_when, take_labels, within
from redrift.series.times.spacing import NO_STEP, Spacing, infer_spacing, show
from redrift.series.times.units import TIME_UNITS
from redrift.simulation.sampler import Sampler

MAX_OBSERVATIONS = 20_000_000


@dataclass(frozen=True)
class Observations:
    """A user's data, once checked.

    `values` has the shape (observations, states). `index` holds the labels that came with them, if any.

    In the columns that `log` lists, `values` are the natural logarithms of the user's data. Where the data
    are several series, these lie end to end as `layout` says, `labels` names them, and `index` is (label,
    date or row).
    """

    values: Array
    index: pd.Index | None
    name: str
    spacing: Spacing
    poisson_rate: float | None
    log: tuple[int, ...] = ()
    layout: Layout = PLAIN
    labels: pd.Index | None = None
    remark: str = ""
    """A sentence on any series that were left out."""

    @property
    def n(self) -> int:
        """The number of transitions."""
        return len(self.values) - self.layout.members

    @property
    def ends(self) -> np.ndarray:
        """The row at which each transition ends. These are all the rows but the first of each series."""
        firsts = self.layout.bounds(self.n)[:-1] + np.arange(self.layout.members)
        return np.delete(np.arange(len(self.values)), firsts)

    @property
    def times(self) -> Array:
        """The time t of each observation, as the model's formulas see it."""
        starts = self.layout.clock(steps_to_blocks(self.steps), self.n).ravel()
        times, ends = np.empty(len(self.values)), self.ends
        times[ends] = starts + self.steps
        times[ends - 1] = starts
        return times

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
        return -float(self.values[self.ends][:, self.log].sum()) if self.log else 0.0

    @property
    def given(self) -> Array:
        """The values as the user gave them, before any logarithm was taken."""
        values = self.values.copy()
        values[:, self.log] = np.exp(values[:, self.log])
        return values

    def in_unit(self, unit: str, convert: bool) -> "Observations":
        """Return the data with their times in this unit. Without `convert` they are in it already."""
        spacing = (self.spacing if convert else replace(self.spacing, unit=None)).in_unit(unit)
        origins = self.layout.origins * (spacing.step / self.spacing.step)
        return replace(self, spacing=spacing, layout=replace(self.layout, origins=origins))

    def members(self) -> list[tuple[slice, pd.Index]]:
        """Return the rows of each series, with their dates, times or positions."""
        cuts = self.layout.bounds(self.n) + np.arange(self.layout.members + 1)
        index = pd.RangeIndex(len(self.values)) if self.index is None else self.index
        index = index if self.labels is None else index.get_level_values(-1)
        return [(slice(first, stop), index[first:stop]) for first, stop in pairwise(cuts)]

    def sampler(self, model: Model) -> Sampler:
        """Return a sampler whose paths are observed in the same way as these data."""
        steps = None if self.poisson_rate else self.steps
        return Sampler(model, self.n, steps, self.poisson_rate, layout=self.layout)

    def paths(self, streams: Streams) -> Paths:
        """Return the data as a batch of one path."""
        return Paths.from_array(self.values[None], self.steps, streams, self.layout)

    def require_enough(self, free: tuple[str, ...]) -> None:
        count, states = self.values.shape
        if count < (needed := math.ceil(len(free) / states) + self.layout.members):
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
    log: bool | str | Sequence[str] = False,
    groups: object = None,
    time_unit: str | None = None,
) -> Observations:
    """Check the data against the model and find their steps. The arguments are those of `fit`."""
    if time_unit is not None:
        if not isinstance(time_unit, str) or time_unit.removesuffix("s") not in TIME_UNITS:
            raise RedriftError(f"time_unit must be one of {', '.join(TIME_UNITS)}, not {time_unit!r}.")
        found = observe(data, model, dt, times, poisson_rate, close_gaps, log, groups)
        return found.in_unit(time_unit.removesuffix("s"), convert=dt is None)
    clocks = {"dt": dt, "times": times, "poisson_rate": poisson_rate}
    if len(given := [name for name, value in clocks.items() if value is not None]) > 1:
        raise RedriftError(f"{' and '.join(given)} each say when the data were observed. Give only one.")
    if close_gaps and times is not None:
        raise RedriftError(
            "close_gaps is for the data's own index. For equal steps, give dt in place of times."
        )
    dt = None if dt is None else positive_number("dt", dt)
    data, labels, index = take_labels(as_pandas(data), groups)
    values = _numbers(data, model)
    if logged := _logged_columns(log, data, model.states):
        values[:, logged] = _logarithms(values[:, logged], index)
    _check_values(values, model, index, logged)
    own_name = data.name if isinstance(data, pd.Series) else None
    columns = model.states if own_name is None else [str(own_name)]
    name = ", ".join(f"log({name})" if column in logged else name for column, name in enumerate(columns))
    moments = None if times is None else _moments(as_pandas(times), len(values))
    clock = _Clock(index, moments, dt, poisson_rate, close_gaps)
    index = index if moments is None else moments
    members = None if labels is None else divide(labels, len(values))
    if members is None or (len(members.rows) == 1 and members.lone.empty):
        spacing, origin = clock.of_one_series()
        layout = Layout(np.array([[origin]]))
        return Observations(values, index, name, spacing, poisson_rate, logged, layout)

    spacings, origins = clock.of_members(members)
    rows, sizes = np.concatenate(members.rows), [len(part) for part in members.rows]
    layout = Layout(origins[None], tuple(size - 1 for size in sizes))
    when = rows if index is None else index.to_flat_index()[rows]
    index = pd.MultiIndex.from_arrays([members.labels.repeat(sizes), when])
    spacing = end_to_end(spacings, members)
    return Observations(
        values[rows], index, name, spacing, poisson_rate, logged, layout, members.labels, members.remark
    )


@dataclass(frozen=True)
class _Clock:
    """The arguments that say when the data were observed. `moments` holds the argument `times` of `fit`."""

    index: pd.Index | None
    moments: pd.Index | None
    dt: float | None
    poisson_rate: float | None
    close_gaps: bool

    @property
    def _has_index(self) -> bool:
        index = self.index
        return index is not None and not (isinstance(index, pd.RangeIndex) and index.name is None)

    def of_one_series(self) -> tuple[Spacing, float]:
        """Return the spacing, and the time of the first observation."""
        if self.poisson_rate is not None:
            return Spacing("unobserved Poisson times", 1 / self.poisson_rate), 0.0
        if self.moments is not None and self.moments.dtype.kind in "iuf":
            return _spacing_of_numbers(self.moments), float(self.moments[0])
        if self.moments is not None:
            return infer_spacing(self.moments), 0.0
        if self._has_index:
            return infer_spacing(self.index, self.dt, close_gaps=self.close_gaps), 0.0
        if self.dt is None:
            raise RedriftError(NO_STEP)
        return Spacing("undated", self.dt), 0.0

    def of_members(self, members: Members) -> tuple[list[Spacing], Array]:
        """Return the spacing and the time of the first observation for each series of a group."""
        if self.moments is not None and self.moments.dtype.kind in "iuf":
            spacings = []
            for label, rows in zip(members.labels, members.rows, strict=True):
                with within(label):
                    spacings.append(_spacing_of_numbers(self.moments[rows]))
            return spacings, self.moments.to_numpy(float)[[rows[0] for rows in members.rows]]
        if self.moments is not None:
            return on_one_clock(self.moments, members, None, False)
        if self.poisson_rate is None and self._has_index and says_when(self.index, members):
            return on_one_clock(self.index, members, self.dt, self.close_gaps)
        spacing, _ = replace(self, index=None).of_one_series()
        return [spacing] * len(members.rows), np.zeros(len(members.rows))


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
    """Copy the data as floats, with NaN for pandas' missing values and NumPy's masked ones."""
    array = np.asanyarray(data)
    if array.dtype.kind in "mMc":
        raise TypeError("dates or complex numbers")
    if array.dtype == object and isinstance(data, pd.Series | pd.DataFrame):
        return np.array(data.astype("Float64").to_numpy(float, na_value=np.nan))
    return np.asarray(np.ma.filled(array.astype(float), np.nan))


def _logged_columns(log: object, data: object, states: Sequence[str]) -> tuple[int, ...]:
    """Return the positions of the columns that the argument `log` names, by their state or their own name."""
    if not isinstance(log, Iterable):
        return tuple(range(len(states))) if log else ()
    own = [data.name] if isinstance(data, pd.Series) else list(getattr(data, "columns", []))
    positions: dict[object, int] = {} if len(own) != len(states) else {name: k for k, name in enumerate(own)}
    positions |= {name: k for k, name in enumerate(states)}
    wanted = [log] if isinstance(log, str) else list(log)
    if unknown := [name for name in wanted if not isinstance(name, str) or name not in positions]:
        known = ", ".join(name for name in positions if isinstance(name, str))
        raise RedriftError(f"log (--log-column) takes True or names among {known}, not {unknown[0]!r}.")
    return tuple(sorted({positions[name] for name in wanted}))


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


def _check_values(values: Array, model: Model, index: pd.Index | None, logged: tuple[int, ...]) -> None:
    if len(values) < 3:
        raise RedriftError(f"Too few observations ({len(values)}): no estimate exists with fewer than three.")
    for state, (low, high), column in zip(model.states, model.state_space, values.T, strict=True):
        least, greatest = column.min(), column.max()
        subject = "The series" if model.dimension == 1 else f"The series of {state}"
        log = model.states.index(state) in logged
        subject = subject.replace("The", "The logarithm of the", 1) if log else subject
        if not low < least <= greatest < high:
            outside = ~((low < column) & (column < high))
            row = int(outside.argmax())
            where = _place(row, index)
            if not np.isfinite(column[row]):
                raise RedriftError(
                    f"{subject} has a missing or infinite value ({column[row]}) {where}. Drop such rows, and "
                    "keep the others' dates or pass their times, so that the gap counts."
                )
            remedy = (
                "Correct them if they are errors. If they are real, use only models on the whole line, such "
                "as vasicek."
            )
            if log and len(logged) > 1:
                other = next(model.states[k] for k in logged if model.states[k] != state)
                remedy = f'To take the logarithm of one column, pass log="{other}" (--log-column {other}).'
            raise RedriftError(
                f"{subject} has the value {column[row]:g} {where}, but the {model.name} model lives strictly "
                f"between {low:g} and {high:g}. Of its {len(column):,} rows, {outside.sum():,} cannot "
                f"be fitted. {remedy}"
            )
        if least == greatest:
            raise RedriftError(f"{subject} is constant at {least:g}, so no estimate exists.")


def _moments(times: Any, count: int) -> pd.Index:
    """Return the argument `times` as numbers or dates."""
    try:
        shape: object = np.shape(times)
    except ValueError:
        shape = "rows of unequal length"
    if shape != (count,):
        raise RedriftError(f"times needs one entry for each of the {count} observations, not {shape}.")
    index = time_index(pd.Index(times))
    dated = index.inferred_type in ("datetime64", "datetime", "date", "period", "timedelta64")
    if not dated and index.dtype.kind not in "iuf":
        raise RedriftError("times must be numbers or dates. Convert text with pandas.to_datetime.")
    return index


def _spacing_of_numbers(index: pd.Index) -> Spacing:
    times, unit = index.to_numpy(float), names.time_unit(index.name)
    if isinstance(steps := steps_between(times), float):
        return Spacing("regular", steps, unit=unit)
    return Spacing("irregular", float((times[-1] - times[0]) / len(steps)), times - times[0], unit=unit)
