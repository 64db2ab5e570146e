"""What `fit` returns."""

import math
import numbers
import warnings
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from redrift.correction.bootstrap import less_bias
from redrift.errors import Failure, RedriftError, RedriftWarning
from redrift.estimation.base import Estimates
from redrift.fitting import intervals
from redrift.fitting.diagnostics import dynamics
from redrift.fitting.grid import grid_bounds, rate_parameters
from redrift.fitting.sample import Sample
from redrift.fitting.summary import Summary, summarise
from redrift.numerics.blocks import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_index = cache(lambda names: pd.Index(names))


class Fit:
    """A fitted model. Uncertainty is worked out when it is first asked for.

    Attributes
    ----------
    params : Series
        The estimates, corrected if a correction was asked for, with the fixed parameters.
    plain_params : Series
        The estimates before any correction.
    converged : bool
        False where the search stopped early or on a bound.
    warnings : tuple of str
    model, method, correction, fixed, nobs, dt, spacing
        What was fitted. `dt` is None where the steps are unequal or unobserved.
    """

    def __init__(
        self,
        sample: Sample,
        method: str,
        correction: str | None,
        values: Array,
        converged: bool,
        warnings: tuple[str, ...],
    ) -> None:
        self._sample, self._values = sample, values
        self.model, self.fixed = sample.problem.estimator.model, dict(sample.problem.estimator.fixed)
        self.method, self.correction, self.converged, self.warnings = method, correction, converged, warnings
        self.nobs = sample.observations.n + 1
        self.dt = None if sample.problem.sampler.poisson_rate else sample.observations.spacing.dt
        self.spacing = sample.observations.spacing
        self._intervals: dict[tuple[str, float], Array] = {}

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.4g}" for name, value in self.params.items())
        correction = f", {self.correction}" if self.correction else ""
        return f"<Fit of {self.model.name} by {self.method}{correction}: {values}>"

    def _named(self, values: Array) -> pd.Series:
        return pd.Series(values.copy(), _index(self.model.parameters).view(), copy=False)

    @cached_property
    def params(self) -> pd.Series:
        return self._named(self._values)

    @cached_property
    def plain_params(self) -> pd.Series:
        return self._named(self._sample.values)

    @cached_property
    def _formula(self) -> Array | None:
        return intervals.formula_covariance(
            self._sample.problem, self._sample.paths, self._sample.plain.values
        )

    @property
    def cov_type(self) -> str:
        """The covariance's source: the method's "formula" (information or sandwich) or the "bootstrap"."""
        return "bootstrap" if self._formula is None else "formula"

    @cached_property
    def _covariance(self) -> Array:
        covariance = intervals.bootstrap_covariance(self._refits) if self._formula is None else self._formula
        if not np.isfinite(intervals.standard_errors(covariance)).all():
            self._warn(
                "Some standard errors do not exist: the data do not tell the parameters apart here. "
                'Fix a parameter, or use conf_int(kind="bootstrap") (--interval bootstrap).'
            )
        return covariance[0]

    @property
    def _refits(self) -> Estimates:
        if lost := self._sample.lost_resamples():
            self._warn(lost)
        return self._sample.refits

    def _warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings += (message,)
            warnings.warn(message, RedriftWarning, stacklevel=3)

    def cov_params(self) -> pd.DataFrame:
        """The plain estimator's covariance, which to first order is also the corrected one's."""
        names = list(self.model.parameters)
        return pd.DataFrame(self._covariance, names, names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """The standard errors; zero for fixed parameters."""
        return self._named(intervals.standard_errors(self._covariance))

    def conf_int(self, alpha: float = 0.05, kind: str = "wald") -> pd.DataFrame:
        """Intervals of level 1 − `alpha`, in the columns "lower" and "upper".

        "wald" is `params` ± z · `bse`. "bootstrap" is twice the plain estimate less the resamples' quantiles.
        "grid" inverts the bootstrap for the rate of reversion, and holds near a unit root, where the others
        fail; the other parameters keep their Wald intervals.
        """
        if not isinstance(alpha, numbers.Real) or not 0 < alpha < 1:
            raise RedriftError(f"alpha must lie between 0 and 1, such as 0.05 for 95%, not {alpha!r}.")
        if kind not in intervals.KINDS:
            raise RedriftError(f"There is no interval {kind!r}. Choose from {', '.join(intervals.KINDS)}.")
        if (kind, alpha) not in self._intervals:
            self._intervals[kind, alpha] = self._bounds(kind, alpha)
        return pd.DataFrame(
            self._intervals[kind, alpha], list(self.model.parameters), ["lower", "upper"], copy=True
        )

    def _bounds(self, kind: str, alpha: float) -> Array:
        sample, tail = self._sample, alpha / 2
        if kind != "wald":
            intervals.require_resamples(sample.resamples, tail)
            sample.require_affordable()
        if kind == "bootstrap":
            return intervals.bootstrap_bounds(sample.plain.values, self._refits, tail)[0]
        bounds = intervals.wald_bounds(self._values, self._covariance, tail)
        for index in rate_parameters(sample.problem.estimator) if kind == "grid" else ():
            ends = grid_bounds(
                sample.problem, sample.paths, sample.plain.values, index, tail, sample.resamples
            )
            bounds[index] = ends[0]
            if np.isnan(ends).any():
                self._warn(
                    f"No value of {self.model.parameters[index]} that the {self.model.name} model allows is "
                    "consistent with the data, so the grid interval is empty. Try another model."
                )
        return bounds

    @property
    def half_life(self) -> float:
        """log 2 over the slowest rate of reversion, in the unit of `dt`; infinite if nothing reverts.

        A nonlinear drift's rate is minus its mean slope over the data.
        """
        rate, _ = dynamics(self.model, self._values, self._sample.observations)
        return math.inf if rate <= 0 else math.log(2) / rate

    @cached_property
    def resid(self) -> Array:
        """Each transition less its conditional mean, over its conditional SD, at the plain estimate."""
        from redrift.estimation.shared.residuals import standardised_residuals

        residuals = standardised_residuals(self.model, self._sample.values, self._sample.paths)[0]
        return residuals[:, 0] if self.model.dimension == 1 else residuals

    def summary(self, alpha: float = 0.05, kind: str = "wald") -> Summary:
        """A table of the fit as text, with the intervals of `conf_int`."""
        return summarise(self, self._sample, alpha, kind)

    def plot(self) -> "Figure":
        """The series, the stationary density on a histogram, the residuals' QQ plot and autocorrelation."""
        from redrift.fitting.plot import plot_fit

        return plot_fit(self, self._sample.observations)

    def bond_price(self, maturity: float, rate: float | None = None) -> pd.Series:
        """A zero-coupon bond's price at the plain estimate, with the bootstrap's bias and standard error.

        `rate` is the short rate now, by default the last observation. See `redrift.bond_price`.
        """
        from redrift.theory import prices

        return self._priced(prices.bond_price, prices.bond_prices, rate, maturity)

    def bond_option_price(
        self, expiry: float, maturity: float, strike: float, kind: str = "call", rate: float | None = None
    ) -> pd.Series:
        """As `bond_price`, for a European option on that bond. See `redrift.bond_option_price`."""
        from redrift.theory import prices

        terms = expiry, maturity, strike, kind
        return self._priced(prices.bond_option_price, prices.bond_option_prices, rate, *terms)

    def _priced(self, price_of: Any, prices_of: Any, rate: float | None, *terms: Any) -> pd.Series:
        """Tang and Chen (2009), Section 6: price each resample's estimate."""
        observed = self._sample.observations.values[:, 0]
        rate = float(observed[-1]) if rate is None else rate
        price = price_of(self.model, self.plain_params, rate, *terms)
        if np.abs(observed).mean() > 0.5:
            self._warn(
                "Prices take rates as decimals, and these look like percent. Divide by 100 (--percent)."
            )
        columns = dict(zip(self.model.parameters, self._refits.values[0].T, strict=True))
        resampled = prices_of(self.model.name, columns, rate, *terms)
        exists = np.isfinite(resampled)
        fits = Estimates(resampled[None, :, None], np.where(exists, Failure.NONE, Failure.OUT_OF_RANGE)[None])
        corrected = less_bias(np.array([[price]]), fits).values.item()
        figures = price, price - corrected, corrected, resampled[exists].std(ddof=1), exists.sum()
        return pd.Series(figures, ["price", "bias", "corrected", "std_error", "resamples"])
