"""Compiling kernels once, whether written by hand or generated, into a cache keyed by their source."""

import linecache
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial, wraps
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from filelock import FileLock
from numba.core.base import BaseContext
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from redrift.errors import RedriftError
from redrift.numerics.compiler.cache import cache_folder, keep
from redrift.numerics.compiler.fingerprint import digest, fingerprint

_LONGEST_WAIT = 300  # Seconds. Whoever holds a lock for longer is stuck or gone.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_PRELUDE = """\
from math import inf, nan

import numpy as np

from redrift.numerics.vector.lanes import any_lane, invert, lanes, load, store, where
from redrift.numerics.random.variates import *
from redrift.numerics.vector.vector_math import *

"""


@dataclass(frozen=True)
class _Locator:
    """Where numba keeps one kernel. Its own locators take that from a setting that all threads share."""

    folder: Path
    _py_file: str

    def get_cache_path(self) -> str:
        return str(self.folder)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return ""  # The folder's name already stands for the source.

    def get_disambiguator(self) -> str:
        return "0"


class _KernelFiles(CompileResultCacheImpl):
    def __init__(self, function: Callable[..., object], folder: Path) -> None:
        self._lineno = function.__code__.co_firstlineno
        self._locator = _Locator(folder, function.__code__.co_filename)
        self._filename_base = self.get_filename_base(function.__qualname__, getattr(sys, "abiflags", ""))


@cache
def _explain_the_wait() -> None:
    """Say once why nothing seems to happen, if someone is watching a terminal or a notebook."""
    if sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        from tqdm import tqdm  # It keeps the line clear of any progress bar.

        tqdm.write("Compiling code for this model. That takes some seconds, the first time only.", sys.stderr)


class _KernelCache(FunctionCache):
    """numba's cache in a given folder, where a damaged file or a full disk only means compiling again."""

    def __init__(self, function: Callable[..., object], folder: Path) -> None:
        self._impl_class = partial(_KernelFiles, folder=folder)
        super().__init__(function)

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        # numba's own method imports its whole compiler and SciPy, which loading has no use for.
        rtsys.initialize(context)
        try:
            result = self._load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            result = None
            with suppress(OSError):
                self.flush()
        if result is None:
            _explain_the_wait()
        return result

    def save_overload(self, signature: object, result: CompileResult) -> None:
        with suppress(Exception):  # Saving first reads the index, which may be damaged and unwritable.
            super().save_overload(signature, result)


def _folder(key: str, dispatcher: Dispatcher) -> Path | None:
    """Each kind of CPU has a folder of its own, so that a node is never handed another's code."""
    root = cache_folder()
    return root and root / "compiled" / key / digest(dispatcher.targetctx.codegen().magic_tuple())


class _CalleeCache(NullCache):
    """A cache for each signature, since two processes that add to one of numba's may swap their entries."""

    def __init__(self, callee: Dispatcher) -> None:
        self._callee, self._of = callee, cache(self._of_signature)

    def _of_signature(self, signature: object) -> FunctionCache | NullCache:
        function = self._callee.py_func
        key = digest(
            fingerprint(function.__module__), function.__name__, signature, self._callee.targetoptions
        )
        folder = _folder(key, self._callee)
        return _KernelCache(function, folder) if folder else NullCache()

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        return self._of(signature).load_overload(signature, context)

    def save_overload(self, signature: object, result: CompileResult) -> None:
        self._of(signature).save_overload(signature, result)


def _callee(function: Callable[..., Any], *, inline: bool) -> Any:
    callee = numba.njit(forceinline=inline, no_cpython_wrapper=True, **_OPTIONS)(function)
    callee._cache = _CalleeCache(callee)
    return callee


inlined, called = partial(_callee, inline=True), partial(_callee, inline=False)
"""Mark a function that only kernels call. It is cached too, so a new kernel need not compile it again."""


def _compile(function: Callable[..., object], signature: str, key: str) -> Dispatcher:
    """Compile or load a kernel. `key` covers all that it calls, as numba overlooks edits to other files."""
    if numba.config.DISABLE_JIT:
        raise RedriftError(
            "NUMBA_DISABLE_JIT is set, but redrift's kernels cannot run without being compiled. Unset it."
        )
    kernel = numba.njit(**_OPTIONS)(function)
    with ExitStack() as held:
        if folder := _folder(key, kernel):
            kernel._cache = _KernelCache(function, folder)
            # The lock only spares other processes the same work, so a disk without locks is no obstacle.
            with suppress(OSError, NotImplementedError):
                folder.mkdir(parents=True, exist_ok=True)
                held.enter_context(FileLock(folder / f"{function.__name__}.lock", timeout=_LONGEST_WAIT))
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
def compile_source(source: str, signature: str) -> Dispatcher:
    """Compile the function `kernel` of generated source, which may use all of `numerics`' lane functions."""
    key = digest(source, signature, _OPTIONS, _PRELUDE, fingerprint("redrift.numerics.random.variates"))
    text, module = _PRELUDE + source, ModuleType(f"redrift_kernel_{key}")
    # The source runs from memory. Its copy in the cache is there for people to read.
    if (root := cache_folder()) and not os.path.exists(copy := root / "compiled" / key / "kernel.py"):  # noqa: PTH110
        keep(copy, text.encode())
    file = f"<{module.__name__}>"
    linecache.cache[file] = (len(text), None, text.splitlines(keepends=True), file)  # For tracebacks.
    exec(compile(text, file, "exec"), vars(module))
    return _compile(sys.modules.setdefault(module.__name__, module).kernel, signature, key)
