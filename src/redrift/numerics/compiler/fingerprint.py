"""Hashes of the library's code that ignore comments, docstrings, timestamps and the checkout's location."""

import ast
import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parents[3]
_stamps: dict[str, tuple[int, int, int]] = {}
"""Of each module's file, as it was when redrift was imported."""
Outline = tuple[str, frozenset[str]]
"""The hash of a module's syntax tree, and all that the module imports when it runs."""
outlines: dict[bytes, Outline] = {}
"""By the hash of the source. The workflow keeps them on disk, which spares each job the parsing."""
keyed: set[str] = set()
"""The modules behind the keys given out so far. What a cache holds rests on them, imported or not."""


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def source_files() -> Iterator[tuple[str, str]]:
    """Yield each module of the library and its file. Every job asks, and pathlib is far slower."""
    for folder, folders, files in os.walk(_SOURCE_ROOT / "redrift"):
        folders[:] = sorted(name for name in folders if name != "__pycache__")
        package = folder[len(str(_SOURCE_ROOT)) :].strip(os.sep).replace(os.sep, ".")
        for file in sorted(name for name in files if name.endswith(".py")):
            yield f"{package}.{file[:-3]}".removesuffix(".__init__"), f"{folder}{os.sep}{file}"


def note_sources() -> None:
    """Note the state of the library's files, so that `fingerprint` can tell if one changes later."""
    for module, file in source_files():
        with suppress(OSError):
            _stamps.setdefault(module, _stamp(file))


def _stamp(file: Path | str) -> tuple[int, int, int]:
    status = os.stat(file)  # noqa: PTH116
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _file(module: str) -> Path:
    base = _SOURCE_ROOT.joinpath(*module.split("."))
    return base / "__main__.py" if base.is_dir() else base.with_suffix(".py")


def outline(source: bytes) -> Outline:
    if (key := hashlib.sha256(source).digest()) not in outlines:
        outlines[key] = _outline_of(ast.parse(source))
    return outlines[key]


@cache
def _read(module: str) -> Outline:
    return outline(_file(module).read_bytes())


def _outline_of(tree: ast.Module) -> Outline:
    imported: set[str] = set()
    statements: list[ast.AST] = [tree]
    for node in statements:
        if isinstance(node, ast.ImportFrom):
            imported |= {f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        elif isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
        for field in ("body", "orelse", "handlers", "finalbody", "cases"):
            if children := getattr(node, field, None):
                children[:] = [child for child in children if not _is_docstring(child)]
                statements += children
    return digest(ast.dump(tree)), frozenset(imported)


def _is_docstring(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


@cache
def _own_imports(module: str) -> frozenset[str]:
    return frozenset(
        name for name in _read(module)[1] if name.startswith("redrift.") and _file(name).is_file()
    )


def _module_digests(*modules: str) -> dict[str, str]:
    """Return a hash of each of these modules and of all that they import from redrift, directly or not."""
    reached = list(dict.fromkeys(modules))
    for module in reached:
        reached += _own_imports(module).difference(reached)
    return {module: _read(module)[0] for module in sorted(reached)}


def fingerprint(*modules: str) -> str:
    """Return a cache key for the running code of these modules, and of all that they import from redrift.

    If one of their files has changed since redrift was imported, as by `git pull`, the files no longer
    say what is running. The key is then one that nobody will ask for again.
    """
    with suppress(OSError, SyntaxError):  # A file is gone, or half written.
        digests = _module_digests(*modules)
        keyed.update(digests)
        if all(_stamps.get(module) == _stamp(_file(module)) for module in digests):
            return digest(list(digests.items()))
    return digest(os.urandom(16))
