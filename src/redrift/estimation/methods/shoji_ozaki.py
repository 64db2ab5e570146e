"""Shoji and Ozaki's local linearisation, which also serves states that have no noise of their own."""

from collections.abc import Mapping

from redrift.estimation.likelihood.base import Likelihood, behind_the_papers, why_no_density
from redrift.laws.noise_directions import noise_reach
from redrift.laws.normal_steps import hypoelliptic_step
from redrift.models.model import Model
from redrift.numerics.blocks import Array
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
    rank = 42

    @classmethod
    def rank_for(cls, model: Model, fixed: Mapping[str, float]) -> int:
        # Kessler's variance follows a noise that changes over the step, which matters most near an edge.
        behind_kessler = 3 * model.covariance.has(*model.state_symbols)
        return cls.rank + behind_kessler + behind_the_papers(model, fixed)

    @classmethod
    def objection(cls, model: Model, fixed: Mapping[str, float]) -> str | None:
        return why_no_density(model, fixed)

    def log_density(self, data: Transitions, rows: Array) -> Array:
        reached = noise_reach(self.model, self.fixed).states
        return hypoelliptic_step(self.model, data, rows).log_density(data, reached)
