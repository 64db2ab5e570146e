"""One transition in symbols: its two ends, and the mean and variance of the end given the start."""

from typing import Any, NamedTuple

import sympy as sp

from redrift.models.model import Model
from redrift.models.structure import conditional_mean, conditional_variance, growth
from redrift.numerics.algebra.symbolic import DT, TIME
from redrift.numerics.algebra.time_limit import derivation


def next_state_symbols(model: Model) -> tuple[Any, ...]:
    """Return symbols for the states at a transition's end. The model's own symbols stand for its start."""
    return tuple(sp.Symbol(f"_next_{x.name}", **x.assumptions0) for x in model.state_symbols)


def at_end(model: Model, formula: sp.Expr) -> sp.Expr:
    """Return a formula in the states and the time as it stands at the end of the transition."""
    ends = dict(zip(model.state_symbols, next_state_symbols(model), strict=True))
    return formula.xreplace(ends | {TIME: TIME + DT})


def transition_symbols(model: Model) -> tuple[sp.Symbol, ...]:
    """Return the symbols on which a transition depends.

    They are the states at both ends, the step, the parameters and, if the model uses it, the time at the
    start.
    """
    time = [TIME] if model.depends_on_time else []
    return (*model.state_symbols, *next_state_symbols(model), DT, *model.parameter_symbols, *time)


class MomentFormulas(NamedTuple):
    """Each state's mean and variance after a step DT."""

    mean: tuple[Any, ...]
    variance: tuple[Any, ...]


@derivation("find the moments of a transition")
def moment_formulas(model: Model, euler: bool = False) -> MomentFormulas:
    """Return formulas for each state's mean and variance after one step.

    They are exact where there is a closed form. Otherwise the drift is replaced by its tangent, and the
    diffusion is held at its starting value.

    With `euler` they are x + drift·Δ and diffusion²·Δ.
    """
    states, means, variances = model.state_symbols, [], []
    for x, a, b in zip(states, model.drift, model.diffusion, strict=True):
        if euler:
            means.append(x + a * DT)
            variances.append(b**2 * DT)
            continue
        coupling = sum(a.diff(z) * pull for z, pull in zip(states, model.drift, strict=True) if z != x)
        coupling += a.diff(TIME)
        mean, variance = conditional_mean(model), conditional_variance(model)
        means.append(x + a * growth(a.diff(x)) + coupling * DT**2 / 2 if mean is None else mean)
        variances.append(b**2 * growth(2 * a.diff(x)) if variance is None else variance)
    return MomentFormulas(tuple(means), tuple(variances))
