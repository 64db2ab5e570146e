"""The estimator from the discretised continuous-time likelihood."""

from functools import cached_property

from redrift.estimation.base import Estimates
from redrift.estimation.equations.closed import closed_equations
from redrift.estimation.equations.estimator import EquationEstimator
from redrift.estimation.solvers.roots import Equations
from redrift.estimation.solvers.starting_values import start_for
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.transition import moment_formulas
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths


class Discretised(EquationEstimator):
    """Finds the root of Σ ḃ/σ² · (X_i − X_{i−1} − bΔ), with drift b and diffusion σ taken at X_{i−1}.

    It is biased unless Δ is small. `bracket` = (low, high) confines the search, where the drift has one free
    parameter.
    """

    name = "discretised"
    reference = "Bibby and Sørensen (1995), (2.3)"

    @cached_property
    def equations(self) -> Equations:
        euler = moment_formulas(self.model, euler=True)
        return closed_equations(self.model, self.free, euler.mean, euler.variance, euler)

    def estimate(self, paths: Paths) -> Estimates:
        start = start_for(self, paths)
        return self._judged(paths, start, self._root(paths, start, euler=True))

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).total)
