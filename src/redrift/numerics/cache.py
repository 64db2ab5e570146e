"""The cache of derivations and compiled code. It lies outside the package, and is safe to share or delete."""

import os
import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar

from redrift.numerics.fingerprint import digest, fingerprint

Result = TypeVar("Result")


@cache
def cache_folder() -> Path:
    """$REDRIFT_CACHE, or else the user's cache folder, or else a private temporary one."""
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    folder = Path(os.environ.get("REDRIFT_CACHE") or home / "redrift").absolute()
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder if os.access(folder, os.W_OK) else Path(tempfile.mkdtemp(prefix="redrift-"))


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


def cached_on_disk(derive: Callable[..., Result]) -> Callable[..., Result]:
    """Keep the results of a slow derivation, keyed by its code and by the `repr` of its arguments."""

    @cache
    @wraps(derive)
    def lookup(*arguments: Any) -> Any:
        key = digest(fingerprint(derive.__module__), derive.__qualname__, arguments)
        path = cache_folder() / "derived" / f"{key}.pickle"
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(path.read_bytes())
        result = derive(*arguments)
        with replacing(path) as partial:
            partial.write_bytes(pickle.dumps(result))
        return result

    return lookup
