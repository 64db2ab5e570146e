"""The class `Fit`, which `fit` returns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from redrift.correction.bootstrap import less_bias
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.inference import Inference, require_alpha
from redrift.fitting.summary import summarise
from redrift.models.values import admits
from redrift.numerics.blocks import Array
from redrift.series.times.spacing import Spacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from redrift.fitting.forecasting import Forecast

_LOST = 0.01  # The share of a forecast's paths whose loss is worth a warning.


class Fit(Inference):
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

    def summary(self, alpha: float = 0.05, kind: str = "wald") -> str:
        """Return a table of the fit as text, with the intervals that `conf_int` gives."""
        return summarise(self, self._sample, alpha, kind)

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
        values, plain = self._values, self._sample.plain_values
        if not admits(self.model, values) and admits(self.model, plain):
            values = plain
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

        With a number of steps to `forecast`, the fan chart of `plot_forecast` stands below them.
        """
        from redrift.fitting.plot import FAN, plot_fit

        found = [] if forecast is None else self._forecasts(forecast, FAN, parameter_error)
        return plot_fit(self, self._sample.observations, found)

    def plot_forecast(self, steps: int, parameter_error: bool = False) -> "Figure":
        """Draw a fan chart: the latest data, the mean of `forecast`, and its 50%, 80% and 95% intervals."""
        from redrift.fitting.plot import FAN, plot_fan

        return plot_fan(self, self._sample.observations, self._forecasts(steps, FAN, parameter_error))

    def bond_price(self, maturity: float, rate: float | None = None) -> pd.Series:
        """Price a zero-coupon bond at the plain estimate, with the bootstrap's bias and standard error.

        `rate` is the short rate now, by default the last observation. See `redrift.bond_price`.
        """
        from redrift.theory import prices

        return self._priced(prices.bond_price, prices.bond_prices, rate, maturity)

    def bond_option_price(
        self, expiry: float, maturity: float, strike: float, kind: str = "call", rate: float | None = None
    ) -> pd.Series:
        """Price a European option on a zero-coupon bond, with the same figures as `bond_price`.

        `redrift.bond_option_price` describes the terms.
        """
        from redrift.theory import prices

        terms = expiry, maturity, strike, kind
        return self._priced(prices.bond_option_price, prices.bond_option_prices, rate, *terms)

    def _priced(
        self,
        price_of: Callable[..., float],
        prices_of: Callable[..., Array],
        rate: float | None,
        *terms: float | str,
    ) -> pd.Series:
        """Price the estimate of each resample, as in Section 6 of Tang and Chen (2009)."""
        observed = self._sample.observations.values[:, 0]
        if rate is None and self._sample.paths.grouped:
            raise RedriftError("Several series have no one last rate. Give the `rate` at which to price.")
        rate = float(observed[-1]) if rate is None else rate
        price = price_of(self.model, self.plain_params, rate, *terms)
        if np.abs(observed).mean() > 0.5:
            self._warn(
                "Prices take rates as decimals, and these look like percent. Divide by 100 (--percent)."
            )
        self._warn_of_resamples()
        resampled = prices_of(self.model, self._sample.refits.values[0], rate, *terms)
        exists = np.isfinite(resampled)
        fits = Estimates(resampled[None, :, None], np.where(exists, Failure.NONE, Failure.OUT_OF_RANGE)[None])
        corrected = less_bias(np.array([[price]]), fits).values.item()
        figures = price, price - corrected, corrected, resampled[exists].std(ddof=1), exists.sum()
        return pd.Series(figures, ["price", "bias", "corrected", "std_error", "resamples"])


def sample_of(fit: Fit) -> FittedSeries:
    return fit._sample


def spacing_of(fit: Fit) -> Spacing:
    """Return how the steps were found, which the command line reports."""
    return fit._sample.observations.spacing
