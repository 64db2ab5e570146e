"""Estimating from one series. A failed search is restarted, and then the next best method is tried."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.models.model import Model
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.paths.batch import Paths
from redrift.procedure.choice import Choice, PassedOver, Request, defaults
from redrift.procedure.redundancy import redundant_parameters

_SHOWN = (Failure.ON_BOUND, Failure.NOT_CONVERGED)
"""These failures may leave values to show with a warning. Any other failure is an error."""
_IN_THE_DATA = (Failure.NEGATIVE_AUTOCORRELATION, Failure.REACHED_BOUNDARY)
"""These failures mean that the data contradict the model. Another method's estimate would only hide that."""


class Attempt(NamedTuple):
    """One estimator's result for the series, with the reason why each better method was not used."""

    estimator: Estimator
    plain: Estimates
    passed_over: tuple[PassedOver, ...]

    @property
    def failure(self) -> Failure:
        return Failure(int(self.plain.failure[0]))

    @property
    def cause(self) -> str:
        return self.plain.reason or self.failure.explanation

    @property
    def note(self) -> str:
        """The summary's note on why no better method was the default, and on how the estimation went."""
        sentences = [self.estimator.remark(self.plain)]
        if [each.applies for each in self.passed_over] == [False]:  # The usual case is kept short.
            sentences.insert(0, f"It is the default, as {self.passed_over[0].method} does not apply.")
        elif self.passed_over:
            reasons = _listed(self.passed_over)
            sentences.insert(0, f"It is the default, as better methods do not serve ({reasons}).")
        return " ".join(sentences).strip()


def best_attempt(request: Request, first: Choice, paths: Paths) -> Attempt:
    """Return the first attempt that succeeds, or else the first with values to show, or else raise."""
    failed: list[Attempt] = []
    passed_over: tuple[PassedOver, ...] = ()
    for choice in _choices(request, first):
        passed_over += choice.passed_over
        try:
            attempt = Attempt(*_with_restart(choice.estimator, paths), passed_over)
        except DerivationError:
            if request.method is not None:
                raise
            passed_over += (PassedOver(choice.estimator.name, "its formulas could not be derived"),)
            continue
        if not attempt.failure:
            return attempt
        if attempt.failure in _IN_THE_DATA:
            raise _no_estimate([attempt])
        if not failed:
            _require_distinct_parameters(attempt.estimator)
        failed.append(attempt)
        passed_over += (
            PassedOver(choice.estimator.name, attempt.cause.removesuffix("; try another method")),
        )
    for attempt in failed:
        if attempt.failure in _SHOWN and np.isfinite(attempt.plain.values).all():
            return attempt
    if not failed:
        raise RedriftError(f"No method can fit the {request.model.name} model ({_listed(passed_over)}).")
    raise _no_estimate(failed)


def _listed(passed_over: tuple[PassedOver, ...]) -> str:
    return "; ".join(f"{each.method}: {each.reason}" for each in passed_over)


def _choices(request: Request, first: Choice) -> Iterator[Choice]:
    yield first
    if request.method is None and not first.estimator.simulates:
        yield from islice(defaults(request), 1, None)


def _with_restart(estimator: Estimator, paths: Paths) -> tuple[Estimator, Estimates]:
    plain = estimator(paths)
    if plain.failure[0] and plain.failure[0] not in _IN_THE_DATA:
        with np.errstate(all="ignore"):
            row = estimator.restart(paths)
        if row is not None:
            restarted = estimator.as_in_fit(dict(zip(estimator.model.parameters, row, strict=True)))
            if not (again := restarted(paths)).failure[0]:
                return restarted, again
    return estimator, plain


def _require_distinct_parameters(estimator: Estimator) -> None:
    """Refuse a model whose parameters no data can tell apart.

    No other method could help with it, and each would take its time to fail.
    """
    model = estimator.model
    if names := redundant_parameters(model, estimator.fixed):
        raise RedriftError(
            f"No {estimator.name} estimate of the {model.name} model exists: no data can tell its parameters "
            f"apart, since different values of {', '.join(names)} give the same process. "
            f"Fix one of them (fixed=, --fixed), or write the formulas without it.{_unused_state(model)}"
        )


def _no_estimate(failed: list[Attempt]) -> RedriftError:
    first, others = failed[0], ", ".join(attempt.estimator.name for attempt in failed[1:])
    model = first.estimator.model
    return RedriftError(
        f"No {first.estimator.name} estimate of the {model.name} model exists: {first.cause}."
        + (f" Nor is there one by {others}." if others else "")
        + _unused_state(model)
    )


def _unused_state(model: Model) -> str:
    """Return a hint if no formula uses the state, and otherwise an empty string.

    If a user writes the state as r, say, it becomes one more parameter, and nothing can be estimated.
    """
    if any(term.has(*model.state_symbols) for term in (*model.drift, *model.diffusion)):
        return ""
    return (
        f" No formula uses the state {', '.join(model.states)}. If it has another name there, "
        "give that in states (--state)."
    )
