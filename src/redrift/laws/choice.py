"""Picking a model's law by the shape of its formulas."""

from functools import cache

from redrift.laws.base import ExactLaw, Law
from redrift.laws.exact.gaussian import Gaussian
from redrift.laws.exact.geometric import Geometric
from redrift.laws.exact.square_root import SquareRoot
from redrift.models.model import Model
from redrift.models.values import admits, within_bounds
from redrift.numerics.blocks import Array

EXACT_LAWS: tuple[type[ExactLaw], ...] = (Gaussian, SquareRoot, Geometric)


@cache
def exact_law(model: Model) -> ExactLaw | None:
    """Return the model's law in closed form, or None if it belongs to none of the families."""
    return next((family(model) for family in EXACT_LAWS if family.applies(model)), None)


@cache
def transition_law(model: Model) -> Law | None:
    """Return a law that is right at any step: the exact one, or else the grid's. None if there is neither."""
    if law := exact_law(model):
        return law
    from redrift.laws.grid.law import GridLaw  # A job that needs no grid is then not rerun when it changes.

    return GridLaw(model) if GridLaw.applies(model) else None


def has_density(model: Model, values: Array) -> bool:
    """Say whether these parameters give the transitions a law.

    They do if they define a process. The grid law also takes a drift that points out of the state space,
    by letting the edge absorb, which changes nothing for data that stay far from it.
    """
    if admits(model, values):
        return True
    on_grid = not (model.observation or exact_law(model)) and transition_law(model) is not None
    return on_grid and bool(within_bounds(model, values))
