"""The code that is installed now: redrift's own modules, and the versions of other packages.

Each job asks for both, and working them out takes seconds. So they are kept in the cache.
"""

import hashlib
import os
import pickle
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from redrift.numerics.compiler import fingerprint
from redrift.numerics.compiler.cache import cache_folder, keep

PACKAGE = Path(__file__).parents[1]


@cache
def _sources() -> dict[str, bytes]:
    sources = {}
    for module, file in fingerprint.source_files():
        with open(file, "rb", buffering=0) as source:  # noqa: PTH123
            sources[module] = source.read()
    return sources


@cache
def _distributions() -> list[str]:
    """Return the folders, such as numpy-2.4.6.dist-info, in which installers record what they installed."""
    names = []
    for folder in sys.path:
        # An .egg-info elsewhere is left by a build, in a folder that only some of a run's processes search.
        kinds = (".dist-info", ".egg-info") if folder.endswith("-packages") else (".dist-info",)
        with suppress(OSError):
            names += sorted(entry.name for entry in os.scandir(folder) if entry.name.endswith(kinds))
    return names


@cache
def state() -> str:
    """Return a digest of all the code, as it was when this process first asked."""
    return fingerprint.digest(
        hashlib.sha256(b"\0".join(_sources().values())).digest(), list(_sources()), _distributions()
    )


def _file(*key: object) -> Path | None:
    folder = cache_folder()
    return folder and folder / "derived" / f"installed-{fingerprint.digest(sys.version, *key)}.pickle"


def _kept(file: Path | None) -> dict[Any, Any]:
    with suppress(Exception):  # A damaged pickle can raise anything.
        return pickle.loads(file.read_bytes()) if file else {}
    return {}


@cache
def module_digests() -> dict[str, str]:
    """Return a hash of each of redrift's modules, which ignores comments and docstrings."""
    file = _file(PACKAGE, _sources()[fingerprint.__name__])
    fingerprint.outlines.update(kept := _kept(file))
    digests = {}
    for name, source in _sources().items():
        with suppress(SyntaxError):  # No job can have loaded it as it is.
            digests[name] = fingerprint.outline(source)[0]
    if file and len(fingerprint.outlines) > len(kept):
        keep(file, pickle.dumps(fingerprint.outlines))
    return digests


@cache
def packages() -> dict[str, dict[str, str]]:
    """Return the versions behind each name that can be imported, as in {"PIL": {"pillow": "12.0.0"}}."""
    if not (found := _kept(file := _file(_distributions()))):
        from importlib import metadata

        versions = cache(metadata.version)
        for name, distributions in metadata.packages_distributions().items():
            found[name] = {each.lower(): versions(each) for each in distributions if each}
        if file:
            keep(file, pickle.dumps(found))
    return found


@cache
def versions() -> dict[str, str]:
    return {name: version for each in packages().values() for name, version in each.items()}
