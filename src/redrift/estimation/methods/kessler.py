"""Kessler's normal likelihood, with moments of the second order in the step."""

from collections.abc import Mapping

from redrift.estimation.likelihood import Likelihood
from redrift.laws.noise_directions import why_singular
from redrift.laws.normal_steps import second_order_step
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions


class Kessler(Likelihood):
    """Takes each move as normal, with the mean bΔ + Lb Δ²/2 and the covariance CΔ + (JC + CJᵀ + LC) Δ²/2.

    b is the drift, J its Jacobian, C = σσᵀ, and L = ∂/∂t + b·∇ + ½ C:∇² the generator, all at the start of
    the step Δ. Both moments are right up to Δ², and the bias is proportional to Δ². `second_order_step`
    writes the covariance as a product, which keeps it positive at longer steps.
    """

    name = "kessler"
    reference = "Kessler (1997)"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        return why_singular(model, fixed)

    def log_density(self, data: Transitions, rows: Array) -> Array:
        return second_order_step(self.model, data, rows).log_density(data)

    def approximation_error(self, path: Paths, row: Array) -> float:
        return bias_in_errors(step_changes(self.model, path, row).total ** 2)
