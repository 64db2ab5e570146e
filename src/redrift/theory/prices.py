"""Prices of zero-coupon bonds, and of European options on them, when the short rate follows a model."""

from collections.abc import Callable, Mapping
from functools import cache
from math import isfinite
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from redrift.errors import RedriftError
from redrift.models.catalog import as_model
from redrift.models.model import POSITIVE, Model
from redrift.models.values import checked_values, within_bounds
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.theory.short_rate import ShortRate, short_rate
from redrift.theory.term_structure import Array, Gaussian, SquareRoot, TermStructure

_SIGNS = {"call": 1, "put": -1}


def bond_price(model: str | Model, params: Mapping[str, float], rate: float, maturity: float) -> float:
    """Return the price of a zero-coupon bond per unit of face value: E exp(-∫ X dt) over [0, maturity].

    Parameters
    ----------
    model
        The short rate's law under the pricing measure: `ou`, `vasicek`, `cir`, or a model of yours that has
        the shape of one of them.
    params
        The model's parameters by name. `kappa` may be zero or negative, and Feller's condition may fail.
    rate
        The short rate now, as a decimal: 0.05 for 5%.
    maturity
        The time until the bond pays, in the parameters' unit of time.

    References
    ----------
    Vasicek (1977) and Cox, Ingersoll and Ross (1985), as used in Tang and Chen (2009), Section 6.
    """
    model, values, rate = _checked_process(model, params, rate)
    return _checked_price(bond_prices(model, values, rate, _time("maturity", maturity)))


def bond_option_price(
    model: str | Model,
    params: Mapping[str, float],
    rate: float,
    expiry: float,
    maturity: float,
    strike: float,
    kind: str = "call",
) -> float:
    """Return the price of a European option on a zero-coupon bond, per unit of the bond's face value.

    Parameters
    ----------
    model, params, rate, maturity
        As for `bond_price`. The maturity counts from now, not from the expiry.
    expiry
        The time until the option can be exercised; at most `maturity`.
    strike
        Per unit of face value: 0.9 for a strike of 90 on a face value of 100.
    kind
        `call` or `put`.
    """
    model, values, rate = _checked_process(model, params, rate)
    expiry, maturity, strike = _time("expiry", expiry), _time("maturity", maturity), _number("strike", strike)
    if expiry > maturity:
        raise RedriftError(
            f"The option's expiry ({expiry:g}) comes after the bond's maturity ({maturity:g}). "
            "Count both from now, and give the expiry first."
        )
    if strike <= 0:
        raise RedriftError(f"strike must be positive, not {strike:g}. Give it per unit of face value.")
    if not isinstance(kind, str) or kind not in _SIGNS:
        raise RedriftError(f"kind must be 'call' or 'put', not {kind!r}.")
    return _checked_price(bond_option_prices(model, values, rate, expiry, maturity, strike, kind))


def bond_prices(model: Model, values: ArrayLike, rate: ArrayLike, maturity: ArrayLike) -> Array:
    """Compute `bond_price` for rows of parameters and terms that broadcast, with NaN for no price."""
    with np.errstate(all="ignore"):
        return _finite_or_nan(_structure(model, values).bond(_floats(rate), _floats(maturity)))


def bond_option_prices(
    model: Model,
    values: ArrayLike,
    rate: ArrayLike,
    expiry: ArrayLike,
    maturity: ArrayLike,
    strike: ArrayLike,
    kind: str = "call",
) -> Array:
    """Compute `bond_option_price` for rows of parameters and terms that broadcast, with NaN for no price."""
    terms = _floats(rate), _floats(expiry), _floats(maturity), _floats(strike)
    with np.errstate(all="ignore"):
        return _finite_or_nan(_structure(model, values).option(*terms, _SIGNS[kind]))


def _structure(model: Model, values: ArrayLike) -> TermStructure:
    rows = _floats(values)
    rows = np.where(within_bounds(model, rows)[..., None], rows, np.nan)
    family = SquareRoot if _shape(model).square_root else Gaussian
    return family(*np.moveaxis(_coefficients(model)(rows), -1, 0))


def _shape(model: Model) -> ShortRate:
    if (shape := short_rate(model)) is None:
        raise RedriftError(
            "Prices have a closed form only for a model of one state with an affine drift, and a diffusion "
            "that is constant, as in vasicek, or proportional to √x, as in cir."
        )
    return shape


@cache
def _coefficients(model: Model) -> Callable[[Array], Array]:
    return numpy_function(_shape(model)[:3], model.parameter_symbols)


def _floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def _finite_or_nan(prices: Array) -> Array:
    return np.where(np.isfinite(prices), prices, np.nan)


def _checked_process(
    model: str | Model, params: Mapping[str, float], rate: float
) -> tuple[Model, Array, float]:
    model = as_model(model)
    square_root = _shape(model).square_root
    # A pandas Series, such as Fit.params, has keys but is no Mapping.
    given = list(params.keys()) if hasattr(params, "keys") else []
    if set(given) != set(model.parameters):
        raise RedriftError(
            f"params must map exactly {', '.join(model.parameters)} to numbers for the model {model.name}; "
            f"it names {', '.join(map(str, given)) or 'nothing'}."
        )
    values = {name: _number(name, params[name]) for name in model.parameters}
    rate = _number("rate", rate)
    for name, value in values.items():
        if model.bounds[name] == POSITIVE and value <= 0:
            raise RedriftError(f"{name} must be positive, not {value:g}.")
    row = _floats(list(checked_values(model, values).values()))
    level, _, sigma2 = _coefficients(model)(row)
    if not sigma2 > 0:
        raise RedriftError(f"At these parameters the {model.name} model has no noise, and so no price here.")
    if square_root and rate < 0:
        raise RedriftError(
            f"{model.name} cannot start at the negative rate {rate:g}. Use vasicek, which can."
        )
    if square_root and level < 0:
        raise RedriftError(
            f"With {_shape(model).level} below zero the drift would push {model.name} below zero, so no "
            "price exists. Give the rate of reversion and the long-run level the same sign, or use vasicek."
        )
    return model, row, rate


def _number(name: str, value: Any) -> float:
    try:
        if not isinstance(value, str | bytes | bool) and np.ndim(value) == 0 and isfinite(value):
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise RedriftError(f"{name} must be one finite number, not {value!r}.")


def _time(name: str, value: float) -> float:
    time = _number(name, value)
    if time < 0:
        raise RedriftError(f"{name} is a time from now and cannot be negative; it is {time:g}.")
    return time


def _checked_price(price: Array) -> float:
    if np.isnan(price):
        raise RedriftError(
            "The price is beyond the range of floating point at these values. Check that rates are "
            "decimals (0.05 for 5%) and that the times are in the parameters' unit."
        )
    return float(price)
