"""Tests of a fitted model on the transforms of its transitions, which allow for the estimated parameters.

Estimation makes the transforms look better than they are in just those ways in which the parameters can move
them. So all but the test of the law are Neyman's C(α) tests: they regress a function of the transforms on the
directions in which the free parameters move it, and ask whether a suspected pattern explains any of the rest.
That holds for any consistent estimator. Skewness and kurtosis need no such step, since a change of the
transforms' mean or spread leaves them alone.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import betaincc, chdtrc

from redrift.assessment.filtering import filtered_evidence
from redrift.assessment.outcomes import LEVEL
from redrift.assessment.transforms import Evidence, transforms
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.filtered import FilteredLikelihood
from redrift.laws.normal_steps import linearised_step
from redrift.models.values import admits
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.paths.transitions import transitions_of

FEWEST_TRANSITIONS = 30
MOST_TRANSITIONS = 10_000
"""Only this many of a series' latest transitions are tested, which keeps a summary quick."""
_MEMORY = 10  # The lags over which serial dependence is sought.
_STRONG = 0.001  # A cause other than the likeliest is named only below this p-value.
_ROBUST = 0.005  # The same for the robust form of its test, which has less power.
_ABSORBED = 0.01  # A pattern is left out if the parameters can mimic all but this share of it.


class Test(NamedTuple):
    """The result of one test. Under the model, `statistic` is about χ² with `df` degrees of freedom."""

    statistic: float
    df: float
    pvalue: float


class Diagnosis(NamedTuple):
    """The tests that apply, by name, and the causes if the model is rejected at the 5% level.

    The `causes` are keys of `CAUSES`, with the likeliest first. `oddest` is the least likely transition,
    counted back from the last as −1.
    """

    tests: dict[str, Test]
    causes: list[str]
    oddest: int


class Untestable(RedriftError):
    """The diagnostics do not apply to a fit. `reason` is a clause that says why."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return f"This fit has no diagnostics, since {self.reason}."


def diagnose(estimator: Estimator, path: Paths, values: Array) -> Diagnosis:
    """Test the fit to one path, at the parameters `values` that the estimator gave.

    The tests of a filtered fit are of its innovations.
    """
    if estimator.for_poisson_times:
        raise Untestable("the times of observation are unknown")
    needed = max(FEWEST_TRANSITIONS, 4 * len(estimator.free))
    too_few = Untestable(f"they need at least {needed} transitions")
    if path.n < needed:
        raise too_few
    if not admits(estimator.model, values):
        raise Untestable("the plain estimates define no process")
    filtered = estimator if isinstance(estimator, FilteredLikelihood) else None
    scores, products, shifts, stretches, starts, noisy, follows, transitions = (
        filtered_evidence(filtered, path, values, MOST_TRANSITIONS)
        if filtered
        else _evidence(estimator, path, values)
    )
    count, states = scores.shape
    if count < needed:  # Values are missing.
        raise too_few
    if not all(np.isfinite(part).all() for part in (scores, products, shifts, stretches)):
        raise Untestable("the fit gives some transitions no law")

    pairs = list(combinations(range(states), 2))
    # Each response has variance one. Their order is: the levels, the spreads, the products of two levels.
    responses = [*scores.T, *((scores**2 - 1) / math.sqrt(2)).T]
    responses += [scores[:, i] * scores[:, j] - products[:, i, j] for i, j in pairs]
    directions = [shifts[:, i] for i in range(states)]
    directions += [stretches[:, i, i] / math.sqrt(2) for i in range(states)]
    directions += [stretches[:, i, j] for i, j in pairs]
    regression = _Regression(np.array(responses), np.array(directions))

    levels, places, ones = regression.residuals[:states], [_ranks(x) for x in starts], np.ones(count)
    own_places = [places[state] for state in noisy]
    pasts = [_past(level, follows) for level in levels]
    patterns = {
        "serial_level": dict(enumerate(pasts)),
        "serial_spread": {states + i: _past(_ranks(np.abs(z)), follows) for i, z in enumerate(levels)},
        "state_spread": {states + i: [ones, *places, own_places[i] ** 2] for i in range(states)},
        "correlation": {
            2 * states + k: [ones, own_places[i], own_places[j]] for k, (i, j) in enumerate(pairs)
        },
    }
    # An approximate filter predicts a mean and a variance, and no law.
    tests = {} if filtered and filtered.filter.quasi else {"law": _normality(levels)}
    tests |= {name: test for name, columns in patterns.items() if (test := regression.test(columns))}
    alternates = sum(level @ past[0] for level, past in zip(levels, pasts, strict=True)) < 0
    overall = _for_the_least_of(len(tests), min(test.pvalue for test in tests.values()))
    causes = _causes(tests, regression, patterns, alternates) if overall < LEVEL else []
    oddest = int(transitions[np.abs(scores).max(axis=1).argmax()])
    largest = max(tests.values(), key=lambda test: (-test.pvalue, test.statistic))
    return Diagnosis(tests | {"overall": largest._replace(pvalue=overall)}, causes, oddest)


def _for_the_least_of(count: int, pvalue: float) -> float:
    """Return Šidák's p-value: the chance that the least of `count` independent ones is this small."""
    return 1.0 if pvalue >= 1 else -math.expm1(count * math.log1p(-pvalue))


def _causes(
    tests: dict[str, Test],
    regression: "_Regression",
    patterns: dict[str, dict[int, list[Array]]],
    alternates: bool,
) -> list[str]:
    """Name the likeliest cause of a rejection, and then each other one for which the evidence is strong.

    A spread that follows the state also follows its own past, and the reverse, so the weaker of those two
    tests is made again given the stronger one's pattern. Either fault makes the other regressions reject
    too often, so they must then hold up in a robust form. It also fails the test of the law, so jumps are
    blamed only where neither is found.
    """
    causes = {
        "serial_level": "noise" if alternates else "momentum",
        "serial_spread": "volatility",
        "state_spread": "diffusion",
        "correlation": "correlation",
    }
    found: list[str] = []
    spread = None
    for name in sorted(causes.keys() & tests.keys(), key=lambda name: (tests[name].pvalue, name)):
        of_spread = name.endswith("spread")
        test = regression.given(spread).test(patterns[name]) if of_spread and spread else tests[name]
        if spread and not of_spread and regression.robust_pvalue(patterns[name]) > _ROBUST:
            continue
        if test and _for_the_least_of(len(tests), test.pvalue) < (_STRONG if found else LEVEL):
            found.append(causes[name])
            spread = patterns[name] if of_spread else spread
    heavy_tails = (
        not spread and "law" in tests and _for_the_least_of(len(tests), tests["law"].pvalue) < _STRONG
    )
    return [*found, "jumps"] if heavy_tails or not found else found


class _Regression:
    """A regression of the stacked `responses` on the `directions` in which the parameters move them.

    Their shapes are (responses, transitions) and (responses, transitions, parameters).
    """

    def __init__(self, responses: Array, directions: Array) -> None:
        self._responses, self._directions = responses, directions
        self._basis = _orthonormal(directions.reshape(responses.size, -1)).reshape(*responses.shape, -1)
        self.residuals = responses - self._basis @ np.einsum("rtk,rt->k", self._basis, responses)

    def given(self, patterns: dict[int, list[Array]]) -> "_Regression":
        """Return the regression in which these patterns explain what they can, beside the parameters."""
        further = [
            np.outer(np.arange(len(self._responses)) == row, column)
            for row, columns in patterns.items()
            for column in columns
        ]
        return _Regression(self._responses, np.dstack([self._directions, *further]))

    def robust_pvalue(self, patterns: dict[int, list[Array]]) -> float:
        """Return the p-value of `test` in Wooldridge's form, which allows the responses' variance to vary."""
        terms = []
        for row, pattern in patterns.items():
            columns, basis = np.column_stack(pattern), _orthonormal(self._basis[row])
            terms.append((columns - basis @ (basis.T @ columns)) * self.residuals[row][:, None])
        scores = _orthonormal(np.hstack(terms)).sum(axis=0)
        return float(chdtrc(len(scores), scores @ scores))

    def test(self, patterns: dict[int, list[Array]]) -> Test | None:
        """Return the F test of further columns for some responses; None if the parameters absorb them all.

        Each response is scaled by its own residuals, so that heavy tails alone do not reject.
        """
        if not patterns:
            return None
        columns = {row: _orthonormal(np.column_stack(pattern)) for row, pattern in patterns.items()}
        scores = np.concatenate(
            [
                own.T @ self.residuals[row] / np.linalg.norm(self.residuals[row])
                for row, own in columns.items()
            ]
        )
        overlap = np.vstack([own.T @ self._basis[row] for row, own in columns.items()])
        variances, axes = np.linalg.eigh(np.eye(len(overlap)) - overlap @ overlap.T)
        if not (df := int(np.count_nonzero(kept := variances > _ABSORBED))):
            return None
        explained = min(1.0, ((scores @ axes[:, kept]) ** 2 / variances[kept]).sum() / len(columns))
        spare = len(columns) * self.residuals.shape[1] - (self._basis[list(columns)] ** 2).sum()
        return Test(explained * spare, df, float(betaincc(df / 2, (spare - df) / 2, explained)))


def _orthonormal(columns: Array) -> Array:
    """Return a basis of the columns' span, whatever their units."""
    lengths = np.linalg.norm(columns, axis=0)
    basis, sizes, _ = np.linalg.svd(columns / np.where(lengths > 0, lengths, 1), full_matrices=False)
    return basis[:, sizes > 1e-6]


def _ranks(values: Array) -> Array:
    """Return ranks between −1 and 1, so that no outlier decides a test. Ties share their mean rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (2 * counts.cumsum() - counts)[which] / len(values) - 1


def _past(series: Array, follows: np.ndarray) -> list[Array]:
    """Return the previous value, and the sum of the few before that, from the same path only."""
    lags = [series]
    for _ in range(_MEMORY):
        lags.append(np.where(follows, np.roll(lags[-1], 1), 0.0))
    return [lags[1], np.sum(lags[2:], axis=0)]


def _normality(samples: Array) -> Test:
    """Test each row's skewness and kurtosis as Doornik and Hansen (2008) do for small samples."""
    n = float(samples.shape[1])
    z = (samples - samples.mean(axis=1, keepdims=True)) / samples.std(axis=1, keepdims=True)
    skewness, kurtosis = (z * z * z).mean(axis=1), ((z * z) ** 2).mean(axis=1)

    beta = 3 * (n**2 + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    omega2 = math.sqrt(2 * (beta - 1)) - 1
    scaled = skewness * math.sqrt((omega2 - 1) * (n + 1) * (n + 3) / (12 * (n - 2)))
    of_skewness = np.arcsinh(scaled) / math.sqrt(math.log(omega2) / 2)

    factor = (n + 5) * (n + 7) / (6 * (n - 3) * (n + 1) * (n**2 + 15 * n - 4))
    shape = factor * ((n - 2) * (n**2 + 27 * n - 70) + skewness**2 * (n - 7) * (n**2 + 2 * n - 5))
    chi_square = factor * (n**3 + 37 * n**2 + 11 * n - 313) * (kurtosis - 1 - skewness**2)
    of_kurtosis = (np.cbrt(chi_square / (2 * shape)) - 1 + 1 / (9 * shape)) * np.sqrt(9 * shape)

    statistic, df = float((of_skewness**2 + of_kurtosis**2).sum()), 2 * len(samples)
    return Test(statistic, df, float(chdtrc(df, statistic)))


def _evidence(estimator: Estimator, path: Paths, values: Array) -> Evidence:
    """Return the transforms of the latest transitions, for the states that have noise of their own.

    Of the parameters' effects only the directions count, so approximate moments will do.
    """
    model, latest = estimator.model, slice(-MOST_TRANSITIONS, None)
    data = next(transitions_of(path)).part(latest)
    follows = np.isin(np.arange(path.n), path.bounds, invert=True)[latest]
    follows[0] = False
    noisy = [state for state, noise in enumerate(model.diffusion) if noise != 0]
    try:
        found = transforms(model, estimator.law, values, data, noisy)
    except DerivationError:
        raise Untestable("the model cannot be simulated") from None
    rows = np.tile(values, (1 + len(estimator.free), 1))
    for row, index in enumerate(map(model.parameters.index, estimator.free), start=1):
        rows[row, index] += -1e-6 * values[index] or 1e-7
    with np.errstate(all="ignore"):
        evidence = Evidence.of_moments(*found, *linearised_step(model, data, rows).moments(data, noisy))
    return evidence._replace(places=data.start, own=noisy, follows=follows, transitions=np.arange(-data.n, 0))
