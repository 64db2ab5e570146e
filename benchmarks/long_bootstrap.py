"""Bootstraps with many resamples of 500 monthly transitions, on one core and on all of them."""

import os
import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

from benchmarks.simulations import ALPHA, CIR, DT, KAPPA, PATHS, N, numpy_ou
from benchmarks.timing import Contest, Peer
from redrift import fit, simulate
from redrift.numerics.blocks import Array

_RESAMPLES = 20_000
_VASICEK = {"kappa": KAPPA, "alpha": ALPHA, "sigma": 0.05}


class WallTimes(NamedTuple):
    """Seconds on one thread and on many, and whether the two gave the same bytes."""

    work: str
    one: float
    many: float
    same: bool


def _bootstrap(x: Array, model: str, resamples: int) -> bytes:
    result = fit(x, model, "mle", DT, correction="bootstrap", resamples=resamples, seed=1)
    return result.params.to_numpy().tobytes()


def _draw_with_numpy() -> None:
    """Draw a thousand paths at a time, which suits NumPy better than all at once."""
    for _ in range(_RESAMPLES // PATHS):
        numpy_ou()


def contests() -> Iterator[Contest]:
    x = simulate("vasicek", _VASICEK, n=N, dt=DT, seed=1)[0]
    yield Contest(
        f"Vasicek fit with {_RESAMPLES:,} resamples",
        10,
        partial(_bootstrap, x, "vasicek", _RESAMPLES),
        (Peer("NumPy drawing them", "numpy", lambda: _draw_with_numpy),),
        None,
    )


def on_several_cores(cores: set[int], rounds: int) -> Iterator[WallTimes]:
    """Free the process to use these cores, and give the median of rounds in which the two take turns."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)
    for model, params, resamples in (("vasicek", _VASICEK, 10 * _RESAMPLES), ("cir", CIR, _RESAMPLES // 2)):
        x = simulate(model, params, n=N, dt=DT, seed=1)[0]
        seconds, answers = [], set()
        for threads in (1, len(cores)) * rounds:
            with patch("numba.config.NUMBA_NUM_THREADS", threads):
                start = time.perf_counter()
                answers.add(_bootstrap(x, model, resamples))
                seconds.append(time.perf_counter() - start)
        one, many = statistics.median(seconds[::2]), statistics.median(seconds[1::2])
        yield WallTimes(f"`{model}` by `mle`, {resamples:,} resamples", one, many, len(answers) == 1)
