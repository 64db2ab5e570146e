"""A step of a simulation. Every contestant stores 1,000 paths of 500 steps."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.stats import ks_2samp

from benchmarks.timing import Call, Contest, Peer
from redrift import Model, RedriftWarning, simulate
from redrift.models.catalog import as_model
from redrift.models.values import parameter_vector
from redrift.numerics.blocks import Array
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

PATHS, N, DT, START = 1000, 500, 1 / 12, 0.09
KAPPA, ALPHA, SIGMA, GAMMA = 0.892, 0.09, 0.18, 0.8
CIR = {"kappa": KAPPA, "alpha": ALPHA, "sigma": SIGMA}
OU_WORK, CIR_WORK = "Exact OU", "Exact CIR"
_OWN_MODEL = Model(drift="kappa*x*(alpha - x**2)", diffusion="sigma*sqrt(1 + x**2)")


def _start() -> tuple[np.random.Generator, Array]:
    x = np.empty((N + 1, PATHS))
    x[0] = START
    return np.random.default_rng(1), x


def numpy_ou() -> Array:
    random, x = _start()
    decay = np.exp(-KAPPA * DT)
    deviation = SIGMA * np.sqrt((1 - decay**2) / (2 * KAPPA))
    for t in range(N):
        x[t + 1] = decay * x[t] + deviation * random.standard_normal(PATHS)
    return x.T


def numpy_cir() -> Array:
    random, x = _start()
    decay = np.exp(-KAPPA * DT)
    scale, degrees = SIGMA**2 * (1 - decay) / (4 * KAPPA), 4 * KAPPA * ALPHA / SIGMA**2
    for t in range(N):
        x[t + 1] = scale * random.noncentral_chisquare(degrees, x[t] * (decay / scale))
    return x.T


def numpy_ckls() -> Array:
    random, x = _start()
    for t in range(N):
        noise = SIGMA * np.sqrt(DT) * x[t] ** GAMMA * random.standard_normal(PATHS)
        x[t + 1] = np.maximum(x[t] + KAPPA * DT * (ALPHA - x[t]) + noise, 0)
    return x.T


def _diffrax() -> Call:
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def path(key: Any) -> Any:
        # The "unsafe" path is diffrax's fastest noise, and is right for fixed steps.
        noise = diffrax.UnsafeBrownianPath((), key)
        terms = diffrax.MultiTerm(
            diffrax.ODETerm(lambda t, x, _: KAPPA * x * (ALPHA - x * x)),
            diffrax.ControlTerm(lambda t, x, _: SIGMA * jax.numpy.sqrt(1 + x * x), noise),
        )
        options = {"saveat": diffrax.SaveAt(t0=True, steps=True), "adjoint": diffrax.ForwardMode()}
        return diffrax.diffeqsolve(
            terms, diffrax.ItoMilstein(), 0, N * DT, DT, START, max_steps=N, **options
        ).ys

    paths, keys = jax.jit(jax.vmap(path)), jax.random.split(jax.random.key(1), PATHS)
    return lambda: np.asarray(paths(keys))


def _pymle() -> Call:
    from pymle.core.Model import Model1D
    from pymle.sim.Simulator1D import Simulator1D

    class Own(Model1D):
        def drift(self, x: Array, t: float) -> Array:
            return KAPPA * x * (ALPHA - x * x)

        def diffusion(self, x: Array, t: float) -> Array:
            return SIGMA * np.sqrt(1 + x * x)

        def diffusion_x(self, x: Array, t: float) -> Array:
            return SIGMA * x / np.sqrt(1 + x * x)

    simulator = Simulator1D(START, N, DT, Own(), sub_step=1, seed=1, method="Milstein")
    return lambda: simulator.sim_path(PATHS).T


def same_law(ours: Array | Paths, theirs: Array) -> bool:
    """The generators differ, so the laws are compared: of the end, the mean and the quadratic variation."""
    ours = ours.array()[..., 0] if isinstance(ours, Paths) else ours
    features = ((x[:, -1], x.mean(axis=1), (np.diff(x) ** 2).sum(axis=1)) for x in (ours, theirs))
    return ours.shape == theirs.shape and all(
        ks_2samp(*pair).pvalue > 1e-3 for pair in zip(*features, strict=True)
    )


def _contests(
    work: str, model: Model, params: dict[str, float], scheme: str, *peers: Peer
) -> Iterator[Contest]:
    """The workflow's sampler leaves paths in lanes. `simulate` also checks its input and copies them out."""
    contest = partial(
        Contest, target=10, peers=peers, agree=same_law, our_units=N * PATHS, peer_units=N * PATHS
    )
    sampler = Sampler(model, N, DT, scheme=scheme, substeps=1)
    values, streams = parameter_vector(model, params), Streams.root(1).numbered(range(PATHS))
    yield contest(f"{work}, a step", ours=partial(sampler.draw, values, streams, np.array([START])))
    options: dict[str, Any] = {"paths": PATHS, "x0": START, "scheme": scheme, "substeps": 1, "seed": 1}

    def public() -> Array:
        with warnings.catch_warnings(action="ignore", category=RedriftWarning):  # The peers are as coarse.
            return simulate(model, params, n=N, dt=DT, **options)

    yield contest(f"{work}, a step through `simulate`", ours=public)


def contests() -> Iterator[Contest]:
    def numpy(call: Call) -> Peer:
        return Peer("NumPy", "numpy", lambda: call)

    yield from _contests(OU_WORK, as_model("ou"), {"kappa": KAPPA, "sigma": SIGMA}, "exact", numpy(numpy_ou))
    yield from _contests(CIR_WORK, as_model("cir"), CIR, "exact", numpy(numpy_cir))
    yield from _contests("Euler CKLS", as_model("ckls"), CIR | {"gamma": GAMMA}, "euler", numpy(numpy_ckls))
    libraries = Peer("diffrax", "diffrax", _diffrax), Peer("pymle-diffusion", "pymle", _pymle)
    yield from _contests("A user's model, Milstein", _OWN_MODEL, CIR, "milstein", *libraries)
