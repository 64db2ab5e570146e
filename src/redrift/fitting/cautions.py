"""The warnings of `fit`, which concern either the estimate or the process that it describes."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import sympy as sp

from redrift.assessment.reversion import function_along, reversion_rate, rows_along
from redrift.fitting.fitted_series import DOUBTS, FittedSeries
from redrift.models.model import POSITIVE, Model
from redrift.models.reversion import levels, rates, reverting_states
from redrift.models.structure import affine_drift
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.procedure.choice import DEFAULT_ORDER

SHORT_SPAN = 25.0
"""A sample is short if the rate of reversion times its span of time is below this.

The rate's bias, about 4/span, is then over 15% of it, and its standard error over 28%.
"""
_GRID = 'conf_int(kind="grid") (--interval grid)'


@cache
def _feller_margins(model: Model) -> Callable[[Array], Array] | None:
    """Return the function that gives 2·drift(0) − diffusion²/x for each square-root state, if any."""
    margins = []
    for x, space, drift, diffusion in zip(
        model.state_symbols, model.state_space, model.drift, model.diffusion, strict=True
    ):
        inflow, variance = drift.subs(x, 0), diffusion**2 / x
        if space == POSITIVE and not variance.has(x) and not inflow.has(sp.zoo, sp.nan, sp.oo, -sp.oo):
            margins.append(2 * inflow - variance)
    return function_along(model, margins) if margins else None


def _reaches_zero(model: Model, values: Array, path: Paths) -> bool:
    if (margins := _feller_margins(model)) is None:
        return False
    # A state's margin may depend on the other states and on time, but never on its own.
    varies = model.dimension > 1 or model.depends_on_time
    return bool((margins(rows_along(path, values, varies)) < 0).any())


def cautions(sample: FittedSeries, values: Array, corrected: bool, remarks: list[str]) -> list[str]:
    """Return all the warnings of a fit.

    `values` are its final parameters, and `remarks` are the warnings of its correction.
    """
    return [*_about_the_estimate(sample), *remarks, *_about_the_process(sample, values, corrected)]


def _about_the_estimate(sample: FittedSeries) -> Iterator[str]:
    if sample.failure:
        yield DOUBTS[sample.failure]
    if sample.observations.remark:
        yield sample.observations.remark
    spacing = sample.observations.spacing
    if spacing.gaps:
        yield spacing.gaps + (" The fit uses the times as they are." if spacing.dt is None else "")
    if sample.request.order != DEFAULT_ORDER and sample.method != "approximate-mle":
        yield (
            f"order has no effect on {sample.method}. For the expansion of that order, pass "
            'method="approximate-mle" (--method approximate-mle).'
        )


def _about_reversion(sample: FittedSeries, values: Array, corrected: bool) -> Iterator[str]:
    """Yield a warning if the fit does not revert to a mean, or if the span is too short for its rate.

    A model that only grows or wanders, such as gbm, has no reverting state and gets neither warning.
    """
    estimator, span = sample.refitting.estimator, sample.observations.span
    model, states = estimator.model, reverting_states(estimator.model, estimator.fixed)
    if not (speeds := rates(model, estimator.free, states)):
        return
    ratios = [model.parameters[level.position] for level in levels(model, estimator.free)]
    names, uncertain = ", ".join(speeds), ", ".join([*speeds, *ratios])
    rate, linear = reversion_rate(model, values, states, sample.paths), affine_drift(model) is not None
    if rate <= 0:
        remedy = ", or the indirect correction, which keeps a linear drift reverting" if linear else ""
        yield (
            f"The {'corrected ' * corrected}fit is not stationary: it reverts to no mean, so it has no "
            f"long-run level or half-life, and its standard errors mislead. "
            f"Use {_GRID} for {uncertain}{remedy}."
        )
    if rate * span < SHORT_SPAN and (rate > 0 or linear):
        half_lives = f", {rate * span / math.log(2):.2g} half-lives" if rate > 0 else ""
        remedy = "" if corrected else ', and correction="bootstrap" (--correction bootstrap) for the bias'
        advice = f" Wald intervals are too narrow. For {uncertain} use {_GRID}{remedy}." if rate > 0 else ""
        yield (
            f"The span is short ({span:.4g} units of time{half_lives}). The span, not the count of "
            f"observations, limits what is known of {names}.{advice}"
        )


def _about_the_process(sample: FittedSeries, values: Array, corrected: bool) -> Iterator[str]:
    model = sample.request.model
    if not (is_process := admits(model, values)):
        yield (
            f"The {'corrected ' * corrected}estimates define no {model.name} process: one is out of range, "
            "or the drift points out of the state space. Try the indirect correction, or another model."
        )
    yield from _about_reversion(sample, values, corrected)
    if is_process and _reaches_zero(model, values, sample.paths):
        exact = "" if sample.method == "mle" else "mle where it applies, and "
        yield (
            "The fit breaks the Feller condition (2·kappa·alpha ≥ sigma² for cir), so the process can reach "
            f"zero. Standard errors and approximate methods are unreliable there: use {exact}"
            'conf_int(kind="bootstrap") (--interval bootstrap).'
        )
