"""Drawing batches of paths from a model."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.laws.choice import exact_law
from redrift.laws.exact.gaussian import step_coefficients
from redrift.laws.step import Step
from redrift.models.linear import reversion_rates, stationary_moments
from redrift.models.model import Model
from redrift.models.structure import affine_drift, is_gaussian
from redrift.models.values import admits
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import NO_CLOCK, PLAIN, Layout, as_rows, steps_to_blocks
from redrift.simulation.edges import is_coarse, quiet_edges
from redrift.simulation.kernel import AtEdges, path_kernel
from redrift.simulation.near_edge import REACH
from redrift.simulation.schemes import SCHEMES, highest_order, scheme_step, usable_schemes
from redrift.simulation.start import stationary_draws

DEFAULT_SUBSTEPS = 20
_SETTLING_TIMES, _SETTLING_STEPS = 10.0, 2000  # The default pre-run, in the drift's slowest time constant.


@cache
def choose_step(model: Model, scheme: str | None, random_times: bool = False) -> tuple[str, Step]:
    """Return the named scheme and its step. The default is exact where it can be, then Milstein, then Euler.

    At `random_times` it is not an exact step that would take a matrix exponential for every transition.
    """
    law = exact_law(model) if scheme in (None, "exact") else None
    exact = law.step() if law else None
    if exact is not None and (scheme or not random_times or exact.coefficients is None):
        return "exact", exact
    if scheme == "exact":
        raise RedriftError(
            f"The {model.name} model has no exact sampler. Use {', '.join(usable_schemes(model))}."
        )
    scheme = scheme or ("milstein" if highest_order(model) >= 1 else "euler")
    return scheme, scheme_step(model, scheme)


@dataclass(frozen=True, eq=False)
class Sampler:
    """How a model is observed and simulated: n transitions, of length `dt` or at Poisson times.

    `dt` is one step or n of them. A scheme splits each into `substeps`. A stationary start is drawn
    directly where the law is known; otherwise it is the end of a pre-run from the drift's zero, of
    `burn_in` steps of length `dt` if that is given. `layout` gives the time at which the clock starts, and
    divides the transitions among the members of a group.
    """

    model: Model
    n: int
    dt: float | Array | None = None
    poisson_rate: float | None = None
    scheme: str | None = None
    substeps: int | None = None
    burn_in: int | None = None
    layout: Layout = PLAIN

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
        return choose_step(self.model, self.scheme, self.poisson_rate is not None)[0]

    @property
    def step(self) -> Step:
        return choose_step(self.model, self.scheme, self.poisson_rate is not None)[1]

    @cached_property
    def substeps_used(self) -> int:
        if self.scheme_used == "exact" and self.model.depends_on_time:
            return 1  # Its coefficients are integrals over a whole transition.
        return self.substeps or (1 if self.scheme_used == "exact" else DEFAULT_SUBSTEPS)

    def draw(
        self, values: Array, streams: Streams, x0: Array | None = None, fallback: Array | None = None
    ) -> Paths:
        """A path from each stream, equally many for each row of parameters `values`, which stand together.

        Paths start at the rows of `x0`, or by default in the stationary law; where there is none, at the
        rows of `fallback`. The members of a group always start at the given states, (rows, members, states),
        which are part of its design. A row that cannot be simulated gives paths marked NOT_SIMULABLE.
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
            shape = (self.layout.members, self.model.dimension)
            return np.full((len(values), *shape), np.reshape(rows, (-1, *shape)), float).repeat(repeats, 0)

        if x0 is None and self.layout.members > 1:
            assert fallback is not None
            x0 = fallback
        if x0 is None:
            start = self.stationary_start(values, streams.named("start"))[:, None]
        else:
            start = for_each_path(x0)
        if fallback is not None and (missing := np.isnan(start)).any():
            start = np.where(missing.any(axis=2, keepdims=True), for_each_path(fallback), start)
        paths = self._advance(values, start, streams, self.steps(streams))
        if paths.failure.any():  # What cannot be simulated holds NaN, so the kernel has marked it.
            unstarted = np.isnan(start).any(axis=(1, 2))
            paths.failure[~admitted.repeat(repeats) | unstarted] = Failure.NOT_SIMULABLE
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
        unknown = np.full((len(streams), model.dimension), np.nan)
        if model.depends_on_time:
            return unknown
        known = model.dimension == 1 or is_gaussian(model)
        if known and (self.burn_in is None or affine_drift(model) is None):
            return stationary_draws(model, values, streams)
        if affine_drift(model) is None:
            return unknown
        repeats = len(streams) // len(values)
        mean, _ = stationary_moments(model, values)
        low, high = np.array(model.state_space).T
        mean[~((low < mean) & (mean < high)).all(axis=1)] = np.nan
        if np.isnan(mean).all():
            return unknown
        if self.burn_in is None:
            with np.errstate(divide="ignore"):
                span = np.repeat(_SETTLING_TIMES / reversion_rates(model, values), repeats)[:, None]
        else:
            span = np.array(self.burn_in * (self.dt if self.regular else 1 / (self.poisson_rate or 1)))  # type: ignore[operator]
        pre_run = replace(self, n=1, dt=1.0, poisson_rate=None, substeps=self.burn_in or _SETTLING_STEPS)
        start = np.repeat(mean, repeats, axis=0)[:, None]
        return pre_run._advance(values, start, streams, steps_to_blocks(span)).at(1)

    def _advance(self, values: Array, start: Array, streams: Streams, steps: Array) -> Paths:
        """Simulate from `start`, (paths, members, states), with a row of `values` for all paths or for each.

        By default, the few paths that need care near an edge are drawn again from the same random numbers,
        by a slower kernel. So all others cost what the plain scheme costs.
        """
        count = len(streams)
        if 1 < len(values) < count and self.step.coefficients is None:
            values = np.repeat(values, count // len(values), axis=0)
        if self.scheme_used == "exact":
            return self._run(AtEdges.NOTHING, values, start, streams, steps)
        paths = self._run(AtEdges.PUT_ON, values, start, streams, steps)
        if self.scheme is None and quiet_edges(self.model):
            coarse = is_coarse(self.model, values, paths, self.substeps_used)
            if len(again := np.flatnonzero(coarse | (paths.failure != Failure.NONE))):
                redrawn = self._run(
                    AtEdges.KEEP_OFF,
                    values if len(values) == 1 else values[again],
                    start[again],
                    streams[again],
                    paths.select(again).steps,
                    REACH * coarse[again],
                )
                block, lane = np.divmod(again, paths.blocks.shape[-1])
                paths.blocks[block, :, :, lane], paths.failure[again] = redrawn.array(), redrawn.failure
        return paths

    def _run(
        self,
        at_edges: AtEdges,
        values: Array,
        start: Array,
        streams: Streams,
        steps: Array,
        reach: Array | None = None,
    ) -> Paths:
        model, count, substeps = self.model, len(streams), self.substeps_used
        clock = self.layout.clock(steps, self.n) if model.depends_on_time else NO_CLOCK
        coefficients = values[:, None]
        if self.step.coefficients is not None:
            times = [as_rows(blocks, count) for blocks in (steps / substeps, clock)]
            if 1 < len(values) < len(times[0]):
                values = np.repeat(values, count // len(values), axis=0)
            coefficients = step_coefficients(model, values, *times)
            if 1 < len(coefficients) < count:
                coefficients = np.repeat(coefficients, count // len(coefficients), axis=0)
        blocks = empty_blocks(count, self.n + self.layout.members, model.dimension)
        failure = empty_blocks(count)
        path_kernel(model, self.step, at_edges, self.regular)(
            blocks,
            failure,
            to_blocks(coefficients),
            to_blocks(start),
            to_blocks(streams.keys),
            steps,
            clock,
            failure if reach is None else to_blocks(reach),  # Only the kernel that keeps off edges reads it.
            self.layout.bounds(self.n),
            substeps,
        )
        codes = from_blocks(failure, count).astype(np.uint8)
        return Paths(blocks, steps, streams.named("estimator"), codes, self.layout)
