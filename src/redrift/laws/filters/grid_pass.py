"""Choosing a grid for noisy values, and running the filter over them at one row of parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from redrift.laws.filters.base import Moments
from redrift.laws.filters.grid_recursion import WINDOW, recursion
from redrift.laws.filters.record import Record
from redrift.laws.grid.mesh import DEGREE, LOBATTO, Demand, Mesh, mesh_for
from redrift.laws.grid.process import Process
from redrift.laws.grid.spectrum import Spectrum
from redrift.laws.grid.tabulated import Tabulated
from redrift.models.observation import ObservedModel
from redrift.models.stationary import stationary_law
from redrift.numerics.blocks import Array
from redrift.numerics.quadrature import legendre_rule

_NO_NOISE = 1e-4  # An SD of noise below this share of a step's SD counts as zero.
_SHORTEST_STEPS = (0.0, 0.03, 1.0)  # As shares of the usual one. They are tried in turn until a grid fits.
_FEW_STEPS = 8  # Up to here each distinct step gets its own kernel, which holds far into the tails.
_DEEPEST = 80.0
_BARYCENTRIC = 1 / (np.subtract.outer(LOBATTO, LOBATTO) + np.eye(DEGREE + 1)).prod(axis=1)
_RULES = np.array([*legendre_rule(DEGREE + 1), (LOBATTO + 1) / 2, _BARYCENTRIC])


class Readings:
    """A record's `values` with their `sds` at one row of parameters, and a point `near` each in u."""

    def __init__(self, model: ObservedModel, record: Record, row: Array) -> None:
        self.model, self.record, self.own = model.process, record, row[: len(model.process.parameters)]
        self.values, self.usual_step = record.values[:, 0], np.median(record.lead[~record.first])
        self.sds = sds = np.hypot(model.noise_sds(row[None])[0, 0], record.errors[:, 0])
        self.process = process = Process(model.process, self.own, np.nanmedian(self.values))
        low, high = process.edges
        inset = np.minimum(sds, high - low) / 4
        states = self.values.clip(low + inset, high - inset)
        self.near = process.coordinate(states)
        volatility, jacobian = process.at(self.near).volatility, process.jacobian(states)[0]
        self.blur = sds / jacobian / volatility
        """Each SD of noise in Lamperti's coordinate."""
        sharp = (self.blur < _NO_NOISE * np.sqrt(self.usual_step)) & (states == self.values)
        self.sds = np.where(sharp & (sds < _NO_NOISE * np.minimum(states - low, high - states)), 0.0, sds)

    @property
    def possible(self) -> bool:
        """Whether the process can give every value. One that has no noise must lie in the state space."""
        return bool((np.isfinite(self.blur) | np.isnan(self.values)).all())

    @property
    def widths(self) -> Array:
        """Roughly the variance in z of the state after each value."""
        return self.blur * np.minimum(self.blur, np.sqrt(self.usual_step))


class Grid:
    """The mesh and the first law that suit some readings, and those at parameters near theirs."""

    def __init__(self, readings: Readings, finer: bool = False) -> None:
        self._readings, record, process = readings, readings.record, readings.process
        self._stationary = stationary_law(readings.model, readings.own) is not None
        later = np.flatnonzero(~np.isnan(readings.values))
        earlier = np.where(record.given[later], later, np.roll(later, 1))
        ends, widths = readings.near[[earlier, later]], readings.widths[earlier]
        steps = np.where(earlier == later, readings.usual_step, record.time[later] - record.time[earlier])
        # The state makes only a share of a move that is seen, and the noise the rest.
        move, blurs = process.across(ends[0], ends[1], 4)[0], readings.blur[[earlier, later]] ** 2
        share, drift = steps / (steps + blurs.sum(axis=0)), process.at(ends).drift
        depths = ((move * share) ** 2 / steps + abs(drift).min(axis=0) ** 2 * steps * share) / 2
        unseen = np.diff(np.append(later, len(record))).max() * readings.usual_step
        horizon = min(np.max(blurs), len(record) * readings.usual_step) + unseen
        self.mesh: Mesh | None = None
        for shortest in _SHORTEST_STEPS if np.isfinite(depths).all() else ():
            lengths = np.maximum(steps + widths, shortest * readings.usual_step)
            demand = Demand(ends.min(axis=0), ends.max(axis=0), lengths, depths.clip(3, _DEEPEST), horizon)
            if mesh := mesh_for(process, demand, finer):
                usable = np.isfinite(Pass(readings, mesh, self._stationary).log_densities()).all()
                self.mesh = mesh if usable else None
                break

    def serves(self, readings: Readings) -> bool:
        ours = self._readings
        steps = np.where(ours.record.first, ours.usual_step, ours.record.lead)
        changed = abs(np.log((steps + readings.widths) / (steps + ours.widths))) > 0.5
        if changed.any() or readings.possible != ours.possible:
            return False
        if self.mesh:
            return self.mesh.serves(ours.process, readings.process)
        sds = ours.process.at(ours.near).volatility * np.sqrt(ours.usual_step)
        return ours.process.resembles(readings.process, ours.near, sds)

    def pass_over(self, readings: Readings) -> "Pass | None":
        if self.mesh is None:
            return None
        return Pass(readings, self.mesh.following(self._readings.process, readings.process), self._stationary)


@dataclass(frozen=True)
class Pass:
    """The filter on one mesh. The state starts in its `stationary` law, or else with a flat density."""

    readings: Readings
    mesh: Mesh
    stationary: bool

    def log_densities(self) -> Array:
        readings, total = self.readings, self._run(tracing=False)[0][:, 0]
        exact = self.spectrum.beyond(readings.near)
        to_state = (
            exact[1]
            + np.nan_to_num(np.roll(exact[0], 1))
            - np.log(readings.process.jacobian(readings.values)[0])
        )
        constants = np.where(readings.sds > 0, -np.log(readings.sds * np.sqrt(2 * np.pi)), to_state)
        terms = np.log(total) + np.where(np.isnan(readings.values), 0, constants)
        return np.where(readings.record.given, 0.0, terms)

    def predicted(self) -> Tabulated:
        """Return the law of the state before each value."""
        trace = self._run()[1]
        trace[abs(trace) < 1e-13 * abs(trace).max(axis=1, keepdims=True) * (not len(self._kernels))] = 0
        return Tabulated(self.spectrum, trace * self._root)

    def smoothed(self) -> Moments:
        """The kernel is symmetric, so the same recursion, run backward, gives what the later values say."""
        later = np.ascontiguousarray(self._run(backward=True)[1][::-1])
        moments, ahead = self._run(partners=later)
        mean, variance = self.readings.values + moments[:, 1], moments[:, 2] - moments[:, 1] ** 2
        if (missing := np.isnan(self.readings.values)).any():
            densities = (ahead * later)[missing]
            between = Tabulated(self.spectrum, densities / (densities @ self.spectrum.masses)[:, None])
            mean[missing], variance[missing] = between.mean[:, 0], between.covariance[:, 0, 0]
        return Moments(mean[:, None], variance[:, None, None])

    def last_quantiles(self, levels: Array) -> Array:
        """Return quantiles of the last state, given all the values."""
        value, sd, process = self.readings.values[-1], self.readings.sds[-1], self.readings.process
        if (seen := not np.isnan(value)) and not sd:
            return np.full(levels.shape, value)
        knots = np.unique([*self.mesh.breaks, *(self._windows[-1] if seen else ())])
        u = Mesh(knots).split(np.full(len(knots) - 1, 100)).breaks
        density = self.mesh.interpolation(u) @ self.predicted().densities[-1]
        density = density.clip(0) * (np.exp(-(((process.state(u) - value) / sd) ** 2) / 2) if seen else 1)
        lower, upper = self.spectrum.slivers * density[[0, -1]]
        cumulative = np.cumsum([lower, *(np.diff(u) * (density[1:] + density[:-1]) / 2)])
        return process.state(np.interp(levels * (cumulative[-1] + upper), cumulative, u))

    def may_be_absorbed(self) -> bool:
        """Say whether a series ends so near an absorbing edge that it may lie there, which the grid omits."""
        readings, last = self.readings, np.roll(self.readings.record.first, -1)
        edges = np.compress(self.spectrum.absorbs, readings.process.edges)[:, None]
        return bool((abs(readings.values[last] - edges) < 4 * readings.sds[last]).any())

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.readings.process, self.mesh, self.readings.record.lead.max())

    @cached_property
    def _root(self) -> Array:
        """The square root of the speed density at the nodes."""
        exponent = self.spectrum.exponent
        return np.exp(exponent - (exponent.max() + exponent.min()) / 2)

    @cached_property
    def _kernels(self) -> Array:
        steps, size = self.readings.record.distinct_steps[0], len(self._root)
        few = [self.spectrum.matrix(step) for step in steps] if len(steps) <= _FEW_STEPS else []
        return np.array(few).reshape(-1, size, size)

    @cached_property
    def _windows(self) -> Array:
        readings, (low, high) = self.readings, self.readings.process.edges
        states = (readings.values.clip(low, high)[:, None] + readings.sds[:, None] * WINDOW).clip(low, high)
        return readings.process.coordinate(states).clip(*self.mesh.breaks[[0, -1]])

    def _run(
        self, *, tracing: bool = True, backward: bool = False, partners: Array | None = None
    ) -> tuple[Array, Array]:
        """Return the moments and the trace of `recursion`."""
        readings, record, spectrum = self.readings, self.readings.record, self.spectrum
        states, order = readings.process.state(self.mesh.nodes), np.s_[:: -1 if backward else 1]
        flat = readings.process.jacobian(states)[0] / self._root
        afresh = np.roll(record.first, -1) if backward else record.given
        steps, which = (np.roll(each, -backward) for each in (record.lead, record.distinct_steps[2]))
        rates, modes = spectrum.modes(record.lead[~record.first].min())
        moments, trace = np.empty((len(record), 3)), np.empty((len(record) * tracing, len(states)))
        tables = np.column_stack([readings.values, readings.sds, steps]), self._windows
        recursion(
            *(np.ascontiguousarray(each[order]) for each in (*tables, np.column_stack([afresh, which]))),
            self._kernels,
            np.ascontiguousarray(modes.T),
            np.ascontiguousarray(rates),
            self._root if self.stationary or backward else flat,
            self._root[None] if partners is None else partners,
            self.mesh.breaks,
            spectrum.masses,
            spectrum.slivers,
            np.array([*readings.process.edges, *states[[0, -1]]]),
            _RULES,
            moments,
            trace,
        )
        return moments, trace
