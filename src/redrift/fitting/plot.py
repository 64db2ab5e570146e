"""The four diagnostic panels of a fit, for each state."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from scipy.special import ndtri

from redrift.fitting.inference import Inference
from redrift.fitting.observations import Observations
from redrift.models.linear import stationary_moments
from redrift.models.stationary import stationary_law
from redrift.models.structure import is_gaussian
from redrift.numerics.blocks import Array

_POINTS = 5000  # The most that a panel draws.
_DATA, _FITTED, _PLAIN = "#0072B2", "#D55E00", "#444444"


def plot_fit(fit: Inference, observations: Observations) -> Figure:
    model = fit.model
    figure, axes = plt.subplots(
        2 * model.dimension, 2, figsize=(10, 7 * model.dimension), layout="constrained"
    )
    correction = f", {fit.correction} correction" if fit.correction else ""
    unit = f", rates per {observations.spacing.unit}" if observations.spacing.unit else ""
    figure.suptitle(f"{model.name} by {fit.method}{correction}{unit}", parse_math=False)
    residuals = fit.resid.reshape(observations.n, -1)
    for state, (series, density, qq, correlation) in enumerate(axes.reshape(-1, 4)):
        name = observations.name if model.dimension == 1 else model.states[state]
        _series(series, observations, state, name)
        _density(density, fit, observations.values[:, state], state, name)
        finite = residuals[np.isfinite(residuals[:, state]), state]
        if len(finite) > 1:  # A state without noise has no residuals.
            _quantiles(qq, finite)
            _autocorrelation(correlation, finite)
    return figure


def _series(axes: Axes, observations: Observations, state: int, name: str) -> None:
    index, spacing = observations.index, observations.spacing
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    dated = isinstance(index, pd.DatetimeIndex)
    elapsed = np.arange(observations.n + 1) * spacing.step if spacing.times is None else spacing.times
    times = index if index is not None and dated else elapsed
    shown = slice(None, None, 1 + observations.n // _POINTS)
    axes.plot(times[shown], observations.values[shown, state], color=_DATA, linewidth=0.9)
    if dated:
        locator = AutoDateLocator(minticks=3, maxticks=8)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.set(
        title="Series",
        xlabel="date"
        if dated
        else f"{spacing.unit + 's' if spacing.unit else 'time'} since the first observation",
    )
    axes.set_ylabel(name, parse_math=False)


def _stationary_density(fit: Inference, values: Array, state: int, points: Array) -> Array | None:
    if is_gaussian(fit.model):
        means, covariances = stationary_moments(fit.model, values[None])
        mean, variance = means[0, state], covariances[0, state, state]
        density = np.exp(-((points - mean) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        return density if variance > 0 else None
    law = stationary_law(fit.model, values) if fit.model.dimension == 1 else None
    return np.interp(points, law.points, law.density, left=0, right=0) if law else None


def _density(axes: Axes, fit: Inference, values: Array, state: int, name: str) -> None:
    bins = int(np.clip(np.sqrt(len(values)), 5, 80))
    heights, _, _ = axes.hist(values, bins, density=True, color=_DATA, alpha=0.4, label="observations")
    low, high = fit.model.state_space[state]
    margin = np.ptp(values) / 4
    points = np.linspace(max(low, values.min() - margin), min(high, values.max() + margin), 402)[1:-1]
    curves = [("corrected fit" if fit.correction else "fit", fit.params, _FITTED, "-")]
    if fit.correction:
        curves.append(("plain fit", fit.plain_params, _PLAIN, "--"))
    for label, params, colour, style in curves:
        density = _stationary_density(fit, params.to_numpy(), state, points)
        if density is None:
            axes.plot([], [], " ", label=f"{label}: no stationary law known")
        else:
            axes.plot(points, density, style, color=colour, label=label)
    axes.set(
        title="Stationary density", ylabel="density", ylim=(0, min(axes.get_ylim()[1], 3 * np.max(heights)))
    )
    axes.set_xlabel(name, parse_math=False)
    axes.legend(frameon=False)


def _quantiles(axes: Axes, residuals: Array) -> None:
    count = len(residuals)
    ranks = np.unique(np.linspace(0, count - 1, min(count, _POINTS)).round().astype(int))
    axes.plot(ndtri((ranks + 0.5) / count), np.sort(residuals)[ranks], ".", color=_DATA, markersize=4)
    axes.axline((0, 0), slope=1, color=_FITTED, linewidth=1)
    axes.set(
        title="Residuals against the normal law", xlabel="normal quantile", ylabel="standardised residual"
    )


def _autocorrelation(axes: Axes, residuals: Array) -> None:
    centred, lags = residuals - residuals.mean(), np.arange(1, min(24, len(residuals) - 1) + 1)
    correlations = [centred[lag:] @ centred[:-lag] / (centred @ centred) for lag in lags]
    band = 1.96 / np.sqrt(len(residuals))
    axes.axhspan(-band, band, color=_FITTED, alpha=0.15, linewidth=0, label="95% band if independent")
    axes.bar(lags, correlations, width=0.4, color=_DATA)
    axes.axhline(0, color=_PLAIN, linewidth=0.6)
    axes.set(title="Autocorrelation of the residuals", xlabel="lag", ylabel="autocorrelation")
    axes.legend(frameon=False)
