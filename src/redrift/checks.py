"""Checks of the plain arguments of public functions."""

import math
import numbers
import sys
from typing import Any

from redrift.errors import RedriftError


def _positive_float(value: Any) -> bool:
    return bool(0 < value <= sys.float_info.max)


def positive_number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not _positive_float(value):
        raise RedriftError(f"{name} must be a positive number, not {value!r}.")
    return float(value)


def whole_number(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        limits = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise RedriftError(f"{name} must be a whole number {limits}, not {value!r}.")
    return int(value)


def seed_number(seed: Any) -> int | None:
    return None if seed is None else whole_number("seed", seed, least=0)
