"""Cutting the range of u into elements, on each of which a function is one polynomial."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from redrift.laws.grid.process import Local, Process
from redrift.numerics.blocks import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

DEGREE = 10
MOST_ELEMENTS = 48

# An element on the interval from −1 to 1. Functions are held at Lobatto's nodes, and the model is evaluated
# at Gauss's.
GAUSS, GAUSS_WEIGHTS = legendre.leggauss(DEGREE)
LOBATTO = np.concatenate([[-1], legendre.Legendre.basis(DEGREE).deriv().roots(), [1]])
LOBATTO_WEIGHTS = 2 / (DEGREE * (DEGREE + 1) * legendre.Legendre.basis(DEGREE)(LOBATTO) ** 2)
TO_SERIES = np.linalg.inv(legendre.legvander(LOBATTO, DEGREE))
"""The matrix from a polynomial's values at the nodes to its Legendre series."""
GAUSS_TO_SERIES = np.linalg.inv(legendre.legvander(GAUSS, DEGREE - 1))

_WAVES = 13.0  # An element's length in z, times the highest wavenumber that it must carry.
_MOST_TILT, _MOST_STRETCH, _ROUGHEST = 7.0, 2.5, 1e-4  # Over one element.
_SHORTEST = 1e-3  # In SDs of the shortest step. No element needs to be shorter, or nearer to an edge.
_MARGIN = 14.0  # The paths that leave the grid weigh e to the minus this, beside those that count.
_ENERGIES = np.array([[0.0], [5.0], [20.0]])  # The values of ET in `_costs`.
_MOST_ROUNDS, _DOUBLINGS = 40, 40


class Demand(NamedTuple):
    """The steps that a grid must serve: the range of u that each covers, its length, and its depth.

    With `pinned` ends, only the paths that come back to that range count. Otherwise all do. The grid
    reaches as far as they get within the longest step, or within the `horizon` if that is longer.
    """

    low: Array
    high: Array
    step: Array
    depth: Array
    horizon: float = 0.0
    pinned: bool = True


@dataclass(frozen=True)
class Mesh:
    """Elements between these `breaks`. An end that is `closed` stands for all from there to an edge."""

    breaks: Array
    closed: tuple[bool, bool] = (False, False)

    @cached_property
    def halves(self) -> Array:
        return np.diff(self.breaks)[:, None] / 2

    @cached_property
    def numbers(self) -> np.ndarray:
        """The numbers of each element's nodes. Neighbours share one."""
        return DEGREE * np.arange(len(self.halves))[:, None] + np.arange(DEGREE + 1)

    @cached_property
    def weights(self) -> Array:
        """The weight of each node in an integral over u."""
        return np.bincount(self.numbers.ravel(), (self.halves * LOBATTO_WEIGHTS).ravel()).astype(float)

    @cached_property
    def nodes(self) -> Array:
        return np.append(self.points(LOBATTO[:-1]), self.breaks[-1])

    def points(self, places: Array) -> Array:
        """Return u at these places of each element, as (elements, places)."""
        return self.breaks[:-1, None] + self.halves * (places + 1)

    def locate(self, u: Array) -> tuple[np.ndarray, Array]:
        """Return the element of each point, and its place there. A point outside counts as on the end."""
        elements = np.searchsorted(self.breaks[1:-1], u)
        return elements, np.clip((u - self.breaks[elements]) / self.halves[elements, 0] - 1, -1, 1)

    def interpolation(self, u: Array) -> "csr_array":
        """Return the matrix from a function's values at the nodes to those at u."""
        from scipy.sparse import csr_array

        elements, places = self.locate(u)
        entries = legendre.legvander(places, DEGREE) @ TO_SERIES
        parts = entries.ravel(), self.numbers[elements].ravel(), (DEGREE + 1) * np.arange(len(u) + 1)
        return csr_array(parts, shape=(len(u), len(self.weights)))

    def split(self, parts: np.ndarray) -> "Mesh":
        """Cut each element into that many equal ones."""
        ends = np.append(0, np.cumsum(parts))
        return Mesh(np.interp(np.arange(ends[-1] + 1), ends, self.breaks), self.closed)

    def following(self, old: Process, new: Process) -> "Mesh":
        """Return the mesh with its breaks moved so that those on the kinks of `old` lie on those of `new`."""
        ends, held = self.breaks[[0, -1]], np.isin(old.kinks, self.breaks[1:-1])
        if (old.kinks[held] == new.kinks[held]).all():
            return self
        before, after = (np.sort([*ends, *process.kinks[held]]) for process in (old, new))
        return Mesh(np.interp(self.breaks, before, after), self.closed)

    def serves(self, old: Process, new: Process) -> bool:
        """Say whether this mesh, which was made for one process, is fine enough for another."""
        moved = self.following(old, new)
        ours, theirs = (_roughness(m, p.at(m.points(GAUSS))) for m, p in ((self, old), (moved, new)))
        rougher = (theirs > 10 * np.maximum(ours, _ROUGHEST)).any()
        return not rougher and old.resembles(new, self.points(GAUSS), 2 * self.halves)

    def halved(self) -> "Mesh":
        return self.split(np.full(len(self.halves), 2))


def mesh_for(process: Process, demand: Demand, finer: bool = False) -> Mesh | None:
    """Return a mesh that meets the demand, or None if it would have too many elements.

    It starts from elements that double in length away from the data, and cuts those that the process reaches
    until they are fine enough. A `finer` mesh has twice the points, and goes further out.
    """
    low, high = demand.low.min(), demand.high.max()
    centre, longest = (low + high) / 2, max(demand.step.max(), demand.horizon)
    shortest = np.sqrt(demand.step.min()) * _SHORTEST / (10 if finer else 1)
    spread = process.at(np.array([centre])).volatility[0] * np.sqrt(longest)
    width = max((high - low) / 2, min(spread, 1) if process.bounded else spread)
    if not 0 < width < np.inf:
        return None
    outward = width * 2.0 ** np.arange(_DOUBLINGS)
    mesh = Mesh(
        np.unique([*(centre - outward), *(centre + outward), *process.kinks[np.isfinite(process.kinks)]])
    )
    margin = demand.depth.max() + _MARGIN * (1.5 if finer else 1)
    for _ in range(_MOST_ROUNDS):
        local = process.at(mesh.points(GAUSS))
        lengths = (mesh.halves / local.volatility) @ GAUSS_WEIGHTS
        broken = ~np.isfinite(lengths + local.drift.sum(axis=1))
        at_edge = (local.nearness * shortest > 1).all(axis=1) & ~broken
        inside = (mesh.breaks[1:] >= low) & (mesh.breaks[:-1] <= high) & ~at_edge
        if not inside.any():  # All the data are next to an edge.
            distances = np.where(at_edge | broken, np.inf, abs(mesh.points(np.zeros(1))[:, 0] - centre))
            inside[distances.argmin()] = True
        first, last = np.flatnonzero(inside)[[0, -1]]
        costs = _costs(mesh, local, longest, demand.pinned)
        below, above = np.s_[:first], np.s_[last + 1 :]
        ends = [
            _reach(costs[0][:, below][:, ::-1], margin, broken[below][::-1], at_edge[below][::-1]),
            _reach(costs[1][:, above], margin, broken[above], at_edge[above]),
        ]
        used = np.s_[first - ends[0][0] : last + 1 + ends[1][0]]
        found = Mesh(mesh.breaks[used.start : used.stop + 1], (ends[0][1], ends[1][1]))
        excess = _excess(found, Local(*(part[used] for part in local)), lengths[used], demand)
        parts = np.ones(len(lengths), int)
        parts[used] = np.where(lengths[used] < shortest, 1, np.ceil(np.nan_to_num(excess, nan=2).clip(1, 3)))
        if len(excess) > MOST_ELEMENTS * (1.5 if finer else 1) or at_edge[used].any():
            return None
        if (parts == 1).all():
            return found.halved() if finer else found
        mesh = mesh.split(parts)
    return None


def _costs(mesh: Mesh, local: Local, time: float, pinned: bool) -> list[Array]:
    """Return what crossing each element costs in log probability, downward and upward, at three energies.

    A path that gets to a point within the time T has an action of at least ∫ (√(μ² + 2E) − μ) dz − ET, for
    any energy E ≥ 0. One that must come back pays the root twice, and μ cancels.
    """
    weights, drift = mesh.halves * GAUSS_WEIGHTS / local.volatility, local.drift
    speeds = np.hypot(drift, np.sqrt(2 * _ENERGIES[..., None] / time))
    return [
        ((speeds + other) * weights).sum(axis=2) for other in ([speeds] * 2 if pinned else [drift, -drift])
    ]


def _reach(costs: Array, margin: float, broken: np.ndarray, at_edge: np.ndarray) -> tuple[int, bool]:
    """Return how many of the elements beyond the data are needed, and whether an edge comes next."""
    enough = (np.cumsum(costs, axis=1) - _ENERGIES > margin).any(axis=0)
    if not (stops := np.flatnonzero(enough | broken | at_edge)).size:
        return len(broken), False
    return (stops[0], True) if at_edge[stops[0]] else (stops[0] + 1, False)


def _excess(mesh: Mesh, local: Local, lengths: Array, demand: Demand) -> Array:
    """Return how many times too long each element is, for the model's formulas or for the steps near it."""
    sds = np.sqrt(demand.step)
    z = np.append(0, np.cumsum(np.fmin(lengths, 1e4 * sds.max())))
    low, high = (np.interp(u, mesh.breaks, z) for u in (demand.low, demand.high))
    reach, sizes = (2 if demand.pinned else 5) * sds, _WAVES * sds / np.sqrt(9 + 2 * demand.depth)
    low, high = low - reach, high + reach
    wanted = [(sizes + np.maximum(low - end, start - high).clip(0)).min() for start, end in pairwise(z)]
    tilt, stretch = (2 * abs(mesh.halves * part).max(axis=1) for part in (local.tilt, local.stretch))
    rough = np.minimum(_roughness(mesh, local) / _ROUGHEST, 2)
    return np.max([lengths / wanted, tilt / _MOST_TILT, stretch / _MOST_STRETCH, rough], axis=0)


def _roughness(mesh: Mesh, local: Local) -> Array:
    """Return the last terms of the Legendre series of the model's formulas, over each element."""
    changes = 2 * mesh.halves * np.array([local.tilt, local.stretch])
    return abs(changes @ GAUSS_TO_SERIES[-2:].T).max(axis=(0, 2))
