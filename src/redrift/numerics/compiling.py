"""Compiling kernels once, whether written by hand or generated, into a cache keyed by their source."""

import importlib.util
import pickle
import sys
from collections.abc import Callable
from functools import cache, wraps
from typing import Any

import numba
from filelock import FileLock
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from redrift.numerics.cache import cache_folder, replacing
from redrift.numerics.fingerprint import digest, fingerprint

_PRELUDE = """\
from math import inf, nan

import numpy as np

from redrift.numerics.lanes import any_lane, invert, lanes, load, store, where
from redrift.numerics.variates import *
from redrift.numerics.vector_math import *

"""


class _KernelCache(FunctionCache):
    """numba's cache, less the import of its whole compiler and of SciPy, which loading has no use for."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.flush()  # A file was cut short, as by a full disk: compile again.
            return None


def _compile(function: Callable[..., Any], signature: str, key: str) -> Any:
    # numba overlooks edits to a callee in another file, so `key` covers them all. The lock keeps two
    # processes from writing its index at once. A shared disk may not honour locks between machines, so each
    # kind of CPU has a folder of its own and can never be handed another's code.
    kernel = numba.njit(error_model="numpy", no_cfunc_wrapper=True)(function)
    folder = cache_folder() / "compiled" / key / digest(kernel.targetctx.codegen().magic_tuple())
    folder.mkdir(parents=True, exist_ok=True)
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        kernel._cache = _KernelCache(function)
    finally:
        numba.config.CACHE_DIR = usual
    with FileLock(folder / f"{function.__name__}.lock"):
        kernel.compile(signature)
    kernel.disable_compile()
    return kernel


def compiled(signature: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a hand-written kernel for this one numba signature, when it is first called from Python."""

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        kernel = cache(lambda: _compile(function, signature, fingerprint(function.__module__)))
        return wraps(function)(lambda *arguments: kernel()(*arguments))

    return decorate


@cache
def compile_source(source: str, signature: str) -> Any:
    """Compile the function `kernel` of generated source, which may use all of `numerics`' lane functions."""
    key = digest(source, signature, _PRELUDE, fingerprint("redrift.numerics.variates"))
    path = cache_folder() / "compiled" / key / "kernel.py"
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".py.lock")):
        if not path.exists() or path.read_bytes() != (_PRELUDE + source).encode():
            with replacing(path) as partial:
                partial.write_text(_PRELUDE + source, encoding="utf-8")
    specification = importlib.util.spec_from_file_location(f"redrift_kernel_{key}", path)
    assert specification is not None and specification.loader is not None
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return _compile(module.kernel, signature, key)
