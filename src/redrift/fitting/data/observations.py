"""Checking a user's data against a model, and finding the steps between the observations."""

import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.fitting.data.seeing import as_seen, take_sds
from redrift.fitting.data.timing import take_timing
from redrift.models.model import Model
from redrift.models.observation import ObservedModel, column_ranges
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import PLAIN, Layout, steps_to_blocks
from redrift.series.suspects import about_codes, doubts_about, missing_codes
from redrift.series.times.spacing import Spacing, show
from redrift.series.times.units import TIME_UNITS
from redrift.simulation.observed import sampler_class
from redrift.simulation.sampler import Sampler

MAX_OBSERVATIONS = 20_000_000


@dataclass(frozen=True)
class Observations:
    """A user's data, once checked.

    `values` has the shape (observations, columns), with NaN where one is missing. `index` holds the labels
    that came with them, if any.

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
    """A warning on any series that were left out, and on doubts about the clock."""
    at_starts: bool = False
    """Whether the values are averages whose dates mark the start of their period."""
    noisy: bool = False
    """Whether the fit allows for errors of measurement."""

    @property
    def n(self) -> int:
        """The number of transitions."""
        return len(self.values) - self.layout.members

    @property
    def count(self) -> int:
        """The number of observations that have a value."""
        errors = self.layout.errors
        return len(self.values) if errors is None else int((~np.isnan(errors)).any(axis=1).sum())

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
        if not self.log:
            return 0.0
        rows, ends, _ = self._among(np.count_nonzero(~np.isnan(self.values), axis=1) == 0)
        return -float(np.nansum(self.values[rows][ends][:, self.log]))

    def _among(self, missing: np.ndarray) -> tuple[np.ndarray | slice, np.ndarray | slice, float | Array]:
        """Return the rows that are not `missing`, and the `ends` and `steps` that these have on their own."""
        if not np.count_nonzero(missing):  # A slice spares a long series its copies.
            return slice(None), slice(1, None) if self.layout.members == 1 else self.ends, self.steps
        rows = np.flatnonzero(~missing)
        member = np.isin(np.arange(len(missing)), self.ends, invert=True).cumsum()
        ends = np.flatnonzero(np.diff(member[rows]) == 0) + 1
        return rows, ends, np.diff(self.times[rows])[ends - 1]

    @property
    def given(self) -> Array:
        """The values as the user gave them, before any logarithm was taken."""
        if not self.log:
            return self.values
        values = self.values.copy()
        values[:, self.log] = np.exp(values[:, self.log])
        return values

    def suspects(self) -> dict[str, str]:
        """Return a warning, under its cause, for each thing in the values that no diffusion explains."""
        found: dict[str, str] = {}
        given = self.given
        for state, values in enumerate(given.T):
            prefix = f"In column {state + 1}: " if given.shape[1] > 1 else ""
            rows, ends, steps = self._among(np.isnan(values))
            values = values[rows]
            fitted = self.values[rows, state] if state in self.log else values
            place = partial(_place_among, rows, self.index)
            for cause, text in doubts_about(values, fitted, ends, steps, place):
                found[cause] = f"{found.get(cause, '')} {prefix}{text}".strip()
        return found

    def in_unit(self, unit: str) -> "Observations":
        """Return the data with their times in this unit. Where they state none, this only names it."""
        spacing = self.spacing.in_unit(unit)
        origins = self.layout.origins * (spacing.step / self.spacing.step)
        layout = replace(self.layout, origins=origins, period=self.layout.period and spacing.step)
        return replace(self, spacing=spacing, layout=layout)

    def members(self) -> list[tuple[slice, pd.Index]]:
        """Return the rows of each series, with their dates, times or positions."""
        cuts = self.layout.bounds(self.n) + np.arange(self.layout.members + 1)
        index = pd.RangeIndex(len(self.values)) if self.index is None else self.index
        index = index if self.labels is None else index.get_level_values(-1)
        return [(slice(first, stop), index[first:stop]) for first, stop in pairwise(cuts)]

    def sampler(self, model: Model) -> Sampler:
        """Return a sampler whose paths are observed in the same way as these data."""
        steps = None if self.poisson_rate else self.steps
        return sampler_class(model)(model, self.n, steps, self.poisson_rate, layout=self.layout)

    def paths(self, streams: Streams) -> Paths:
        """Return the data as a batch of one path, which shares their memory."""
        blocks = np.ascontiguousarray(self.values)[None, :, :, None]
        return Paths(blocks, steps_to_blocks(self.steps), streams, np.zeros(1, np.uint8), self.layout)

    def require_enough(self, free: tuple[str, ...]) -> None:
        count, states = self.count, self.values.shape[1]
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
    noise: object = None,
) -> Observations:
    """Check the data against the model and find their steps. The arguments are those of `fit`."""
    if time_unit is not None:
        if not isinstance(time_unit, str) or time_unit.removesuffix("s") not in TIME_UNITS:
            raise RedriftError(f"time_unit must be one of {', '.join(TIME_UNITS)}, not {time_unit!r}.")
        plain = observe(data, model, dt, times, poisson_rate, close_gaps, log, groups, noise=noise)
        return plain.in_unit(time_unit.removesuffix("s"))
    data, sds = take_sds(data, noise)
    data, timing = take_timing(data, model.columns, dt, times, poisson_rate, close_gaps, groups)
    index = timing.index
    values = _numbers(data, model)
    logged = _logged_columns(log, data, model.columns)
    with _naming_codes(values, index):
        if logged:
            values = values.copy()
            values[:, logged] = _logarithms(values[:, logged], index)
        _check_values(values, model, index, logged)
    own_name = data.name if isinstance(data, pd.Series) else None
    columns = model.columns if own_name is None else [str(own_name)]
    name = ", ".join(f"log({name})" if column in logged else name for column, name in enumerate(columns))
    found, at_starts = as_seen(timing.arranged(len(values)), model, values, sds)
    return Observations(
        values[found.rows],
        found.index,
        name,
        found.spacing,
        poisson_rate,
        logged,
        found.layout,
        found.labels,
        found.remark,
        at_starts,
        isinstance(model, ObservedModel) and model.observation.noisy,
    )


@contextmanager
def _naming_codes(values: Array, index: pd.Index | None) -> Iterator[None]:
    """Add to a refusal of the values any code for missing values, since that is its likely cause."""
    try:
        yield
    except RedriftError as error:
        for column in values.T if len(values) else ():
            if codes := missing_codes(column):
                cause = about_codes(column, codes, partial(_place, index=index))
                raise RedriftError(f"{error} {cause}") from None
        raise


def _numbers(data: Any, model: Model) -> Array:
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise RedriftError("data must hold numbers. Read a file with read_series(path) first.")
    if operator.length_hint(data) > MAX_OBSERVATIONS:
        raise RedriftError(
            f"The limit is {MAX_OBSERVATIONS:,} observations, not {len(data):,}. Thin the series."
        )
    if isinstance(data, pd.DataFrame) and set(model.columns) <= set(data.columns):
        data = data[list(model.columns)]
    try:
        values = _floats(data)
    except (TypeError, ValueError, OverflowError) as error:
        remedy = " Pick the column of values." if isinstance(data, pd.DataFrame) else ""
        raise RedriftError(
            f"data must be a list, array or Series of real numbers ({error}).{remedy}"
        ) from None
    shape = values.shape
    if values.ndim == (2 if len(model.columns) == 1 else 3) and len(values) == 1:
        values = values[0]  # One path, as `simulate` gives it.
    if values.ndim == 1:
        values = values[:, None]
    if values.ndim != 2 or values.shape[1] != len(model.columns):
        fewer = values.ndim == 2 and values.shape[1] < model.dimension and not model.observation
        raise RedriftError(
            f"The {model.name} model needs a row for each observation and a column for each of "
            f"{'the observed formulas' if model.observation else 'its states'} ({', '.join(model.columns)}). "
            f"The data have the shape {shape}."
            + " If some states are hidden, name the others in observed (--observed)." * fewer
            + ' Pick the columns to fit, as in data["x"].'
            * (values.ndim == 2 and values.shape[1] > len(model.columns))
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


def _place_among(rows: np.ndarray | slice, index: pd.Index | None, position: int) -> str:
    return _place(position if isinstance(rows, slice) else int(rows[position]), index)


def _place(row: int, index: pd.Index | None) -> str:
    place = f"at position {row}, counted from 0"
    if index is None or index.equals(pd.RangeIndex(len(index))):
        return place
    if isinstance(index, pd.MultiIndex):
        return f"at {', '.join(map(show, index[row]))}"
    return f"{place} ({index.name or 'index'} {show(index[row])})"


def _check_values(values: Array, model: Model, index: pd.Index | None, logged: tuple[int, ...]) -> None:
    if len(values) < 3:
        raise RedriftError(f"Too few observations ({len(values)}): no estimate exists with fewer than three.")
    gaps = np.isnan(values)
    # A filter bridges missing values. It is used unasked only where dropping a row would lose others.
    bridged = np.count_nonzero(gaps) > 0 and (
        bool(model.observation) or (gaps.any(axis=1) & ~gaps.all(axis=1)).any()
    )
    for state, (low, high), column, missing in zip(
        model.columns, column_ranges(model), values.T, gaps.T, strict=True
    ):
        subject = "The series" if len(model.columns) == 1 else f"The series of {state}"
        if np.count_nonzero(missing) == len(missing):
            raise RedriftError(
                f"{subject} has no value. If it is hidden, name the others in observed (--observed)."
            )
        present = column[~missing] if bridged else column
        least, greatest = present[present.argmin()], present[present.argmax()]
        log = model.columns.index(state) in logged
        subject = subject.replace("The", "The logarithm of the", 1) if log else subject
        if not low < least <= greatest < high:
            outside = ~((low < column) & (column < high) | missing & bridged)
            row = int(outside.argmax())
            where = _place(row, index)
            if not np.isfinite(column[row]):
                raise RedriftError(
                    f"{subject} has a missing or infinite value ({column[row]}) {where}. Drop such rows, and "
                    "keep the others' dates or pass their times, so that the gap counts."
                )
            remedy = (
                "Correct them if they are errors. If they are real, use only models on the whole line, such "
                "as vasicek, or allow for errors of measurement with noise=True (--noise)."
            )
            if log and len(logged) > 1:
                other = next(model.columns[k] for k in logged if model.columns[k] != state)
                remedy = f'To take the logarithm of one column, pass log="{other}" (--log-column {other}).'
            raise RedriftError(
                f"{subject} has the value {column[row]:g} {where}, but the {model.name} model lives strictly "
                f"between {low:g} and {high:g}. Of its {len(column):,} rows, {outside.sum():,} cannot "
                f"be fitted. {remedy}"
            )
        if least == greatest:
            raise RedriftError(f"{subject} is constant at {least:g}, so no estimate exists.")
