"""What the martingale estimating functions of Bibby and Sørensen (1995) share.

b is the drift, σ the diffusion, and a dot the derivative in the parameters. F and φ are the mean and the
covariance of an observation, given the one before.
"""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import sympy as sp

from redrift.checks import whole_number
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.estimation.equations.closed import closed_equations
from redrift.estimation.equations.estimator import EquationEstimator
from redrift.estimation.equations.numerical import NumericalEquations, Simulation, needs_simulation
from redrift.estimation.regression.diffusion_parameters import diffusion_only
from redrift.estimation.solvers.roots import Equations
from redrift.estimation.solvers.starting_values import regression_for, start_for
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import REAL_LINE, Model
from redrift.models.structure import conditional_mean, conditional_variance
from redrift.models.transition import moment_formulas
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.simulation.schemes import SCHEMES, highest_order
from redrift.theory.asymptotics import Asymptotic, autoregression

_MOST_DRAWS = _MOST_SUBSTEPS = 100_000
_FLAT = 1e3  # The growth of a standard error, from the start to a root, that marks F as flat.


Weights = tuple[tuple[sp.Expr, ...] | None, tuple[sp.Expr, ...] | None]


class MartingaleEstimator(EquationEstimator):
    """An estimator that finds the root of Σ weight · (Xᵢ − F(Xᵢ₋₁)).

    Moments that have no closed form are simulated.
    """

    def __init__(
        self,
        model: Model,
        fixed: Mapping[str, float],
        *,
        bracket: Sequence[float] | None = None,
        draws: int = 25,
        substeps: int = 25,
        scheme: str | None = None,
    ) -> None:
        super().__init__(model, fixed, bracket=bracket)
        self.simulation = Simulation(
            _checked_scheme(model, scheme),
            whole_number("draws", draws, model.dimension + 1, _MOST_DRAWS),
            whole_number("substeps", substeps, most=_MOST_SUBSTEPS),
        )

    @abstractmethod
    def weights(self) -> Weights:
        """Return the two parts of the weights: the formulas to differentiate, and the variances to divide by.

        None stands for F in the first place, and for φ in the second.
        """

    @property
    def simulates(self) -> bool:
        return self.is_numerical and needs_simulation(self.model, self.free, self.weights()[1] is None)

    @property
    def is_numerical(self) -> bool:
        """Whether a moment that the equations need has no closed form."""
        model = self.model
        return conditional_mean(model) is None or (
            self.weights()[1] is None and conditional_variance(model) is None
        )

    def approximation_error(self, path: Paths, row: Array) -> float:
        """The diffusion's parameters rest on an approximate variance, unless it is exact or simulated."""
        if (
            self.is_numerical
            or conditional_variance(self.model) is not None
            or not diffusion_only(self.model, self.fixed)
        ):
            return 0.0
        return bias_in_errors(step_changes(self.model, path, row).of_frozen_noise)

    def asymptotics(self, params: Mapping[str, float], n: int, dt: float | None) -> list[Asymptotic]:
        return autoregression(self.model, params, self.free, n, dt) if dt else []

    @cached_property
    def _approximation(self) -> Equations:
        """The equations G̃ with the moments of the drift's tangent.

        For an affine drift in one dimension they are G̃ exactly.
        """
        euler = moment_formulas(self.model, euler=True)
        return closed_equations(self.model, self.free, *euler, moment_formulas(self.model))

    @cached_property
    def equations(self) -> Equations:
        model, (target, divisor) = self.model, self.weights()
        if self.is_numerical:
            return NumericalEquations(model, self.free, target, divisor, self.simulation, self._approximation)
        moments = moment_formulas(model)
        return closed_equations(
            model, self.free, target or moments.mean, divisor or moments.variance, moments
        )

    def estimate(self, paths: Paths) -> Estimates:
        start = nearer = start_for(self, paths)
        if self.equations is not self._approximation:
            nearer = self._identified(paths, start, self._drift_root(self._approximation, paths, start))
            nearer = np.where(np.isnan(nearer), start, nearer)
        result = self._judged(paths, start, self._identified(paths, start, self._root(paths, nearer)))
        if (rootless := result.failure == Failure.NO_ROOT).any() and not self.model.depends_on_time:
            regression = regression_for(self.model, self.free, weighted=True)
            negative = regression(paths, start).autoregression <= 0  # (2.18)
            result.failure[rootless & negative] = Failure.NEGATIVE_AUTOCORRELATION
        return result

    def _identified(self, paths: Paths, start: Array, roots: Array) -> Array:
        """Replace by NaN any root so far out that only the weights, and not F, respond to the parameters."""
        growth = self._approximation.scale(paths, roots) / self._approximation.scale(paths, start)
        return np.where((growth > _FLAT).any(axis=1, keepdims=True), np.nan, roots)


def _checked_scheme(model: Model, scheme: str | None) -> str:
    usable = [name for name, candidate in SCHEMES.items() if candidate.strong_order <= highest_order(model)]
    if scheme is None:
        # Taylor schemes differentiate the diffusion, which at an edge may have no derivative.
        return "taylor-1.5" if "taylor-1.5" in usable and set(model.state_space) == {REAL_LINE} else "euler"
    if scheme not in usable:
        raise RedriftError(
            f"The {model.name} model's moments cannot be simulated by {scheme!r}. Use {', '.join(usable)}."
        )
    return scheme
