"""Safe forms of two parts of Python's library that go wrong in threads: parsing, and silencing warnings."""

import ast
import gc
import re
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import ParamSpec, TypeVar, cast

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def mend_parser() -> None:
    """Make `ast.parse` safe in threads, on the versions of Python where it is not.

    There, all calls share one count of their depth. If the garbage collector runs during one call, another
    can start, and the first ends in a SystemError. numba, `inspect` and `traceback` parse too, so it is
    the function itself that is replaced.
    """
    version = sys.version_info[:3]
    if version < (3, 11, 8) or (3, 12, 0) <= version < (3, 12, 2):
        ast.parse = _uninterrupted(ast.parse)


def _uninterrupted(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    turn = threading.RLock()

    @wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        with turn:
            was_collecting = gc.isenabled()
            try:
                gc.disable()
                return function(*arguments, **keywords)
            finally:
                if was_collecting:
                    gc.enable()

    return call


@contextmanager
def ignoring_warnings(module: str) -> Iterator[None]:
    """Ignore the warnings of the modules whose names start with `module`.

    `warnings.catch_warnings` restores the filters that it found, which may be another thread's temporary
    ones. This adds one filter and takes that one away.
    """
    filters = cast("list[object]", warnings.filters)
    entry = ("ignore", None, Warning, re.compile(re.escape(module)), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # The program has reset its filters meanwhile.
            filters.remove(entry)
