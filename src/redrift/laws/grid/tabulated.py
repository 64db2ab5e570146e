"""Distributions that are known by their densities at the nodes of a mesh."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

from redrift.laws.grid.mesh import LOBATTO_WEIGHTS, TO_SERIES, Demand, mesh_for
from redrift.laws.grid.process import Process
from redrift.laws.grid.spectrum import Spectrum
from redrift.numerics.blocks import Array

_DEPTH = 12.0  # The grid follows each density down to e to the minus this.
_MOST_VALUES, _MOST_MISSING, _SMALLEST_TAIL = 2e7, 1e-4, 1e-9
_ANTIDERIVATIVES = legendre.legint(TO_SERIES, lbnd=-1)


@dataclass(frozen=True)
class Tabulated:
    """A row of `densities` of u for each distribution. What a row lacks of 1 lies on an absorbing edge."""

    spectrum: Spectrum
    densities: Array

    @property
    def mean(self) -> Array:
        return (self._chances @ self._states)[:, None]

    @property
    def covariance(self) -> Array:
        return (self._chances * (self._states - self.mean) ** 2).sum(axis=1)[:, None, None]

    def scores(self, end: Array) -> Array:
        from scipy.special import ndtri

        return ndtri(self.below(end[:, 0]).clip(_SMALLEST_TAIL, 1 - _SMALLEST_TAIL))[:, None]

    def below(self, states: Array) -> Array:
        """Return each distribution function at its own state."""
        process = self.spectrum.process
        with np.errstate(divide="ignore"):
            return self._below(process.coordinate(states.clip(*process.edges)))

    def quantile(self, level: float) -> Array:
        ends = self.spectrum.mesh.breaks[[0, -1]] + 40 * self.spectrum.slivers * [-1, 1]
        low, high = np.repeat(ends[:, None], len(self.densities), axis=1)
        for _ in range(50):
            under = self._below(middle := (low + high) / 2) < level
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        absorbed = [level <= self._chances[:, 0], 1 - level <= self._chances[:, -1]]
        return np.select(absorbed, self._states[[0, -1]], self.spectrum.process.state(low))[:, None]

    @cached_property
    def _states(self) -> Array:
        """The lower edge, the nodes and the upper edge. A node stands in for an edge at infinity."""
        nodes, edges = self.spectrum.process.state(self.spectrum.mesh.nodes), self.spectrum.process.edges
        low, high = np.where(np.isfinite(edges), edges, nodes[[0, -1]])
        return np.concatenate([[low], nodes, [high]])

    @cached_property
    def _chances(self) -> Array:
        inside = self.densities * self.spectrum.masses
        low, high = np.outer(self.spectrum.absorbs, 1 - inside.sum(axis=1))
        chances = np.column_stack([low, inside, high])
        return chances / chances.sum(axis=1, keepdims=True)

    @cached_property
    def _before(self) -> Array:
        """The chance of lying below each break of the mesh."""
        mesh = self.spectrum.mesh
        first = self._chances[:, 0] + self.densities[:, 0] * self.spectrum.slivers[0]
        within = self.densities[:, mesh.numbers] @ LOBATTO_WEIGHTS * mesh.halves[:, 0]
        return np.column_stack([first, within]).cumsum(axis=1)

    def _below(self, u: Array) -> Array:
        mesh, rows = self.spectrum.mesh, np.arange(len(self.densities))
        elements, places = mesh.locate(u)
        weights = legendre.legval(places, _ANTIDERIVATIVES).T * mesh.halves[elements]
        within = (self.densities[rows[:, None], mesh.numbers[elements]] * weights).sum(axis=1)
        levels = self._before[rows, elements] + within
        for end, width in zip((0, -1), self.spectrum.slivers, strict=True):
            if width:  # In a sliver the density of u falls exponentially.
                side = -1 - 2 * end
                beyond = (side * (u - mesh.breaks[end])).clip(0)
                levels -= side * self.densities[:, end] * width * np.expm1(-beyond / width)
        return levels


def tabulated(process: Process, starts: Array, steps: Array) -> Tabulated | None:
    """Return the distribution after each step from its start, or None if no grid can hold them all."""
    u = process.coordinate(starts)
    mesh = mesh_for(process, Demand(u, u, steps, np.full(len(u), _DEPTH), pinned=False))
    if mesh is None or len(u) * len(mesh.weights) > _MOST_VALUES:
        return None
    spectrum = Spectrum(process, mesh, steps.max())
    densities = spectrum.densities(mesh.interpolation(u), steps) * np.exp(spectrum.beyond(u)[0])[:, None]
    missing = 1 - densities @ spectrum.masses
    if sum(spectrum.absorbs) == 1 and np.isfinite(process.edges[spectrum.absorbs[1]]):
        missing = missing.clip(None, 0)
    return Tabulated(spectrum, densities) if (abs(missing) < _MOST_MISSING).all() else None
