"""Prices of zero-coupon bonds, and of European options on them, when the short rate follows a model."""

from collections.abc import Mapping
from math import isfinite
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from redrift.errors import RedriftError
from redrift.theory.term_structure import Array, Gaussian, SquareRoot, TermStructure

if TYPE_CHECKING:
    from redrift.models.model import Model

_STRUCTURES: dict[str, type[Gaussian | SquareRoot]] = {"ou": Gaussian, "vasicek": Gaussian, "cir": SquareRoot}
_SIGNS = {"call": 1, "put": -1}


def bond_price(model: "str | Model", params: Mapping[str, float], rate: float, maturity: float) -> float:
    """The price of a zero-coupon bond per unit of face value: E exp(-∫ X dt) over [0, maturity].

    Parameters
    ----------
    model
        `ou`, `vasicek` or `cir`, read as the short rate's law under the pricing measure.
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
    name, values, rate = _checked_process(model, params, rate)
    return _checked_price(bond_prices(name, values, rate, _time("maturity", maturity)))


def bond_option_price(
    model: "str | Model",
    params: Mapping[str, float],
    rate: float,
    expiry: float,
    maturity: float,
    strike: float,
    kind: str = "call",
) -> float:
    """The price of a European option on a zero-coupon bond, per unit of the bond's face value.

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
    name, values, rate = _checked_process(model, params, rate)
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
    return _checked_price(bond_option_prices(name, values, rate, expiry, maturity, strike, kind))


def bond_prices(name: str, params: Mapping[str, ArrayLike], rate: ArrayLike, maturity: ArrayLike) -> Array:
    """`bond_price` for arrays that broadcast, unchecked: NaN where no price exists."""
    with np.errstate(all="ignore"):
        return _finite_or_nan(_structure(name, params).bond(_floats(rate), _floats(maturity)))


def bond_option_prices(
    name: str,
    params: Mapping[str, ArrayLike],
    rate: ArrayLike,
    expiry: ArrayLike,
    maturity: ArrayLike,
    strike: ArrayLike,
    kind: str = "call",
) -> Array:
    """`bond_option_price` for arrays that broadcast, unchecked: NaN where no price exists."""
    terms = _floats(rate), _floats(expiry), _floats(maturity), _floats(strike)
    with np.errstate(all="ignore"):
        return _finite_or_nan(_structure(name, params).option(*terms, _SIGNS[kind]))


def _structure(name: str, params: Mapping[str, ArrayLike]) -> TermStructure:
    kappa, sigma = _floats(params["kappa"]), _floats(params["sigma"])
    alpha = _floats(0 if name == "ou" else params["alpha"])
    return _STRUCTURES[name](kappa * alpha, kappa, sigma * np.abs(sigma))


def _floats(values: ArrayLike) -> Array:
    return np.asarray(values, dtype=float)


def _finite_or_nan(prices: Array) -> Array:
    return np.where(np.isfinite(prices), prices, np.nan)


def _checked_process(
    model: "str | Model", params: Mapping[str, float], rate: float
) -> tuple[str, dict[str, float], float]:
    from redrift.models.catalog import as_model

    model = as_model(model)
    known = as_model(model.name) if model.name in _STRUCTURES else None
    if known is None or (known.drift, known.diffusion) != (model.drift, model.diffusion):
        raise RedriftError(f"Prices have a closed form only for these models: {', '.join(_STRUCTURES)}.")
    # A pandas Series, such as Fit.params, has keys but is no Mapping.
    given = list(params.keys()) if hasattr(params, "keys") else []
    if set(given) != set(model.parameters):
        raise RedriftError(
            f"params must map exactly {', '.join(model.parameters)} to numbers for the model {model.name}; "
            f"it names {', '.join(map(str, given)) or 'nothing'}."
        )
    values = {name: _number(name, params[name]) for name in model.parameters}
    rate = _number("rate", rate)
    if values["sigma"] <= 0:
        raise RedriftError(f"sigma must be positive, not {values['sigma']:g}.")
    if model.name == "cir" and rate < 0:
        raise RedriftError(f"cir cannot start at the negative rate {rate:g}. Use vasicek, which can.")
    if model.name == "cir" and values["kappa"] * values["alpha"] < 0:
        raise RedriftError(
            "With kappa * alpha below zero the drift would push cir below zero, so no price exists. "
            "Give kappa and alpha the same sign, or use vasicek."
        )
    return model.name, values, rate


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
