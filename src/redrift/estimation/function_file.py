"""A user's function that is named as `FILE.py:function`. Only `load` runs the file."""

import ast
import linecache
import symtable
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from redrift.errors import FunctionError, RedriftError


class FunctionFile(NamedTuple):
    path: Path
    function: str

    @classmethod
    def named(cls, method: str, folder: Path = Path()) -> "FunctionFile":
        """Read `FILE.py:function`, where the file is relative to `folder`."""
        file, _, function = method.rpartition(":")
        if not (file.endswith(".py") and function.isidentifier()):
            raise RedriftError(
                f"Name your own function as FILE.py:function, as in mine.py:f, not {method!r}."
            )
        return cls(folder / Path(file).expanduser(), function)

    def __str__(self) -> str:
        return f"{self.path}:{self.function}"

    def check(self) -> None:
        """Refuse a file that is missing, is not Python, or cannot define the function."""
        tree = _parsed(self.path)
        defined = symtable.symtable(ast.unparse(tree), str(self.path), "exec").get_identifiers()
        imports_all = any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree))
        if self.function not in defined and not imports_all:
            raise self._absent()

    def described(self) -> tuple[int | None, str]:
        """Return the line and the docstring of the function's `def`, or None and "" if it has no `def`."""
        for node in reversed(_parsed(self.path).body):
            if isinstance(node, ast.FunctionDef) and node.name == self.function:
                return node.lineno, ast.get_docstring(node) or ""
        return None, ""

    def load(self) -> Callable[..., object]:
        """Run the file and return the function. The file is run again only if its content has changed."""
        self.check()
        function = getattr(_module(self.path.absolute(), self.path.read_bytes()), self.function, None)
        if not callable(function):
            raise self._absent()
        return function

    def _absent(self) -> RedriftError:
        names = [node.name for node in _parsed(self.path).body if isinstance(node, ast.FunctionDef)]
        return FunctionError(
            f"{self.path} has no function {self.function}. Its functions: {', '.join(names) or 'none'}."
        )


def loaded(function: Callable[..., object] | str) -> Callable[..., object]:
    """Return a function that is given itself, or named as `FILE.py:function`."""
    return FunctionFile.named(function).load() if isinstance(function, str) else function


def name_of(function: Callable[..., object] | str) -> str:
    if isinstance(function, str):
        file = FunctionFile.named(function)
        return f"{file.path.name}:{file.function}"
    named = function.func if isinstance(function, partial) else function
    return getattr(named, "__name__", type(named).__name__)


def _parsed(path: Path) -> ast.Module:
    try:
        source = path.read_bytes()
        compile(source, str(path), "exec", dont_inherit=True)  # Parsing alone lets some errors through.
        return ast.parse(source)
    except OSError as error:
        raise FunctionError(f"Cannot read {path}: {error.strerror}.") from None
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}" if isinstance(error, SyntaxError) and error.lineno else ""
        raise FunctionError(f"{path}{line} is not valid Python: {error.args[0]}.") from None


@cache
def _module(path: Path, source: bytes) -> ModuleType:
    linecache.cache.pop(str(path), None)  # Messages quote the file's lines.
    # An import would trust a .pyc file, which misses an edit of the same length in the same second.
    module = sys.modules[f"_own_{path.stem}"] = ModuleType(f"_own_{path.stem}")
    module.__file__ = str(path)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # Last, so that a file beside it hides no library from redrift.
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise FunctionError(f"Loading {path.name} {raised(error)}") from error
    return module


@contextmanager
def afresh() -> Iterator[None]:
    """Load users' files anew within the block, as a job would, and forget the modules beside them after it.

    Python would otherwise keep an edited helper, or take it for its namesake beside another study.
    """
    known, search_path, writes_none = set(sys.modules), sys.path.copy(), sys.dont_write_bytecode
    _module.cache_clear()
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        sys.dont_write_bytecode, modules = writes_none, sys.modules.copy()
        folders = {_folder_of(each) for name, each in modules.items() if name.startswith("_own_")} - {None}
        new = {name: name.partition(".")[0] for name in modules.keys() - known}
        beside = {top for top in new.keys() & new.values() if _folder_of(modules[top]) in folders}
        for name in (name for name, top in new.items() if top in beside):
            del sys.modules[name]
        sys.path[:] = [entry for entry in sys.path if entry in search_path or Path(entry) not in folders]
        _module.cache_clear()


def _folder_of(module: ModuleType) -> Path | None:
    """Return the folder in which a module or a package was found."""
    own = getattr(module, "__dict__", {})
    place = next(iter(own.get("__path__") or ()), own.get("__file__"))
    return Path(place).parent if isinstance(place, str) else None


def raised(error: BaseException) -> str:
    """Describe an error from a user's code, with the lines that led to it in the file that redrift called."""
    frames = traceback.extract_tb(error.__traceback__)
    called = [frame for frame in frames if not Path(frame.filename).is_relative_to(Path(__file__).parents[1])]
    own = [frame for frame in called if frame.filename in (called[0].filename, called[-1].filename)]
    headline = traceback.format_exception_only(error)[-1].strip()
    return "\n".join([f"raised {headline}", *map(shown_line, own[-6:])])


def shown_line(frame: traceback.FrameSummary) -> str:
    file = Path(frame.filename)
    near = file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file
    return f"  {near}, line {frame.lineno}" + (f": {frame.line}" if frame.line else "")
