"""The cache of derivations and compiled code. It is safe to delete, and serves the processes of one user."""

import os
import pickle
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import TypeVar

from redrift.numerics.compiler.fingerprint import digest, fingerprint

Result = TypeVar("Result")


@cache
def cache_folder() -> Path | None:
    """Return the first folder that this user can write to and nobody else can, or None if there is none.

    The cache holds code that is run, so a folder that another user could have filled is never read.
    """
    for folder in _candidates():
        with suppress(OSError):
            if all(map(_make_private, (folder, folder / "compiled", folder / "derived"))):
                return folder
    return None


def _candidates() -> Iterator[Path]:
    named, usual = os.environ.get("REDRIFT_CACHE"), os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for text in filter(None, (named, f"{usual}/redrift")):
        folder = Path(os.path.expanduser(text))  # noqa: PTH111 (Path's own raises where there is no home.)
        if folder.parts[:1] and folder.parts[0].startswith("~"):
            continue
        yield folder.absolute()
        with suppress(OSError):
            # In a folder that is open to others, each user keeps one of their own. Any other owner could
            # swap that for theirs.
            if sys.platform != "win32" and folder.stat().st_uid in (0, os.geteuid()):
                yield folder.absolute() / f"user-{os.geteuid()}"


def _make_private(folder: Path) -> bool:
    """Make the folder if it is missing, and tell whether this user alone can write to it."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    status = folder.stat()
    is_private = sys.platform == "win32" or (
        status.st_uid == os.geteuid()
        and folder.lstat().st_uid in (0, status.st_uid)  # Another user's link could lead anywhere.
        and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    )
    return is_private and os.access(folder, os.W_OK)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` only once it is wholly written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".partial-{os.urandom(4).hex()}-{path.name}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def keep(path: Path, content: bytes) -> None:
    """Write a file of the cache if the disk allows it."""
    with suppress(OSError), replacing(path) as partial:
        partial.write_bytes(content)


def cached_on_disk(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Keep the results of a slow derivation, keyed by its code, SymPy's version and its arguments' `repr`."""

    @cache
    @wraps(derive)
    def lookup(*arguments: object) -> Result:
        import sympy  # Not at the top: jobs that only write files load this module too.

        if (folder := cache_folder()) is None:
            return derive(*arguments)
        key = digest(fingerprint(derive.__module__), sympy.__version__, derive.__qualname__, arguments)
        path = folder / "derived" / f"{key}.pickle"
        with suppress(Exception):  # A damaged pickle can raise anything.
            return pickle.loads(path.read_bytes())
        result = derive(*arguments)
        keep(path, pickle.dumps(result))
        return result

    return lookup
