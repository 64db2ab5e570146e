"""Closed-form bond and option prices of the two affine short-rate models.

Both have the drift `level - kappa * r`. Writing `level` for kappa * alpha keeps the formulas regular at
kappa = 0. A bond is worth exp(log A - B r). Every field and argument may be an array.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from math import factorial

import numpy as np
from numpy.typing import NDArray
from scipy.special import hyp1f1, hyp2f1, ndtr

Array = NDArray[np.float64]


def _phi(order: int, z: Array) -> Array:
    """Return exp(z) less the first `order` terms of its series, divided by z**order.

    No digits cancel near zero.
    """
    return hyp1f1(1, order + 1, z) / factorial(order)


@dataclass(frozen=True)
class TermStructure(ABC):
    level: Array
    kappa: Array
    sigma2: Array

    @abstractmethod
    def exists(self, rate: Array) -> NDArray[np.bool_]:
        """Say where the parameters define a process that can start at `rate`."""

    @abstractmethod
    def loadings(self, maturity: Array) -> tuple[Array, Array]:
        """Return log A and B, where the bond is worth exp(log A - B r)."""

    @abstractmethod
    def exercise_probabilities(
        self, rate: Array, expiry: Array, maturity: Array, strike: Array, sign: int
    ) -> tuple[Array, Array]:
        """Return the chance of exercise under the forward measures of `maturity` and of `expiry`."""

    def bond(self, rate: Array, maturity: Array) -> Array:
        log_a, b = self.loadings(maturity)
        return np.where(self.exists(rate), np.exp(log_a - b * rate), np.nan)

    def option(self, rate: Array, expiry: Array, maturity: Array, strike: Array, sign: int) -> Array:
        """Price a European call (`sign` 1) or put (`sign` -1) on the bond."""
        bond, payment = self.bond(rate, maturity), strike * self.bond(rate, expiry)
        on_bond, on_payment = self.exercise_probabilities(rate, expiry, maturity, strike, sign)
        certain = (expiry == 0) | (expiry == maturity)
        return np.where(
            certain,
            np.maximum(sign * bond - sign * payment, 0.0),
            sign * bond * on_bond - sign * payment * on_payment,
        )


class Gaussian(TermStructure):
    """Prices when the variance is constant, by Vasicek's formula for bonds and Jamshidian's for options."""

    def exists(self, rate: Array) -> NDArray[np.bool_]:
        return self.sigma2 > 0

    def loadings(self, maturity: Array) -> tuple[Array, Array]:
        z = -self.kappa * maturity
        integral_of_b = maturity**2 * _phi(2, z)
        integral_of_b_squared = maturity**3 * (4 * _phi(3, 2 * z) - 2 * _phi(3, z))
        return self.sigma2 / 2 * integral_of_b_squared - self.level * integral_of_b, maturity * _phi(1, z)

    def exercise_probabilities(
        self, rate: Array, expiry: Array, maturity: Array, strike: Array, sign: int
    ) -> tuple[Array, Array]:
        rate_variance = self.sigma2 * expiry * _phi(1, -2 * self.kappa * expiry)
        volatility = self.loadings(maturity - expiry)[1] * np.sqrt(rate_variance)
        moneyness = np.log(self.bond(rate, maturity) / (strike * self.bond(rate, expiry))) / volatility
        return ndtr(sign * (moneyness + volatility / 2)), ndtr(sign * (moneyness - volatility / 2))


class SquareRoot(TermStructure):
    """Prices when the variance is proportional to the rate, by Cox, Ingersoll and Ross's formulas.

    Feller's condition is not needed.
    """

    def exists(self, rate: Array) -> NDArray[np.bool_]:
        return (self.sigma2 > 0) & (self.level >= 0) & (rate >= 0)

    @property
    def _h(self) -> Array:
        # The prices are even in h. With the sign of kappa, h + kappa never cancels.
        return np.copysign(np.sqrt(self.kappa**2 + 2 * self.sigma2), self.kappa)

    def loadings(self, maturity: Array) -> tuple[Array, Array]:
        h, z = self._h, -self._h * maturity
        decayed = maturity * _phi(1, z)
        u = self.sigma2 / (h + self.kappa) * decayed
        # Both branches equal maturity + decayed * log(1 - u) / u; the first cancels no digits at small z.
        scaled_integral_of_b = np.where(
            np.abs(z) < 1,
            h * maturity**2 * _phi(2, z) - decayed * u * hyp2f1(1, 2, 3, u) / 2,
            maturity + decayed * np.log1p(-u) / u,
        )
        return -2 * self.level / (h + self.kappa) * scaled_integral_of_b, decayed / (1 - u)

    def exercise_probabilities(
        self, rate: Array, expiry: Array, maturity: Array, strike: Array, sign: int
    ) -> tuple[Array, Array]:
        from scipy.stats import ncx2

        log_a, b = self.loadings(maturity - expiry)
        critical_rate = (log_a - np.log(strike)) / b
        # SciPy needs positive degrees of freedom; at level 0 this gives the limit to rounding.
        freedom = 4 * self.level / self.sigma2 + 1e-100
        shift = 2 * rate * (self._h / (self.sigma2 * np.sinh(self._h * expiry / 2))) ** 2
        scale = 2 / (self.sigma2 * self.loadings(expiry)[1])
        tail = ncx2.cdf if sign > 0 else ncx2.sf
        on_bond, on_payment = (tail(2 * critical_rate * s, freedom, shift / s) for s in (scale + b, scale))
        return on_bond, on_payment
