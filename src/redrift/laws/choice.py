"""Picking a model's law by the shape of its formulas."""

from functools import cache

from redrift.laws.base import ExactLaw, Law
from redrift.laws.exact.gaussian import Gaussian
from redrift.laws.exact.geometric import Geometric
from redrift.laws.exact.square_root import SquareRoot
from redrift.models.model import Model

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
