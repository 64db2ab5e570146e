"""What redrift adds to a user's own function, in a bootstrap and in a study, on 500 Vasicek transitions."""

import math
import time
from collections.abc import Iterator

import numpy as np

from benchmarks.simulations import DT, N
from benchmarks.timing import Call, Contest, Peer
from redrift import fit, run_study, simulate
from redrift.numerics.blocks import Array
from redrift.study.prepared import PreparedDesign
from redrift.study.running import loaded_study

_SECONDS, _RESAMPLES, _REPLICATIONS = 20e-6, 1000, 10_000
_TRUTH = {"kappa": 0.858, "alpha": 0.0891, "sigma": 0.0468}


def matched_moments(x: Array, dt: float) -> dict[str, float]:
    """Match the mean, the variance and the first autocorrelation, and wait until 20 µs have passed."""
    end = time.perf_counter() + _SECONDS
    mean = x.sum() / len(x)
    centred = x - mean
    squares = centred @ centred
    kappa = -math.log(centred[1:] @ centred[:-1] / squares) / dt
    found = {"kappa": kappa, "alpha": mean, "sigma": math.sqrt(2 * kappa * squares / len(x))}
    while time.perf_counter() < end:
        pass
    return found


def contests() -> Iterator[Contest]:
    x = simulate("vasicek", _TRUTH, n=N, dt=DT, seed=1)[0]
    plain = fit(x, "vasicek", matched_moments, DT, seed=1)
    resamples = simulate("vasicek", plain.params, n=N, dt=DT, paths=_RESAMPLES, seed=2)

    def calls_alone() -> Call:
        return lambda: [matched_moments(path, DT) for path in resamples]

    def agree(ours: Array, refits: list[dict[str, float]]) -> bool:
        theirs = 2 * plain.params - np.mean([list(refit.values()) for refit in refits], axis=0)
        return bool((np.abs(ours - theirs) < 0.2 * plain.bse).all())

    yield Contest(
        "Your 20 µs function with 1,000 resamples",
        0.5,  # redrift may take as long again as the function does.
        lambda: fit(x, "vasicek", matched_moments, DT, correction="bootstrap", seed=1).params,
        (Peer("its calls alone", "numpy", calls_alone),),
        agree,
    )

    design = {"model": "vasicek", "params": _TRUTH, "n": N, "dt": DT, "replications": _REPLICATIONS}
    study = {"experiments": {"moments": design | {"estimators": {"mine": matched_moments}}}}

    def bare_loop() -> Call:
        prepared = PreparedDesign(loaded_study(study, None, "paper").experiments["moments"].designs[0])
        paths = np.ascontiguousarray(prepared.draw(range(_REPLICATIONS)).array()[..., 0])
        return lambda: [matched_moments(path, DT) for path in paths]

    yield Contest(
        "The same in `run_study`, with 10,000 replications",
        1 / 1.5,
        lambda: run_study(study, progress=False).estimates,
        (Peer("a bare loop over the same paths", "numpy", bare_loop),),
        lambda ours, fits: np.allclose(ours["kappa"], [fit["kappa"] for fit in fits], rtol=1e-9, atol=0),
    )
