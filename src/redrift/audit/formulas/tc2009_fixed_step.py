"""Tang and Chen (2009), Section 3.1: B1-B4, V1-V6 and the limit laws at a fixed step."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import hyp2f1

from redrift.audit.formulas.check import Check
from redrift.audit.formulas.least_squares import Design, Expansion, expansion

# The paper's two first models, and a long step, at which terms of higher order in it show.
VASICEK = Design("vasicek", 0.858, 0.0891, 0.00219, 1 / 12), Design("vasicek", 0.6, 1.5, 0.4, 1.3)
CIR = Design("cir", 0.892, 0.09, 0.033, 1 / 12), Design("cir", 0.6, 1.5, 0.3, 1.3)

NAMES = ("kappa", "alpha", "sigma2")
Formula = Callable[[Design], float]
# A quantity's value, and the size against which a difference is judged.
Reference = Callable[[Design, Expansion], tuple[float, float]]

_TOLERANCE = 1e-5
_QUADRATURE = "quadrature: the delta method on the exact transition law"
_NOTATION = "b = exp(-kappa*delta), u = kappa*delta, a = theta_alpha"
_LOG_SLOPE = "L = 2*b/(1 - b^2) - 1/(b*u)"
_UNDERIVED = "We have no closed form; the reference gives the value."


def checks() -> Iterator[Check]:
    yield from _vasicek()
    yield from _cir()
    yield from _remarks()


def _check(
    designs: tuple[Design, ...],
    id: str,
    formula: str,
    printed: Formula,
    reference: Reference,
    right: tuple[str, Formula] | None = None,
    note: str = "",
) -> Check:
    values, sizes = np.transpose([reference(d, expansion(d)) for d in designs])
    return Check(
        id,
        formula,
        _QUADRATURE,
        printed=[printed(d) for d in designs],
        reference=values,
        tolerance=_TOLERANCE * np.abs(sizes),
        places=[str(d) for d in designs],
        right_form=f"{right[0]}; {_NOTATION}" if right else "",
        right=[right[1](d) for d in designs] if right else None,
        note=note,
    )


def _bias(i: int, per_span: bool = False) -> Reference:
    return lambda d, e: (e.bias[i] * (d.delta if per_span else 1), e.limit[i])


def _covariance(i: int, j: int, per_span: bool = False) -> Reference:
    def reference(d: Design, e: Expansion) -> tuple[float, float]:
        c = e.covariance * (d.delta if per_span else 1)
        return c[i, j], np.sqrt(c[i, i] * c[j, j])

    return reference


def _zero(_: Design) -> float:
    return 0.0


def _b2(d: Design) -> float:
    b, u = d.beta, d.kappa * d.delta
    return -d.sigma2 / d.delta * ((2 - u - (1 - b) / (2 * b**2)) / d.kappa - 4 * d.delta * b**2 / (1 - b**2))


def _v3(d: Design) -> float:
    b, u = d.beta, d.kappa * d.delta
    return d.sigma2**2 / u**2 * (2 * u**2 + (1 / b - b) * (1 - 2 * u * b**2 / (1 - b**2)))


def _log_slope(d: Design) -> float:
    """The derivative of log sigma2 by beta_1 in (2.5)."""
    return 2 * d.beta / (1 - d.beta**2) - 1 / (d.beta * d.kappa * d.delta)


def _vasicek() -> Iterator[Check]:
    check = partial(_check, VASICEK)
    yield check(
        "B1",
        "Theorem 3.1.1, T times the bias of kappa",
        lambda d: 5 / 2 + 1 / d.beta + 1 / (2 * d.beta**2),
        _bias(0, per_span=True),
    )
    yield check(
        "B2",
        "Theorem 3.1.1, n times the bias of sigma2",
        _b2,
        _bias(2),
        (
            "sigma2*((1 + 1/b)^2/(2*u) - (1 + b)/(1 - b))",
            lambda d: (
                d.sigma2 * ((1 + 1 / d.beta) ** 2 / (2 * d.kappa * d.delta) - (1 + d.beta) / (1 - d.beta))
            ),
        ),
    )
    yield check(
        "V1",
        "Theorem 3.1.1, T times the variance of kappa",
        lambda d: (d.beta**-2 - 1) / d.delta,
        _covariance(0, 0, per_span=True),
    )
    yield check(
        "V2",
        "Theorem 3.1.1, T times the variance of alpha",
        lambda d: d.sigma2 / (2 * d.kappa) * d.delta * (1 / d.beta + 1) / (1 / d.beta - 1),
        _covariance(1, 1, per_span=True),
    )
    yield check(
        "V3",
        "Theorem 3.1.1, n times the variance of sigma2",
        _v3,
        _covariance(2, 2),
        (
            f"sigma2^2*(2 + (1 - b^2)*L^2), {_LOG_SLOPE}",
            lambda d: d.sigma2**2 * (2 + (1 - d.beta**2) * _log_slope(d) ** 2),
        ),
    )
    yield check("theorem-3.1.1-alpha-bias", "Theorem 3.1.1, n times the bias of alpha", _zero, _bias(1))
    right = (
        f"-sigma2*L*(1 - b^2)/(b*delta), {_LOG_SLOPE}",
        lambda d: -d.sigma2 * _log_slope(d) * (1 - d.beta**2) / (d.beta * d.delta),
    )
    for i, j, right_form in [(0, 1, None), (0, 2, right), (1, 2, None)]:
        yield check(
            f"theorem-3.1.2-{NAMES[i]}-{NAMES[j]}",
            f"Theorem 3.1.2, Omega1's entry for {NAMES[i]} and {NAMES[j]}",
            _zero,
            _covariance(i, j),
            right_form,
        )


def _b3_and_v4(d: Design, first_lag: int = 1) -> tuple[float, float]:
    """As n grows, each double sum over n tends to a sum over lags."""
    a, b = d.shape, d.beta
    decay = b ** np.arange(int(40 / (d.kappa * d.delta)))
    f = hyp2f1(1, 1, a, decay) - 1
    s1 = (hyp2f1(1, 1, a - 1, b * decay) - 1) / (a - 2)
    s2 = (hyp2f1(1, 2, a, b * decay) - 1) / ((a - 1) * (a - 2))
    s = a * (a - 1) * (a - 2) * (s1 / b - s2)
    c1 = (a - 1) * (2 * b * (a + 1) - a * (1 + b) - a / (a - 1) + (a**2 + a) / (a - 1) * (1 - b))
    c2 = 2 * b * (a - 1) - a**2 * (1 - b) + (a - 1) * (a**2 + a) / (a - 2) * (1 - b)

    def both_ways(terms: np.ndarray) -> float:
        return 2 * terms.sum() - terms[0]

    shared = a**2 * f - a * decay
    earlier, later = shared.sum(), (c1 * decay - s).sum()
    inside = (1 - b) * (c2 - 2 * (1 - b) * s[first_lag:].sum())
    v4 = (inside + (1 - b) ** 2 * (both_ways(shared) - 2 * earlier - 2 * later)) / (b**2 * d.delta)
    return -(1 - b) / b * (both_ways(-decay - shared) + earlier + later) + d.delta / 2 * v4, v4


def _right_v4(d: Design) -> float:
    a, b = d.shape, d.beta
    return (2 * b * (1 - b) + a * (1 - b) ** 2 / (a - 2)) / (b**2 * d.delta)


def _b4(d: Design) -> float:
    return (1 - d.beta) * d.sigma2 / (2 * (d.shape - 1))


def _right_b4(d: Design) -> float:
    return d.sigma2 * (1 - d.beta) / ((1 + d.beta) * (d.shape - 1))


def _a1(d: Design) -> float:
    return d.sigma2 / (d.delta * d.kappa * d.beta) - 2 * d.delta * d.sigma2 / (1 - d.beta**2)


def _v6(d: Design) -> float:
    a, b, nu, c = d.shape, d.beta, 2 * d.shape, 2 * d.rate / (1 - d.beta)
    braces = (
        12 * b**2
        + (12 * nu + 48) / c * b * d.rate / (a - 1)
        + (3 * nu**2 + 12 * nu) / c**2 * d.rate**2 / ((a - 1) * (a - 2))
        - 2 * (a + a * b - 2 * b) / ((1 + b) * (a - 1))
    )
    beta3 = (1 - b**2) / d.rate
    z1, z2 = (a - 1) / a * (1 - b), (1 + braces / (1 + b)) / (4 * beta3**2)
    return _a1(d) ** 2 * z1 + (2 * d.kappa / (d.delta**2 * (1 - b**2))) ** 2 * z2


def _cir() -> Iterator[Check]:
    check = partial(_check, CIR)

    def excess(d: Design, e: Expansion) -> tuple[float, float]:
        return e.limit[2] - d.sigma2, e.limit[2] - d.sigma2

    v4 = "(2*b*(1 - b) + a*(1 - b)^2/(a - 2))/(b^2*delta)"
    b4 = "sigma2*(1 - b)/((1 + b)*(a - 1))"
    yield check(
        "B3",
        "Theorem 3.1.3, T times the bias of kappa",
        lambda d: _b3_and_v4(d)[0],
        _bias(0, per_span=True),
        ("as printed, but with the right V4", lambda d: _b3_and_v4(d, first_lag=0)[0]),
        "Its V4 is mended by starting the first double sum at j = i.",
    )
    yield check(
        "B4",
        "Theorem 3.1.3, the limit of the bias of sigma2",
        _b4,
        excess,
        (b4, _right_b4),
        "The two agree to first order in delta.",
    )
    yield check(
        "V4",
        "Theorem 3.1.3, T times the variance of kappa",
        lambda d: _b3_and_v4(d)[1],
        _covariance(0, 0, per_span=True),
        (v4, _right_v4),
        "The printed form gives the same once its first double sum starts at j = i, as B3's row shows.",
    )
    yield check(
        "V5",
        "Theorem 3.1.3, n times the variance of alpha",
        lambda d: d.shape / d.rate**2 * (2 / (1 / d.beta - 1) + 1),
        _covariance(1, 1),
    )
    yield check(
        "V6", "Theorem 3.1.3, n times the variance of sigma2", _v6, _covariance(2, 2), note=_UNDERIVED
    )
    yield check("theorem-3.1.3-alpha-bias", "Theorem 3.1.3, n times the bias of alpha", _zero, _bias(1))
    yield check(
        "theorem-3.1.4-centre",
        "Theorem 3.1.4, the centre of the limit law of sigma2, less sigma2",
        lambda d: -_b4(d),
        excess,
        (f"+{b4}", _right_b4),
        "Theorem 3.1.3 has the right sign.",
    )
    entries: list[tuple[int, int, Formula, tuple[str, Formula] | None]] = [
        (0, 0, lambda d: _b3_and_v4(d)[1], (f"{v4}/delta", lambda d: _right_v4(d) / d.delta)),
        (
            0,
            1,
            lambda d: (1 / d.beta + 1) / d.delta,
            ("-sigma2/u", lambda d: -d.sigma2 / (d.kappa * d.delta)),
        ),
        (0, 2, lambda d: -_a1(d) / d.delta * (1 / d.beta - d.beta), None),
        (1, 2, lambda d: _a1(d) / d.delta * (1 / d.beta + 1), None),
    ]
    for i, j, printed, right in entries:
        yield check(
            f"theorem-3.1.4-{NAMES[i]}-{NAMES[j]}",
            f"Theorem 3.1.4, Omega2's entry for {NAMES[i]} and {NAMES[j]}",
            printed,
            _covariance(i, j),
            right,
            "" if right else _UNDERIVED,
        )


def _sign_check(id: str, formula: str, stated: int, values: np.ndarray, right_form: str = "") -> Check:
    """A statement in words that some quantities are positive (1) or negative (-1)."""
    return Check(
        id,
        formula,
        _QUADRATURE,
        printed=stated,
        reference=np.sign(values) * (np.abs(values) > _TOLERANCE),
        tolerance=0.5,
        right_form=right_form,
        right=-stated if right_form else None,
    )


def _remarks() -> Iterator[Check]:
    """What the text concludes from the theorems, at the paper's first models."""
    monthly, cir = VASICEK[0], expansion(CIR[0])
    longer = replace(monthly, delta=2 * monthly.delta)
    growth = np.diag(expansion(longer).covariance)[:2] / np.diag(expansion(monthly).covariance)[:2]
    yield _sign_check(
        "remark-3.1.1-coefficients",
        "After Theorem 3.1.1, the sign of the change in V1 and V2 as delta doubles",
        -1,
        2 * growth - 1,
        "V1 and V2 increase with delta; it is V1/delta and V2/delta that decrease",
    )
    yield _sign_check(
        "remark-3.1.1-variances",
        "After Theorem 3.1.1, the sign of the change in the drift's variances as delta doubles at a fixed n",
        -1,
        growth - 1,
    )
    errors = cir.limit / [CIR[0].kappa, CIR[0].alpha, CIR[0].sigma2] - 1
    yield Check(
        "remark-3.1.3-drift",
        "After Theorem 3.1.3, the relative error in the limits of kappa and alpha",
        _QUADRATURE,
        printed=0,
        reference=errors[:2],
        tolerance=_TOLERANCE,
    )
    yield _sign_check(
        "remark-3.1.3-sigma2",
        "After Theorem 3.1.3, whether the limit of sigma2 is in error",
        1,
        abs(errors[2:]),
    )
    spreads = np.sqrt(np.diag(cir.covariance))
    yield _sign_check(
        "remark-3.1.4-correlated",
        "After Theorem 3.1.4, whether kappa is correlated with alpha and with sigma2",
        1,
        abs(cir.covariance[0, 1:]) / (spreads[0] * spreads[1:]),
    )
