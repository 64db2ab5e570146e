"""Which states of a model revert, and which parameters give the speed and the level of that reversion."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import sympy as sp

from redrift.models.model import POSITIVE, REAL_LINE, Interval, Model
from redrift.models.structure import vanishes
from redrift.numerics.algebra.symbolic import TIME


class Level(NamedTuple):
    """A long-run level: a parameter that enters the drift only times a `rate`, as α does in κ(α − x).

    The data determine that product. So the level is estimated as a ratio, and is all but unknown where the
    rate may be zero. `position` is its place among the model's parameters, and `limits` are the ends of its
    range.
    """

    position: int
    rate: sp.Expr
    limits: Interval


def reverting_states(model: Model, fixed: Mapping[str, float]) -> tuple[int, ...]:
    """Return all states but those that only wander, as a log price does, or only grow, as in `gbm`.

    That holds even if other states follow them.
    """
    return _reverting_states(model, frozenset(name for name, value in fixed.items() if value == 0))


@cache
def _reverting_states(model: Model, zeros: frozenset[str]) -> tuple[int, ...]:
    drift = sp.Matrix(model.drift).xreplace({model.symbols[name]: sp.S.Zero for name in zeros})

    def reverts(i: int, x: sp.Symbol) -> bool:
        others = [y for y in model.state_symbols if y != x]
        if drift[i].has(*others) and any(term.has(x) for j, term in enumerate(drift) if j != i):
            return True  # It is both led and leading, so only the slope of the whole drift can tell.
        trapped = model.state_space[i] == POSITIVE or vanishes(model.diffusion[i], x, sp.S.Zero)
        proportional = not drift[i].diff(x).has(x) and vanishes(drift[i], x, sp.S.Zero)
        return drift[i].has(x) and not (trapped and proportional)

    return tuple(i for i, x in enumerate(model.state_symbols) if reverts(i, x))


@cache
def rates(model: Model, free: tuple[str, ...], states: tuple[int, ...]) -> tuple[str, ...]:
    """Return the free parameters, other than levels, on which the slope of these states' drift depends."""
    slopes = sp.Tuple(*(model.drift[i].diff(model.state_symbols[j]) for i in states for j in states))
    of_levels = {model.parameters[level.position] for level in levels(model, free)}
    return tuple(name for name in free if slopes.has(model.symbols[name]) and name not in of_levels)


@cache
def levels(model: Model, free: tuple[str, ...]) -> tuple[Level, ...]:
    """Return the free parameters that are levels, and whose rate is estimated too."""
    return tuple(filter(None, (_level(model, name, free) for name in free if name in model.drift_parameters)))


def _level(model: Model, name: str, free: tuple[str, ...]) -> Level | None:
    symbol = model.symbols[name]
    state = next(i for i, drift in enumerate(model.drift) if drift.has(symbol))
    x, drift = model.state_symbols[state], model.drift[state]
    effect, slope = drift.diff(symbol), drift.diff(x)
    rate, _ = sp.factor_terms(effect).as_independent(*model.state_symbols, TIME, as_Add=False)
    speeds = [each for each in rate.free_symbols if each.name in free and slope.has(each)]
    if effect.has(symbol) or not speeds or vanishes(slope, symbol, sp.S.Zero):
        return None
    # A level at which the drift is zero is itself a state.
    is_state = all(vanishes(drift.diff(speed), x, symbol) for speed in speeds)
    lows, highs = zip(model.bounds[name], model.state_space[state] if is_state else REAL_LINE, strict=True)
    return Level(model.parameters.index(name), rate, (max(lows), min(highs)))
