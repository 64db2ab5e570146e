"""What the fork server loads before a job, so that the forks need not. It changes no result."""

import importlib
import sys
from functools import cache

import numpy as np

from redrift.numerics.fingerprint import fingerprint


@cache
def preload(module: str) -> None:
    """Import a job's module, and what its libraries would import on first use."""
    importlib.import_module(module)
    if "sympy" in sys.modules:
        _import("sympy.tensor.tensor", "sympy.printing.numpy", "scipy.special", "scipy.linalg")
    if "matplotlib" in sys.modules:
        _import("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf", "fontTools.subset")
    if "numba" in sys.modules:
        _preload_kernels()


def _import(*modules: str) -> None:
    for module in modules:
        importlib.import_module(module)


@cache
def _preload_kernels() -> None:
    from redrift.estimation.registry import METHODS, module_of
    from redrift.numerics.draws import gammas
    from redrift.numerics.streams import Streams

    modules = ["redrift.numerics.variates", *map(module_of, METHODS)]
    _import(*modules)
    fingerprint(*modules)
    # One draw starts numba. If the cache is cold, it also compiles the routines that all samplers call.
    gammas(Streams.root(0), np.ones(1))
