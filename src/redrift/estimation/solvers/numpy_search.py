"""Maximising any likelihood that NumPy can evaluate, with restarts, and finding its curvature."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.shared.covariance import among_all_parameters
from redrift.estimation.solvers.base import Solver, with_causes
from redrift.estimation.solvers.scan import Scan
from redrift.estimation.solvers.surface import Found, Surface
from redrift.laws.noise_directions import noise_reach
from redrift.laws.normal_steps import euler_step, linearised_step
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Density, Transitions, at_start, log_densities

_SCATTERED_STARTS = _RIVAL_STARTS = 4
_SAME_HEIGHT = 1e-3


@dataclass(frozen=True)
class Search:
    """A search for the maximum likelihood of a `density` under a model, with some parameters `fixed`.

    A density that is `costly` is not scanned for starts, which then all come from normal fits.
    """

    model: Model
    fixed: Mapping[str, float]
    density: Density
    costly: bool = False

    def maximum(self, data: Transitions, guess: Mapping[str, float]) -> Found:
        """Search from one start after another, and return the first strict maximum or else the best end."""
        if not (np.isfinite(data.start).all() and np.isfinite(data.end).all()):
            return Found(np.full(len(self.model.parameters), np.nan), -np.inf, Failure.DEGENERATE)
        ends: list[Found] = []
        for start in self._starts(data, guess):
            found = self.on(data).from_row(start)
            repeated = any(abs(found.value - end.value) < _SAME_HEIGHT for end in ends)
            # Searches that end at one height, on a bound or on a ridge, would all end there.
            if not found.failure or (repeated and found.failure != Failure.NOT_CONVERGED):
                return found._replace(row=self._with_positive_noise(data, found.row))
            ends.append(found)
        return max(ends, key=lambda end: end.value)

    def on(self, data: Transitions) -> Surface:
        return Surface(self.model, self.fixed, partial(log_densities, self.density, self.model, data))

    def _with_positive_noise(self, data: Transitions, row: Array) -> Array:
        """Flip the signs of a negative diffusion's parameters, if the process stays the same.

        The diffusions c + dx and −c − dx give the same process, and people expect the positive one.
        """
        model = self.model
        for noise in model.diffusion:
            if np.mean(at_start(model, data, row[None])(noise)) < 0:
                own = [
                    noise.has(symbol) and symbol.name not in self.fixed for symbol in model.parameter_symbols
                ]
                flipped = np.where(own, -row, row)
                point = at_start(model, data, np.array([row, flipped]))
                terms = (
                    np.broadcast_to(point(term), (2, data.n)) for term in (*model.drift, *model.covariance)
                )
                if within_bounds(model, flipped) and all(
                    np.allclose(one, other, rtol=1e-12, atol=0) for one, other in terms
                ):
                    row = flipped
        return row

    def _starts(self, data: Transitions, guess: Mapping[str, float]) -> Iterator[Array]:
        if guess:
            yield pilot_fit(self.model, {**guess, **self.fixed}, data).row
        pilot, scan = pilot_search(self.model, self.fixed), Scan(self.model, self.fixed, data)
        yield pilot.on(data).from_row(scan.best(pilot.density)).row
        if self.costly:
            if not (linearised := pilot_fit(self.model, self.fixed, data, euler=False)).failure:
                yield linearised.row
            return
        yield scan.best(self.density)
        yield scan.best(self.density, thorough=True)
        yield from scan.scattered(self.density, _SCATTERED_STARTS)


@dataclass(frozen=True)
class NumpySearch(Solver):
    """The solver for any `density` in NumPy. It is Newton's method on differences, so it compiles nothing.

    `transitions` yields each path's data as the density takes them.
    """

    compiled = False
    costly: ClassVar[bool] = False

    density: Density
    transitions: Callable[[Paths], Iterator[Transitions]]
    quasi: bool

    def end(self, method: Estimator, data: Transitions) -> Found:
        """Return the end of one path's search."""
        guess = method.start.guess or method.start.near
        return Search(method.model, method.fixed, self.density, self.costly).maximum(data, guess)

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        return self.judged(method, paths, [self.end(method, data) for data in self.transitions(paths)])

    def judged(self, method: Estimator, paths: Paths, ends: list[Found]) -> Estimates:
        # A user is shown where a search stopped, with a warning. A study must not average such values.
        shown = (Failure.NONE, Failure.ON_BOUND) if method.start.for_user else (Failure.NONE,)
        values = np.array([end.row if end.failure in shown else method.assemble(1, {})[0] for end in ends])
        return with_causes(method.model, paths, Estimates(values, np.array([end.failure for end in ends])))

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        search, covariances = Search(method.model, method.fixed, self.density), []
        with np.errstate(all="ignore"):
            for data, row in zip(self.transitions(paths), values, strict=True):
                jacobian, inverse, spread = search.on(data).curvature(row)
                covariances.append(jacobian @ self.inverse_information(method, inverse, spread) @ jacobian.T)
        return among_all_parameters(method.model, method.free, np.array(covariances))

    def inverse_information(self, method: Estimator, inverse: Array, spread: Array) -> Array:
        """Return the covariance from the `inverse` of the curvature and the `spread` of the scores."""
        return inverse @ spread @ inverse if self.quasi else inverse


def pilot_search(model: Model, fixed: Mapping[str, float], euler: bool = True) -> Search:
    """Return a search on a normal likelihood: Euler's, which is the cheapest, or else the linearised one."""
    reach = noise_reach(model, fixed)
    step = euler_step if euler and reach.direct else linearised_step
    return Search(model, fixed, lambda data, rows: step(model, data, rows).log_density(data, reach.states))


def pilot_fit(model: Model, held: Mapping[str, float], data: Transitions, *, euler: bool = True) -> Found:
    """Fit the parameters that are not `held` by a normal likelihood.

    The result serves as a start for any method, so it need not converge.
    """
    if len(held) == len(model.parameters):
        return Found(np.array([held[name] for name in model.parameters]), np.nan, Failure.NONE)
    return pilot_search(model, held, euler).maximum(data, {})


def pilot_maxima(model: Model, fixed: Mapping[str, float], data: Transitions, row: Array) -> list[Found]:
    """Return the maxima of a normal likelihood: the one nearest to `row`, and then any others, best first.

    Maxima of the same height count as one, since they are the same process with other signs.
    """
    pilot = pilot_search(model, fixed)
    climb = pilot.on(data).from_row
    own = climb(row)
    others: list[Found] = []
    starts = Scan(model, fixed, data).peaks(pilot.density, _RIVAL_STARTS)
    for end in sorted(map(climb, starts), key=lambda end: -end.value):
        if not end.failure and all(abs(end.value - known.value) > _SAME_HEIGHT for known in [own, *others]):
            others.append(end)
    return [own, *others]
