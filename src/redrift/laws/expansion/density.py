"""Aït-Sahalia's expansion of any model's log density, in whichever of two forms suits the model.

`models.expansion` derives the series of a reducible model in symbols. Where a state's volatility is a
constant or a rational power, it expands about the middle of the move, which converges faster. Otherwise it
expands about the start, and then `numerical` gives the same numbers with no symbolic work.
"""

from functools import cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from redrift.laws.expansion.numerical import expanded
from redrift.laws.normal_steps import second_order_step
from redrift.models.expansion import expanded_log_density
from redrift.models.lamperti import why_irreducible
from redrift.models.model import REAL_LINE, Model
from redrift.models.structure import is_gaussian
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.transitions import Transitions

MOST_MARKED = 0.1
"""The largest share of a path's transitions at which a series that is still of use diverges."""
_AS_SYMBOLIC = 4  # The further degrees with which a series about the start matches the symbolic form.
_FAR = 10.0  # Spreads of the data.


@cache
def has_own_noises(model: Model) -> bool:
    """Say whether each state has its own independent noise, which depends on no other state.

    The model must not depend on time either.
    """
    states = set(model.state_symbols)
    pairs = zip(model.state_symbols, model.diffusion, strict=True)
    own = all(noise.free_symbols & states <= {x} for x, noise in pairs)
    return own and not (model.correlated or model.depends_on_time)


def _powers(model: Model) -> list[sp.Expr]:
    pairs = zip(model.state_symbols, model.diffusion, strict=True)
    return [sp.powsimp(sp.factor_terms(x * noise.diff(x) / noise)) for x, noise in pairs]


@cache
def has_power_noises(model: Model) -> bool:
    """Say whether each state has its own noise, which is a power of it.

    SymPy expands such a model quickly.
    """
    return has_own_noises(model) and not sp.Tuple(*_powers(model)).has(*model.state_symbols)


@cache
def is_symbolic(model: Model) -> bool:
    """Say whether the model's expansion is one that only the symbolic form gives."""
    if not has_own_noises(model):
        return False
    power = _powers(model)[0]
    wanted = model.dimension > 1 or (power.is_Rational and power != 1)
    return wanted and why_irreducible(model) is None


@cache
def _derives(model: Model, order: int) -> bool:
    try:
        return is_symbolic(model) and bool(expanded_log_density(model, order))
    except DerivationError:
        return False


@cache
def has_free_origin(model: Model) -> bool:
    """Say whether the model is not linear, and has a state on the whole line, whose zero is arbitrary."""
    return REAL_LINE in model.state_space and not is_gaussian(model)


def far_from_origin(model: Model, start: Array, end: Array) -> NDArray[np.bool_]:
    """Say of each path, given its ends (paths, n, states), whether the symbolic form would lose its digits.

    That form multiplies out the powers of a state, whose terms cancel if the state varies little about a
    large value. The numerical form keeps x − m together.
    """
    on_line = [space == REAL_LINE for space in model.state_space]
    spread = np.maximum(start.std(axis=1), abs(end - start).mean(axis=1))
    return np.asarray(((abs(start.mean(axis=1)) > _FAR * spread) & on_line).any(axis=1)) & has_free_origin(
        model
    )


def expanded_log_densities(model: Model, data: Transitions, rows: Array, order: int) -> Array:
    """Return the expanded log p of each transition at each row of parameters, as (rows, transitions).

    Data that carry marks take the numerical form, and those that are marked take Kessler's normal density.
    """
    if data.marked is not None or not _derives(model, order):
        further = _AS_SYMBOLIC if model.dimension == 1 and is_symbolic(model) else 0
        series = expanded(
            model, data, rows, order, either_end=not has_own_noises(model), further=further
        ).total
        if data.marked is None or not data.marked.any():
            return series
        return np.where(data.marked, second_order_step(model, data, rows).log_density(data), series)
    columns = np.broadcast_arrays(*data.start, *data.end, data.step, *rows.T[:, :, None])
    return expanded_log_density(model, order)(np.stack(columns, axis=-1))


def divergent(model: Model, data: Transitions, row: Array, order: int, size: float) -> NDArray[np.bool_]:
    """Mark the transitions whose series' last terms exceed `size`. Only an irreducible model has any."""
    either_end = not has_own_noises(model)
    series = (expanded(model, piece, row[None], order, either_end=either_end) for piece in data.pieces(1))
    large = ~(abs(np.concatenate([each.last_terms.ravel() for each in series])) <= size)
    return large & bool(large.any() and why_irreducible(model))
