"""The pictures of a fit: six diagnostic panels for each state, and the fan chart of a forecast."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.special import ndtri

from redrift.assessment.coefficients import Curve, coefficients
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.forecasting import Forecast
from redrift.fitting.observations import Observations
from redrift.models.linear import stationary_moments
from redrift.models.model import Model
from redrift.models.stationary import stationary_law
from redrift.models.structure import is_gaussian
from redrift.numerics.blocks import Array
from redrift.paths.transitions import transitions_of

FAN = (0.025, 0.1, 0.25, 0.75, 0.9, 0.975)
"""The quantiles between which a fan chart is shaded."""
_POINTS = 5000  # The most that a panel draws.
_DATA, _FITTED, _PLAIN = "#0072B2", "#D55E00", "#444444"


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
    model, observations = sample.request.model, sample.observations
    rows = (4 if forecasts else 3) * model.dimension
    figure = _figure(sample, correction, 3.2 * rows)
    grid = figure.add_gridspec(rows, 2)
    curves = [("corrected fit" if correction else "fit", values, _FITTED, "-")]
    if correction:
        curves.append(("plain fit", sample.plain_values, _PLAIN, "--"))
    names = [observations.name] if model.dimension == 1 else model.states
    for state, name in enumerate(names):
        series, density, qq, correlation = (figure.add_subplot(grid[6 * state + k]) for k in range(4))
        _series(series, observations, state, name)
        _density(density, model, curves, observations.values[:, state], state, name)
        finite = residuals[np.isfinite(residuals[:, state]), state]
        if len(finite) > 1:  # A state without noise has no residuals.
            _quantiles(qq, finite)
            _autocorrelation(correlation, residuals[:, state], observations)
    data = next(transitions_of(sample.paths))
    for state, name in enumerate(names):
        found = coefficients(model, sample.plain_values, data, state, residuals[:, state]) or ()
        for k, (curve, title) in enumerate(zip(found, ("Drift", "Squared diffusion"), strict=False)):
            _coefficient(figure.add_subplot(grid[6 * state + 4 + k]), curve, title, name, curves[-1][0])
    for state in range(model.dimension if forecasts else 0):
        _fan(figure.add_subplot(grid[3 * model.dimension + state, :]), model, observations, forecasts, state)
    return figure


def plot_fan(sample: FittedSeries, correction: str | None, forecasts: Sequence[Forecast]) -> Figure:
    model, observations = sample.request.model, sample.observations
    figure = _figure(sample, correction, 4.5 * model.dimension)
    for state, (axes,) in enumerate(figure.subplots(model.dimension, squeeze=False)):
        _fan(axes, model, observations, forecasts, state)
    return figure


def _figure(sample: FittedSeries, correction: str | None, height: float) -> Figure:
    observations = sample.observations
    figure = plt.figure(figsize=(10, height), layout="constrained", FigureClass=_ShownOnce)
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


def _series(axes: Axes, observations: Observations, state: int, name: str) -> None:
    shown, times = slice(None, None, 1 + observations.n // _POINTS), observations.times
    for rows, index in observations.members():
        dates, values = _dates(index), observations.values[rows, state]
        axes.plot((times[rows] if dates is None else dates)[shown], values[shown], color=_DATA, linewidth=0.9)
    _label_time(axes, observations, dates is not None)
    axes.set_title("Series")
    axes.set_ylabel(name, parse_math=False)


def _fan(
    axes: Axes, model: Model, observations: Observations, forecasts: Sequence[Forecast], state: int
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
    name = observations.name.removeprefix("log(")[:-1] if observations.log else observations.name
    axes.set_ylabel(name if model.dimension == 1 else model.states[state], parse_math=False)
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
    axes: Axes, model: Model, curves: list[tuple[str, Array, str, str]], values: Array, state: int, name: str
) -> None:
    bins = int(np.clip(np.sqrt(len(values)), 5, 80))
    heights, _, _ = axes.hist(values, bins, density=True, color=_DATA, alpha=0.4, label="observations")
    low, high = model.state_space[state]
    margin = np.ptp(values) / 4
    points = np.linspace(max(low, values.min() - margin), min(high, values.max() + margin), 402)[1:-1]
    for label, params, colour, style in curves:
        density = _stationary_density(model, params, state, points)
        if density is None:
            axes.plot([], [], " ", label=f"{label}: no law known")
        else:
            axes.plot(points, density, style, color=colour, label=label)
    axes.set(
        title="Stationary density", ylabel="density", ylim=(0, min(axes.get_ylim()[1], 3 * np.max(heights)))
    )
    axes.set_xlabel(name, parse_math=False)
    _legend(axes)


def _coefficient(axes: Axes, curve: Curve, title: str, name: str, label: str) -> None:
    axes.plot(curve.states, curve.observed, color=_DATA, label="from the data")
    axes.fill_between(
        curve.states, curve.lower, curve.upper, color=_DATA, alpha=0.2, linewidth=0, label="95% band"
    )
    axes.plot(curve.states, curve.fitted, color=_FITTED, label=label)
    axes.set(title=title, ylabel=title.lower())
    if title != "Drift" and np.nanmax(np.append(curve.upper, 0)) > 10 * np.nanmin(
        np.append(curve.lower, np.inf)
    ):
        axes.set_yscale("log")
    axes.set_xlabel(name, parse_math=False)
    _legend(axes)


def _quantiles(axes: Axes, residuals: Array) -> None:
    count = len(residuals)
    ranks = np.unique(np.linspace(0, count - 1, min(count, _POINTS)).round().astype(int))
    axes.plot(ndtri((ranks + 0.5) / count), np.sort(residuals)[ranks], ".", color=_DATA, markersize=4)
    axes.axline((0, 0), slope=1, color=_FITTED, linewidth=1)
    axes.set(
        title="Residuals against the normal law", xlabel="normal quantile", ylabel="standardised residual"
    )


def _autocorrelation(axes: Axes, residuals: Array, observations: Observations) -> None:
    lengths = np.diff(observations.layout.bounds(observations.n))
    centred, series = (
        np.nan_to_num(residuals - np.nanmean(residuals)),
        np.arange(len(lengths)).repeat(lengths),
    )
    lags = np.arange(1, min(24, lengths.max() - 1) + 1)
    products = [(centred[lag:] * centred[:-lag])[series[lag:] == series[:-lag]].sum() for lag in lags]
    correlations = np.array(products) / (centred @ centred)
    band = 1.96 / np.sqrt(len(residuals))
    axes.axhspan(-band, band, color=_FITTED, alpha=0.15, linewidth=0, label="95% band if independent")
    axes.bar(lags, correlations, width=0.4, color=_DATA)
    axes.axhline(0, color=_PLAIN, linewidth=0.6)
    axes.set(title="Autocorrelation of the residuals", xlabel="lag", ylabel="autocorrelation")
    _legend(axes)
