"""The wait for a model's first fit in a new process, against that for importing the libraries."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.timing import Contest, Peer

_RATES = Path(__file__).parents[1] / "config/tc2009/fedfunds_1963_1998.csv"
_IMPORTS = "import numba, sympy, scipy.optimize, pandas"
_FIT = f"""
import redrift
model = redrift.Model(drift="a0 + a1*x + a2*x**2 + a3/x", diffusion="s*x**g")
redrift.fit(redrift.read_series({str(_RATES)!r}) / 100, model).params
"""


def _python(program: str, cache: str) -> None:
    environment = os.environ | {"REDRIFT_CACHE": cache}
    subprocess.run([sys.executable, "-W", "ignore", "-c", program], env=environment, check=True)


def _fit_with_an_empty_cache() -> None:
    with TemporaryDirectory() as cache:
        _python(_FIT, cache)


def contests() -> Iterator[Contest]:
    with TemporaryDirectory() as cache:
        peers = (Peer("importing four libraries", "sympy", lambda: partial(_python, _IMPORTS, cache)),)
        yield Contest("A new model's first fit", 1 / 6, _fit_with_an_empty_cache, peers, None)
        yield Contest("The same, with the cache warm", 1 / 2, partial(_python, _FIT, cache), peers, None)
