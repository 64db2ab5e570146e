"""`compare` ranks several fits to the same data, and tests each model that is a special case of another."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from redrift.assessment.accuracy import NOTICEABLE
from redrift.assessment.likelihood import likelihoods
from redrift.assessment.nesting import embedding, without_noise, zeros_of_noise
from redrift.errors import RedriftError
from redrift.estimation.base import Estimator
from redrift.estimation.filtered import FilteredLikelihood
from redrift.estimation.registry import bound, option_names, refusal
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.result import Fit, sample_of
from redrift.models.observation import ObservedModel
from redrift.numerics.algebra.time_limit import DerivationError
from redrift.numerics.blocks import Array
from redrift.procedure.retrying import started_at

_ROUNDING = 1e-4  # By which a search may stop short of the maximum log-likelihood.


class _Test(NamedTuple):
    within: str | None = None
    lr_statistic: float = math.nan
    lr_df: float = math.nan
    lr_pvalue: float = math.nan
    lr_density: str | None = None


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> pd.DataFrame:
    """Rank fits to the same data by AIC, and test each model against a larger one that contains it.

    Parameters
    ----------
    fits : list of Fit, or a mapping from names to them
        A fit to logarithms (`log=True`) may stand beside fits to the data themselves.

    Returns
    -------
    DataFrame
        A row for each fit, best first, under its model's name. It has `llf`, `aic` and `bic` as the fit does,
        the number of free `parameters`, the `method`, and the `density` behind `llf`. Where the model is
        another with parameters fixed, `within` names the smallest such other. `lr_statistic`, `lr_df` and
        `lr_pvalue` then give the likelihood-ratio test, for which both models are fitted again by maximising
        the same `lr_density`. A small p-value rejects the row's model in favour of the larger one.

    Examples
    --------
    >>> from redrift import fit, simulate
    >>> x = simulate("cir", {"kappa": 1, "alpha": 0.06, "sigma": 0.15}, n=1200, dt=1 / 12, seed=1)
    >>> compare([fit(x, model, dt=1 / 12) for model in ("vasicek", "cir", "ckls")]).loc["cir", "within"]
    'ckls'
    """
    by_name = named(fits)
    (first, reference), *others = by_name.items()
    for name, other in others:
        if difference := _difference(sample_of(reference), sample_of(other)):
            raise RedriftError(
                f"Only fits to the same data can be compared, but those of {first} and {name} differ in "
                f"{difference}. To compare a model of the logarithms, pass the data themselves with log=True."
            )
        if _spent(reference) != _spent(other):
            raise RedriftError(
                f"The likelihoods of {first} and {name} do not compare, since they take different numbers of "
                "values as given. A hidden state that does not revert uses up one, so let it revert."
            )
    rows = [
        {
            "llf": fit.llf,
            "aic": fit.aic,
            "bic": fit.bic,
            "parameters": _size(fit),
            "method": fit.method,
            "density": fit.density,
            **_within_the_nearest(fit, by_name)._asdict(),
        }
        for fit in by_name.values()
    ]
    return pd.DataFrame(rows, pd.Index(list(by_name), name="model")).sort_values("aic", kind="stable")


def _size(fit: Fit) -> int:
    return len(fit.model.parameters) - len(fit.fixed)


def named(fits: Iterable[Fit] | Mapping[str, Fit]) -> dict[str, Fit]:
    given = list(fits.values() if isinstance(fits, Mapping) else fits) if isinstance(fits, Iterable) else []
    if not given or not all(isinstance(fit, Fit) for fit in given):
        raise RedriftError("compare takes a list of what `fit` returns, as in compare([first, second]).")
    return dict(zip(map(str, fits) if isinstance(fits, Mapping) else _names(given), given, strict=True))


_TRAITS: tuple[Callable[[Fit], str], ...] = (
    lambda fit: "log" * bool(sample_of(fit).observations.log),
    lambda fit: ", ".join(f"{name}={value:g}" for name, value in fit.fixed.items()),
    lambda fit: fit.model.observation.label if isinstance(fit.model, ObservedModel) else "",
    lambda fit: fit.method,
    lambda fit: fit.correction or "",
)


def _names(fits: Sequence[Fit]) -> list[str]:
    """Return the models' names. Fits that share a name get a suffix that tells them apart."""
    names, seen = [], Counter[str]()
    for fit in fits:
        namesakes = [other for other in fits if other.model.name == fit.model.name]
        traits: list[str] = []
        for trait in _TRAITS:
            if len(alike := [other for other in namesakes if trait(other) == trait(fit)]) < len(namesakes):
                namesakes, traits = alike, [*traits, trait(fit)]
        name = f"{fit.model.name} ({', '.join(filter(None, traits))})".removesuffix(" ()")
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return names


def _difference(first: FittedSeries, second: FittedSeries) -> str | None:
    one, other = first.observations, second.observations
    if one.values.shape != other.values.shape:
        return (
            "the number of observations" if len(one.values) != len(other.values) else "the number of states"
        )
    if not np.allclose(one.given, other.given, rtol=1e-12, atol=0, equal_nan=True):
        return "their values"
    if not np.array_equal(one.ends, other.ends):
        return "their division into series"
    return None if np.allclose(one.steps, other.steps, rtol=1e-9, atol=0) else "their steps"


def _spent(fit: Fit) -> int:
    """Count the values after a series' first that only fix a diffuse start, and so have no density."""
    if not fit.model.observation:
        return 0
    data = sample_of(fit).observations
    return int((np.isnan(fit.resid).reshape(data.n, -1) & ~np.isnan(data.values[data.ends])).sum())


def _within_the_nearest(fit: Fit, others: Mapping[str, Fit]) -> _Test:
    small = sample_of(fit)
    for name, other in sorted(others.items(), key=lambda item: (_size(item[1]), item[1].aic)):
        large = sample_of(other)
        if large.observations.log != small.observations.log or not (fit.density and other.density):
            continue
        if fit.model.observation or other.model.observation:
            if test := _filtered_test(fit, other):
                return test._replace(within=name)
        elif _embedded(small, small.plain_values, large) is not None:
            return _ratio_test(small, large)._replace(within=name)
    return _Test()


def _filtered_test(fit: Fit, other: Fit) -> _Test | None:
    """Test by the two fits' own likelihoods, if the other one's process and noise include this one's.

    An SD of zero is on the edge of its range, so the statistic then has one degree of freedom less in half of
    all samples.
    """
    small, large, df = sample_of(fit), sample_of(other), _size(other) - _size(fit)
    zeros = zeros_of_noise(small.estimator, large.estimator)
    errors = (np.nan_to_num(np.asarray(each.paths.layout.errors, float)) for each in (small, large))
    if zeros is None or df < 1 or np.any(np.subtract(*errors)):
        return None
    inner, outer = (without_noise(each.estimator) for each in (small, large))
    processes = [(getattr(each.model, "process", each.model), each.fixed) for each in (inner, outer)]
    if (
        processes[0] != processes[1]
        and embedding(inner, small.plain_values, outer, large.plain_values, small.states) is None
    ):
        return None
    maxima = all(each.converged and each.method.endswith("mle") for each in (fit, other))
    rough = any(isinstance(each, FilteredLikelihood) and each.filter.quasi for each in (inner, outer))
    if rough or not maxima or other.llf < fit.llf - NOTICEABLE:
        return _Test()
    statistic = max(0.0, 2 * (other.llf - fit.llf))
    fewer = (
        (chdtrc(df - 1, statistic) if df > 1 else statistic < _ROUNDING) if zeros else chdtrc(df, statistic)
    )
    return _Test(None, statistic, df, float(chdtrc(df, statistic) + fewer) / 2, other.density)


def _embedded(small: FittedSeries, values: Array, large: FittedSeries) -> Array | None:
    return embedding(
        small.refitting.estimator, values, large.refitting.estimator, large.plain_values, small.paths
    )


def _ratio_test(small: FittedSeries, large: FittedSeries) -> _Test:
    """Test the smaller model against the larger by their likelihood ratio.

    The test uses the best density that is accurate here, that both models have, and that has a
    maximum for both.

    Both maxima are valued by the larger model's formula, since two models' expansions of the same order
    can differ in the terms beyond it.
    """
    model, fixed = small.request.model, small.refitting.estimator.fixed
    df = len(large.refitting.estimator.free) - len(small.refitting.estimator.free)
    for general, _, error in likelihoods(large.estimator, large.paths, large.plain_values):
        if error > NOTICEABLE or refusal(type(general), model, fixed):
            continue
        options = {name: getattr(general, name) for name in option_names(general.name)}
        with suppress(DerivationError):
            best = _maximum(bound(general.name, model, fixed, options), small, small.plain_values)
            if (restricted := _embedded(small, best, large)) is None:
                continue
            for start in (large.plain_values, restricted):
                rows = _maximum(general, large, start), restricted
                upper, lower = (float(general.log_likelihood(large.paths, row[None])[0]) for row in rows)
                if math.isfinite(upper - lower) and upper >= lower - _ROUNDING:
                    statistic = max(0.0, 2 * (upper - lower))
                    return _Test(None, statistic, df, float(chdtrc(df, statistic)), general.density)
    return _Test()


def _maximum(likelihood: Estimator, sample: FittedSeries, start: Array) -> Array:
    """Return the parameters at the maximum, or NaN where the search finds none."""
    found = started_at(likelihood, start)(sample.paths)
    return np.full_like(start, np.nan) if found.failure[0] else found.values[0]
