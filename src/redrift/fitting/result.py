"""What `fit` returns."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from redrift.correction.bootstrap import less_bias
from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.fitting.inference import Inference
from redrift.fitting.summary import summarise
from redrift.numerics.blocks import Array
from redrift.series.spacing import Spacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Fit(Inference):
    """A fitted model, as `fit` returns it. Uncertainty is worked out when it is first asked for.

    It can be pickled, for the same version of redrift to load. A copy draws the same resamples.

    Attributes
    ----------
    converged : bool
        False where the search stopped early or on a bound.
    warnings : tuple of str
        Each `RedriftWarning` issued so far.
    model, method, correction, fixed, nobs, dt
        What was fitted. `dt` is None where the steps are unequal or unobserved.
    """

    def summary(self, alpha: float = 0.05, kind: str = "wald") -> str:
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

    def _priced(
        self,
        price_of: Callable[..., float],
        prices_of: Callable[..., Array],
        rate: float | None,
        *terms: float | str,
    ) -> pd.Series:
        """Tang and Chen (2009), Section 6: price each resample's estimate."""
        observed = self._sample.observations.values[:, 0]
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


def spacing_of(fit: Fit) -> Spacing:
    """How the steps were found, which the command line reports."""
    return fit._sample.observations.spacing
