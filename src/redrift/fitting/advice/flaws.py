"""Features of the data that the model lacks, and that would decide the estimate if they went unnoticed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import starmap
from typing import NamedTuple

import numpy as np

from redrift.errors import RedriftError
from redrift.fitting.data.observations import Observations
from redrift.fitting.fitted_series import FittedSeries
from redrift.models.model import Model
from redrift.models.reversion import reverting_states
from redrift.models.structure import is_gaussian
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.series.times.spacing import show
from redrift.series.times.units import duration

CLOSE_READINGS = "a move too large for its step"
_SHORT = 0.1  # A step is short if it is below this share of the median step.
_LAGS = 4
_GROUPS = 40  # The simulated groups with which the levels of the real one are compared.


class Flaw(NamedTuple):
    """A flaw's name as a `cause` of rejection, and the `warning` that says what to do about it.

    A flaw too mild to explain a rejection, such as ties in a minority of the moves, has no `cause`.
    """

    cause: str
    warning: str


def flaws(sample: FittedSeries) -> list[Flaw]:
    with np.errstate(all="ignore"):
        return _plain_to_see(sample.observations) or list(
            filter(None, [_different_levels(sample), _level_off_zero(sample)])
        )


@contextmanager
def naming_flaws(data: Observations) -> Iterator[None]:
    """Add the data's flaws to the error of a fit that fails, since they are its likeliest reason."""
    try:
        yield
    except RedriftError as error:
        if found := _plain_to_see(data):
            raise RedriftError(" ".join([str(error), *(flaw.warning for flaw in found)])) from None
        raise


@np.errstate(all="ignore")
def _plain_to_see(data: Observations) -> list[Flaw]:
    """Return the flaws that show without a fit."""
    found = list(starmap(Flaw, data.suspects().items()))
    if any(flaw.cause == "ties" for flaw in found):
        tied = (data.values[data.ends] == data.values[data.ends - 1]).mean(axis=0).max()
        found = [flaw._replace(cause="") if flaw.cause == "ties" and tied < 0.5 else flaw for flaw in found]
    return [*found, *filter(None, [_close_readings(data)])]


def _level_off_zero(sample: FittedSeries) -> Flaw | None:
    """Notice data that stay about a level far from zero, under a drift such as −κx that knows no other."""
    data = sample.observations
    if not _reverts_to_zero(sample.request.model) or sample.paths.grouped:
        return None
    values = data.values[np.isfinite(data.values)]
    wandering = len(values) * np.diff(values).var() / 6  # The variance that a random walk's values have.
    if abs(values.mean()) < 3 * values.std() or values.var() > wandering / 10:
        return None
    return Flaw(
        "a level other than zero",
        f"The data stay about {values.mean():.3g}, but this model can revert only to zero, so its rate means "
        'nothing. Use model="vasicek" (--model vasicek), or subtract the level.',
    )


@cache
def _reverts_to_zero(model: Model) -> bool:
    if model.columns != model.states or model.dimension > 1 or not is_gaussian(model):
        return False
    return model.drift[0] != 0 and model.drift[0].subs(model.state_symbols[0], 0) == 0


def _close_readings(data: Observations) -> Flaw | None:
    """Find a very short step with a move of the usual size, which no diffusion can make.

    A squared move over its step estimates the squared diffusion. At a short step it is suspect if it stands
    far above all those at the other steps, and if the short steps raise their mean by a standard error.
    """
    if data.spacing.times is None or data.noisy:
        return None
    steps, ends = np.diff(data.spacing.times), data.ends
    if not (short := steps < _SHORT * np.median(steps)).any():
        return None
    for column in data.values.T:
        squares = (column[ends] - column[ends - 1]) ** 2
        # A process that forgets its state within the usual step moves as far in a fraction of that step.
        if not np.mean(squares[~short]) < 1.6 * np.var(column):
            continue
        rates = squares / steps / np.mean(squares[~short] / steps[~short])
        worst, excess = int(np.argmax(rates * short)), (rates[short] - 1).sum()
        if rates[worst] > max(25, 2 * rates[~short].max()) and excess > math.sqrt(2 * data.n):
            row, unit, label = ends[worst], data.spacing.unit, data.spacing.label
            before, after = (row - 1, row) if data.index is None else data.index[row - 1 : row + 1]
            series = ""
            if data.labels is not None:
                series, before, after = f" in the series {after[0]}", before[-1], after[-1]
            return Flaw(
                CLOSE_READINGS,
                f"The step from {show(before)} to {show(after)}{series} lasts "
                f"{duration(steps[worst], unit, label)}, where the usual one lasts "
                f"{duration(np.median(steps), unit, label)}. Its move is {math.sqrt(rates[worst]):,.0f} "
                "times too large for so short a time, and distorts the fit. If the readings have errors, "
                "pass noise=True (--noise). Otherwise correct the time, or drop one of the two.",
            )
    return None


def _different_levels(sample: FittedSeries) -> Flaw | None:
    """Find that the series of a group revert to levels of their own, which a common level takes for slowness.

    Hausman's test compares the pull towards a common level with that towards each series' own. The second is
    too large even under the model: for G series of n steps, by up to (3 ± 3/√G)/(n + 1). So a larger gap is
    only a suspicion, until it also stands far above the gaps of groups simulated from the fit.

    Errors of measurement widen the gap too. Where they show, as moves that undo the one before, earlier moves
    join the regression, and the gap must be five times as large unless the fit allows for them.
    """
    data, estimator = sample.observations, sample.refitting.estimator
    members, length = data.layout.members, data.n / data.layout.members
    if data.labels is None or data.n - members < 20:
        return None
    model, sampler = estimator.model, sample.refitting.sampler
    reverting = [model.states[state] for state in reverting_states(model, estimator.fixed)]
    for state in (column for column, name in enumerate(model.columns) if name in reverting):
        noisy = _slopes(sample.paths, state, 1)[1, 1] < 1 / length - 2 / math.sqrt(data.n - members)
        lags = _LAGS if noisy else 0
        common, own = -_slopes(sample.paths, state, lags)[:, 0]
        noisy = noisy and not data.noisy  # Noise that the fit has is in the simulated groups too.
        if not own - common > max(0.2 * own, (15 if noisy else 3 + 6 / math.sqrt(members)) / (length + 1)):
            continue
        streams, firsts = (
            Streams.root(0).named("levels"),
            sampler.starts_at(sample.values, sample.paths.firsts()),
        )
        groups = (
            sampler.draw(sample.plain_values, streams.numbered(range(k, k + 1)), fallback=firsts)
            for k in range(_GROUPS)
        )
        roots = np.cbrt([np.subtract(*_slopes(group, state, lags)[:, 0]) for group in groups])
        roots = roots[np.isfinite(roots)]  # The gaps are skewed, and their cube roots nearly normal.
        if len(roots) > _GROUPS / 2 and np.cbrt(own - common) > roots.mean() + 3 * roots.std(ddof=1):
            means = np.array([data.values[rows, state].mean() for rows, _ in data.members()])
            low, high = (f"{means[k]:.4g} ({data.labels[k]})" for k in (means.argmin(), means.argmax()))
            return Flaw(
                "series with different levels",
                f"The levels of the series differ: their means run from {low} to {high}. A fit with one "
                "level for all makes the reversion look slower than it is. Fit each series alone (--where), "
                "or subtract from each its own mean and fit a model on the whole line, such as vasicek."
                + " Errors of measurement can look the same: try noise=True (--noise) first."
                * bool(noisy),
            )
    return None


def _slopes(group: Paths, state: int, lags: int) -> Array:
    """Regress the moves on the state and on some earlier moves.

    The first row of slopes is with one intercept, and the second with an intercept for each series.
    """
    start, end = (side[0, :, state] for side in group.ends())
    lengths = np.diff(group.bounds)
    member = np.arange(len(lengths)).repeat(lengths)
    place, moves = np.arange(group.n) - group.bounds[member], end - start
    earlier = [np.where(place >= lag, np.roll(moves, lag), 0.0) for lag in range(1, lags + 1)]
    columns = np.array([moves, start, *earlier])
    if not np.isfinite(columns).all():
        return np.full((2, 1 + lags), np.nan)
    means = np.add.reduceat(columns, group.bounds[:-1], axis=1) / lengths
    centred = columns - columns.mean(axis=1, keepdims=True), columns - means[:, member]
    return np.array([np.linalg.lstsq(rows[1:].T, rows[0])[0] for rows in centred])
