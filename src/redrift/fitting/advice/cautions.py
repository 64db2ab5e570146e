"""The warnings of `fit`, which concern either the estimate or the process that it describes."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache

import numpy as np
import sympy as sp

from redrift.assessment.reversion import function_along, reversion_rate, rows_along
from redrift.fitting.advice.flaws import CLOSE_READINGS, flaws
from redrift.fitting.fitted_series import DOUBTS, FittedSeries
from redrift.fitting.states import about_the_filter, about_the_start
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
_FEWEST_FOR_SANDWICH = 30
_FILTER = "the filter's approximation"
_GRID = 'conf_int(kind="grid") (--interval grid)'


class Caution(str):
    """The text of a warning, in parts.

    The `advice` is to use the kind of `interval`, so a summary that has this kind gives the `finding` alone.
    A `cause` is a flaw that the summary should blame if the diagnostics reject the model.
    """

    finding: str
    advice: str
    interval: str | None
    cause: str

    def __new__(
        cls, finding: str, advice: str = "", interval: str | None = None, cause: str = ""
    ) -> "Caution":
        self = super().__new__(cls, f"{finding} {advice}".rstrip())
        self.finding, self.advice, self.interval, self.cause = finding, advice, interval, cause
        return self


def blamed(messages: Iterable[str]) -> list[Caution]:
    """Return the warnings that have a `cause`."""
    return [each for each in messages if isinstance(each, Caution) and each.cause]


def still_due(messages: Iterable[str], interval: str) -> tuple[str, ...]:
    """Return the warnings as plain text, without the advice to use this kind of interval."""
    return tuple(
        each.finding if isinstance(each, Caution) and each.interval == interval else str(each)
        for each in messages
    )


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


def cautions(sample: FittedSeries, values: Array, correction: str | None, remarks: list[str]) -> list[str]:
    """Return all the warnings of a fit, one for each cause.

    `values` are its final parameters, and `remarks` are the warnings of its correction. Where the data have a
    grave flaw, nothing is said of the fitted process, which is the flaw's doing.
    """
    found = [Caution(flaw.warning, cause=flaw.cause) for flaw in flaws(sample)]
    own = _about_the_estimate(sample, any(each.cause == CLOSE_READINGS for each in found))
    # The indirect correction also removes the bias of a long step.
    inaccurate = sample.inaccuracy and correction != "indirect" and not blamed(found)
    return [
        *([sample.inaccuracy] if inaccurate else []),
        *(() if blamed(found) else (Caution(text, cause=_FILTER) for text in about_the_filter(sample))),
        *map(Caution, about_the_start(sample)),
        *own,
        *found,
        *remarks,
        *(() if blamed(found) else _about_the_process(sample, values, correction)),
    ]


def _about_the_estimate(sample: FittedSeries, close_readings: bool) -> Iterator[str]:
    if sample.failure:
        yield DOUBTS[sample.failure]
    if sample.rivals:
        yield sample.rivals
    if sample.observations.remark:
        yield sample.observations.remark
    spacing, steps = sample.observations.spacing, sample.observations.steps
    if spacing.gaps and not (close_readings and np.max(steps) < 1.5 * np.median(steps)):
        yield spacing.gaps + (" The fit uses the times as they are." if spacing.dt is None else "")
    if sample.cov_type and sample.paths.n < _FEWEST_FOR_SANDWICH:
        yield (
            f"With fewer than {_FEWEST_FOR_SANDWICH} transitions, the standard errors of cov_type are "
            "erratic and mostly too small. Compare them with the usual ones."
        )
    if sample.request.order != DEFAULT_ORDER and sample.method != "approximate-mle":
        yield (
            f"order has no effect on {sample.method}. For the expansion of that order, pass "
            'method="approximate-mle" (--method approximate-mle).'
        )


def _about_the_process(sample: FittedSeries, values: Array, correction: str | None) -> Iterator[str]:
    model = sample.request.model
    reversion = _about_reversion(sample, values, correction)
    if not admits(model, values):
        remedy = "" if correction == "indirect" else "the indirect correction, or "
        finding = (
            f"The {'corrected ' * bool(correction)}estimates define no {model.name} process: one is out of "
            f"range, or the drift points out of the state space. Try {remedy}another model."
        )
        # A rate of reversion below zero is the usual reason, and its interval still means something.
        yield Caution(finding, reversion.advice, "grid") if reversion else finding
        return
    if reversion:
        yield reversion
    if _reaches_zero(model, values, sample.states):
        exact = "" if sample.method == "mle" else " So are approximate methods: use mle where it applies."
        yield Caution(
            "The fit breaks the Feller condition (2·kappa·alpha ≥ sigma² for cir), so the process can reach "
            f"zero. Standard errors are unreliable there.{exact}",
            'Use conf_int(kind="bootstrap") (--interval bootstrap).',
            "bootstrap",
        )


def _about_reversion(sample: FittedSeries, values: Array, correction: str | None) -> Caution | None:
    """Return a warning if the fit does not revert to a mean, or else if the span is too short for its rate.

    A model that only grows or wanders, such as gbm, has no reverting state and gets neither warning.
    """
    estimator, data = sample.refitting.estimator, sample.observations
    model, states = estimator.model, reverting_states(estimator.model, estimator.fixed)
    if not (speeds := rates(model, estimator.free, states)):
        return None
    rate, linear = reversion_rate(model, values, states, sample.states), affine_drift(model) is not None
    if not rate * data.span < SHORT_SPAN:
        return None
    ratios = [model.parameters[level.position] for level in levels(model, estimator.free)]
    advice = f"Wald intervals are too narrow. For {', '.join([*speeds, *ratios])} use {_GRID}."
    limit = f"The span, not the count of observations, limits what is known of {', '.join(speeds)}."
    if rate > 0:
        finding = f"The span is short ({rate * data.span / math.log(2):.2g} half-lives). {limit}"
        remedy = "" if correction else ' For the bias, pass correction="bootstrap" (--correction bootstrap).'
        return Caution(finding + remedy, advice, "grid")
    finding = (
        f"The {'corrected ' * bool(correction)}fit is not stationary: it reverts to no mean within the "
        f"span, so it has no long-run level or half-life. {limit}"
    )
    if linear and correction != "indirect":
        finding += " The indirect correction keeps a linear drift reverting."
    return Caution(finding, advice, "grid")
