"""Deciding which transitions a grid takes and which the bridge formula, and working out their densities."""

from typing import TYPE_CHECKING

import numpy as np

from redrift.laws.grid.bridge import bridge_density, checked_bridge
from redrift.laws.grid.mesh import Demand, Mesh, mesh_for
from redrift.laws.grid.process import Process
from redrift.laws.grid.spectrum import PARTS, Spectrum
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NEGLIGIBLE_EACH, _NEGLIGIBLE_SUM = 2e-4, 0.04  # Errors of the bridge that need no grid.
_TOLERATED = (1e-3, 3e-2)  # Those that are accepted in turn, until a grid can hold the other transitions.
_LONG = 1 / 25  # A step's SD as a share of the data's range, from which it may meet what the bridge misses.
_DEEP, _DEEPEST = 12.0, 80.0
_PROBES = 33


class Plan:
    """How the densities of some transitions are worked out, at the parameters of `process` and near them.

    The plan stays the same for all those parameters, so the densities are smooth in them.
    """

    def __init__(self, process: Process, data: Transitions) -> None:
        self._ends, self._steps = np.vstack([data.start, data.end]), np.broadcast_to(data.step, data.n)
        self._process, ends = process, process.coordinate(self._ends)
        self._bridge = bridge = checked_bridge(process, ends, self._steps)
        low, high = ends.min(axis=0), ends.max(axis=0)
        self._probes = np.nanquantile(ends, np.linspace(0, 1, _PROBES)) if np.isfinite(ends).any() else low
        extent = process.across(self._probes[:-1], self._probes[1:], 2)[0].sum()
        within_reach = (bridge.depth < _DEEPEST) & np.isfinite(low + high)
        long = (np.sqrt(self._steps) >= _LONG * extent) & (bridge.depth < _DEEP)
        rough = bridge.error > min(_NEGLIGIBLE_EACH, _NEGLIGIBLE_SUM / data.n)
        self._mesh: Mesh | None = None
        self.gridded = np.zeros(data.n, bool)
        tried = self.gridded
        for needy in (long | rough, rough, *(bridge.error > each for each in _TOLERATED)):
            if not (chosen := needy & within_reach).any() or (chosen == tried).all():
                continue
            tried, self._demand = chosen, Demand(*(a[chosen] for a in (low, high, self._steps, bridge.depth)))
            if mesh := mesh_for(process, self._demand):
                self._mesh, self.gridded = mesh, chosen
                break
        self._located: tuple[object, list[csr_array]] = (None, [])
        if self._mesh:
            self.gridded[self.gridded] = np.isfinite(self._on_grid(process, self._mesh))
            self._located = (None, [])

    def serves(self, process: Process) -> bool:
        """Say whether another process is near enough to the one for which the plan was made."""
        if self._mesh:
            return self._mesh.serves(self._process, process)
        sds = self._process.at(self._probes).volatility * np.sqrt(self._steps.max())
        return self._process.resembles(process, self._probes, sds)

    def log_density(self, process: Process) -> Array:
        density = np.empty(len(self._steps))
        if self._mesh and self.gridded.any():
            density[self.gridded] = self._on_grid(process, self._mesh.following(self._process, process))
        if (rest := ~self.gridded).any():
            ends = process.coordinate(self._ends[:, rest])
            density[rest] = bridge_density(process, ends, self._steps[rest], self._bridge.lost[rest])
        return density - np.log(process.jacobian(self._ends[1])[0])

    def errors(self) -> Array:
        """Return how far off each log density may be. On the grid it is the change with twice the points."""
        errors = self._bridge.error.copy()
        if self._mesh and self.gridded.any():
            mesh = mesh_for(self._process, self._demand, finer=True) or self._mesh.halved()
            finer = self._on_grid(self._process, mesh, 2 * PARTS)
            errors[self.gridded] = self._on_grid(self._process, self._mesh) - finer
        return np.where(np.isfinite(errors), errors, np.inf)

    def _on_grid(self, process: Process, mesh: Mesh, parts: int = PARTS) -> Array:
        ends, steps = process.coordinate(self._ends[:, self.gridded]), self._steps[self.gridded]
        if self._located[0] != (key := (process.edges, mesh.breaks.tobytes())):
            self._located = key, [mesh.interpolation(u) for u in ends]
        (start, end), spectrum = self._located[1], Spectrum(process, mesh, steps.max())
        density = (
            np.log(spectrum.kernel(start, end, steps, parts))
            + end @ spectrum.exponent
            - start @ spectrum.exponent
        )
        as_start, as_end = spectrum.beyond(ends)
        return density + as_start[0] + as_end[1]
