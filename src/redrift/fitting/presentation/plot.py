"""The pictures of a fit: six panels for each column, any hidden states, and the fan chart of a forecast."""

from collections.abc import Callable, Sequence
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from redrift.assessment.coefficients import Curve, coefficients
from redrift.fitting.data.observations import Observations
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.forecasting import Forecast
from redrift.fitting.states import states_of
from redrift.laws.filters.base import Moments
from redrift.models.linear import stationary_moments
from redrift.models.model import Model
from redrift.models.observation import ObservedModel, column_ranges
from redrift.models.stationary import stationary_law
from redrift.models.structure import is_gaussian
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions, transitions_of

FAN = (0.025, 0.1, 0.25, 0.75, 0.9, 0.975)
"""The quantiles between which a fan chart is shaded."""
_POINTS = 5000  # The most that a panel draws.
_DATA, _FITTED, _PLAIN = "#0072B2", "#D55E00", "#444444"
_Panel = Callable[[Axes], None]


class _ShownOnce(Figure):
    """A figure that a notebook shows once, whether or not it is the value of its cell."""

    def _repr_mimebundle_(self, **_formats: object) -> None:
        # The cell's value is about to be drawn, and the inline backend would draw each open figure again.
        if "inline" in plt.get_backend():
            plt.close(self)


def plot_fit(
    sample: FittedSeries,
    correction: str | None,
    values: Array,
    residuals: Array,
    forecasts: Sequence[Forecast],
) -> Figure:
    model, data = sample.request.model, sample.observations
    curves = [("corrected fit" if correction else "fit", values, _FITTED, "-")]
    if correction:
        curves.append(("plain fit", sample.plain_values, _PLAIN, "--"))
    smoothed = states_of(sample, data.at_starts) if model.observation else None
    rows: list[list[_Panel]] = []
    for column, name in enumerate(_names(sample)):
        state = model.states.index(text) if (text := model.columns[column]) in model.states else None
        rows += [
            [
                partial(_series, data, column, smoothed, state, name),
                partial(_density, model, curves, data.values[:, column], column, state, name),
            ]
        ]
        own = residuals[:, column]
        if np.isfinite(own).sum() > 1:  # A state without noise has no residuals.
            rows += [[partial(_quantiles, own[np.isfinite(own)]), partial(_autocorrelation, own, data)]]
        if state is not None and (
            found := coefficients(model, sample.plain_values, _moves(sample), state, own)
        ):
            titled = zip(found, ("Drift", "Squared diffusion"), strict=True)
            rows += [[partial(_coefficient, curve, title, name, curves[-1][0]) for curve, title in titled]]
    hidden = [(state, name) for state, name in enumerate(model.states) if name not in model.columns]
    rows += [[partial(_series, data, None, smoothed, state, name)] for state, name in hidden]
    return _figure(sample, correction, rows + _fans(sample, forecasts), height=3.2)


def plot_fan(sample: FittedSeries, correction: str | None, forecasts: Sequence[Forecast]) -> Figure:
    return _figure(sample, correction, _fans(sample, forecasts), height=4.5)


def _fans(sample: FittedSeries, forecasts: Sequence[Forecast]) -> list[list[_Panel]]:
    data, names = sample.observations, _names(sample) if forecasts else []
    # The forecast is of the data themselves, and not of their logarithms.
    names = [name.removeprefix("log(")[:-1] if k in data.log else name for k, name in enumerate(names)]
    return [[partial(_fan, data, forecasts, column, name)] for column, name in enumerate(names)]


def _names(sample: FittedSeries) -> list[str]:
    data, columns = sample.observations, sample.request.model.columns
    if len(columns) == 1:
        return [data.name]
    return [f"log({name})" if column in data.log else name for column, name in enumerate(columns)]


def _moves(sample: FittedSeries) -> Transitions:
    """Return the transitions of the states. One that is seen starts at its observation, noise and all.

    A filter's innovation is independent of that, but not of a state that was smoothed with later data.
    """
    model, seen = sample.request.model, next(transitions_of(sample.paths))
    if not model.observation:
        return seen
    moves = next(transitions_of(sample.states))
    for column, name in enumerate(model.columns):
        if name in model.states:
            moves.start[model.states.index(name)] = seen.start[column]
    return moves


def _figure(sample: FittedSeries, correction: str | None, rows: list[list[_Panel]], height: float) -> Figure:
    """Draw rows of this `height`, each with two panels or one wide one."""
    observations = sample.observations
    figure = plt.figure(figsize=(10, height * len(rows)), layout="constrained", FigureClass=_ShownOnce)
    grid = figure.add_gridspec(len(rows), 2)
    for number, row in enumerate(rows):
        for side, draw in enumerate(row):
            draw(figure.add_subplot(grid[number, side] if len(row) > 1 else grid[number, :]))
    correction = f", {correction} correction" if correction else ""
    unit = f", rates per {observations.spacing.unit}" if observations.spacing.unit else ""
    figure.suptitle(f"{sample.request.model.name} by {sample.method}{correction}{unit}", parse_math=False)
    return figure


def _legend(axes: Axes) -> None:
    """Put the legend between the title and the panel, where it covers no data."""
    handles = dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    axes.legend(
        handles.values(),
        handles.keys(),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=len(handles),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        columnspacing=1,
    )
    axes.set_title(axes.get_title(), pad=20)


def _dates(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    return pd.DatetimeIndex(index) if index.inferred_type in ("datetime64", "datetime", "date") else None


def _label_time(axes: Axes, observations: Observations, dated: bool) -> None:
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    unit = f"{observations.spacing.unit}s" if observations.spacing.unit else "time"
    since = "" if observations.layout.origins.min() else " since the first observation"
    axes.set_xlabel("date" if dated else unit + since)


def _series(
    observations: Observations,
    column: int | None,
    smoothed: Moments | None,
    state: int | None,
    name: str,
    axes: Axes,
) -> None:
    """Draw a `column` of the data, a `smoothed` `state` with its 95% band, or both."""
    shown, times = slice(None, None, 1 + observations.n // _POINTS), observations.times
    sds = None if smoothed is None or state is None else smoothed.sd[:, state]
    for rows, index in observations.members():
        when = (times[rows] if (dates := _dates(index)) is None else dates)[shown]
        if column is not None:
            values, style = observations.values[rows, column][shown], "-" if sds is None else "."
            axes.plot(when, values, style, color=_DATA, linewidth=0.9, markersize=2.5, label="observations")
        if smoothed is not None and sds is not None:
            mean, reach = smoothed.mean[rows, state][shown], 1.96 * sds[rows][shown]
            axes.plot(when, mean, color=_FITTED, linewidth=0.9, label="smoothed state")
            axes.fill_between(
                when, mean - reach, mean + reach, color=_FITTED, alpha=0.25, linewidth=0, label="95% band"
            )
    _label_time(axes, observations, dates is not None)
    axes.set_title("Hidden state" if column is None else "Series")
    axes.set_ylabel(name, parse_math=False)
    if sds is not None:
        _legend(axes)


def _fan(
    observations: Observations, forecasts: Sequence[Forecast], state: int, name: str, axes: Axes
) -> None:
    times, half = observations.times, len(FAN) // 2
    for (rows, _), (past, values, future, band) in zip(observations.members(), forecasts, strict=True):
        before, after = _dates(past), _dates(future)
        dated = before is not None
        if before is not None:
            after = before[-1:].append(after)
        else:
            before, after = (
                times[rows],
                times[rows][-1] + observations.spacing.step * np.arange(len(future) + 1),
            )
        shown, last = slice(-min(_POINTS, max(60, 3 * len(future))), None), values[-1, state]
        axes.plot(before[shown], values[shown, state], color=_DATA, linewidth=0.9, label="observations")
        axes.plot(after, np.append(last, band.mean[:, state]), color=_FITTED, label="mean")
        for k in reversed(range(half)):
            low, high = (np.append(last, band.quantiles[end, :, state]) for end in (k, -1 - k))
            shade = to_rgb(_FITTED) + (1 - np.array(to_rgb(_FITTED))) * (0.85 - 0.17 * k)
            axes.fill_between(
                after, low, high, color=shade, linewidth=0, zorder=k / half, label=f"{1 - 2 * FAN[k]:.0%}"
            )
    _label_time(axes, observations, dated)
    axes.set_ylabel(name, parse_math=False)
    axes.set_title("Forecast")
    _legend(axes)


def _stationary_density(model: Model, values: Array, state: int, points: Array) -> Array | None:
    if is_gaussian(model):
        means, covariances = stationary_moments(model, values[None])
        mean, variance = means[0, state], covariances[0, state, state]
        density = np.exp(-((points - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        return density if variance > 0 else None
    law = stationary_law(model, values) if model.dimension == 1 else None
    return np.interp(points, law.points, law.density, left=0, right=0) if law else None


def _density(
    model: Model,
    curves: list[tuple[str, Array, str, str]],
    values: Array,
    column: int,
    state: int | None,
    name: str,
    axes: Axes,
) -> None:
    values = values[np.isfinite(values)]
    bins = int(np.clip(np.sqrt(len(values)), 5, 80))
    heights, _, _ = axes.hist(values, bins, density=True, color=_DATA, alpha=0.4, label="observations")
    low, high = column_ranges(model)[column]
    margin = np.ptp(values) / 4
    points = np.linspace(max(low, values.min() - margin), min(high, values.max() + margin), 402)[1:-1]
    for label, params, colour, style in curves:
        density = None if state is None else _stationary_density(model, params, state, points)
        if density is None:
            axes.plot([], [], " ", label=f"{label}: no law known")
            continue
        if isinstance(model, ObservedModel) and (noise := model.noise_sds(params[None])[0, column]):
            density = gaussian_filter1d(density, noise / (points[1] - points[0]), mode="constant")
            label += ", with noise"
        axes.plot(points, density, style, color=colour, label=label)
    of_state = isinstance(model, ObservedModel) and (model.observation.averaged or model.observation.itemised)
    axes.set(
        title="Stationary density" + " of the state" * bool(of_state),
        ylabel="density",
        ylim=(0, min(axes.get_ylim()[1], 3 * np.max(heights))),
    )
    axes.set_xlabel(name, parse_math=False)
    _legend(axes)


def _coefficient(curve: Curve, title: str, name: str, label: str, axes: Axes) -> None:
    axes.plot(curve.states, curve.observed, color=_DATA, label="from the data")
    axes.fill_between(
        curve.states, curve.lower, curve.upper, color=_DATA, alpha=0.2, linewidth=0, label="95% band"
    )
    axes.plot(curve.states, curve.fitted, color=_FITTED, label=label)
    axes.set(title=title, ylabel=title.lower())
    if title != "Drift" and np.nanmax(curve.upper) > 10 * np.nanmin(curve.lower):
        axes.set_yscale("log")
    axes.set_xlabel(name, parse_math=False)
    _legend(axes)


def _quantiles(residuals: Array, axes: Axes) -> None:
    count = len(residuals)
    ranks = np.unique(np.linspace(0, count - 1, min(count, _POINTS)).round().astype(int))
    axes.plot(ndtri((ranks + 0.5) / count), np.sort(residuals)[ranks], ".", color=_DATA, markersize=4)
    axes.axline((0, 0), slope=1, color=_FITTED, linewidth=1)
    axes.set(
        title="Residuals against the normal law", xlabel="normal quantile", ylabel="standardised residual"
    )


def _autocorrelation(residuals: Array, observations: Observations, axes: Axes) -> None:
    lengths = np.diff(observations.layout.bounds(observations.n))
    centred, series = (
        np.nan_to_num(residuals - np.nanmean(residuals)),
        np.arange(len(lengths)).repeat(lengths),
    )
    lags = np.arange(1, min(24, lengths.max() - 1) + 1)
    products = [(centred[lag:] * centred[:-lag])[series[lag:] == series[:-lag]].sum() for lag in lags]
    correlations = np.array(products) / (centred @ centred)
    band = 1.96 / np.sqrt(np.isfinite(residuals).sum())
    axes.axhspan(-band, band, color=_FITTED, alpha=0.15, linewidth=0, label="95% band if independent")
    axes.bar(lags, correlations, width=0.4, color=_DATA)
    axes.axhline(0, color=_PLAIN, linewidth=0.6)
    axes.set(title="Autocorrelation of the residuals", xlabel="lag", ylabel="autocorrelation")
    _legend(axes)
