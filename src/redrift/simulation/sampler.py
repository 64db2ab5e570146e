"""Drawing batches of paths from a model."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.models.linear import reversion_rates, stationary_moments
from redrift.models.model import Model
from redrift.models.structure import affine_drift, is_gaussian
from redrift.models.values import admits
from redrift.numerics import draws
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.streams import Streams
from redrift.simulation.exact import autoregression_coefficients, exact_step
from redrift.simulation.kernel import path_kernel
from redrift.simulation.paths import Paths, steps_to_blocks
from redrift.simulation.schemes import SCHEMES, highest_order, scheme_step
from redrift.simulation.start import stationary_draws
from redrift.simulation.step import Step

DEFAULT_SUBSTEPS = 20
_SETTLING_TIMES, _SETTLING_STEPS = 10.0, 2000  # The default pre-run, in the drift's slowest time constant.


@cache
def choose_step(model: Model, scheme: str | None, regular: bool = True) -> tuple[str, Step]:
    """The named scheme and its step. By default it is exact where it can be, or else Milstein, or Euler."""
    exact = exact_step(model) if scheme in (None, "exact") else None
    if exact is not None and (regular or exact.coefficients is None):
        return "exact", exact
    if scheme == "exact":
        raise RedriftError(f"The {model.name} model has no exact sampler here. Use {', '.join(SCHEMES)}.")
    scheme = scheme or ("milstein" if highest_order(model) >= 1 else "euler")
    return scheme, scheme_step(model, scheme)


@dataclass(frozen=True, eq=False)
class Sampler:
    """How a model is observed and simulated: n transitions, of length `dt` or at Poisson times.

    `dt` is one step or n of them. A scheme splits each into `substeps`. A stationary start is drawn
    directly where the law is known; otherwise it is the end of a pre-run from the drift's zero, of
    `burn_in` steps of length `dt` if that is given.
    """

    model: Model
    n: int
    dt: float | Array | None = None
    poisson_rate: float | None = None
    scheme: str | None = None
    substeps: int | None = None
    burn_in: int | None = None

    def __post_init__(self) -> None:
        if self.scheme is not None and self.scheme not in ("exact", *SCHEMES):
            raise RedriftError(
                f"There is no scheme {self.scheme!r}. Choose from exact, {', '.join(SCHEMES)}."
            )
        if np.size(self.dt) > 1 and np.shape(self.dt)[-1] != self.n:  # type: ignore[arg-type]
            raise RedriftError(f"Give one step, or one for each of the {self.n} transitions.")

    @cached_property
    def regular(self) -> bool:
        return self.poisson_rate is None and np.size(self.dt) == 1  # type: ignore[arg-type]

    @property
    def scheme_used(self) -> str:
        return choose_step(self.model, self.scheme, self.regular)[0]

    @cached_property
    def substeps_used(self) -> int:
        return self.substeps or (1 if self.scheme_used == "exact" else DEFAULT_SUBSTEPS)

    def draw(
        self, values: Array, streams: Streams, x0: Array | None = None, fallback: Array | None = None
    ) -> Paths:
        """A path from each stream, equally many for each row of parameters `values`, which stand together.

        Paths start at the rows of `x0`, or by default in the stationary law; where there is none, at the
        rows of `fallback`. A row that cannot be simulated gives paths marked NOT_SIMULABLE.
        """
        values = np.atleast_2d(values)
        repeats, unmatched = divmod(len(streams), len(values))
        if unmatched:  # Kernels check no bounds.
            raise RedriftError(
                f"{len(streams)} paths cannot be shared among {len(values)} rows of parameters."
            )
        admitted = admits(self.model, values)
        values = np.where(admitted[:, None], values, np.nan)

        def for_each_path(rows: Array) -> Array:
            return np.full((len(values), self.model.dimension), rows, float).repeat(repeats, axis=0)

        start = self.stationary_start(values, streams.named("start")) if x0 is None else for_each_path(x0)
        if fallback is not None and (missing := np.isnan(start)).any():
            start = np.where(missing.any(axis=1, keepdims=True), for_each_path(fallback), start)
        paths = self._advance(values, start, streams, self.steps(streams))
        if paths.failure.any():  # What cannot be simulated holds NaN, so the kernel has marked it.
            paths.failure[~admitted.repeat(repeats) | np.isnan(start).any(axis=1)] = Failure.NOT_SIMULABLE
        return paths

    def steps(self, streams: Streams) -> Array:
        """The time between the observations of each stream's path, as blocks."""
        if self.poisson_rate is None:
            assert self.dt is not None
            return steps_to_blocks(self.dt)
        return to_blocks(-np.log(draws.uniforms(streams.named("times"), self.n)) / self.poisson_rate)

    def stationary_start(self, values: Array, streams: Streams) -> Array:
        """(paths, states); NaN where no stationary law exists or none is known."""
        model = self.model
        known = model.dimension == 1 or is_gaussian(model)
        if known and (self.burn_in is None or affine_drift(model) is None):
            return stationary_draws(model, values, streams)
        if affine_drift(model) is None:
            return np.full((len(streams), model.dimension), np.nan)
        repeats = len(streams) // len(values)
        mean, _ = stationary_moments(model, values)
        low, high = np.array(model.state_space).T
        mean[~((low < mean) & (mean < high)).all(axis=1)] = np.nan
        if self.burn_in is None:
            with np.errstate(divide="ignore"):
                span = np.repeat(_SETTLING_TIMES / reversion_rates(model, values), repeats)[:, None]
        else:
            span = np.array(self.burn_in * (self.dt if self.regular else 1 / (self.poisson_rate or 1)))  # type: ignore[operator]
        pre_run = replace(self, n=1, dt=1.0, poisson_rate=None, substeps=self.burn_in or _SETTLING_STEPS)
        return pre_run._advance(values, np.repeat(mean, repeats, axis=0), streams, steps_to_blocks(span)).at(
            1
        )

    def _advance(self, values: Array, start: Array, streams: Streams, steps: Array) -> Paths:
        scheme, step = choose_step(self.model, self.scheme, self.regular)
        count, substeps = len(streams), self.substeps_used
        if step.coefficients is not None:
            values = autoregression_coefficients(self.model, values, steps.item() / substeps)
        coefficients = to_blocks(
            values if len(values) == 1 else np.repeat(values, count // len(values), axis=0)
        )
        blocks, failure = empty_blocks(count, self.n + 1, self.model.dimension), empty_blocks(count)
        kernel = path_kernel(self.model, step, scheme != "exact", self.regular)
        kernel(blocks, failure, coefficients, to_blocks(start), to_blocks(streams.keys), steps, substeps)
        return Paths(blocks, steps, streams.named("estimator"), from_blocks(failure, count).astype(np.uint8))
