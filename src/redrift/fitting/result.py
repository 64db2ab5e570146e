"""The class `Fit`, which `fit` returns."""

import inspect
import math
import numbers
import warnings
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from redrift.assessment.filtering import innovations
from redrift.assessment.likelihood import LogLikelihood, log_likelihood
from redrift.assessment.reversion import HalfLifeInterval, half_life, half_life_interval, reversion_rate
from redrift.errors import RedriftError, RedriftWarning
from redrift.estimation.filtered import FilteredLikelihood
from redrift.fitting.advice.cautions import Caution, blamed, still_due
from redrift.fitting.advice.verdict import Verdict, verdict_on
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.presentation.report import FitReport
from redrift.fitting.presentation.summary import summarise
from redrift.fitting.states import states_frame
from redrift.models.observation import without_negative_noise
from redrift.models.reversion import reverting_states
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.procedure.intervals import grid_parameters, require_interval
from redrift.series.times.spacing import Spacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from redrift.assessment.diagnostics import Diagnosis
    from redrift.fitting.forecasting import Forecast

_LOST = 0.01  # The share of a forecast's paths whose loss is worth a warning.


class Fit:
    """A fitted model, as `fit` returns it. Uncertainty is worked out when it is first asked for.

    It can be pickled, for the same version of redrift to load. A copy draws the same resamples.

    Attributes
    ----------
    converged : bool
        False where the search stopped early or on a bound.
    warnings : tuple of str
        Each `RedriftWarning` issued so far.
    seed : int
        The seed behind a correction, an interval or a simulated forecast. Pass it to `fit` to repeat them.
    model, method, correction, fixed, nobs, dt
        What was fitted. `dt` is None where the steps are unequal or unobserved.
    """

    _told_of_lost_paths = False

    def __init__(
        self, sample: FittedSeries, correction: str | None, values: Array, messages: Iterable[str]
    ) -> None:
        self._sample, self._values = sample, values
        self._intervals: dict[tuple[str, float], Array] = {}
        self.model, self.fixed = sample.request.model, dict(sample.request.fixed)
        self.method, self.correction, self.converged = sample.method, correction, not sample.failure
        self.nobs, self.seed = sample.observations.count, sample.seed
        self.dt = None if sample.observations.poisson_rate else sample.observations.spacing.dt
        self.warnings: tuple[str, ...] = ()
        for message in messages:
            self._warn(message)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        correction = f", {self.correction}" if self.correction else ""
        return f"<Fit of {self.model.name} by {self.method}{correction}: {values}>"

    def _repr_html_(self) -> str | None:
        try:
            return summarise(self._report(0.05, "wald"))._repr_html_()
        except RedriftError:  # A notebook then shows the plain form, and `summary` gives the reason.
            return None

    @property
    def params(self) -> pd.Series:
        """The estimates, corrected if a correction was asked for. The fixed parameters are included."""
        return self._named(self._values)

    @property
    def plain_params(self) -> pd.Series:
        """The estimates before any correction."""
        return self._named(self._sample.plain_values)

    @property
    def bse(self) -> pd.Series:
        """The standard errors, which follow from `cov_params`. They are zero for fixed parameters."""
        self._warn_of_covariance()
        return self._named(self._sample.standard_errors[0])

    def cov_params(self) -> pd.DataFrame:
        """Return the plain estimator's covariance, which to first order is also the corrected one's."""
        self._warn_of_covariance()
        names = list(self.model.parameters)
        return pd.DataFrame(self._sample.covariance[0], names, names, copy=True)

    @property
    def cov_type(self) -> str:
        """Where the covariance comes from: the argument of `fit`, a "formula" or the "bootstrap"."""
        if self._sample.cov_type:
            return self._sample.cov_type
        return "bootstrap" if self._sample.formula_covariance is None else "formula"

    def conf_int(self, alpha: float = 0.05, kind: str = "wald") -> pd.DataFrame:
        """Return confidence intervals of the level 1 − `alpha`, in the columns "lower" and "upper".

        "wald" is `params` ± z · `bse`. "bootstrap" is twice the plain estimate less the resamples' quantiles.
        "grid" inverts the bootstrap for the rate of reversion and the long-run level, and holds near a unit
        root, where the others fail. An end is infinite, or the edge of the state space, where the data set no
        limit. The other parameters keep their Wald intervals.
        """
        require_alpha(alpha)
        require_interval(kind, alpha / 2, self._sample.resamples)
        if (kind, alpha) not in self._intervals:
            self._intervals[kind, alpha] = self._bounds(kind, alpha / 2)
        names = list(self.model.parameters)
        return pd.DataFrame(self._intervals[kind, alpha], names, ["lower", "upper"], copy=True)

    def _bounds(self, kind: str, tail: float) -> Array:
        sample = self._sample
        if kind != "wald":
            sample.require_affordable()
        if kind == "bootstrap":
            self._warn_of_resamples()
        else:
            self._warn_of_covariance()
        bounds = without_negative_noise(self.model, sample.bounds(kind, tail, self._values[None])[0])
        for index in grid_parameters(sample.refitting.estimator):
            if kind == "grid" and np.isnan(bounds[index]).any():
                self._warn(
                    f"No value of {self.model.parameters[index]} that the {self.model.name} model allows is "
                    "consistent with the data, so the grid interval is empty. Try another model."
                )
        return bounds

    @property
    def half_life(self) -> float:
        """The time in which the process goes half of the way back to its long-run level.

        It is log 2 over the slowest rate of reversion, in the unit of `dt`, and is infinite if nothing
        reverts.

        The rate is κ wherever some coordinate makes the drift affine, as the logarithm does for `log-ou`.
        For another model of one state it is the generator's spectral gap.
        """
        return half_life(self._rate(self._values))

    def half_life_interval(self, alpha: float = 0.05, kind: str = "wald") -> tuple[float, float]:
        """Return the ends of a confidence interval for `half_life`. The arguments are those of `conf_int`.

        The upper end is infinite if the process may not revert, and both are NaN where the model cannot. If
        several free parameters set the rate of reversion, the interval is Wald's whatever the `kind`.
        """
        return self._half_life_interval(alpha, kind)[:2]

    def _half_life_interval(self, alpha: float, kind: str) -> HalfLifeInterval:
        bounds = self.conf_int(alpha, kind).to_numpy()
        return half_life_interval(self._rate, self._values, self._sample.covariance[0], alpha, kind, bounds)

    def _rate(self, values: Array) -> float:
        return reversion_rate(
            self.model, values, reverting_states(self.model, self.fixed), self._sample.states
        )

    @property
    def llf(self) -> float:
        """The log-likelihood at the plain estimate, given the first observation.

        It is NaN where the fit has no `density`.

        After `log=True` it is still that of the data themselves, so it compares with any other fit to them.
        """
        return self._likelihood.value + self._sample.observations.log_jacobian

    @property
    def density(self) -> str | None:
        """The transition density behind `llf`: "exact", or else the best approximation that the model has."""
        return self._likelihood.density

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2k − 2 `llf` for k free parameters. The lower, the better."""
        return 2 * len(self._sample.refitting.estimator.free) - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's criterion, k log n − 2 `llf` for n transitions. The lower, the better."""
        return (
            math.log(self.nobs - self._sample.paths.layout.members)
            * len(self._sample.refitting.estimator.free)
            - 2 * self.llf
        )

    @cached_property
    def _likelihood(self) -> LogLikelihood:
        found = log_likelihood(self._sample.estimator, self._sample.paths, self._sample.plain_values)
        if found.doubt and not self._sample.inaccuracy:
            self._warn(found.doubt)
        return found

    def diagnostics(self) -> pd.DataFrame:
        """Test the model at the plain estimate. Each row has a test's `statistic`, `df` and `pvalue`.

        Under the right model, the probability of each observation given the one before is uniform and
        independent of the past. The rows test that `law`, serial dependence in the level (`serial_level`) and
        the spread (`serial_spread`), dependence of the spread on the state (`state_spread`) and, with several
        states, their `correlation`. The p-value of the row `overall` allows for there being several tests.
        """
        tests = self._diagnosis.tests
        return pd.DataFrame(list(tests.values()), pd.Index(list(tests), name="test"))

    @cached_property
    def _diagnosis(self) -> "Diagnosis":
        return self._sample.diagnosis()

    @property
    def resid(self) -> Array:
        """The standardised one-step residuals at the plain estimate.

        Each is an observation less its conditional mean, divided by its conditional SD. For a filter
        these are the innovations, given all earlier observations, with NaN where a value is missing.
        """
        return np.array(self._residuals[:, 0] if len(self.model.columns) == 1 else self._residuals)

    @cached_property
    def _residuals(self) -> Array:
        from redrift.estimation.shared.residuals import standardised_residuals

        sample = self._sample
        if isinstance(sample.estimator, FilteredLikelihood):
            return innovations(sample.estimator, sample.paths, sample.plain_values)
        return standardised_residuals(self.model, sample.plain_values, sample.paths)[0]

    def states(self) -> pd.DataFrame:
        """Return the states at each observation's date or time, given all the data, at the plain estimate.

        A state u has the columns `u`, for its mean, and `u_sd`. Without `noise`, `averaged`, `observed` or a
        missing value, these are the data and zero. After `log=True` the states are logarithms.
        """
        return states_frame(self._sample)

    def summary(self, alpha: float = 0.05, kind: str = "wald") -> str:
        """Return a table of the fit with the intervals of `conf_int`, as text that a notebook typesets."""
        return summarise(self._report(alpha, kind))

    def to_dict(self, alpha: float = 0.05, kind: str = "wald") -> dict[str, object]:
        """Return the figures of `summary` as plain values, as `redrift fit --json` prints them.

        A number that is NaN or infinite becomes None.
        """
        return self._report(alpha, kind).as_dict()

    def _report(self, alpha: float, kind: str) -> FitReport:
        return FitReport(
            self._sample,
            self.correction,
            kind=kind,
            alpha=alpha,
            bounds=self.conf_int(alpha, kind),
            params=self.params,
            plain_params=self.plain_params,
            bse=self.bse,
            cov_type=self.cov_type,
            half_life=self.half_life,
            half_life_interval=self._half_life_interval(alpha, kind),
            likelihood=self._likelihood._replace(value=self.llf),
            aic=self.aic,
            bic=self.bic,
            verdict=verdict_of(self),
            warnings=still_due(self.warnings, kind),  # Last, since the others may add to them.
        )

    def forecast(self, steps: int, alpha: float = 0.05, parameter_error: bool = False) -> pd.DataFrame:
        """Forecast the next `steps` observations at `params`, by the exact law or else by simulation.

        The columns are the `mean`, and the `lower` and `upper` end of an interval of level 1 − `alpha`. The
        index continues the data's own. After `log=True` the forecast is of the data, not their logarithms.
        Several states add a level to the columns, and several series add one to the index.

        With `parameter_error` the interval also allows for the error of the estimates.
        """
        from redrift.fitting.forecasting import as_frame

        require_alpha(alpha)
        return as_frame(self._sample, self._forecasts(steps, (alpha / 2, 1 - alpha / 2), parameter_error))

    def _forecasts(self, steps: int, shares: Sequence[float], parameter_error: bool) -> list["Forecast"]:
        from redrift.fitting.forecasting import forecasts

        if parameter_error:
            self._warn_of_covariance()
        values = self._sample.forecast_values()
        if not admits(self.model, self._values) and admits(self.model, values):
            self._warn("The forecast is at the plain estimates, since the corrected ones define no process.")
        found = list(forecasts(self._sample, values, steps, shares, parameter_error))
        if (lost := max(each.band.lost for each in found)) > _LOST and not self._told_of_lost_paths:
            self._told_of_lost_paths = True
            self._warn(
                f"{lost:.0%} of the forecast's paths are left out, since they overflowed or their parameters "
                "define no process. If that share is large, distrust the interval."
            )
        return found

    def plot(self, forecast: int | None = None, parameter_error: bool = False) -> "Figure":
        """Draw the series, the stationary density, and the residuals' QQ plot and autocorrelation.

        Below them are the drift and the squared diffusion, as fitted and as the data give them.

        With a number of steps to `forecast`, the fan chart of `plot_forecast` stands below them. To save the
        picture, write `plot().savefig("fit.png")`.
        """
        from redrift.fitting.presentation.plot import FAN, plot_fit

        if isinstance(forecast, str | PathLike):
            raise RedriftError(f"plot takes no file. To save it, write plot().savefig({forecast!r}).")
        found = [] if forecast is None else self._forecasts(forecast, FAN, parameter_error)
        return plot_fit(self._sample, self.correction, self._values, self._residuals, found)

    def plot_forecast(self, steps: int, parameter_error: bool = False) -> "Figure":
        """Draw a fan chart: the latest data, the mean of `forecast`, and its 50%, 80% and 95% intervals."""
        from redrift.fitting.presentation.plot import FAN, plot_fan

        return plot_fan(self._sample, self.correction, self._forecasts(steps, FAN, parameter_error))

    def bond_price(self, maturity: float, rate: float | None = None) -> pd.Series:
        """Price a zero-coupon bond at the plain estimate, with the bootstrap's bias and standard error.

        `rate` is the short rate now, by default the last observation. See `redrift.bond_price`.
        """
        return self._priced(rate, maturity)

    def bond_option_price(
        self, expiry: float, maturity: float, strike: float, kind: str = "call", rate: float | None = None
    ) -> pd.Series:
        """Price a European option on a zero-coupon bond, with the same figures as `bond_price`.

        `redrift.bond_option_price` describes the terms.
        """
        return self._priced(rate, expiry, maturity, strike, kind)

    def _priced(self, rate: float | None, *terms: float | str) -> pd.Series:
        from redrift.fitting.pricing import priced

        figures, messages = priced(self._sample, rate, *terms)
        for message in messages:
            self._warn(message)
        self._warn_of_resamples()
        return figures

    def _named(self, values: Array) -> pd.Series:
        """Return a new Series each time, so that what a user does to it leaves the fit as it is."""
        return pd.Series(values.copy(), _index(self.model.parameters).view(), copy=False)

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings += (message,)  # First, since a filter may turn the warning into an error.
            warnings.warn(message, RedriftWarning, stacklevel=_levels_to_the_caller())

    def _warn_of_resamples(self) -> None:
        if lost := self._sample.lost_resamples():
            self._warn(lost)

    def _warn_of_covariance(self) -> None:
        if self.cov_type == "bootstrap":
            self._warn_of_resamples()
        # A search that failed has a warning of its own, which covers its standard errors.
        if self.converged and not np.isfinite(self._sample.standard_errors).all():
            finding = "Some standard errors do not exist: the data do not tell the parameters apart here."
            advice = 'Or use conf_int(kind="bootstrap") (--interval bootstrap).'
            self._warn(Caution(f"{finding} Fix a parameter.", advice, "bootstrap"))


def require_alpha(alpha: float) -> None:
    if not isinstance(alpha, numbers.Real) or not 0 < alpha < 1:
        raise RedriftError(f"alpha must lie between 0 and 1, such as 0.05 for 95%, not {alpha!r}.")


def sample_of(fit: Fit) -> FittedSeries:
    return fit._sample


def spacing_of(fit: Fit) -> Spacing:
    """Return how the steps were found, which the command line reports."""
    return fit._sample.observations.spacing


def verdict_of(fit: Fit) -> Verdict:
    from redrift.assessment.diagnostics import Untestable

    flaws = [each.cause for each in blamed(fit.warnings)]
    try:
        return verdict_on(fit._diagnosis, fit._sample, flaws)
    except Untestable as error:
        return Verdict(None, None, f"none, since {error.reason}", {}, {})


def why_no_likelihood(fit: Fit) -> str | None:
    return fit._likelihood.reason


@cache
def _index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)


def _levels_to_the_caller() -> int:
    """Return the `stacklevel` at which a warning names the user's line, however deep the warning arose."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
