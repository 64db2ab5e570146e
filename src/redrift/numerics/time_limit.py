"""A limit on symbolic work. SymPy has none of its own, and a short formula can occupy it for hours."""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from redrift.errors import RedriftError

SECONDS = 30.0
"""The processor time that one derivation may take. Those of the named models take a few seconds at most."""
_POLL_SECONDS = 0.1


class DerivationError(RedriftError):
    """SymPy could not derive something from a model's formulas, or took too long over it."""


def _raise_in(thread: int, exception: type[BaseException] | None) -> None:
    """Unlike a signal, this reaches any thread on any platform. None withdraws what has not arrived yet."""
    pointer = None if exception is None else ctypes.py_object(exception)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), pointer)


@contextmanager
def within_time_limit(task: str, seconds: float | None = None) -> Iterator[None]:
    """Raise `DerivationError` if the symbolic work inside fails, or takes more than `seconds` of processor.

    It serves as a `with` block and as a decorator. `task` completes "SymPy could not ...". Keep compiling
    outside it, since numba cannot be interrupted safely.
    """

    class Expired(BaseException):  # Not an Exception, which SymPy catches in many places.
        pass

    seconds = SECONDS if seconds is None else seconds
    worker, deadline = threading.get_ident(), time.process_time() + seconds
    finished, interrupting = threading.Event(), threading.Lock()

    def watch() -> None:
        while not finished.wait(_POLL_SECONDS):
            with interrupting:
                if time.process_time() > deadline and not finished.is_set():
                    _raise_in(worker, Expired)
                    return

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        try:
            yield
        finally:
            with interrupting:
                finished.set()
                _raise_in(worker, None)
            watcher.join()  # So that a process which forks next has one thread.
    except Expired:
        raise DerivationError(
            f"SymPy could not {task} within {seconds:g} seconds. Try a simpler form of the model's formulas."
        ) from None
    except (RedriftError, OSError):
        raise
    except Exception as error:
        raise DerivationError(
            f"SymPy could not {task} ({type(error).__name__}). Try another form of the model's formulas."
        ) from error
