"""The likelihood of the Euler scheme."""

from collections.abc import Mapping

from redrift.estimation.likelihood import Likelihood
from redrift.laws.noise_directions import why_singular
from redrift.laws.normal_steps import euler_step
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions


class Euler(Likelihood):
    """Takes each move as normal, with the mean bΔ and the covariance σσᵀΔ.

    The drift b and the diffusion σ are those at the start of the step Δ. The bias is proportional to Δ.
    """

    name = "euler"
    reference = "Florens-Zmirou (1989)"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        return why_singular(model, fixed)

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return euler_step(self.model, data, rows).log_density(data)

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).total)
