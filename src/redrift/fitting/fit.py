"""The public `fit`."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from redrift.checks import seed_number, whole_number
from redrift.correction.bootstrap import MAX_RESAMPLES
from redrift.errors import RedriftError
from redrift.fitting.advice.cautions import cautions
from redrift.fitting.advice.flaws import naming_flaws
from redrift.fitting.data.observations import observe
from redrift.fitting.data.seeing import as_fitted
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.result import Fit
from redrift.models.catalog import as_model
from redrift.models.model import Model
from redrift.models.observation import Noise, as_observed, without_negative_noise
from redrift.procedure.choice import DEFAULT_ORDER, checked_request


def fit(
    data: Any,
    model: str | Model,
    method: str | Callable[..., object] | None = None,
    dt: float | None = None,
    *,
    times: Any = None,
    groups: object = None,
    poisson_rate: float | None = None,
    noise: Noise | str | ArrayLike = None,
    averaged: bool | float = False,
    observed: str | Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    start: Mapping[str, float] | None = None,
    order: int = DEFAULT_ORDER,
    correction: str | None = None,
    cov_type: str | None = None,
    resamples: int = 1000,
    seed: int | None = None,
    close_gaps: bool = False,
    log: bool | str | Sequence[str] = False,
    time_unit: str | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[int], object] | None = None,
) -> Fit:
    """Estimate a diffusion's parameters from one series, or from several that share them.

    Parameters
    ----------
    data : list, array, Series or DataFrame
        Oldest first, with a column for each state. An index of dates gives the step, in years. An
        index of numbers keeps its unit, such as that in the name "Time (s)". Polars and Arrow data serve too.
    model : str or Model
    method : str or callable, optional
        By default the best that applies, draws no random numbers and finds an estimate: "mle", then
        "approximate-mle", then others down to "euler". The summary says which, and why.
        Your own is a function `f(x, dt)` that returns the parameters by name, or None if it has no estimate.
    dt : float, optional
        The step between observations.
    times : sequence or str, optional
        The time or date of each observation, in place of `dt`, or the name of their column. Numbers are also
        the time `t` in the model's formulas, which otherwise is zero at the earliest observation. A column
        such as "frame" or "time" is found unasked, and orders the rows. With `dt`, a frame lasts `dt`.
    groups : sequence or str, optional
        A label for each observation, or the name of a column of labels. Each label marks a series of its own,
        and all share one fit. An index such as (id, date) does the same.
    poisson_rate : float, optional
        In place of both: the times are unobserved events of a Poisson process with this rate.
    noise : bool, float, array, str or mapping, optional
        Independent normal errors of measurement. True estimates their SD, as the parameter `noise`. A number
        is a known SD, and an array or the name of a column gives one for each observation. A mapping such as
        {"u": True, "w": 0.1} treats each column on its own.
    averaged : bool or float
        True says that each value is the mean over its step, and 0.5 that it is the mean over the last half.
    observed : sequence of str, optional
        What the data's columns hold, if not all the states: some of them, or formulas such as "u + w".
    fixed : mapping, optional
        Parameters that are known.
    start : mapping, optional
        Values of some or all parameters at which a search sets out. Other starts are tried if it fails.
    order : int
        The order of the expansion in "approximate-mle".
    correction : {"jackknife", "bootstrap", "indirect"}, optional
        A correction of the estimator's bias.
    cov_type : {"robust", "hac"}, optional
        Standard errors that do not assume the model. "robust" is the sandwich, for a wrong law or diffusion.
        "hac" also allows for serial dependence, as under changing volatility, and clusters by group.
    resamples : int
        The simulated paths behind a correction, an interval or a price's error.
    seed : int, optional
        The seed of all random draws, which `Fit.seed` reports. By default it is fresh, or 0 for a method that
        simulates, so that the plain estimate is the same every time.
    close_gaps : bool
        Treat the steps of the data's index as equal although it has gaps.
    log : bool, str or sequence of str
        Fit the model to the natural logarithms of the data, or of the columns or states that are named.
    time_unit : {"second", "minute", "hour", "day", "week", "month", "year"}, optional
        The unit of the rates, of `dt` and of the time `t`. Dates, and times that state their own unit, are
        converted to it.
    options : mapping, optional
        Further options of the method.
    progress : callable, optional
        Called with the number of paths in each batch that is refitted. A pickled `Fit` leaves it behind.

    Returns
    -------
    Fit
        Its `warnings` are also issued as `RedriftWarning`. Where no estimate exists, `RedriftError` says why.
    """
    model = as_fitted(as_model(model), noise, averaged, observed)
    resamples, seed = whole_number("resamples", resamples, least=2, most=MAX_RESAMPLES), seed_number(seed)
    if progress is not None and not callable(progress):
        raise RedriftError(f"progress must be a function that takes a count, not {progress!r}.")
    request = checked_request(method, model, fixed, order, poisson_rate, options, start)
    observations = observe(
        data, model, dt, times, request.poisson_rate, close_gaps, log, groups, time_unit, noise
    )
    if observations.layout.errors is not None and not model.observation:
        model = as_observed(model, incomplete=True)
        request = request._replace(model=model)
    sampler = observations.sampler(model)
    with naming_flaws(observations):
        sample = FittedSeries(observations, request, sampler, correction, resamples, seed, progress, cov_type)
    remarks, values = sample.correction_remarks(), without_negative_noise(model, sample.centre[0])
    return Fit(sample, correction, values, cautions(sample, values, correction, remarks))
