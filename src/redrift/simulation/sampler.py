"""Drawing batches of paths from a model."""

import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from redrift.errors import Failure, RedriftError, RedriftWarning
from redrift.laws.choice import exact_law
from redrift.laws.exact.gaussian import step_coefficients
from redrift.laws.step import Step
from redrift.models.linear import reversion_rates, stationary_moments
from redrift.models.model import Model
from redrift.models.structure import affine_drift, affine_drift_in_time, is_gaussian
from redrift.models.values import admits
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.random import draws
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.paths.layout import NO_CLOCK, PLAIN, Layout, as_rows, steps_to_blocks
from redrift.simulation.accuracy import Choice, Request, measured, refined, remembered
from redrift.simulation.edges import is_coarse, quiet_edges
from redrift.simulation.kernel import AtEdges, Undrawn, path_kernel
from redrift.simulation.near_edge import REACH
from redrift.simulation.schemes import SCHEMES, highest_order, scheme_step, usable_schemes
from redrift.simulation.start import stationary_draws

DEFAULT_SUBSTEPS = 20
_SETTLING_TIMES, _SETTLING_STEPS = 10.0, 2000  # The default pre-run, in the drift's slowest time constant.
_PILOT = Streams.root(0).named("pilot")  # The same for every seed, so that the choice is too.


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
    if scheme is None:
        return choose_step(model, "milstein" if highest_order(model) >= 1 else "euler")
    return scheme, scheme_step(model, scheme)


def observed_steps(streams: Streams, n: int, dt: float | Array | None, poisson_rate: float | None) -> Array:
    """Return the n steps of each stream's path as blocks: `dt`, or the waits of a Poisson process."""
    if poisson_rate is None:
        assert dt is not None
        return steps_to_blocks(dt)
    return to_blocks(-np.log(draws.uniforms(streams.named("times"), n)) / poisson_rate)


@dataclass(frozen=True, eq=False)
class Sampler:
    """How a model is observed and simulated: n transitions, of length `dt` or at Poisson times.

    `dt` is one step or n of them. A scheme splits each into `substeps`. A stationary start is drawn
    directly where the law is known; otherwise it is the end of a pre-run from the drift's zero, of
    `burn_in` steps of length `dt` if that is given. `layout` gives the time at which the clock starts, and
    divides the transitions among the members of a group.

    If neither `scheme` nor `substeps` is given, a pilot finds an accurate `choice` of them for each row of
    parameters. `pooled` serves the pilot: each normal is then the scaled sum of so many. Paths that are drawn
    `in_rows` lie one after another in memory. Their `array` is then no copy, but kernels cannot read them.
    """

    model: Model
    n: int
    dt: float | Array | None = None
    poisson_rate: float | None = None
    scheme: str | None = None
    substeps: int | None = None
    burn_in: int | None = None
    layout: Layout = PLAIN
    choice: Choice | None = None
    pooled: int = 1
    in_rows: bool = False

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
        if self.choice:
            return self.choice.scheme
        return choose_step(self.model, self.scheme, self.poisson_rate is not None)[0]

    @property
    def step(self) -> Step:
        return choose_step(self.model, self.scheme_used)[1]

    @cached_property
    def substeps_used(self) -> int:
        if self.choice:
            return self.choice.substeps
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
        if self._chooses:
            return self._draw_apart(values, streams, x0, fallback)
        admitted = admits(self.model, values)
        values = np.where(admitted[:, None], values, np.nan)
        start = self._starts(values, streams, x0, fallback)
        paths = self._advance(values, start, streams, self.steps(streams))
        if paths.failure.any():  # What cannot be simulated holds NaN, so the kernel has marked it.
            unstarted = np.isnan(start).any(axis=(1, 2))
            paths.failure[~admitted.repeat(repeats) | unstarted] = Failure.NOT_SIMULABLE
        return paths

    @property
    def can_defer(self) -> bool:
        """Whether `undrawn` serves, which takes one series of equal, exact steps in the parameters."""
        if self.model.observation or self.scheme_used != "exact" or self.step.coefficients is not None:
            return False
        return self.regular and self.layout.members == self.substeps_used == 1

    def undrawn(
        self, values: Array, streams: Streams, x0: Array | None = None, fallback: Array | None = None
    ) -> Undrawn:
        """Return all that decides the paths of `draw`, for rows of parameters that the model admits."""
        start, count = self._starts(values, streams, x0, fallback), len(streams)
        values = values if len(values) == 1 else values.repeat(count // len(values), axis=0)
        return Undrawn(
            count, self.n, self.step, self.steps(streams), *map(to_blocks, (start, values, streams.keys))
        )

    def starts_at(self, values: Array, firsts: Array) -> Array:
        """Return the states (rows, members, states) from which paths with these first observations start."""
        return firsts

    def onward(self, values: Array, streams: Streams, states: Array) -> tuple[Array, Array, np.ndarray]:
        """Return the n observations that follow these states, the states after them, and any failure."""
        paths = self.draw(values, streams, states)
        return paths.array()[:, 1:], paths.at(-1), paths.failure

    def _draw_apart(self, values: Array, streams: Streams, x0: Array | None, fallback: Array | None) -> Paths:
        """Draw the paths of each row by the choice that this row calls for."""
        if len(groups := self.split(values, x0, fallback)) == 1:
            return groups[0][0].draw(values, streams, x0, fallback)
        starts = [self._for_each_row(start, len(values)) for start in (x0, fallback)]
        numbers = np.arange(len(streams)).reshape(len(values), -1)
        states = np.empty((len(streams), self.n + self.layout.members, len(self.model.columns)))
        failure = np.empty(len(streams), np.uint8)
        for sampler, rows in groups:
            own, own_starts = numbers[rows].ravel(), (None if each is None else each[rows] for each in starts)
            part = sampler.draw(values[rows], streams[own], *own_starts)
            states[own], failure[own] = part.array(), part.failure
        return Paths(to_blocks(states), self.steps(streams), streams.named("estimator"), failure, self.layout)

    def steps(self, streams: Streams) -> Array:
        """The time between the observations of each stream's path, as blocks."""
        return observed_steps(streams, self.n, self.dt, self.poisson_rate)

    def settled(self, values: Array, x0: Array | None = None, fallback: Array | None = None) -> "Sampler":
        """Return the sampler with its choice made, for one row of parameters and a start as in `draw`.

        It keeps that choice for whatever it draws. A scheme or substeps that were given stay, and their
        error is only measured.
        """
        if self.choice or self.scheme_used == "exact":
            return self
        arrays = (self.dt, self.layout.origins, self.layout.lengths, values, x0, fallback)
        settings = (self.model, self.n, self.poisson_rate, self.scheme, self.substeps, self.burn_in)
        key = (
            *settings,
            *(None if array is None else np.asarray(array, float).tobytes() for array in arrays),
        )
        return replace(self, choice=remembered(Request(key, partial(self._choose, values, x0, fallback))))

    def warn_if_inaccurate(self) -> None:
        if self.choice and (inaccuracy := self.choice.inaccuracy):
            advice = "" if self._is_default else ", or leave both them and the scheme to redrift"
            warnings.warn(f"{inaccuracy} Give more substeps{advice}.", RedriftWarning, stacklevel=3)

    def split(
        self, values: Array, x0: Array | None = None, fallback: Array | None = None
    ) -> list[tuple["Sampler", np.ndarray]]:
        """Return a settled sampler for each choice that these rows call for, with the numbers of its rows."""
        if not self._chooses:
            return [(self, np.arange(len(values)))]
        starts = [self._for_each_row(start, len(values)) for start in (x0, fallback)]
        groups: dict[object, tuple[Sampler, list[int]]] = {}
        for row in range(len(values)):
            sampler = self.settled(values[row], *(None if each is None else each[row] for each in starts))
            assert sampler.choice
            sampler.warn_if_inaccurate()
            groups.setdefault(sampler.choice.without_errors(), (sampler, []))[1].append(row)
        return [(sampler, np.array(rows)) for sampler, rows in groups.values()]

    @property
    def _is_default(self) -> bool:
        return self.scheme is None and self.substeps is None

    @property
    def _chooses(self) -> bool:
        return self._is_default and self.choice is None and self.scheme_used != "exact"

    def _choose(self, values: Array, x0: Array | None, fallback: Array | None) -> Choice:
        values, usual = np.atleast_2d(values), Choice(self.scheme_used, self.substeps_used)
        if not admits(self.model, values).all():
            return usual
        if self._is_default and x0 is None and self._starts_by_pre_run:
            mean, span = self._pre_run(values)
            if np.isfinite(mean).all():
                pilot = partial(Sampler(self.model, 1, span.item())._pilot, values, mean, None)
                pre_run = refined(
                    pilot, 1, usual._replace(substeps=self.burn_in or _SETTLING_STEPS), linear=True
                )
                usual = usual._replace(pre_run=pre_run)
        if np.isnan(replace(self, choice=usual)._starts(values, _PILOT, x0, fallback)).any():
            return usual
        pilot = partial(self._pilot, values, x0, fallback)
        if not self._is_default:
            return measured(pilot, self.n, usual)
        return refined(pilot, self.n, usual, linear=affine_drift_in_time(self.model) is not None)

    def _pilot(
        self,
        values: Array,
        x0: Array | None,
        fallback: Array | None,
        choice: Choice,
        n: int,
        count: int,
        finer: int,
    ) -> tuple[Paths, Paths]:
        """Draw the first n transitions by this choice, and with `finer` times the substeps on its noise."""
        streams, layout = _PILOT.numbered(range(count)), self.layout.first(n)
        start = replace(self, choice=choice)._starts(values, streams, x0, fallback)[:, : layout.members]
        dt = self.dt if np.ndim(self.dt) == 0 else np.ravel(self.dt)[:n]  # type: ignore[arg-type]
        coarse = replace(self, n=n, dt=dt, layout=layout, choice=choice, pooled=finer)
        fine = replace(coarse, choice=choice._replace(substeps=finer * choice.substeps), pooled=1)
        arguments = (values, start, streams, coarse.steps(streams))
        return coarse._advance(*arguments), fine._advance(*arguments)

    def _for_each_row(self, start: Array | None, rows: int) -> Array | None:
        shape = (self.layout.members, self.model.dimension)
        return None if start is None else np.full((rows, *shape), np.reshape(start, (-1, *shape)), float)

    def _starts(self, values: Array, streams: Streams, x0: Array | None, fallback: Array | None) -> Array:
        """(paths, members, states)."""
        repeats = len(streams) // len(values)
        x0, fallback = (self._for_each_row(start, len(values)) for start in (x0, fallback))
        if x0 is None and self.layout.members > 1:
            assert fallback is not None
            x0 = fallback
        if x0 is None:
            start = self.stationary_start(values, streams.named("start"))[:, None]
        else:
            start = x0.repeat(repeats, 0)
        if fallback is not None and (missing := np.isnan(start)).any():
            start = np.where(missing.any(axis=2, keepdims=True), fallback.repeat(repeats, 0), start)
        return start

    def stationary_start(self, values: Array, streams: Streams) -> Array:
        """(paths, states); NaN where no stationary law exists or none is known."""
        model, repeats = self.model, len(streams) // len(values)
        unknown = np.full((len(streams), model.dimension), np.nan)
        if not self._starts_by_pre_run:
            known = not model.depends_on_time and (model.dimension == 1 or is_gaussian(model))
            return stationary_draws(model, values, streams) if known else unknown
        mean, span = self._pre_run(values)
        if np.isnan(mean).all():
            return unknown
        choice, substeps = self.choice and self.choice.pre_run, self.burn_in or _SETTLING_STEPS
        pre_run = replace(self, n=1, dt=1.0, poisson_rate=None, substeps=substeps, choice=choice)
        start = np.repeat(mean, repeats, axis=0)[:, None]
        steps = steps_to_blocks(np.repeat(span, repeats)[:, None] if span.ndim else span)
        return pre_run._advance(values, start, streams, steps).at(1)

    @property
    def _starts_by_pre_run(self) -> bool:
        model = self.model
        if model.depends_on_time or self.layout.members > 1:
            return False
        known = model.dimension == 1 or is_gaussian(model)
        return not (known and self.burn_in is None) and affine_drift(model) is not None

    def _pre_run(self, values: Array) -> tuple[Array, Array]:
        """Return each row's start, which is NaN if it has no stationary mean, and the pre-run's length."""
        mean, _ = stationary_moments(self.model, values)
        low, high = np.array(self.model.state_space).T
        mean[~((low < mean) & (mean < high)).all(axis=1)] = np.nan
        if self.burn_in is None:
            with np.errstate(divide="ignore"):
                return mean, _SETTLING_TIMES / reversion_rates(self.model, values)
        return mean, np.array(self.burn_in * (self.dt if self.regular else 1 / (self.poisson_rate or 1)))  # type: ignore[operator]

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
        failure, apart = empty_blocks(count), self.in_rows and count > 1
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
            self.pooled,
            apart,
        )
        if apart:
            blocks = blocks.reshape(len(blocks), -1, *blocks.shape[1:3]).transpose(0, 2, 3, 1)
        codes = from_blocks(failure, count).astype(np.uint8)
        return Paths(blocks, steps, streams.named("estimator"), codes, self.layout)
