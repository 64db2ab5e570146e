"""Tang and Chen (2009), Theorem 3.3.1: the bias and variance of the first-order approximate MLE.

The theorem is for any diffusion with a linear drift. It is tried here on the Vasicek and the CIR process, for
which every expectation in it is a quadrature. The biases of order δ are held against the parameters that
maximise the expected approximate log-likelihood. The other terms are held against those of Nowman's estimator
and so of the exact MLE, which all three share as δ tends to zero.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from redrift.audit.formulas.check import Check
from redrift.audit.formulas.least_squares import Chain, Design, expansion
from redrift.audit.formulas.tc2009_fixed_step import VASICEK

_SHORT_STEP = 0.01  # kappa * delta. At longer steps 1 + c₁δ is negative in the tails of the grid.
_TOLERANCE = 5e-3
_NEWTON_STEPS = 3
_FAR_FROM_ZERO = Design("cir", 0.6, 6, 0.2, 0)  # Close to zero, 1 + c₁δ is negative at any step.
_DRIFT, _DIFFUSION = slice(0, 2), slice(2, 3)


class _Term(NamedTuple):
    """A coefficient for (kappa, alpha, sigma2): as the theorem has it, as (3.5) has it, and its reference."""

    printed: np.ndarray
    right: np.ndarray
    reference: np.ndarray


@cache
def _functions(model: str) -> dict[str, Callable[..., list]]:
    """Derivatives by (kappa, alpha, sigma2) of the parts of the log-density in Section 3.3."""
    x, y, delta = sp.symbols("x y delta")
    parameters = kappa, alpha, sigma2 = sp.symbols("kappa alpha sigma2")
    if model == "vasicek":
        before, after = x - alpha, y - alpha
        c1 = kappa / 2 - kappa**2 * (before**2 + before * after + after**2) / (6 * sigma2)
        move, a2 = y - x, -kappa * (after**2 - before**2) / (2 * sigma2)
    else:  # Y = 2√X/σ has the drift a/y − κy/2.
        a, root = 2 * kappa * alpha / sigma2 - sp.S.Half, sp.sqrt(x * y)
        c1 = a * (1 - a) * sigma2 / (8 * root) + kappa * (2 * a + 1) / 4
        c1 -= kappa**2 * (x + root + y) / (6 * sigma2)
        move, a2 = 2 * (sp.sqrt(y) - sp.sqrt(x)), a * sp.log(y / x) / 2 - kappa * (y - x) / sigma2
    a1 = -sp.log(sigma2) / 2 - move**2 / (2 * delta * sigma2)
    a3 = sp.log(1 + c1 * delta)

    def derivatives(f: sp.Expr, order: int) -> Callable[..., list]:
        entries = [f]
        for _ in range(order):
            entries = [entry.diff(parameter) for entry in entries for parameter in parameters]
        return sp.lambdify([x, y, delta, *parameters], entries, "numpy", cse=True, docstring_limit=0)

    return {
        "score": derivatives(a1 + a2 + a3, 1),
        "hessian": derivatives(a1 + a2 + a3, 2),
        "third": derivatives(a1 + a2 + a3, 3),
        "m": derivatives(a1 + a3, 1),
        "a1": derivatives(a1, 2),
        "lambda": derivatives(c1.subs(y, x), 2),
    }


def _terms(d: Design) -> dict[str, _Term]:
    """The coefficients at one short step. The drift's are per span, and the diffusion's per count."""
    chain, truth = Chain(d), np.array([d.kappa, d.alpha, d.sigma2])

    def values(name: str, at: np.ndarray = truth) -> np.ndarray:
        return np.array(
            np.broadcast_arrays(chain.x, *_functions(d.model)[name](chain.x, chain.y, d.delta, *at))[1:]
        )

    def matrix(name: str, at: np.ndarray = truth) -> np.ndarray:
        return chain.mean(values(name, at)).reshape(3, 3)

    limit = truth
    for _ in range(_NEWTON_STEPS):
        limit = limit - np.linalg.solve(matrix("hessian", limit), chain.mean(values("score", limit)))

    means, curvature = chain.mean(values("m")), matrix("lambda")
    m1, m2 = means[_DRIFT] / d.delta**2, means[_DIFFUSION] / d.delta
    big_m1, big_m2 = np.linalg.inv(curvature[_DRIFT, _DRIFT]), 1 / matrix("a1")[_DIFFUSION, _DIFFUSION]
    big_m3 = -big_m1 @ curvature[_DRIFT, _DIFFUSION] @ big_m2
    by_step = np.concatenate([big_m1 @ m1 + big_m3 @ m2, big_m2 @ m2])

    inverse, third = np.linalg.inv(matrix("hessian")), chain.mean(values("third")).reshape(3, 3, 3)
    long_run = chain.long_run_covariance(np.concatenate([values("score"), values("hessian")]))
    covariance = inverse @ long_run[:3, :3] @ inverse
    skew = np.einsum("ri,ijk,jk->r", inverse, third, covariance) / 2
    cross = np.einsum("rs,tu,stu->r", inverse, inverse, long_run[3:, :3].reshape(3, 3, 3))
    exact, per = expansion(d), np.array([d.delta, d.delta, 1])
    variance = per * np.diag(covariance)
    return {
        "step": _Term(by_step, -by_step, (limit - truth) / d.delta),
        "sample": _Term(per * (cross + skew), per * (cross - skew), per * exact.bias),
        "variance": _Term(variance, variance, per * np.diag(exact.covariance)),
    }


def checks() -> Iterator[Check]:
    # No coefficient that is not zero lies far from 1, so one absolute tolerance suits every coefficient.
    yield from _checks(VASICEK[1], "Vasicek", "")
    yield from _checks(_FAR_FROM_ZERO, "CIR", "-cir")


def _checks(design: Design, process: str, suffix: str) -> Iterator[Check]:
    short, longer = (_terms(replace(design, delta=k * _SHORT_STEP / design.kappa)) for k in (1, 2))
    for name, meaning, term, part, right_form in [
        ("I1", "the drift's bias over delta", "step", _DRIFT, "-(M1*m1 + M3*m2), as (3.5) has it"),
        ("I2", "T times the drift's further bias", "sample", _DRIFT, "I22 - I21, as (3.5) has it"),
        ("I3", "the bias of sigma2 over delta", "step", _DIFFUSION, "-M2*m2, as (3.5) has it"),
        ("I4", "n times the further bias of sigma2", "sample", _DIFFUSION, "I42 - I41, as (3.5) has it"),
        ("Q1", "T times the drift's variances", "variance", _DRIFT, ""),
        ("Q2", "n times the variance of sigma2", "variance", _DIFFUSION, ""),
    ]:
        printed, right, reference = (2 * np.array(short[term]) - np.array(longer[term]))[:, part]
        against = "the limit of the estimate" if term == "step" else "the delta method for the exact MLE"
        yield Check(
            f"theorem-3.3.1-{name}{suffix}",
            f"Theorem 3.3.1, {name} for the {process} process: {meaning}",
            f"quadrature: {against}, extrapolated to delta = 0",
            printed=printed,
            reference=reference,
            tolerance=_TOLERANCE,
            places=["kappa", "alpha", "sigma2"][part],
            right_form=right_form,
            right=right if right_form else None,
            note=f"For the {process} process with {replace(design, delta=0)}.",
        )
