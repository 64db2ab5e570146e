"""Maximising a filter's likelihood, and telling which parameters the observations leave open."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice

import numpy as np

from redrift.errors import Failure
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.regression.separation import may_have_several_maxima
from redrift.estimation.shared.covariance import among_all_parameters
from redrift.estimation.solvers.base import Solver
from redrift.estimation.solvers.filter_starts import Starts
from redrift.estimation.solvers.surface import Found, Surface
from redrift.laws.base import SERIOUS_ERROR
from redrift.laws.filters.base import Filter
from redrift.laws.filters.record import Record, records_of
from redrift.laws.filters.start import shows_every_state
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

_NO_LOSS = 1e-5  # Of log-likelihood, at which an SD of noise counts as zero.
_SAME_HEIGHT = 1e-3
_STEP, _FLAT = 1e-4, 1e-6  # A relative step, and well above the error of a central difference with it.
_ROWS_PROBED = 2000
_RIVALS = 3  # The further peaks of a regression to start from, where there may be several maxima.
_CLEAR_LEAD = 3.0  # In log-likelihood. A maximum that is lower by less lies within a 95% region.


@dataclass(frozen=True)
class FilterSolver(Solver):
    """Newton's method on differences of a filter's likelihood."""

    compiled = False

    filter: Filter

    def maximum(self, method: Estimator, paths: Paths) -> Estimates:
        found = Estimates(method.assemble(paths.count, {}), np.full(paths.count, Failure.DEGENERATE))
        # A user is shown where a search stopped, with a warning. A study must not average such values.
        shown = [Failure.NONE, *[Failure.ON_BOUND, Failure.GRID_TOO_COARSE] * method.start.for_user]
        for path, record in enumerate(records_of(self.filter.model, paths)):
            if paths.failure[path] or np.isinf(record.values).any():
                continue
            end, words = self._end(method, record)
            if not end.failure and self.filter.error(record, end.row) > SERIOUS_ERROR:
                end = end._replace(failure=Failure.GRID_TOO_COARSE)
            found.failure[path] = end.failure
            if end.failure:
                found.reason = found.reason or words
            elif path == 0:
                found.note = words
            if end.failure in shown:
                found.values[path] = end.row
        return found

    def covariance(self, method: Estimator, paths: Paths, values: Array) -> Array:
        covariances = []
        for record, row in zip(records_of(self.filter.model, paths), values, strict=True):
            jacobian, inverse, spread = surface_of(self.filter, record, method.fixed).curvature(row)
            covariance = jacobian @ inverse @ jacobian.T
            if self.filter.quasi:
                # No observation has a score for an SD of zero, so that keeps the plain variance.
                plain = np.diag(covariance) * (row[np.isin(method.model.parameters, method.free)] == 0)
                covariance = jacobian @ inverse @ spread @ inverse @ jacobian.T + np.diag(plain)
            covariances.append(covariance)
        return among_all_parameters(method.model, method.free, np.array(covariances))

    def _end(self, method: Estimator, record: Record) -> tuple[Found, str]:
        """Return the best end of the searches, with any reason for a failure or note on a success."""
        ends: list[Found] = []
        for starts in self._rounds(method, record):
            if not ends and not shows_every_state(self.filter.model) and len(starts) > 1:
                open_at_each = [self._left_open(method, record, start) for start in starts]
                if all(open_at_each):
                    return Found(starts[0], -np.inf, Failure.DEGENERATE), _reason(min(open_at_each, key=len))
            ends += [self._climb(method, record, start) for start in starts]
            if ends and not (best := max(ends, key=_merit)).failure:
                return best, _about_rivals(method, best, ends)
            # Searches that end on a bound at one height would all end there.
            if (
                sum(end.failure == Failure.ON_BOUND and end.value > best.value - _SAME_HEIGHT for end in ends)
                > 1
            ):
                break
        best = max(ends, key=_merit)
        if not np.isfinite(best.value):
            return best, "the filter gives the observations no density. They may need noise (--noise)"
        names = self._left_open(method, record, best.row) if best.failure != Failure.ON_BOUND else []
        return (best._replace(failure=Failure.DEGENERATE), _reason(names)) if names else (best, "")

    def _rounds(self, method: Estimator, record: Record) -> Iterator[list[Array]]:
        """Yield lists of starts. The search stops after the first list whose best end is a strict maximum."""
        noise = self.filter.model.observation.parameters
        guess = method.start.guess or method.start.near
        # An SD of zero is always a stationary point, from which a search would not move.
        guess = {name: value for name, value in guess.items() if value or name not in noise}
        if guess:
            guessed = Starts(self.filter, {**guess, **method.fixed}, record)
            yield list(islice(guessed.by_regression(), 1)) or list(islice(guessed.by_sweeps(), 1))
        starts = Starts(self.filter, method.fixed, record)
        if may_have_several_maxima(method.model, method.free):
            yield list(islice(starts.by_regression(_RIVALS), 2 * _RIVALS))
        else:
            yield from ([start] for start in islice(starts.by_regression(), 2))
        yield list(starts.by_sweeps())

    def _climb(self, method: Estimator, record: Record, start: Array) -> Found:
        """Search from one start, and put an SD of noise at zero if that is where the search was going."""
        model, held = self.filter.model, dict(method.fixed)
        surface = surface_of(self.filter, record, held)
        found = surface.from_row(start)
        for name in (name for name in model.observation.parameters if name not in held):
            column, row = model.parameters.index(name), found.row.copy()
            found.row[column], row[column] = abs(row[column]), 0.0
            small = found.failure or found.row[column] < abs(start[column]) / 10
            if small and surface.log_likelihood(row) >= found.value - _NO_LOSS > -np.inf:
                held[name], found = 0.0, found._replace(row=row)
        if len(held) == len(model.parameters):
            return found._replace(failure=Failure.NONE)
        if found.failure and len(held) > len(method.fixed):
            found = surface_of(self.filter, record, held).from_row(found.row)
            found.row[len(model.process.parameters) :] = abs(found.row[len(model.process.parameters) :])
        return found

    def _left_open(self, method: Estimator, record: Record, row: Array) -> list[str]:
        """Return the parameters that can change, alone or together, without changing any prediction."""
        model = self.filter.model
        zero_noise = [name for name in model.observation.parameters if not row[model.parameters.index(name)]]
        names = [name for name in method.free if name not in zero_noise]
        moves = np.diag(_STEP * np.where(row == 0, 1.0, abs(row)))[list(map(model.parameters.index, names))]
        terms = np.hstack(
            list(self.filter.log_densities(record[:_ROWS_PROBED], np.vstack([row + moves, row - moves])))
        )
        if not np.isfinite(terms).all():
            return []
        slopes = terms[: len(names)] - terms[len(names) :]
        lengths = np.linalg.norm(slopes, axis=1, keepdims=True)
        slopes = np.where(lengths > 1e-12 * np.linalg.norm(terms[0]), slopes / lengths, 0.0)
        sizes, directions = np.linalg.eigh(slopes @ slopes.T)
        involved = np.linalg.norm(directions[:, sizes < _FLAT**2], axis=1) > 1e-2
        return [name for name, flat in zip(names, involved, strict=True) if flat]


def surface_of(filtering: Filter, record: Record, fixed: Mapping[str, float]) -> Surface:
    return Surface(filtering.model, fixed, partial(filtering.log_densities, record))


def _merit(end: Found) -> float:
    """Rank an end by its height. At one height a strict maximum is best, and then one on a bound."""
    preference = {Failure.NONE: 1.0, Failure.ON_BOUND: 0.5}.get(end.failure, 0.0)
    return np.nan_to_num(end.value, nan=-np.inf) + _SAME_HEIGHT * preference


def _about_rivals(method: Estimator, best: Found, ends: list[Found]) -> str:
    lower = [end for end in ends if not end.failure and end.value < best.value - _SAME_HEIGHT]
    if not lower:
        return ""
    rival = max(lower, key=_merit)
    note = f"Several starts ended on different maxima. This is the best, by {best.value - rival.value:.3g}"
    if best.value - rival.value > _CLEAR_LEAD:
        return f"{note} in log-likelihood."
    values = ", ".join(f"{name}={rival.row[method.model.parameters.index(name)]:.4g}" for name in method.free)
    return f"{note} in log-likelihood only, and the intervals do not allow for the one at {values}."


def _reason(names: list[str]) -> str:
    if len(names) == 1:
        return f"what is observed does not depend on {names[0]}. Fix it (fixed=, --fixed), or observe more"
    return (
        f"what is observed cannot tell apart different values of {', '.join(names)}. Fix some of them "
        "(fixed=, --fixed), or observe more"
    )
