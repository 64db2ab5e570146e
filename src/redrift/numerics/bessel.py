"""The logarithm of the modified Bessel function, with the derivatives in its order that SciPy lacks."""

import math

import numba
import numpy as np

from redrift.numerics.blocks import Array

Derivatives = tuple[float, float, float, float, float, float]

_LARGE, _ORDERS = 30.0, 15  # From √(ν² + z²) = 30 on, this many orders of the expansion reach rounding error.
_NEGLIGIBLE = 1e-16


def _debye_coefficients() -> Array:
    """c[k, j] of the polynomials uₖ(p) = Σⱼ c[k, j] p^(k + 2j), by DLMF 10.41.9."""
    table = np.zeros((_ORDERS, _ORDERS))
    table[0, 0] = 1
    for k in range(_ORDERS - 1):
        power = k + 2 * np.arange(k + 1)
        table[k + 1, : k + 1] += table[k, : k + 1] * (power / 2 + 1 / (8 * (power + 1)))
        table[k + 1, 1 : k + 2] -= table[k, : k + 1] * (power / 2 + 5 / (8 * (power + 3)))
    return table


_DEBYE = _debye_coefficients()


@numba.njit(error_model="numpy")
def log_gamma(x: float) -> tuple[float, float, float]:
    """log Γ(x) and its first two derivatives, for x > 0."""
    value, first, second = math.lgamma(x), 0.0, 0.0
    while 0 < x < 20:
        first, second, x = first - 1 / x, second + 1 / (x * x), x + 1
    w = 1 / (x * x)
    first += math.log(x) - 0.5 / x - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w / 240)))
    second += w / 2 + (1 + w * (1 / 6 - w * (1 / 30 - w * (1 / 42 - w / 30)))) / x
    return value, first, second


@numba.njit(error_model="numpy")
def log_scaled_bessel(order: float, z: float, gamma: tuple[float, float, float]) -> Derivatives:
    """f = log(I_ν(z) e⁻ᶻ (z/2)^−ν) for ν > −1 and z ≥ 0, then f_ν, f_s, f_νν, f_νs and f_ss, with s = log z.

    `gamma` is `log_gamma(order + 1)`, which a caller computes once for many z.
    """
    radius = math.sqrt(order * order + z * z)
    return _power_series(order, z, gamma) if radius < _LARGE else _uniform_expansion(order, z, radius)


@numba.njit(error_model="numpy")
def _power_series(order: float, z: float, gamma: tuple[float, float, float]) -> Derivatives:
    """DLMF 10.25.2. Under the terms as weights, the derivatives are moments of k and of h = Σ 1/(ν + j)."""
    term = total = 1.0
    k = h = h_slope = sum_k = sum_h = sum_kk = sum_kh = sum_hh = 0.0
    while term > _NEGLIGIBLE * total:
        k += 1
        inverse = 1 / (order + k)
        term *= z * z / 4 * inverse / k
        h, h_slope = h + inverse, h_slope - inverse * inverse
        total += term
        sum_k += term * k
        sum_h += term * h
        sum_kk += term * k * k
        sum_kh += term * k * h
        sum_hh += term * (h * h - h_slope)
    k, h = sum_k / total, sum_h / total
    return (
        math.log(total) - gamma[0] - z,
        -h - gamma[1],
        2 * k - z,
        sum_hh / total - h * h - gamma[2],
        -2 * (sum_kh / total - k * h),
        4 * (sum_kk / total - k * k) - z,
    )


@numba.njit(error_model="numpy")
def _uniform_expansion(order: float, z: float, radius: float) -> Derivatives:
    """DLMF 10.41.3 in powers of 1/radius, in which form it holds for a large order or a large argument."""
    inverse = 1 / radius
    p = order * inverse
    square = p * p
    # The series' derivatives in l = log radius, and in ν (n) at a constant radius.
    total = scale = 1.0
    by_l = by_ll = by_n = by_nl = by_nn = 0.0
    for k in range(1, _ORDERS):
        scale *= inverse
        if _DEBYE[k, 0] * scale < _NEGLIGIBLE:
            break
        lower, upper = 0.0, scale
        for j in range(k + 1):
            power, term, lowered = k + 2 * j, _DEBYE[k, j] * upper, 2 * j * _DEBYE[k, j] * lower
            total += term
            by_l -= power * term
            by_ll += power * power * term
            by_n += lowered
            by_nl -= power * lowered
            by_nn += (2 * j - 1) * lowered
            lower, upper = upper, upper * square
    share = 1 / total
    by_l, by_n = by_l * share, by_n * share * p * inverse
    by_ll = by_ll * share - by_l * by_l
    by_nl = by_nl * share * p * inverse - by_n * by_l
    by_nn = by_nn * share * inverse * inverse - by_n * by_n
    by_l -= 0.5

    l_n, l_s = p * inverse, 1 - square
    excess, log_mean = order * order / (radius + z), math.log((order + radius) / 2)
    return (
        excess - order * log_mean + 0.5 * math.log(total * total * inverse / math.tau),
        by_n + by_l * l_n - log_mean,
        excess - order + by_l * l_s,
        by_nn + (2 * by_nl + by_ll * l_n) * l_n + (by_l * (1 - 2 * square) * inverse - 1) * inverse,
        (by_nl + (by_ll - 2 * by_l) * l_n) * l_s + p - 1,
        (by_ll * l_s + 2 * by_l * square) * l_s - z * excess * inverse,
    )
