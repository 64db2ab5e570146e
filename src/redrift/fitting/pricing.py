"""The price of a bond or an option at a fit, with its bias and standard error."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from redrift.correction.bootstrap import less_bias
from redrift.errors import Failure, RedriftError
from redrift.estimation.base import Estimates
from redrift.fitting.fitted_series import FittedSeries
from redrift.fitting.states import states_of
from redrift.numerics.blocks import Array
from redrift.theory import prices


def priced(sample: FittedSeries, rate: float | None, *terms: float | str) -> tuple[pd.Series, list[str]]:
    """Price the estimate of each resample, as in Section 6 of Tang and Chen (2009). Also return the warnings.

    `terms` are a bond's maturity, or an option's expiry, maturity, strike and kind.
    """
    data, model, bond = sample.observations, sample.request.model, len(terms) == 1
    if data.log:
        raise RedriftError("Prices need a model of the rate itself. Leave out log (--log).")
    if data.spacing.unit not in (None, "year"):
        raise RedriftError(
            f"Interest is quoted per year, but this fit is per {data.spacing.unit}. For prices, fit with "
            'time_unit="year" (--time-unit year).'
        )
    if rate is None and sample.paths.grouped:
        raise RedriftError("Several series have no one last rate. Give the `rate` at which to price.")
    rate = float(states_of(sample).mean[-1, 0]) if rate is None else rate
    price_of: Callable[..., float] = prices.bond_price if bond else prices.bond_option_price
    prices_of: Callable[..., Array] = prices.bond_prices if bond else prices.bond_option_prices
    price = price_of(model, dict(zip(model.parameters, sample.plain_values, strict=True)), rate, *terms)
    resampled = prices_of(model, sample.refits.values[0], rate, *terms)
    exists = np.isfinite(resampled)
    fits = Estimates(resampled[None, :, None], np.where(exists, Failure.NONE, Failure.OUT_OF_RANGE)[None])
    corrected, error = less_bias(np.array([[price]]), fits).values.item(), resampled[exists].std(ddof=1)
    bias, warnings = price - corrected, list(_doubts_of_the_unit(sample.states.array()[0, :, 0], data.span))
    if corrected < 0 or (bond and corrected > 1 and model.state_space[0][0] >= 0):
        warnings.append(
            f"The correction would give the impossible price {corrected:.3g}, so there is no corrected "
            "price. The prices of the resamples scatter too widely for it."
        )
        corrected = np.nan
    elif bond and error > price / 2:
        warnings.append(
            "The prices of the resamples scatter by over half of the bond's price, so distrust that price "
            "and its correction. The data say too little about so long a maturity."
        )
    figures = price, bias, corrected, error, exists.sum()
    return pd.Series(figures, ["price", "bias", "corrected", "std_error", "resamples"]), warnings


def _doubts_of_the_unit(rates: Array, span: float) -> Iterator[str]:
    """Yield a warning if the rates, taken as decimals, are unlike interest rates.

    Rates near zero in percent, such as 0.15, have a plausible level as decimals, but not plausible moves.
    """
    level, volatility = np.abs(rates).mean(), np.sqrt(np.sum(np.diff(rates) ** 2) / span)
    signs = {
        f"average {level:.0%}": level > 0.5,
        f"move by {100 * volatility:.0f} percentage points in a year": volatility > 0.1,
        "all be whole percentages": np.allclose(rates.round(2), rates, rtol=0, atol=1e-12),
    }
    if sign := next((sign for sign, seen in signs.items() if seen), None):
        yield (
            f"Prices take rates as decimals, so these would {sign}. If they are in percent, divide by 100 "
            "(--percent)."
        )
