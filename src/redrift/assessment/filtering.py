"""What a filter says of a fit: its innovations, the states behind the data, and the filter's own bias."""

from dataclasses import replace

import numpy as np

from redrift.assessment.transforms import Evidence
from redrift.estimation.base import Estimator
from redrift.estimation.filtered import FilteredLikelihood
from redrift.laws.filters.base import Moments
from redrift.laws.filters.record import Record, records_of
from redrift.laws.filters.start import inside, shows_every_state, states_behind
from redrift.models.linear import whitened
from redrift.numerics.blocks import Array, to_blocks
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

_STEP = 1e-4  # Of a parameter, relative to its size.
_PROBED_VALUES, _FEWEST_PROBES, _MOST_PROBES = 100_000, 8, 64  # The paths that measure a filter's bias.


def record_of(estimator: FilteredLikelihood, path: Paths) -> Record:
    return next(records_of(estimator.model, path))


def as_states(estimator: Estimator, paths: Paths, values: Array) -> Paths:
    """Return paths of states at which to look at a model's formulas, with a row of `values` for each.

    They are the paths themselves, unless these were not observed exactly.
    """
    if not isinstance(estimator, FilteredLikelihood):
        return paths
    model, states = estimator.model, []
    for record, row in zip(records_of(model, paths), values, strict=True):
        with np.errstate(all="ignore"):
            if shows_every_state(model):
                states.append(states_behind(model, record.filled, record.time, row))
            else:
                states.append(inside(model, np.nan_to_num(estimator.filter.smoothed(record, row).mean)))
    return replace(paths, blocks=to_blocks(np.array(states)))


def smoothed_states(estimator: FilteredLikelihood, path: Paths, values: Array, at_starts: bool) -> Moments:
    """Return the states given all the data, at the end of each average's period or else `at_starts`."""
    record = record_of(estimator, path)
    with np.errstate(all="ignore"):
        if not at_starts:
            return estimator.filter.smoothed(record, values)
        # The start of each period becomes an observation of its own, whose values are all missing.
        period, both = (
            record.window / estimator.model.observation.averaged,
            record[np.arange(len(record)).repeat(2)],
        )
        both.values[::2], both.window[::2], both.first[1::2] = np.nan, 0.0, False
        both.time[::2] -= period
        both.lead[::2], both.lead[1::2] = (
            (record.lead + record.window - period).clip(0),
            period - record.window,
        )
        return Moments(*(part[::2] for part in estimator.filter.smoothed(both, values)))


def innovations(estimator: FilteredLikelihood, path: Paths, values: Array) -> Array:
    """Return each value less its prediction, over the prediction's SD, for all but the first of a series."""
    record = record_of(estimator, path)
    with np.errstate(all="ignore"):
        predicted = estimator.filter.predictions(record, values[None])
        return ((record.values - predicted.mean[0]) / predicted.sd[0])[~record.first]


def filtered_evidence(estimator: FilteredLikelihood, path: Paths, values: Array, most: int) -> Evidence:
    """Return what the diagnostics need of the latest `most` innovations.

    Where values are missing, the innovations of all the columns are tested as one series, column by column.
    """
    path = path.window(max(0, path.n - most), path.n)
    model, record = estimator.model, record_of(estimator, path)
    moved = [model.parameters.index(name) for name in estimator.free]
    moved = [index for index in moved if values[index] or index < len(model.process.parameters)]
    rows = np.tile(values, (1 + len(moved), 1))
    rows[1 + np.arange(len(moved)), moved] -= _STEP * np.where(values == 0, 1e-3, values)[moved]
    with np.errstate(all="ignore"):
        mean, covariance = estimator.filter.predictions(record, rows)
        known = ~np.isnan(record.values) & ~np.isnan(mean[0]) & ~record.given[:, None]
        chosen = np.flatnonzero(known.any(axis=1))
        known, identity = known[chosen], np.eye(known.shape[1])
        mean = np.where(known, mean[:, chosen], 0.0)
        covariance = np.where(known[..., None] & known[:, None], covariance[:, chosen], identity)
        scores = estimator.filter.scores(record, values)
        gaps = np.where(known, record.values[chosen] - mean[0], 0.0)
        scores = whitened(gaps, covariance[0]) if scores is None else scores[chosen]
        evidence = Evidence.of_moments(scores, identity[None], mean, covariance)
    member, places, own = record.first.cumsum()[chosen], mean[0].T, list(range(len(identity)))
    transitions = chosen - member - path.n
    if not known.all():
        column, row = np.nonzero(known.T)
        scores, shifts, stretches = (
            evidence.scores[row, column, None],
            evidence.shifts[row, column, None],
            evidence.stretches[row, column, column, None, None],
        )
        evidence = Evidence(scores, np.ones((1, 1, 1)), shifts, stretches)
        levels = np.where(known, mean[0], np.nan)
        places, own = ((levels - np.nanmean(levels, 0)) / np.nanstd(levels, 0))[None, row, column], [0]
        member, transitions = member[row] + column * member[-1], transitions[row]
    follows = np.diff(member, prepend=0) == 0
    return evidence._replace(places=places, own=own, follows=follows, transitions=transitions)


def filter_bias(
    estimator: FilteredLikelihood, sampler: Sampler, path: Paths, values: Array
) -> tuple[dict[str, float], float]:
    """Return the bias that an approximate filter gives each parameter, and the error of those figures.

    Both are in standard errors. The bias is the Newton step that the scores of paths simulated at the
    estimate call for, which for an exact likelihood centre on zero. Their median withstands a few lost paths.
    """
    from redrift.estimation.solvers.filter_search import surface_of

    model, count = estimator.model, int(np.clip(_PROBED_VALUES // path.n, _FEWEST_PROBES, _MOST_PROBES))
    streams = Streams.root(0).named("filter").numbered(range(count))
    simulated = sampler.draw(values, streams, fallback=sampler.starts_at(values[None], path.firsts()))
    with np.errstate(all="ignore"):
        surface = surface_of(estimator.filter, record_of(estimator, path), estimator.fixed)
        axes, inverse, spread = surface.curvature(values)
        moves = np.zeros((len(axes), len(values)))
        moves[:, np.isin(model.parameters, estimator.free)] = axes.T / 100
        rows, scores = np.vstack([values + moves, values - moves]), []
        for record in records_of(model, simulated):
            heights = np.hstack(list(estimator.filter.log_densities(record, rows))).sum(axis=1)
            if np.isfinite(heights).all():
                scores.append(50 * (heights[: len(axes)] - heights[len(axes) :]))
        if len(scores) < count / 2:
            return {}, np.inf
        errors = np.sqrt(np.diag(axes @ inverse @ spread @ inverse @ axes.T))
        biases = axes @ inverse @ np.median(scores, axis=0) / errors
    named = zip(estimator.free, biases.tolist(), strict=True)
    return {name: bias for name, bias in named if values[model.parameters.index(name)]}, 1.25 / len(
        scores
    ) ** 0.5
