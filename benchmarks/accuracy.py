"""How often a default fit is wrong without a warning, and how often a right one is warned of.

Run it as `python -m benchmarks.accuracy`. Each case is a process whose exact likelihood is known without the
grid law: a change of the state turns it into a Vasicek or a CIR process, whose densities SciPy gives.
"""

import warnings
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from redrift import Model, RedriftError, fit, simulate
from redrift.numerics.blocks import Array

STEPS, SIZES, SPREADS = (0.02, 0.1, 0.3, 1.0, 3.0), (30, 200, 2000), (0.1, 0.5)
UNITS = ((0.0, 1.0), (1e4, 1.0), (0.0, 1e6), (0.0, 1e-6))
"""Shifts in SDs of the data, and factors."""
_CAUSES = ("step is too long", "step is long", "grid does not", "did not converge", "on a bound")


class Case(NamedTuple):
    """A `model` for x = `outward`(y), where y follows the process `base`.

    `log_slope` is log |dx/dy|, and `of_base` turns the model's free parameters into those of y. Only a model
    that `shifts` can follow the data to another origin.
    """

    name: str
    model: str | Model
    base: str
    outward: Callable[[Array], Array]
    log_slope: Callable[[Array], Array]
    of_base: Callable[..., tuple[float, float, float]]
    fixed: dict[str, float] | None = None
    shifts: bool = False


_ROOT = "sqrt(w**2 + (x - m)**2)"
_SINH = Model(f"k*(a - log((x - m + {_ROOT})/w))*{_ROOT} + s**2*(x - m)/2", f"s*{_ROOT}")


def cases(shift: float, factor: float) -> list[Case]:
    """Return the cases for data that are multiplied by `factor` and then moved by `shift`."""
    root = factor**0.5

    def of_ckls(kappa: float, alpha: float, sigma: float) -> tuple[float, float, float]:
        return kappa, alpha / factor, sigma / root

    def of_log_ou(kappa: float, mu: float, sigma: float) -> tuple[float, float, float]:
        return kappa, mu - sigma**2 / 2 / kappa - np.log(factor), sigma

    def of_three_halves(kappa: float, alpha: float, sigma: float) -> tuple[float, float, float]:
        return kappa * alpha, (kappa + sigma**2) / (kappa * alpha) * factor, sigma * root

    def log_cosh(y: Array) -> Array:
        return np.log(np.cosh(y))

    centre = {"m": shift, "w": factor}
    return [
        Case("ckls at ½", "ckls", "cir", np.array, np.zeros_like, of_ckls, {"gamma": 0.5}),
        Case("log-ou", "log-ou", "vasicek", np.exp, np.array, of_log_ou),
        Case("three-halves", "three-halves", "cir", np.reciprocal, lambda y: -2 * np.log(y), of_three_halves),
        Case("sinh of vasicek", _SINH, "vasicek", np.sinh, log_cosh, lambda *same: same, centre, shifts=True),
    ]


def _exact(base: str, y: Array, dt: float, kappa: float, alpha: float, sigma: float) -> float:
    decay, span = np.exp(-kappa * dt), -np.expm1(-kappa * dt) / kappa
    if base == "vasicek":
        spread = abs(sigma) * np.sqrt(span * (1 + decay) / 2)
        return float(stats.norm.logpdf(y[1:], alpha + (y[:-1] - alpha) * decay, spread).sum())
    unit = sigma**2 * span / 4
    return float(
        stats.ncx2.logpdf(y[1:], 4 * kappa * alpha / sigma**2, y[:-1] * decay / unit, scale=unit).sum()
    )


class Outcome(NamedTuple):
    """How far a fit is from the exact maximum in standard errors, and its `llf` from the exact one there."""

    label: str
    method: str
    distance: float
    llf_error: float
    warned: bool

    @property
    def right(self) -> bool:
        return self.distance <= 0.25 and self.llf_error <= 0.5


def outcome(
    index: int, dt: float, n: int, spread: float, units: tuple[float, float], seed: int
) -> Outcome | None:
    """Fit one path by default. Return None if neither we nor the exact law have an estimate."""
    (shift, factor), case = units, cases(0.0, 1.0)[index]
    y = simulate(case.base, {"kappa": 1, "alpha": 1, "sigma": spread * 2**0.5}, n=n, dt=dt, seed=seed)[0]
    shift = float(round(shift * case.outward(y).std())) * case.shifts
    case = cases(shift, factor)[index]
    label = f"{case.name}, step {dt}, n {n}, spread {spread}, shift {shift:g}, factor {factor:g}, seed {seed}"
    with warnings.catch_warnings(action="ignore"):
        try:
            result = fit(case.outward(y) * factor + shift, case.model, dt=dt, fixed=case.fixed)
        except RedriftError:
            return Outcome(label, "none", np.inf, np.inf, True) if _has_estimate(case.base, y, dt) else None
        free = [name for name in result.params.index if name not in (case.fixed or {})]
        values, covariance = result.params[free].to_numpy(), result.cov_params().loc[free, free].to_numpy()
        llf, axes = result.llf, np.linalg.cholesky(np.nan_to_num(covariance) + np.diag(values**2 * 1e-12))
        change = float((case.log_slope(y[1:]) + np.log(factor)).sum())

        def loss(point: Array) -> float:
            value = _exact(case.base, y, dt, *case.of_base(*(values + axes @ point))) - change
            return -value if np.isfinite(value) else 1e12

        best = optimize.minimize(
            loss, np.zeros(len(free)), method="BFGS", jac="3-point", options={"gtol": 1e-3}
        )
    # The likelihood's rise is half the squared distance, and bounds that of each parameter.
    distance = np.sqrt(2 * max(0.0, loss(np.zeros(len(free))) - best.fun))
    warned = any(cause in message for message in result.warnings for cause in _CAUSES)
    return Outcome(label, result.method, distance, np.nan_to_num(abs(llf + best.fun), nan=np.inf), warned)


def _has_estimate(base: str, y: Array, dt: float) -> bool:
    try:
        return fit(y, base, dt=dt).converged
    except RedriftError:
        return False


def sweep(every: int = 1) -> Iterator[Outcome]:
    """Cross the cases with the steps, sizes and spreads, taking the units in turn. `every` thins them."""
    designs = list(product(range(len(cases(0.0, 1.0))), STEPS, SIZES, SPREADS))
    for seed, design in list(enumerate(designs))[::every]:
        if found := outcome(*design, UNITS[(seed + seed // len(UNITS)) % len(UNITS)], seed):
            yield found


if __name__ == "__main__":
    outcomes = []
    for each in sweep():
        outcomes.append(each)
        if each.warned or not each.right:
            print(each)
    right = [each for each in outcomes if each.right]
    print(
        f"{len(outcomes)} fits, of which {sum(each.method == 'mle' for each in outcomes)} took the grid law."
    )
    print(f"Wrong without a warning: {sum(not (each.right or each.warned) for each in outcomes)}.")
    print(f"Right but warned of: {sum(each.warned for each in right)} of {len(right)}.")
    print(f"Among the right, at most {max(each.distance for each in right):.2g} standard errors", end=" ")
    print(f"and {max(each.llf_error for each in right):.2g} in llf.")
