"""Forecasts of a fitted process: its mean and quantiles at later times, by the exact law or by simulation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.errors import Failure
from redrift.laws.base import Distribution, Law
from redrift.laws.choice import exact_law, transition_law
from redrift.laws.exact.gaussian import Gaussian, Normal
from redrift.laws.filters.base import Filter
from redrift.laws.filters.record import Record
from redrift.laws.filters.start import inside, is_linear
from redrift.models import structure
from redrift.models.linear import autoregression
from redrift.models.model import Model
from redrift.models.reversion import levels
from redrift.models.values import admits
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.layout import Layout
from redrift.simulation.observed import ObservedSampler
from redrift.simulation.sampler import Sampler

PATHS = 20_000
"""The number of simulated paths.

It makes the Monte Carlo error of a 95% interval's end half a percent of the interval's length.
"""
PARAMETER_DRAWS = 4000
_STEPS_AT_ONCE = 64


class Band(NamedTuple):
    """A forecast's `mean`, of shape (steps, states), and `quantiles`, of shape (levels, steps, states).

    `lost` is the share of the simulated paths that were left out, as they overflowed or had no process.
    """

    mean: Array
    quantiles: Array
    lost: float = 0.0


@dataclass(frozen=True)
class Outlook:
    """A forecast to be made, of `steps` steps of length `step` from the state `start` at `time`.

    The states that `exponential` lists were fitted to logarithms, so their forecast is of exp(X). A
    model without an exact law is simulated, unless it was fitted by a `law` that can be asked instead.
    """

    model: Model
    start: Array
    time: float
    step: float
    steps: int
    exponential: tuple[int, ...] = ()
    law: Law | None = None

    def band(
        self,
        values: Array,
        shares: Sequence[float],
        streams: Streams,
        varied: Array | None = None,
        paths: int = PATHS,
    ) -> Band:
        """Return the forecast at these parameters, with a quantile for each of the `shares`.

        With rows of `varied` parameters, the quantiles are those of paths simulated at each in turn.
        """
        with np.errstate(all="ignore"):
            band = self._exact(values, shares) or self._simulated(
                values, values[None], shares, streams, paths
            )
            if varied is None:
                return band
            return self._simulated(values, varied, shares, streams, paths)._replace(mean=band.mean)

    def _exact(self, values: Array, shares: Sequence[float]) -> Band | None:
        # A drift that points out of the state space cannot be simulated, but the grid law takes it.
        exact = self.law or (exact_law if admits(self.model, values) else transition_law)(self.model)
        if exact is None or (self.exponential and not isinstance(exact, Gaussian)):
            return None
        if (law := exact.ahead(values, self.start, self.time, self.step, self.steps)) is None:
            return None
        return self._band_of(law, shares)

    def _band_of(self, law: Distribution, shares: Sequence[float]) -> Band:
        mean, quantiles = np.array(law.mean), np.array([law.quantile(share) for share in shares])
        for k in self.exponential:
            mean[:, k] = np.exp(mean[:, k] + law.covariance[:, k, k] / 2)
            quantiles[..., k] = np.exp(quantiles[..., k])
        return Band(mean, quantiles)

    @property
    def _horizons(self) -> Array:
        return self.step * np.arange(1, self.steps + 1, dtype=np.float64)

    def _sampler(self) -> Sampler:
        return Sampler(self.model, self.steps, self.step, layout=Layout(np.array([[self.time]])))

    def _starts(self, values: Array, count: int, streams: Streams) -> Array:
        return np.tile(self.start, (count, 1))

    def _simulated(
        self, values: Array, rows: Array, shares: Sequence[float], streams: Streams, count: int
    ) -> Band:
        """Simulate at the `rows` of parameters, all by the scheme that suits the central `values`."""
        rows = rows.repeat(count // len(rows), axis=0) if len(rows) > 1 else rows
        count = count if len(rows) == 1 else len(rows)
        rows, states = np.broadcast_to(rows, (count, rows.shape[1])), self._starts(values, count, streams)
        whole = self._sampler().settled(values, np.median(states, axis=0))
        whole.warn_if_inaccurate()
        means = np.full((self.steps, len(self.start)), np.nan)
        quantiles = np.full((len(shares), *means.shape), np.nan)
        for done in range(0, self.steps, _STEPS_AT_ONCE):
            part = slice(done, min(done + _STEPS_AT_ONCE, self.steps))
            layout = replace(whole.layout, origins=np.array([[self.time + done * self.step]]))
            sampler = replace(whole, n=part.stop - done, layout=layout)
            own = streams.named(f"from {done}").numbered(range(len(rows)))
            ahead, states, failure = sampler.onward(rows, own, states)
            kept = np.isfinite(ahead).all(axis=(1, 2)) & (failure != Failure.NOT_SIMULABLE)
            rows, states, ahead = rows[kept], states[kept], ahead[kept]
            if not len(rows):
                break
            ahead[..., self.exponential] = np.exp(ahead[..., self.exponential])
            means[part], quantiles[:, part] = ahead.mean(axis=0), np.quantile(ahead, shares, axis=0)
        if (
            structure.affine_drift(self.model)
            and not (self.exponential or self.model.observation)
            and len(rows)
        ):
            shift, matrix, _ = autoregression(self.model, np.tile(rows[0], (self.steps, 1)), self._horizons)
            means = shift + matrix @ self.start
        return Band(means, quantiles, 1 - len(rows) / count)


@dataclass(frozen=True, kw_only=True)
class FilteredOutlook(Outlook):
    """A forecast of what will be seen, errors included, given the `record` of a whole series.

    `start` is only the last observation, since the state is uncertain.
    """

    filter: Filter
    record: Record

    @property
    def _errors(self) -> Array:
        """The root mean square of each column's known SDs."""
        present = np.count_nonzero(~np.isnan(self.record.values), axis=0)
        return np.sqrt((self.record.errors**2).sum(axis=0) / present.clip(1))[None]

    def _exact(self, values: Array, shares: Sequence[float]) -> Band | None:
        """Predict further observations whose values are all missing."""
        if not is_linear(model := self.filter.model):
            return None
        past = len(self.record)
        longer = self.record[np.minimum(np.arange(past + self.steps), past - 1)]
        longer.values[past:], longer.errors[past:], longer.first[past:] = np.nan, self._errors, False
        longer.time[past:], window = self.time + self._horizons, model.observation.averaged * self.step
        longer.lead[past:], longer.window[past:] = self.step - window, window
        law = Normal(*(part[0, past:] for part in self.filter.predictions(longer, values[None])))
        return self._band_of(law, shares)

    def _sampler(self) -> Sampler:
        layout = Layout(np.array([[self.time]]), errors=self._errors)
        return ObservedSampler(self.filter.model, self.steps, self.step, layout=layout)

    def _starts(self, values: Array, count: int, streams: Streams) -> Array:
        normals = draws.normals(streams.named("states").numbered(range(count)), self.model.dimension)
        return inside(self.model, self.filter.last_states(self.record, values, normals))


def varied_parameters(
    model: Model,
    free: tuple[str, ...],
    plain: Array,
    centre: Array,
    covariance: Array,
    streams: Streams,
    count: int = PARAMETER_DRAWS,
) -> Array:
    """Draw rows of parameters around `centre`, with normal errors of the `plain` estimate's covariance.

    Near a unit root the estimate of a level such as α is far from normal, while that of κα is close to it. So
    the error is added to that product.
    """
    scale = np.sqrt(np.diagonal(covariance))
    unit = np.where(scale > 0, scale, 1)
    variances, axes = np.linalg.eigh(covariance / unit / unit[:, None])
    noise = draws.normals(streams.named("parameters").numbered(range(count)), len(plain))
    errors = (noise * np.sqrt(variances.clip(0))) @ axes.T * scale
    rows = centre + errors
    for level in levels(model, free):
        rate, i = _function(model, level.rate), level.position
        (at_plain,), (at_centre,), drawn = rate(plain), rate(centre), rate(rows)[:, 0]
        rows[:, i] = (
            at_centre * centre[i] + at_plain * errors[:, i] + (drawn - at_centre) * plain[i]
        ) / drawn
    return rows


@cache
def _function(model: Model, formula: sp.Expr) -> Callable[[Array], Array]:
    return numpy_function([formula], model.parameter_symbols)
