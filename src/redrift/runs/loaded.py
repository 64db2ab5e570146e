"""Finding out which code a job really loads: redrift's modules, other packages, and the user's own files."""

import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from redrift.numerics.compiler import fingerprint
from redrift.pipeline import installed

_STANDARD_LIBRARY = Path(os.__file__).parent
_PACKAGE_FOLDERS = {"site-packages", "dist-packages"}
# These start a job and hand it its arguments. They have no other way to change a result.
_AROUND_THE_JOB = ("redrift.cli", "redrift.runs", "redrift.pipeline", "redrift.project")
_NO_BEARING = {
    "__main__",
    "__mp_main__",
    "redrift",
    "charset_normalizer",
    "click",
    "filelock",
    "setuptools",
    "tqdm",
}


@dataclass
class Loaded:
    """A hash of each of redrift's modules, the version of each package, and a hash of each user's file."""

    code: dict[str, str] = field(default_factory=dict)
    libraries: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)


def content_digest(file: str) -> str:
    if not Path(file).is_file():
        return "absent"
    with Path(file).open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:20]


def _is_users(file: Path) -> bool:
    ours = file.is_relative_to(_STANDARD_LIBRARY) or file.is_relative_to(installed.PACKAGE)
    return not ours and _PACKAGE_FOLDERS.isdisjoint(file.parts)


def _from_here(file: str) -> str:
    """Name a file from the working folder, so that the copy of a project follows its own files."""
    with suppress(ValueError):  # It lies on another drive.
        file = os.path.relpath(file)
    return Path(file).as_posix()


class _Listener:
    """Hears of each Python file that is opened, and hashes the user's as they are at that moment."""

    def __init__(self) -> None:
        self.opened: dict[str, str | None] | None = None
        """The hashes by file, with None for a file that the job itself wrote. It is None between jobs."""

    def __call__(self, event: str, arguments: tuple[object, ...]) -> None:
        if event != "open" or self.opened is None or not isinstance(arguments[0], (str, Path)):
            return
        file, flags = os.path.abspath(arguments[0]), arguments[2]  # noqa: PTH100 (Links are kept.)
        if not file.endswith((".py", ".pyc")) or file in self.opened or not _is_users(Path(file)):
            return
        if isinstance(flags, int) and flags & (os.O_WRONLY | os.O_RDWR):
            self.opened[file] = None
        elif file.endswith(".py"):
            self.opened[file] = None  # Hashing opens it too.
            self.opened[file] = content_digest(file)
        elif Path(file).parent.name == "__pycache__" or sys.pycache_prefix:
            # Python trusts bytecode if its source has the old size and date. Now it reads the source.
            raise FileNotFoundError(file)


@cache
def _listener() -> _Listener:
    """Return the one listener, since Python cannot remove an audit hook."""
    listener = _Listener()
    sys.addaudithook(listener.__call__)
    return listener


@contextmanager
def following() -> Iterator[Loaded]:
    """Yield a record that, once the block has ended, holds all the code that this process has loaded.

    Code that a cache stood in for counts too, through the cache's key.
    """
    digests, packages = installed.module_digests(), installed.packages()
    loaded, listener = Loaded(), _listener()
    opened: dict[str, str | None] = {}
    listener.opened = opened
    try:
        yield loaded
    finally:
        listener.opened = None
    modules = sys.modules.copy()
    for name in sorted({*modules, *fingerprint.keyed} & set(digests)):
        if name != "redrift" and not name.startswith(_AROUND_THE_JOB):
            loaded.code[name] = digests[name]
    settled = {*_NO_BEARING, *sys.stdlib_module_names}
    for name, module in modules.items():
        if (top := name.partition(".")[0]) in settled:
            continue
        if not isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str):
            continue
        if _is_users(Path(file)):  # Such as an extension module, which Python does not open itself.
            opened.setdefault(os.path.abspath(file), content_digest(file))  # noqa: PTH100
        else:
            settled.add(top)
            loaded.libraries |= {k: v for k, v in packages.get(top, {}).items() if k not in _NO_BEARING}
    loaded.libraries = dict(sorted(loaded.libraries.items()))
    loaded.files = {
        _from_here(file): its for file, its in sorted(opened.items()) if its and Path(file).is_file()
    }
