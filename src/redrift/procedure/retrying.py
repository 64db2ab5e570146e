"""Estimating from one series, by as many attempts as it takes.

A search that fails is restarted, and one that may have found a lesser maximum is set beside other starts.
A default that still fails, or whose approximation is poor, gives way to the next best method.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from redrift.assessment.accuracy import inaccuracy, warning_of
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates, Estimator, Start
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.regression.separation import may_have_several_maxima
from redrift.models.model import Model
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import transitions_of
from redrift.procedure.choice import Choice, PassedOver, Request, defaults, grid_choice
from redrift.procedure.redundancy import redundant_parameters

_SHOWN = (Failure.ON_BOUND, Failure.NOT_CONVERGED, Failure.GRID_TOO_COARSE)
"""These failures may leave values to show with a warning. Any other failure is an error."""
_IN_THE_DATA = (Failure.NEGATIVE_AUTOCORRELATION, Failure.REACHED_BOUNDARY)
"""These failures mean that the data contradict the model. Another method's estimate would only hide that."""
_FAR = 100
_CLEAR_LEAD = 3.0  # In log-likelihood. A maximum that is lower by less lies within a 95% region.


class Attempt(NamedTuple):
    """One estimator's result for the series, with the reason why each better method was not used.

    `inaccuracy` warns that its approximation is poor, and `rivals` that other maxima are about as high.
    If they are clearly lower, `best_of_several` is the summary's note on them.
    """

    estimator: Estimator
    plain: Estimates
    passed_over: tuple[PassedOver, ...]
    inaccuracy: str = ""
    rivals: str = ""
    best_of_several: str = ""

    @property
    def failure(self) -> Failure:
        return Failure(int(self.plain.failure[0]))

    @property
    def has_values(self) -> bool:
        """Whether a failure has left values to show with a warning."""
        return self.failure in _SHOWN and bool(np.isfinite(self.plain.values).all())

    @property
    def cause(self) -> str:
        return self.plain.reason or self.failure.explanation

    @property
    def note(self) -> str:
        """The summary's note on why no better method was the default, and on how the estimation went."""
        sentences = [self.plain.note, self.best_of_several]
        if [each.applies for each in self.passed_over] == [False]:  # The usual case is kept short.
            sentences.insert(0, f"It is the default, as {self.passed_over[0].reason}.")
        elif self.passed_over:
            reasons = _listed(self.passed_over)
            sentences.insert(0, f"It is the default, as better methods do not serve ({reasons}).")
        return " ".join(filter(None, sentences))


def best_attempt(request: Request, first: Choice, paths: Paths) -> Attempt:
    """Return the first attempt that succeeds, or else the first with values to show, or else raise."""
    failed: list[Attempt] = []
    passed_over: tuple[PassedOver, ...] = ()
    grid = None if first.estimator.name == "mle" else grid_choice(request)
    for choice in _choices(request, first, grid):
        passed_over += choice.passed_over
        try:
            attempt = _among_maxima(Attempt(*_with_restart(choice.estimator, paths), passed_over), paths)
        except DerivationError:
            if request.method is not None:
                raise
            passed_over += (PassedOver(choice.estimator.name, "its formulas could not be derived"),)
            continue
        if not attempt.failure:
            return _checked(attempt, paths, None if failed else grid, named=request.method is not None)
        if attempt.failure in _IN_THE_DATA:
            raise _no_estimate([attempt])
        if choice is grid and attempt.has_values:  # A cruder method would only hide what the warning says.
            return attempt
        if not failed:
            _require_distinct_parameters(attempt.estimator)
        failed.append(attempt)
        passed_over += (
            PassedOver(choice.estimator.name, attempt.cause.removesuffix("; try another method")),
        )
    for attempt in failed:
        if attempt.has_values:
            return attempt
    if not failed:
        raise RedriftError(f"No method can fit the {request.model.name} model ({_listed(passed_over)}).")
    raise _no_estimate(failed, _far_from_zero(paths))


def _listed(passed_over: tuple[PassedOver, ...]) -> str:
    return "; ".join(f"{each.method}: {each.reason}" for each in passed_over)


def _choices(request: Request, first: Choice, grid: Choice | None) -> Iterator[Choice]:
    yield first
    if request.method is None and not first.estimator.simulates:
        yield from filter(None, [grid])
        yield from islice(defaults(request), 1, None)


def _checked(attempt: Attempt, paths: Paths, grid: Choice | None, *, named: bool) -> Attempt:
    """Return the attempt if its approximation is good, else the `grid` law's, and else it with a warning."""
    estimator, row = attempt.estimator, attempt.plain.values[0]
    error = inaccuracy(estimator, paths, row, replaceable=grid is not None)
    if grid and error:
        passed_over = (PassedOver(estimator.name, "it is not accurate enough at this step"),)
        # Where there are several maxima, the attempt has found the best.
        better = started_at(grid.estimator, row) if estimator.start.guess else grid.estimator
        moved = attempt._replace(estimator=better, plain=better(paths), passed_over=passed_over)
        if moved.failure in _IN_THE_DATA:
            raise _no_estimate([moved])
        if not moved.failure:
            return moved
        error = inaccuracy(estimator, paths, row, replaceable=False)
    return attempt._replace(inaccuracy=warning_of(estimator, error, named=named)) if error else attempt


def _among_maxima(attempt: Attempt, paths: Paths) -> Attempt:
    """Move to the best maximum that several starts reach, for a model that may have more than one."""
    estimator = attempt.estimator
    if attempt.failure or not (
        may_have_several_maxima(estimator.model, estimator.free) and _searches(estimator)
    ):
        return attempt
    from redrift.estimation.solvers.numpy_search import pilot_maxima

    with np.errstate(all="ignore"):
        own, *others = pilot_maxima(
            estimator.model, estimator.fixed, next(transitions_of(paths)), attempt.plain.values[0]
        )
    if not others:
        return attempt
    rival = others[0]
    if rival.value > own.value and not estimator.start.guess:
        restarted = started_at(estimator, rival.row)
        if not (again := restarted(paths)).failure[0]:
            attempt = attempt._replace(estimator=restarted, plain=again)
            own, rival = rival, max([own, *others[1:]], key=lambda end: end.value)
    if (gap := own.value - rival.value) > _CLEAR_LEAD:
        note = f"Several starts ended on different maxima. This is the best, by {gap:.3g} in log-likelihood."
        return attempt._replace(best_of_several=note)
    values = ", ".join(f"{name}={value:.4g}" for name, value in _free_values(estimator, rival.row).items())
    height = f"higher by {-gap:.3g}" if gap < 0 else f"only {gap:.2g} lower"
    return attempt._replace(
        rivals="Several starts ended on different maxima. By a normal approximation, the one near "
        f"{values} is {height} in log-likelihood, and the intervals do not allow for it. To fit there, "
        "give those values as start (--start)."
    )


def _searches(estimator: Estimator) -> bool:
    from redrift.estimation.equations.estimator import EquationEstimator

    return isinstance(estimator, Likelihood | EquationEstimator) and estimator.model.observation is None


def _with_restart(estimator: Estimator, paths: Paths) -> tuple[Estimator, Estimates]:
    plain = estimator(paths)
    if plain.failure[0] and plain.failure[0] not in _IN_THE_DATA:
        with np.errstate(all="ignore"):
            row = _another_start(estimator, paths)
        if row is not None and not (again := (restarted := started_at(estimator, row))(paths)).failure[0]:
            return restarted, again
    return estimator, plain


def _another_start(estimator: Estimator, paths: Paths) -> Array | None:
    """Return the end of a search in NumPy, which is slower than a compiled one but tries many starts."""
    from redrift.estimation.equations.estimator import EquationEstimator
    from redrift.estimation.solvers.numpy_search import pilot_fit

    if isinstance(estimator, Likelihood) and estimator.solver(paths).compiled:
        found = estimator.numpy_solver().maximum(estimator, paths)
        return None if found.failure[0] else found.values[0]
    if isinstance(estimator, EquationEstimator):
        pilot = pilot_fit(estimator.model, estimator.fixed, next(transitions_of(paths)), euler=False)
        return None if pilot.failure else pilot.row
    return None


def _free_values(estimator: Estimator, row: Array) -> dict[str, float]:
    return {name: row[estimator.model.parameters.index(name)] for name in estimator.free}


def started_at(estimator: Estimator, row: Array) -> Estimator:
    """Return the estimator for one user's series, with its searches starting at a row of all parameters."""
    return estimator.started(Start(_free_values(estimator, row), for_user=True))


def for_resamples(estimator: Estimator, estimate: Array) -> Estimator:
    """Return the estimator for paths simulated near its estimate.

    If the original search needed a guess, the searches on the new paths start at that estimate.
    """
    if estimator.start.guess:
        return started_at(estimator, estimate)
    return estimator.started(replace(estimator.start, near=_free_values(estimator, estimate)))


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


def _no_estimate(failed: list[Attempt], hint: str = "") -> RedriftError:
    first, others = failed[0], ", ".join(attempt.estimator.name for attempt in failed[1:])
    model = first.estimator.model
    return RedriftError(
        f"No {first.estimator.name} estimate of the {model.name} model exists: {first.cause}."
        + (f" Nor is there one by {others}." if others else "")
        + (_unused_state(model) or hint)
    )


def _far_from_zero(paths: Paths) -> str:
    """Return a hint if the data vary so little about their mean that their powers are alike to rounding."""
    mean, spread = paths.array()[0].mean(axis=0), paths.array()[0].std(axis=0)
    if not ((spread > 0) & (abs(mean) > _FAR * spread)).any():
        return ""
    return (
        f" The data lie over {_FAR} SDs from zero, where powers of the state are hard to tell apart. "
        "Subtract their mean, or write the formulas about a centre, as in (x - m)**3."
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
