"""Using a user's plain function as a method of estimation."""

import ast
import inspect
import numbers
import reprlib
import textwrap
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from traceback import FrameSummary
from typing import ClassVar

import numpy as np

from redrift.errors import Failure, FunctionError, RedriftError
from redrift.estimation.base import Estimates, Estimator
from redrift.estimation.function_file import FunctionFile, raised, shown_line
from redrift.models.model import Model
from redrift.models.values import within_bounds
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

Function = Callable[..., object]


class FunctionMethod(Estimator):
    """Calls `function(x, dt, **options)` on each path, and takes the parameters by name from what it returns.

    x has the shape (n + 1,), or (n + 1, d) for d states. dt is a number, or an array of n where the steps
    differ. A function with an argument called `fixed` is also told the known parameters. None, a NaN or a
    `RedriftError` is a counted failure. Anything else that goes wrong raises `FunctionError`.
    """

    source: ClassVar[Function | FunctionFile]
    reference = "a function of your own"

    def __init__(self, model: Model, fixed: Mapping[str, float], **options: object) -> None:
        super().__init__(model, fixed)
        self.options = options

    def estimate(self, paths: Paths) -> Estimates:
        if paths.grouped:
            raise RedriftError(
                f"{self.name} takes one series, not a group. Fit each apart, or use a built-in method."
            )
        function, dt, free = self._function, paths.dt, self.free
        # Each call gets its own rows of these copies, so a function may write to its arguments.
        observed, steps = self._arguments(paths)
        rows, found, reason = [], [], ""
        for row in np.flatnonzero(paths.failure == Failure.NONE).tolist():
            try:
                result = function(observed[row], dt or steps[row])
            except (Exception, SystemExit) as error:
                if isinstance(error, FunctionError) or not isinstance(error, RedriftError):
                    raise FunctionError(f"{self.name} {raised(error)}", row) from error
                reason = reason or str(error).rstrip(".")
                continue
            if result is not None:
                if mistake := self._mistake(result):
                    raise FunctionError(f"{self.name} {mistake}{_own_lines(self._own, returning=True)}", row)
                rows.append(row)
                found.append([result[name] for name in free])  # type: ignore[index]
        columns = np.full((paths.count, len(free)), np.nan)
        columns[rows] = np.array(found, dtype=float).reshape(len(rows), len(free))
        values = self.assemble(paths.count, dict(zip(free, columns.T, strict=True)))
        failure = np.where(within_bounds(self.model, values), Failure.NONE, Failure.OUT_OF_RANGE)
        failure[~np.isfinite(columns).all(axis=1)] = Failure.NO_ESTIMATE
        return Estimates(values, failure, reason=reason)

    def _arguments(self, paths: Paths) -> tuple[Array, Array]:
        observed = paths.array()[..., 0] if self.model.dimension == 1 else paths.array()
        shared = np.may_share_memory(observed, paths.blocks)
        steps = np.empty(0) if paths.dt else np.array(paths.step_array(), order="C")
        return np.array(observed, order="C", copy=shared or None), steps

    @cached_property
    def _own(self) -> Function:
        source = type(self).source
        return source.load() if isinstance(source, FunctionFile) else source

    @cached_property
    def _function(self) -> Function:
        """The function with its options, as a function of x and dt."""
        options = dict(self.options)
        try:
            signature = inspect.signature(self._own)
        except ValueError:  # Compiled code may have none.
            return partial(self._own, **options)
        if "fixed" in signature.parameters:
            options["fixed"] = dict(self.fixed)
        try:
            signature.bind("x", "dt", **options)
        except TypeError as error:
            call = ", ".join(["x", "dt", *(f"{name}=..." for name in options)])
            raise FunctionError(
                f"{self.name} cannot be called with ({call}): {error}.{_own_lines(self._own)}"
            ) from None
        return partial(self._own, **options) if options else self._own

    @cached_property
    def _names(self) -> tuple[frozenset[str], frozenset[str]]:
        return frozenset(self.free), frozenset(self.model.parameters)

    def _mistake(self, result: object) -> str | None:
        """Say what is wrong with a result, if anything is. A pandas Series serves as a mapping."""
        needed, allowed = self._names
        if not (hasattr(result, "keys") and hasattr(result, "items")):
            example = ", ".join(f'"{name}": ...' for name in self.free)
            return f"returned {_shown(result)}. Return {{{example}}}, or None where there is no estimate."
        if not needed <= (names := set(result.keys())) <= allowed:
            wrong = [f"no {name}" for name in self.free if name not in names]
            wrong += [f"the unknown name {name!r}" for name in names - allowed]
            return (
                f"returned {' and '.join(wrong)}. The {self.model.name} model needs {', '.join(self.free)}. "
                "Return these parameters themselves, even where a table reports a function of them."
            )
        for name, value in result.items():
            if not (isinstance(value, float) or _is_number(value)):
                return f"returned {_shown(value)} for {name}, which must be one real number."
        return None


def _own_lines(function: Function, returning: bool = False) -> str:
    """Show the line of a function's `def`, or else those of its `return` statements that give a value."""
    function = inspect.unwrap(function.func if isinstance(function, partial) else function)
    if (code := getattr(function, "__code__", None)) is None:
        return ""
    lines = [code.co_firstlineno]
    with suppress(OSError, SyntaxError):  # A function that was typed at a prompt has no source.
        tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
        returns = [node for node in ast.walk(tree) if isinstance(node, ast.Return) and node.value]
        found = [lines[0] + node.lineno - 1 for node in returns if ast.unparse(node) != "return None"]
        lines = sorted(found) if found and returning else lines
    return "".join("\n" + shown_line(FrameSummary(code.co_filename, line, "")) for line in lines)


def _is_number(value: object) -> bool:
    if hasattr(value, "__array__"):
        return np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu"
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _shown(value: object) -> str:
    shape = getattr(value, "shape", ())
    return f"an array of shape {shape}" if shape else reprlib.repr(value)


def function_method(function: Function | str) -> type[Estimator]:
    """Return the method for a function, or for `FILE.py:function`, which is loaded at its first fit."""
    source: Function | FunctionFile
    if isinstance(function, str):
        source = FunctionFile.named(function)
        name = f"{source.path.name}:{source.function}"
    else:
        source, named = function, function.func if isinstance(function, partial) else function
        name = getattr(named, "__name__", type(named).__name__)
    return type(
        FunctionMethod.__name__, (FunctionMethod,), {"name": name, "source": source, "__module__": __name__}
    )
