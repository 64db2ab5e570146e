"""The moments of Tang and Chen's estimators (2.5) and (2.13), by quadrature and without their expansions.

Both are weighted least squares of X(t + δ) on X(t), so both are smooth functions of six sample means.
On a grid the stationary process is a finite Markov chain, whose means have a long-run covariance that
one linear system gives. The delta method then yields the terms in 1/n of the bias and covariance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy as sp
from scipy import integrate, stats

# Nodes per standard deviation of a transition. The trapezoidal rule is then exact to rounding.
_RESOLUTION = 1.7
_TAIL = 1e-18
_NO_MASS = 1e-60


@dataclass(frozen=True)
class Design:
    model: str
    kappa: float
    alpha: float
    sigma2: float
    delta: float

    @property
    def beta(self) -> float:
        return np.exp(-self.kappa * self.delta)

    @property
    def shape(self) -> float:
        """The paper's theta_alpha."""
        return 2 * self.kappa * self.alpha / self.sigma2

    @property
    def rate(self) -> float:
        """The paper's theta_beta."""
        return 2 * self.kappa / self.sigma2

    def __str__(self) -> str:
        return f"kappa={self.kappa:g}, alpha={self.alpha:g}, sigma2={self.sigma2:g}, delta={self.delta:.4g}"


@dataclass(frozen=True)
class Expansion:
    """The estimate of (kappa, alpha, sigma2) has mean `limit + bias / n` and covariance `covariance / n`."""

    limit: np.ndarray
    bias: np.ndarray
    covariance: np.ndarray


class Chain:
    """The stationary process on a grid. A term is an array of a function's values at the pairs (x, y).

    Here x is one observation and y the next. `weight` is that of x in the paper's least squares.
    """

    def __init__(self, design: Design) -> None:
        nodes, joint, weight = _vasicek_chain(design) if design.model == "vasicek" else _cir_chain(design)
        # The process is reversible, and a symmetric joint law makes the chain exactly stationary.
        self._joint = (joint + joint.T) / (2 * joint.sum())
        self.x, self.y = np.meshgrid(nodes, nodes, indexing="ij")
        self.weight = weight[:, None]

    def mean(self, terms: np.ndarray) -> np.ndarray:
        """The expectation of each term."""
        return (terms * self._joint).sum(axis=(-2, -1))

    def long_run_covariance(self, terms: np.ndarray) -> np.ndarray:
        """The limit of n times the covariance of the terms' averages over n transitions."""
        joint, marginal = self._joint, self._joint.sum(axis=1)
        transition = joint / marginal[:, None]
        terms = terms - self.mean(terms)[:, None, None]
        # The expected sum of all later terms, given the state: Poisson's equation.
        system = np.eye(len(marginal)) - transition + marginal
        future = np.linalg.solve(system, (terms * transition).sum(axis=2).T)
        lagged = (terms * joint).sum(axis=1) @ future
        return np.einsum("kij,lij->kl", terms * joint, terms) + lagged + lagged.T


@cache
def expansion(design: Design) -> Expansion:
    """The terms in 1/n of the bias and covariance of the paper's estimator for this design."""
    chain = Chain(design)
    x, y = chain.x, chain.y
    terms = chain.weight * np.array([x**0, x, y, x * x, x * y, y * y])
    long_run, parts = chain.long_run_covariance(terms), _estimator()(*chain.mean(terms), design.delta)
    limit, gradient, hessian = (np.array(part, dtype=float) for part in parts)
    return Expansion(limit, (hessian * long_run).sum(axis=(1, 2)) / 2, gradient @ long_run @ gradient.T)


def _vasicek_chain(d: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    spread, edge = np.sqrt(1 - d.beta**2), stats.norm.isf(_TAIL)
    z = np.arange(-edge, edge, spread / _RESOLUTION)
    joint = stats.norm.pdf(z[:, None]) * stats.norm.pdf(z, d.beta * z[:, None], spread)
    return d.alpha + z / np.sqrt(d.rate), joint, np.ones_like(z)


def _cir_chain(d: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    # Even steps in the square root of the state, which turn geometric towards zero.
    scale = 2 * np.sqrt((1 - d.beta) / 2) / _RESOLUTION
    t = np.arange(-10, np.sqrt(stats.gamma.isf(_TAIL, d.shape)) / scale, 0.5)
    t = t[stats.gamma.pdf((scale * np.logaddexp(0, t)) ** 2, d.shape) > _NO_MASS]
    root = scale * np.logaddexp(0, t)
    z, width, c = root**2, root / (1 + np.exp(-t)), 2 / (1 - d.beta)
    start = stats.gamma.pdf(z, d.shape) * width
    joint = start[:, None] * stats.ncx2.pdf(c * z, 2 * d.shape, c * d.beta * z[:, None]) * width
    return z / d.rate, joint, d.rate / z


@cache
def _estimator() -> Callable[..., list]:
    """The estimates, with their first and second derivatives by the means."""
    means = w, x, y, xx, xy, yy = sp.symbols("w x y xx xy yy")
    delta = sp.Symbol("delta")
    slope = (w * xy - x * y) / (w * xx - x**2)
    intercept = (y - slope * x) / w
    kappa = -sp.log(slope) / delta
    estimates = [
        kappa,
        intercept / (1 - slope),
        2 * kappa * (yy - slope * xy - intercept * y) / (1 - slope**2),
    ]
    gradient = [[estimate.diff(mean) for mean in means] for estimate in estimates]
    hessian = [[[entry.diff(mean) for mean in means] for entry in row] for row in gradient]
    return sp.lambdify([*means, delta], [estimates, gradient, hessian], "math", cse=True, docstring_limit=0)


def mean_slope(beta: float, n: int) -> float:
    """The exact mean of (2.5)'s beta_1 over n transitions, as a ratio of quadratic forms in normal variables.

    E(N / D) is the integral of E(N exp(-t D)) over t > 0.
    """
    times = np.arange(n + 1)
    factor = np.linalg.cholesky(beta ** np.abs(times[:, None] - times))
    before = factor[:-1] - factor[:-1].mean(axis=0)
    squares, axes = np.linalg.eigh(before.T @ before)
    products = ((before @ axes) * (factor[1:] @ axes)).sum(axis=0) / squares.sum()
    squares = np.abs(squares) / squares.sum()

    def integrand(t: float) -> float:
        return np.exp(-np.log1p(2 * t * squares).sum() / 2) * (products / (1 + 2 * t * squares)).sum()

    return integrate.quad(integrand, 0, np.inf, epsabs=1e-12, epsrel=1e-12)[0]
