"""Hashes of the library's code that ignore comments, docstrings, timestamps and the checkout's location."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_SOURCE_ROOT = Path(__file__).parents[2]


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _file(module: str) -> Path:
    base = _SOURCE_ROOT.joinpath(*module.split("."))
    return base / "__main__.py" if base.is_dir() else base.with_suffix(".py")


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """The hash of a module's syntax tree, and the library's modules that it imports."""
    tree = ast.parse(_file(module).read_bytes())
    imported: set[str] = set()
    statements: list[ast.AST] = [tree]
    for node in statements:
        if isinstance(node, ast.ImportFrom):
            imported |= {f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            imported |= {alias.name for alias in node.names}
        for field in ("body", "orelse", "handlers", "finalbody", "cases"):
            if children := getattr(node, field, None):
                children[:] = [child for child in children if not _is_docstring(child)]
                statements += children
    own = {name for name in imported if name.startswith("redrift.") and _file(name).is_file()}
    return digest(ast.dump(tree)), frozenset(own)


def _is_docstring(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


@cache
def fingerprint(*modules: str) -> str:
    """A hash of these modules and of all that they import from the library, directly or not."""
    reached = list(dict.fromkeys(modules))
    for module in reached:
        reached += sorted(_read(module)[1].difference(reached))
    return digest(sorted((module, _read(module)[0]) for module in reached))
