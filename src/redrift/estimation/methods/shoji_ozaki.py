"""Shoji and Ozaki's local linearisation, which also serves states that have no noise of their own."""

from collections.abc import Mapping

from redrift.estimation.likelihood import Likelihood
from redrift.laws.noise_directions import noise_reach
from redrift.laws.normal_steps import hypoelliptic_step
from redrift.laws.step_changes import bias_in_errors, step_changes
from redrift.models.model import Model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import Transitions


class ShojiOzaki(Likelihood):
    """Takes the exact normal law of the process whose drift is linear in state and time over each step.

    The diffusion stays at its starting value; `linearised_step` has the formulas. So the method is exact for
    a linear Gaussian model. Its bias is proportional to Δ² if the diffusion is constant, and otherwise to Δ.

    The linear drift carries noise into a state that has none of its own, as from a velocity to a position.
    That state's move then has a variance of the order Δ³, and the states have a joint density. Its mean is
    taken up to Δ³ (`hypoelliptic_step`).
    """

    name = "shoji-ozaki"
    reference = "Shoji and Ozaki (1998)"

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        """Say why the states that noise reaches, even through the drift, cannot give all the parameters."""
        reach = noise_reach(model, fixed)
        if not reach.spanned:
            return "it needs a joint density, but the noise moves some states in lockstep"
        reached = [term for i in reach.states for term in (model.drift[i], model.covariance[i, i])]
        for name in model.drift_parameters:
            if name not in fixed and not any(term.has(model.symbols[name]) for term in reached):
                return f"it needs {name} fixed, which belongs to a state that no noise reaches"
        return None

    def log_density(self, data: Transitions, rows: Array) -> Array:
        reached = noise_reach(self.model, self.fixed).states
        return hypoelliptic_step(self.model, data, rows).log_density(data, reached)

    def approximation_error(self, path: Paths, row: Array) -> float:
        changes = step_changes(self.model, path, row)
        return bias_in_errors(changes.bend * changes.drift + changes.of_frozen_noise)
