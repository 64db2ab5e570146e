"""The eigenfunctions of a process's generator on a mesh, which give its law at every step at once.

With the speed density m = exp(2B), the density of u is p(u, v) = exp(B(v) − B(u)) K(u, v). The kernel K is
symmetric: K = Σ exp(−λΔ) ψ(u) ψ(v), over the stationary points of ½ ∫ s² (ψ′ − B′ψ)² du given ∫ ψ² du = 1.
"""

from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import legendre

from redrift.laws.grid.mesh import GAUSS, GAUSS_TO_SERIES, GAUSS_WEIGHTS, LOBATTO, TO_SERIES, Mesh
from redrift.laws.grid.process import Process, stretches
from redrift.numerics.blocks import Array

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_VALUES = legendre.legval(GAUSS, TO_SERIES).T
_SLOPES = legendre.legval(GAUSS, legendre.legder(TO_SERIES)).T
_INTEGRALS = legendre.legval(LOBATTO[1:], legendre.legint(GAUSS_TO_SERIES, lbnd=-1)).T

_STIFF = 1e5  # Of λΔ. Beyond it the squares of the matrix would lose the small eigenvalues' digits.
_FORGOTTEN = 36.0  # Of λΔ, where a term falls below rounding.
_FAINT = 1e-6  # Of K against its terms, where rounding would start to show in differences.
_ROUNDING = 1e-12
PARTS = 32


class Spectrum:
    """The `rates` λ and the `modes` ψ at the nodes, for steps up to `longest`.

    `exponent` is B at the nodes, and `masses` are the weights under which the modes are orthonormal.
    """

    def __init__(self, process: Process, mesh: Mesh, longest: float) -> None:
        self.process, self.mesh = process, mesh
        local, size = process.at(mesh.points(GAUSS)), len(mesh.weights)
        rises = mesh.halves * local.tilt @ _INTEGRALS.T
        self.exponent = np.append(0, rises + (np.cumsum(rises[:, -1]) - rises[:, -1])[:, None])
        # The energy is the sum of the squares of this matrix times ψ.
        root = np.zeros((size + 1, size))
        weights = local.volatility * np.sqrt(mesh.halves * GAUSS_WEIGHTS / 2)
        blocks = weights[..., None] * (_SLOPES / mesh.halves[..., None] - local.tilt[..., None] * _VALUES)
        root[mesh.numbers[:, 1:, None], mesh.numbers[:, None]] = blocks
        self.masses, self._fading = mesh.weights.copy(), [0.0, 0.0]
        for end in np.flatnonzero(mesh.closed):
            self._close(-int(end), root)
        self._scales = self.masses**-0.5
        self._root = root = root * self._scales
        if not np.isfinite(stiffness := np.square(root).sum(axis=0).max() * longest):
            self.rates, self._vectors = np.zeros(1), np.full((size, 1), np.nan)
        elif stiffness < _STIFF:
            self.rates, self._vectors = np.linalg.eigh(root.T @ root)
        else:
            _, singular, vectors = np.linalg.svd(root, full_matrices=False)
            self.rates, self._vectors = singular[::-1] ** 2, vectors[::-1].T.copy()

    def _close(self, end: int, root: Array) -> None:
        """Let the first or last node stand for the sliver between it and the edge, where m is a power of z.

        A sliver that the process leaves again adds its mass. One that absorbs adds a rate of loss.
        """
        inward, u = 1 + 2 * end, self.mesh.breaks[end]

        def growth(at: Array) -> float:
            local = self.process.at(at)
            return float(inward * (2 * local.tilt + local.stretch) + abs(local.stretch))

        local, rate = self.process.at(u), growth(u)
        fading = 2 * abs(local.stretch) - rate
        if rate <= 0 or (fading > 0 and self.process.absorbing[inward]):
            self._fading[end], root[end, end] = float(fading), local.volatility * np.sqrt(fading / 2)
        else:  # The power may still change slowly, so it is taken where the sliver's mass has its mean.
            middle = growth(u - inward * min(1 / rate, 10)) if self.process.bounded else rate
            self.masses[end] += 1 / (middle if middle > 0 else rate)

    @property
    def absorbs(self) -> list[bool]:
        """Whether the process is lost at the lower and at the upper end."""
        return [fading > 0 for fading in self._fading]

    @property
    def slivers(self) -> Array:
        """The widths in u that the first and the last node stand for beyond the mesh."""
        return (self.masses - self.mesh.weights)[[0, -1]]

    def modes(self, shortest: float) -> tuple[Array, Array]:
        """Return the rates and the modes (nodes, rates) that outlast a step of this length."""
        count = max(1, int(np.searchsorted(self.rates, _FORGOTTEN / shortest)))
        return self.rates[:count], self._vectors[:, :count] * self._scales[:, None]

    def kernel(self, start: "csr_array", end: "csr_array", steps: Array, parts: int = PARTS) -> Array:
        """Return K between points that are given by their matrices of interpolation."""
        rates, modes = self.modes(steps.min())
        kernel = np.empty(len(steps))
        for part in (every := stretches(len(steps))):
            left, right = (start[part], end[part]) if len(every) > 1 else (start, end)
            if np.ptp(steps[part]):
                carried = (left @ modes) * np.exp(-np.outer(steps[part], rates))
            else:
                carried = left @ (modes * np.exp(-steps[part.start] * rates))
            kernel[part] = np.einsum("ij,ij->i", carried, right @ modes)
        sizes = abs((start @ self._scales) * (end @ self._scales))
        if (faint := np.flatnonzero(kernel < _FAINT * sizes)).size:
            carried = self.carried(start[faint].toarray(), steps[faint], parts)
            kernel[faint] = (carried * end[faint].toarray()).sum(axis=1)
        return kernel

    def densities(self, start: "csr_array", steps: Array) -> Array:
        """Return the density of u at every node, from points given by their matrix of interpolation."""
        rates, modes = self.modes(steps.min())
        kernel = ((start @ modes) * np.exp(-np.outer(steps, rates))) @ modes.T
        gain = np.exp(self.exponent - (start @ self.exponent)[:, None])
        rounding = _ROUNDING * np.outer(abs(start) @ self._scales, self._scales)
        kernel[abs(kernel) < rounding] = 0
        if (faint := np.flatnonzero(abs((kernel * gain) @ self.masses - 1) > 10 * _FAINT)).size:
            kernel[faint] = self.carried(start[faint].toarray(), steps[faint])
        return kernel * gain

    def carried(self, starts: Array, steps: Array, parts: int = PARTS) -> Array:
        """Return K from each row of `starts` to every node, with digits that hold far into the tails.

        The sum over the modes cancels there. So each step is taken in `parts`, over which K is not yet small
        wherever it matters, and is cleared of rounding elsewhere. Next to an edge that repels, the modes are
        themselves below rounding. So the first and the last part take a factor (1 + λδ)⁻¹ from the matrix of
        the energy, which keeps such digits.
        """
        from scipy.linalg import cho_solve
        from scipy.linalg.lapack import dpotrf  # It raises no error at parameters that overflow.

        carried, energy = starts * self._scales, self._root.T @ self._root
        for step in np.unique(steps):
            part = step / parts
            resolvent = dpotrf(np.eye(len(energy)) + energy * part)[0], False
            inner, outer = self._part(part), self._part(part, 1 + self.rates * part)
            chosen = cho_solve(resolvent, carried[steps == step].T, check_finite=False)
            for matrix in (outer, *[inner] * (parts - 2), outer):
                chosen = matrix @ chosen
            carried[steps == step] = cho_solve(resolvent, chosen, check_finite=False).T
        return carried * self._scales

    def matrix(self, step: float) -> Array:
        """Return K between all the nodes, in parts as `carried` does."""
        power = self._part(step / PARTS)
        for _ in range(PARTS.bit_length() - 1):
            power = power @ power
            power[abs(power) < 1e-100] = 0  # Products near underflow are slow.
        return power * np.outer(self._scales, self._scales)

    def _part(self, step: float, factor: Array | float = 1.0) -> Array:
        lasting = self.rates * step < _FORGOTTEN
        half = self._vectors[:, lasting] * np.sqrt(factor * np.exp(-self.rates * step))[lasting]
        matrix = half @ half.T
        return np.where(abs(matrix) < _ROUNDING, 0.0, matrix)

    def beyond(self, u: Array) -> tuple[Array, Array]:
        """Return what a start and an end add to the log density for lying in the sliver next to an edge."""
        nearest = u.clip(*self.mesh.breaks[[0, -1]])
        fading, rise = np.where(u < nearest, *self._fading) * abs(u - nearest), np.zeros(u.shape)
        if (outside := u != nearest).any():
            rise[outside] = self.process.across(nearest[outside], u[outside], 12)[1]
        return -fading, 2 * rise - fading
