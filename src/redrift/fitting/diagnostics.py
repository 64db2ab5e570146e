"""What a fit's parameters say about the process, and when that calls for a warning."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
import sympy as sp

from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.fitting.grid import rate_parameters
from redrift.fitting.observations import Observations
from redrift.models.model import POSITIVE, Model
from redrift.models.stationary import stationary_law
from redrift.models.structure import affine_drift
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.numerics.symbolic import numpy_function

SHORT_SPAN = 25.0
"""Rate times span. Below it the rate's bias, about 4/span, is over 15%, and its standard error over 28%."""
_SAMPLE = 256  # Observations over which the drift's slope is averaged.


@cache
def _slopes_and_margins(model: Model) -> Callable[[Array], Array]:
    """The drift's Jacobian, then 2·drift(0) − variance for each square-root state: Feller's margin."""
    margins = []
    for x, space, a, b in zip(
        model.state_symbols, model.state_space, model.drift, model.diffusion, strict=True
    ):
        inflow, variance = a.subs(x, 0), b**2 / x
        applies = space == POSITIVE and not variance.has(x) and not inflow.has(sp.zoo, sp.nan, sp.oo, -sp.oo)
        margins.append(2 * inflow - variance if applies else 0)
    slopes = sp.Matrix(model.drift).jacobian(model.state_symbols).replace(sp.DiracDelta, lambda *_: 0)
    return numpy_function([*slopes, *margins], [*model.state_symbols, *model.parameter_symbols])


def dynamics(model: Model, values: Array, observations: Observations) -> tuple[float, bool]:
    """The slowest rate of reversion, from the drift's mean slope over the data, and if zero is reached."""
    states, d = observations.thinned(_SAMPLE), model.dimension
    rows = np.empty((len(states), d + len(values)))
    rows[:, :d], rows[:, d:] = states, values
    found = _slopes_and_margins(model)(rows)
    slope = found[:, :-d].mean(axis=0).reshape(d, d)
    fastest = slope[0, 0] if d == 1 or not np.isfinite(slope).all() else np.linalg.eigvals(slope).real.max()
    return -float(fastest), bool((found[:, -d:] < 0).any())


def cautions(
    estimator: Estimator, values: Array, observations: Observations, corrected: bool
) -> Iterator[str]:
    model = estimator.model
    rate, reaches_zero = dynamics(model, values, observations)
    rates = ", ".join(model.parameters[index] for index in rate_parameters(estimator))
    nonlinear = model.dimension == 1 and affine_drift(model) is None
    stationary = stationary_law(model, values) is not None if nonlinear else rate > 0
    grid = 'conf_int(kind="grid") (--interval grid)'
    if not admits(model, values):
        yield (
            f"The {'corrected ' * corrected}estimates define no {model.name} process: one is out of range, "
            "or the drift points out of the state space. Try the indirect correction, or another model."
        )
    if rates and not stationary:
        yield (
            f"The {'corrected ' * corrected}fit is not stationary: it reverts to no mean, so it has no "
            f"long-run level or half-life, and its standard errors mislead. Use {grid} for {rates}, or the "
            "indirect correction, which keeps a linear drift reverting."
        )
    if rates and rate * observations.span < SHORT_SPAN and (rate > 0 or not nonlinear):
        half_lives = f", {rate * observations.span / np.log(2):.2g} half-lives" if rate > 0 else ""
        yield (
            f"The span is short ({observations.span:.4g} units of time{half_lives}). The span, not the count "
            f"of observations, limits what is known of {rates}: only a longer series helps. Wald "
            f"intervals are too narrow here, most of all for the long-run level. For {rates} use {grid}"
            + (
                "."
                if corrected
                else ', and correction="bootstrap" (--correction bootstrap) against the bias.'
            )
        )
    if reaches_zero:
        yield (
            "The fit breaks the Feller condition (2·kappa·alpha ≥ sigma² for cir), so the process can reach "
            "zero. Standard errors and approximate methods are unreliable there: use mle where it applies, "
            'and conf_int(kind="bootstrap") (--interval bootstrap).'
        )


def require_enough(estimator: Estimator, observations: Observations) -> None:
    needed = -(-len(estimator.free) // estimator.model.dimension) + 1
    if observations.n + 1 < needed:
        raise RedriftError(
            f"Too few observations ({observations.n + 1}): estimating {', '.join(estimator.free)} takes at "
            f"least {needed}."
        )
