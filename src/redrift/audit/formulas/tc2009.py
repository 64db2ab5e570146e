"""Tang and Chen (2009): (2.6), the theorems for a vanishing step, and the table cells that cite them."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from math import exp, sqrt
from pathlib import Path

import numpy as np

from redrift.audit.formulas import tc2009_approximate, tc2009_bootstrap, tc2009_fixed_step
from redrift.audit.formulas.check import Check
from redrift.audit.formulas.least_squares import Design, Expansion, expansion, mean_slope
from redrift.audit.formulas.tc2009_fixed_step import CIR, NAMES, VASICEK, Formula
from redrift.audit.printed import PARAMETERS_FILE, Key, Number, read_parameters, read_printed
from redrift.errors import RedriftError

Quantity = Callable[[Design, Expansion], float]

_SHORT_STEP = 0.005  # kappa * delta
_LIMIT_TOLERANCE = 2e-3
_MONTH = 1 / 12
_FED_FUNDS_TRANSITIONS = 431


def checks() -> Iterator[Check]:
    yield from _finite_samples()
    yield from tc2009_fixed_step.checks()
    yield from _vanishing_step(VASICEK, "3.2.1", "3.2.2")
    yield from _vanishing_step(CIR, "3.2.3", "3.2.4")
    yield from tc2009_approximate.checks()
    yield from tc2009_bootstrap.checks()


def _extrapolated(f: Callable[[float], float], h: float) -> float:
    """The value at 0 of the line through f at h and 2h."""
    return 2 * f(h) - f(2 * h)


def _finite_samples() -> Iterator[Check]:
    exact = "quadrature: the exact mean in finite samples, extrapolated in n and delta"

    def first_order(u: float) -> float:
        return _extrapolated(lambda h: (mean_slope(exp(-u), round(1 / h)) - exp(-u)) / h, 1 / 400)

    yield Check(
        "eq-2.7",
        "(2.7), n times the bias of beta_1; (2.6) has its first two terms in kappa*delta",
        exact,
        printed=[-(1 + 3 * exp(-u)) for u in (0.3, 1)],
        reference=[first_order(u) for u in (0.3, 1)],
        tolerance=0.01,
        places=["kappa*delta=0.3", "kappa*delta=1"],
    )

    def remainder(u: float, h: float) -> float:
        n, beta = round(1 / (u * h)), exp(-u)
        return (mean_slope(beta, n) - beta + (1 + 3 * beta) / n) * n**2 * u

    last = _extrapolated(lambda u: _extrapolated(lambda h: remainder(u, h), 1 / 80), 0.1)
    # The coefficients at stake are whole numbers, so the reference is read as the nearest one.
    yield Check(
        "eq-2.6",
        "(2.6), the coefficient of 1/(n^2*kappa*delta) in the mean of beta_1",
        exact,
        printed=7,
        reference=last,
        tolerance=0.5,
        right_form="-5/(n^2*kappa*delta)",
        right=-5,
    )
    yield Check(
        "theorem-3.2.1-kappa-bias-T2",
        "Theorem 3.2.1, the coefficient of 1/(kappa*T^2) in the bias of kappa",
        exact,
        printed=7,
        reference=-last,
        tolerance=0.5,
        right_form="+5/(kappa*T^2)",
        right=5,
        note="To this order the bias of kappa is that of beta_1 over -delta.",
    )


def _leading_terms(d: Design) -> dict[tuple[str, str], float]:
    """Theorems 3.2.1 and 3.2.3 as printed, each as the coefficient of its power of T, n or delta."""
    is_cir = d.model == "cir"
    return {
        ("kappa", "bias"): 4,
        ("kappa", "variance"): 2 * d.kappa,
        ("alpha", "bias"): 0,
        ("alpha", "variance"): 2 * d.alpha / (d.rate * d.kappa) if is_cir else d.sigma2 / d.kappa**2,
        ("sigma2", "bias"): -d.sigma2 * d.kappa / (2 * (d.shape - 1)) if is_cir else 0,
        ("sigma2", "variance"): d.sigma2**2 * (2 - 1 / (d.shape - 1) if is_cir else 2),
    }


def _vanishing_step(designs: tuple[Design, ...], moments: str, law: str) -> Iterator[Check]:
    is_cir = designs[0].model == "cir"

    def limit(quantity: Quantity, design: Design) -> float:
        def at(u: float) -> float:
            d = replace(design, delta=u / design.kappa)
            return quantity(d, expansion(d))

        return _extrapolated(at, _SHORT_STEP)

    def check(
        id: str, formula: str, printed: Formula, quantity: Quantity, right: tuple[str, Formula] | None = None
    ) -> Check:
        reference = np.array([limit(quantity, d) for d in designs])
        values = np.array([printed(d) for d in designs])
        return Check(
            f"theorem-{id}",
            f"Theorem {id.partition('-')[0]}, {formula}",
            "quadrature: the delta method on the exact transition law, extrapolated to delta = 0",
            printed=values,
            reference=reference,
            # Where zero is printed the tolerance is absolute: the second design's parameters are near 1.
            tolerance=_LIMIT_TOLERANCE * np.where(values == 0, 1, np.abs(reference)),
            places=[str(replace(d, delta=0)) for d in designs],
            right_form=right[0] if right else "",
            right=[right[1](d) for d in designs] if right else None,
        )

    def printed_term(term: tuple[str, str]) -> Formula:
        return lambda d: _leading_terms(d)[term]

    def squared_correlation(i: int, j: int) -> Quantity:
        return lambda _, e: e.covariance[i, j] ** 2 / (e.covariance[i, i] * e.covariance[j, j])

    quantities: dict[tuple[str, str], tuple[str, Quantity]] = {
        ("kappa", "bias"): ("times T", lambda d, e: e.bias[0] * d.delta),
        ("kappa", "variance"): ("times T", lambda d, e: e.covariance[0, 0] * d.delta),
        ("alpha", "bias"): ("times n/alpha", lambda d, e: e.bias[1] / d.alpha),
        ("alpha", "variance"): ("times T", lambda d, e: e.covariance[1, 1] * d.delta),
        ("sigma2", "bias"): ("in the limit, over delta", lambda d, e: (e.limit[2] - d.sigma2) / d.delta),
        ("sigma2", "variance"): ("times n", lambda _, e: e.covariance[2, 2]),
    }
    mended: dict[tuple[str, str], tuple[str, Formula]] = {
        ("sigma2", "bias"): (
            "+sigma2*kappa*delta/(2*(theta_alpha - 1))",
            lambda d: d.sigma2 * d.kappa / (2 * (d.shape - 1)),
        ),
        ("sigma2", "variance"): ("2*sigma2^2/n", lambda d: 2 * d.sigma2**2),
    }
    for term, (scale, quantity) in quantities.items():
        id, formula = f"{moments}-{term[0]}-{term[1]}", f"the {term[1]} of {term[0]} {scale}"
        yield check(id, formula, printed_term(term), quantity, mended.get(term) if is_cir else None)
    if is_cir:
        yield check(
            f"{law}-kappa-alpha",
            "T times the covariance of kappa and alpha",
            lambda _: 2,
            lambda d, e: e.covariance[0, 1] * d.delta,
            ("-sigma2/kappa", lambda d: -d.sigma2 / d.kappa),
        )
    else:
        yield check(
            f"{moments}-kappa-bias-n",
            "the coefficient of 1/n in the bias of kappa",
            lambda d: -4 * d.kappa,
            lambda d, e: e.bias[0] - 4 / d.delta,
            ("+2*kappa/n", lambda d: 2 * d.kappa),
        )
    for i, j in [(0, 2), (1, 2)] if is_cir else [(0, 1), (0, 2), (1, 2)]:
        formula = f"the squared correlation of {NAMES[i]} and {NAMES[j]}"
        yield check(f"{law}-{NAMES[i]}-{NAMES[j]}", formula, lambda _: 0, squared_correlation(i, j))


def table_checks(printed: Path) -> Iterator[Check]:
    """Whether each asymptotic value in Tables 1 and 6 follows from the theorem that the caption cites."""
    cells = {key: row.number for key, row in read_printed(printed).items() if row.number}
    truths = read_parameters(printed)
    for key, cell in cells.items():
        if not key.statistic.startswith("asymptotic_"):
            continue
        try:
            if key.setting("n"):
                n, parameters = int(key.setting("n")), [truths[key.setting("model"), name] for name in NAMES]
            else:
                estimates = (key._replace(parameter=name, statistic="estimate") for name in NAMES)
                n, parameters = _FED_FUNDS_TRANSITIONS, [cells[estimate] for estimate in estimates]
        except KeyError as error:
            raise RedriftError(
                f"No parameters for {key.design}: give them in {printed.with_name(PARAMETERS_FILE)}."
            ) from error
        yield _table_check(key, cell, n, parameters)


def _table_check(key: Key, cell: Number, n: int, parameters: list[Number]) -> Check:
    model = key.setting("model").rstrip("123")

    def theorem(kappa: float, alpha: float, sigma2: float) -> float:
        terms = _leading_terms(Design(model, kappa, alpha, sigma2, _MONTH))
        is_drift = key.parameter != "sigma2"
        if key.statistic == "asymptotic_bias":
            return terms[key.parameter, "bias"] * (1 / (n * _MONTH) if is_drift else _MONTH)
        return sqrt(terms[key.parameter, "variance"] / (n * _MONTH if is_drift else n))

    value = theorem(*(number.value for number in parameters))
    corners = [theorem(*corner) for corner in product(*(number.span() for number in parameters))]
    leeway = max(corners) - value if cell.value > value else value - min(corners)
    remark = " The theorem has no such term." if value == 0 else ""
    return Check(
        str(key),
        f"{key.exhibit.replace('table_', 'Table ')}, {key.design}, {key.statistic} of {key.parameter}",
        f"Theorem {'3.2.3' if model == 'cir' else '3.2.1'} as printed, at the printed parameters",
        printed=cell.value,
        reference=value,
        tolerance=cell.unit / 2 + leeway,
        note=f"The tolerance covers the rounding of the cell and of the parameters. n={n}.{remark}",
    )
