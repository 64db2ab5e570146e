"""A limit on symbolic work. SymPy has none of its own, and a short formula can occupy it for hours."""

import ctypes
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache, partial, wraps
from typing import ParamSpec, TypeVar

from redrift.errors import RedriftError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

SECONDS = 30.0
"""The processor time that one derivation may take. Those of the named models take a few seconds at most."""
_POLL_SECONDS = 0.1


class DerivationError(RedriftError):
    """SymPy could not derive something from a model's formulas, or took too long over it."""


class _Watch:
    """The deadlines of one thread's nested derivations, and the thread that enforces them."""

    def __init__(self) -> None:
        self.worker = threading.get_ident()
        self.clock: Callable[[], float] = time.process_time
        if hasattr(time, "pthread_getcpuclockid"):  # Then the work of other threads does not count.
            self.clock = partial(time.clock_gettime, time.pthread_getcpuclockid(self.worker))
        self.deadlines: list[tuple[float, type[BaseException]]] = []
        self.lock, self.finished = threading.Lock(), threading.Event()
        self.thread = threading.Thread(target=self._enforce, daemon=True)

    def _enforce(self) -> None:
        while not self.finished.wait(_POLL_SECONDS) and self.deadlines:
            with self.lock:
                for depth, (deadline, expired) in enumerate(self.deadlines):
                    if self.clock() > deadline:
                        del self.deadlines[depth:]
                        # Unlike a signal, this reaches any thread on any platform.
                        worker, exception = ctypes.c_ulong(self.worker), ctypes.py_object(expired)
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, exception)
                        break


_current = threading.local()


@contextmanager
def within_time_limit(task: str, seconds: float | None = None) -> Iterator[None]:
    """Raise `DerivationError` if the symbolic work inside fails, or takes more than `seconds` of processor.

    It serves as a `with` block and as a decorator. `task` completes "SymPy could not ...". Keep compiling
    outside it, since numba cannot be interrupted safely.
    """

    class Expired(BaseException):  # Not an Exception, which SymPy catches in many places.
        pass

    seconds = SECONDS if seconds is None else seconds
    if not (hasattr(_current, "watch") and _current.watch.deadlines):
        _current.watch = _Watch()
    watch: _Watch = _current.watch
    depth = len(watch.deadlines)
    try:
        try:
            watch.deadlines.append((watch.clock() + seconds, Expired))
            if depth == 0:
                watch.thread.start()
            yield
        finally:
            with watch.lock:
                del watch.deadlines[depth:]
            if depth == 0:
                watch.finished.set()
                watch.thread.join()  # So that a process which forks next has one thread.
    except Expired:
        raise DerivationError(
            f"SymPy could not {task} within {seconds:g} seconds. Try a simpler form of the model's formulas."
        ) from None
    except (RedriftError, OSError, Warning):
        raise
    except Exception as error:
        raise DerivationError(
            f"SymPy could not {task} ({type(error).__name__}). Try another form of the model's formulas."
        ) from error


def derivation(task: str) -> Callable[[Callable[Arguments, Result]], Callable[Arguments, Result]]:
    """Run a function within the time limit, and only once for the same arguments, even if it fails."""

    def decorate(derive: Callable[..., Result]) -> Callable[..., Result]:
        @cache
        def outcome(*arguments: Hashable, **keywords: Hashable) -> Result | DerivationError:
            try:
                with within_time_limit(task):
                    return derive(*arguments, **keywords)
            except DerivationError as error:
                return error

        @wraps(derive)
        def lookup(*arguments: Hashable, **keywords: Hashable) -> Result:
            if isinstance(result := outcome(*arguments, **keywords), DerivationError):
                raise DerivationError(*result.args) from result.__cause__
            return result

        return lookup

    return decorate
