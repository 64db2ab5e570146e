"""What a fit's parameters say about the process, and when that calls for a warning."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import sympy as sp

from redrift.fitting.choice import DEFAULT_ORDER
from redrift.fitting.grid import rate_parameters
from redrift.fitting.observations import Observations
from redrift.fitting.sample import DOUBTS, Sample
from redrift.models.model import POSITIVE, Model
from redrift.models.stationary import stationary_law
from redrift.models.structure import affine_drift
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.numerics.symbolic import numpy_function

SHORT_SPAN = 25.0
"""Rate times span. Below it the rate's bias, about 4/span, is over 15%, and its standard error over 28%."""
_AVERAGED = 256  # The most observations over which a nonlinear drift's slope is averaged.
_GRID = 'conf_int(kind="grid") (--interval grid)'


def reversion_rate(model: Model, values: Array, observations: Observations) -> float:
    """The slowest rate of reversion, from the drift's mean slope over the data."""
    if affine_drift(model) is None:
        slope = _slope(model)(_over_the_data(values, observations)).mean(axis=0)
    else:
        slope = _slope(model)(_at_the_start(values, observations))
    if model.dimension == 1 or not np.isfinite(slope).all():
        return -float(slope[0])
    return -float(np.linalg.eigvals(slope.reshape(model.dimension, -1)).real.max())


def _over_the_data(values: Array, observations: Observations) -> Array:
    """Rows (state, parameters), spread over the series."""
    states = observations.values[:: math.ceil(len(observations.values) / _AVERAGED)]
    return np.hstack([states, np.tile(values, (len(states), 1))])


def _at_the_start(values: Array, observations: Observations) -> Array:
    """One such row, for what does not vary with the state."""
    return np.concatenate([observations.values[0], values])


@cache
def _slope(model: Model) -> Callable[[Array], Array]:
    """(state, parameters) to the drift's Jacobian, flattened."""
    jacobian = sp.Matrix(model.drift).jacobian(model.state_symbols).replace(sp.DiracDelta, lambda *_: 0)
    return numpy_function(list(jacobian), [*model.state_symbols, *model.parameter_symbols])


@cache
def _feller_margins(model: Model) -> Callable[[Array], Array] | None:
    """(state, parameters) to 2·drift(0) − diffusion²/x for each square-root state, if there is one."""
    margins = []
    for x, space, drift, diffusion in zip(
        model.state_symbols, model.state_space, model.drift, model.diffusion, strict=True
    ):
        inflow, variance = drift.subs(x, 0), diffusion**2 / x
        if space == POSITIVE and not variance.has(x) and not inflow.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            margins.append(2 * inflow - variance)
    return numpy_function(margins, [*model.state_symbols, *model.parameter_symbols]) if margins else None


def _reaches_zero(model: Model, values: Array, observations: Observations) -> bool:
    if (margins := _feller_margins(model)) is None:
        return False
    # A state's margin may depend on the other states, but never on its own.
    rows = (_at_the_start if model.dimension == 1 else _over_the_data)(values, observations)
    return bool((margins(rows) < 0).any())


def cautions(sample: Sample, values: Array, corrected: bool, remarks: list[str]) -> list[str]:
    """All that a fit warns of. `values` are its final parameters; `remarks` come from their correction."""
    return [*_about_the_estimate(sample), *remarks, *_about_the_process(sample, values, corrected)]


def _about_the_estimate(sample: Sample) -> Iterator[str]:
    if sample.failure:
        yield DOUBTS[sample.failure]
    spacing = sample.observations.spacing
    if spacing.gaps:
        yield spacing.gaps + (" The fit uses the times as they are." if spacing.dt is None else "")
    if sample.request.order != DEFAULT_ORDER and "order" not in sample.problem.estimator.option_names():
        yield (
            f"order has no effect on {sample.method}. For the expansion of that order, pass "
            'method="approximate-mle" (--method approximate-mle).'
        )


def _about_the_process(sample: Sample, values: Array, corrected: bool) -> Iterator[str]:
    estimator, span = sample.problem.estimator, sample.observations.span
    model, which = estimator.model, "corrected " if corrected else ""
    rate = reversion_rate(model, values, sample.observations)
    rates = ", ".join(model.parameters[index] for index in rate_parameters(estimator))
    nonlinear = model.dimension == 1 and affine_drift(model) is None
    stationary = stationary_law(model, values) is not None if nonlinear else rate > 0
    if not admits(model, values):
        yield (
            f"The {which}estimates define no {model.name} process: one is out of range, "
            "or the drift points out of the state space. Try the indirect correction, or another model."
        )
    if rates and not stationary:
        yield (
            f"The {which}fit is not stationary: it reverts to no mean, so it has no "
            f"long-run level or half-life, and its standard errors mislead. Use {_GRID} for {rates}, or the "
            "indirect correction, which keeps a linear drift reverting."
        )
    if rates and rate * span < SHORT_SPAN and (rate > 0 or not nonlinear):
        half_lives = f", {rate * span / math.log(2):.2g} half-lives" if rate > 0 else ""
        remedy = "" if corrected else ', and correction="bootstrap" (--correction bootstrap) against the bias'
        yield (
            f"The span is short ({span:.4g} units of time{half_lives}). The span, not the count "
            f"of observations, limits what is known of {rates}: only a longer series helps. Wald intervals "
            f"are too narrow here, most of all for the long-run level. For {rates} use {_GRID}{remedy}."
        )
    if _reaches_zero(model, values, sample.observations):
        yield (
            "The fit breaks the Feller condition (2·kappa·alpha ≥ sigma² for cir), so the process can reach "
            "zero. Standard errors and approximate methods are unreliable there: use mle where it applies, "
            'and conf_int(kind="bootstrap") (--interval bootstrap).'
        )
