"""A limit on symbolic work. SymPy has none of its own, and a short formula can occupy it for hours."""

import signal
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import ParamSpec, TypeVar

from redrift.errors import RedriftError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

SECONDS = 30.0
"""The processor time that one derivation may take. Those of the named models take a few seconds at most."""
_TICK_SECONDS = 0.05


class DerivationError(RedriftError):
    """SymPy could not derive something from a model's formulas, or took too long over it."""


_deadlines: list[tuple[float, type[BaseException]]] = []
"""Of the derivations under way, from the outermost."""


def _enforce(*_: object) -> None:
    for deadline, expired in _deadlines:
        if time.thread_time() > deadline:
            raise expired


@contextmanager
def _deadline(seconds: float, expired: type[BaseException]) -> Iterator[None]:
    """Raise `expired` at each tick after the deadline, since code that cannot raise may swallow one.

    The timer is a signal, so there is no limit outside the main thread, or on Windows.
    """
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    if not (depth := len(_deadlines)):
        handler = signal.signal(signal.SIGVTALRM, _enforce)
        timer = signal.setitimer(signal.ITIMER_VIRTUAL, _TICK_SECONDS, _TICK_SECONDS)
    try:
        _deadlines.append((time.thread_time() + seconds, expired))
        yield
    finally:
        del _deadlines[depth:]
        if not depth:
            signal.setitimer(signal.ITIMER_VIRTUAL, *timer)
            signal.signal(signal.SIGVTALRM, handler or signal.SIG_DFL)


@contextmanager
def within_time_limit(task: str, seconds: float | None = None) -> Iterator[None]:
    """Raise `DerivationError` if the symbolic work inside fails, or takes more than `seconds` of processor.

    It serves as a `with` block and as a decorator. `task` completes "SymPy could not ...". Keep compiling
    outside it, since numba cannot be interrupted safely.
    """

    class Expired(BaseException):  # Not an Exception, which SymPy catches in many places.
        pass

    seconds = SECONDS if seconds is None else seconds
    try:
        with _deadline(seconds, Expired):
            yield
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
