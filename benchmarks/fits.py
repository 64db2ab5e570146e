"""Fits of the CIR model to one series of 500 transitions, which are monthly unless a row says otherwise."""

import io
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import ive

from benchmarks.simulations import CIR, DT, PATHS, N
from benchmarks.timing import Call, Contest, Peer
from redrift import fit, simulate
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths
from redrift.procedure import retrying

_BOUNDS = [(0.01, 5.0), (0.001, 1.0), (0.01, 1.0)]
_CHAIN_STATES = 100


def _first_guess(x: Array, dt: float = DT) -> Array:
    """Least squares, so that the peers too start from a closed-form estimate."""
    slope = np.polyfit(x[:-1], x[1:], 1)[0]
    return np.array([-np.log(slope) / dt, x.mean(), np.sqrt(np.mean(np.diff(x) ** 2 / x[:-1]) / dt)])


def _stochax(x: Array) -> Call:
    from stochax import CoxIngersollRoss

    def bootstrap() -> Array:
        prepared = CoxIngersollRoss(rng=1)
        prepared.calibrate(x, delta=DT, method="parametric_bootstrap", n_boot_resamples=1000, n_jobs=1)
        return np.array([prepared.kappa, prepared.alpha, prepared.sigma])

    return bootstrap


def _pymle(x: Array) -> Call:
    from pymle.core.TransitionDensity import AitSahaliaDensity
    from pymle.fit.AnalyticalMLE import AnalyticalMLE
    from pymle.models.CIR import CIR as PeerCIR

    def maximise() -> Array:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            estimator = AnalyticalMLE(x, _BOUNDS, DT, AitSahaliaDensity(PeerCIR()))
            return np.asarray(estimator.estimate_params(_first_guess(x)).params)

    return maximise


def _markov_chain(x: Array, dt: float) -> Call:
    from pymle.ctmc.CTMCEstimator import CTMCEstimator
    from pymle.ctmc.Generator1D import Generator1D
    from pymle.ctmc.StateSpace import StateSpace
    from pymle.models.CIR import CIR as PeerCIR

    def maximise() -> Array:
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            space = StateSpace.from_sample(x, is_positive=True, N_states=_CHAIN_STATES)
            generator = Generator1D(PeerCIR())
            generator.states = space.states
            estimator = CTMCEstimator(*space.bin_path(x), dt, generator, _BOUNDS)
            return np.asarray(estimator.estimate_params(_first_guess(x, dt)).params)

    return maximise


def _on_a_grid(dt: float) -> Contest:
    """CKLS with its exponent fixed at ½ takes the grid law, and CIR's own law gives the exact answer."""
    x = simulate("cir", CIR, n=N, dt=dt, seed=1)[0]
    exact = fit(x, "cir", "mle", dt)

    def distance(estimate: Array) -> float:
        return float((abs(np.asarray(estimate)[:3] - exact.params) / exact.bse).max())

    return Contest(
        f"CIR MLE on a grid, κΔ = {CIR['kappa'] * dt:.2g}",
        1,
        lambda: fit(x, "ckls", "mle", dt, fixed={"gamma": 0.5}).params,
        (Peer("pymle-diffusion's Markov chain", "pymle", partial(_markov_chain, x, dt)),),
        lambda ours, theirs: distance(ours) < min(0.01, distance(theirs)),
    )


def _scipy(x: Array) -> Call:
    def loss(values: Array) -> float:
        kappa, alpha, sigma = values
        decay = np.exp(-kappa * DT)
        c, order = 2 * kappa / (sigma**2 * (1 - decay)), 2 * kappa * alpha / sigma**2 - 1
        u, v = c * decay * x[:-1], c * x[1:]
        bessel = ive(order, 2 * np.sqrt(u * v))
        return -float(np.sum(np.log(c * bessel) - (np.sqrt(u) - np.sqrt(v)) ** 2 + order / 2 * np.log(v / u)))

    def maximise() -> Array:
        # Logarithms keep the parameters positive and alike in scale, which saves iterations.
        start = np.log(_first_guess(x))
        return np.asarray(np.exp(minimize(lambda logs: loss(np.exp(logs)), start, method="L-BFGS-B").x))

    return maximise


def _unchecked(call: Call) -> Call:
    """The same fit, with the check of its approximation taken out."""

    def unchecked() -> object:
        check, vars(retrying)["inaccuracy"] = vars(retrying)["inaccuracy"], lambda *_, **__: None
        try:
            return call()
        finally:
            vars(retrying)["inaccuracy"] = check

    return unchecked


def _with_its_check(work: str, call: Call) -> Contest:
    """A check that passes may add a quarter."""
    peers = (Peer("without the check", "redrift", partial(_unchecked, call)),)
    return Contest(f"{work}, with its check of accuracy", 1 / 1.25, call, peers, np.array_equal)


def contests() -> Iterator[Contest]:
    batch = simulate("cir", CIR, n=N, dt=DT, paths=PATHS, seed=1)
    x = batch[0]
    errors = fit(x, "cir", "nowman", DT).bse.to_numpy()

    def within(share: float, ours: Array, theirs: Array) -> bool:
        """Each estimate agrees to this share of its standard error."""
        return bool((np.abs(np.asarray(ours) - theirs) < share * errors).all())

    yield Contest(
        "CIR (Nowman) fit with 1,000 resamples",
        60,
        lambda: fit(x, "cir", "nowman", DT, correction="bootstrap", resamples=1000, seed=1).params,
        (Peer("stochax", "stochax", partial(_stochax, x)),),
        partial(within, 0.2),  # Each side's Monte Carlo error is 0.03.
    )
    pymle = (Peer("pymle-diffusion", "pymle", partial(_pymle, x)),)
    close = partial(within, 0.2)  # Its expansion is of order 1, and cut off in the increment.
    yield Contest(
        "CIR approximate MLE", 100, lambda: fit(x, "cir", "approximate-mle", DT).params, pymle, close
    )
    estimator, paths = make_estimator("approximate-mle", as_model("cir"), {}), Paths.from_array(batch, DT)
    work = "CIR approximate MLE, a fit in the workflow's batches"
    yield Contest(work, 1000, lambda: estimator(paths).values[0], pymle, close, our_units=PATHS)
    scipy = (Peer("SciPy", "scipy", partial(_scipy, x)),)
    yield Contest("CIR exact MLE", 3, lambda: fit(x, "cir", "mle", DT).params, scipy, partial(within, 0.01))
    yield _with_its_check("CIR approximate MLE", lambda: fit(x, "cir", "approximate-mle", DT).params)
    yield _with_its_check("CKLS by default", lambda: fit(x, "ckls", dt=DT).params)
    yield from map(_on_a_grid, (DT, 1 / CIR["kappa"]))
