"""Calling a user's function on each path of a batch, and checking what it returns."""

import ast
import inspect
import math
import numbers
import reprlib
import textwrap
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from traceback import FrameSummary
from typing import NoReturn

import numpy as np

from redrift.errors import Failure, FunctionError, RedriftError
from redrift.estimation.function_file import loaded, name_of, raised, shown_line
from redrift.numerics.blocks import Array
from redrift.paths.batch import Paths

Function = Callable[..., object]


class Group(list[Array]):
    """The series that share one fit.

    It refuses to be sliced or taken for one array, since a function that was written for a single series
    would then give a wrong number and no error.
    """

    def __array__(self, *_: object, **__: object) -> NoReturn:
        raise TypeError(
            "x is a list with an array for each series of the group. Loop over it, or use np.stack."
        )

    def __getitem__(self, index: int) -> Array:  # type: ignore[override]
        return self.__array__() if isinstance(index, slice) else super().__getitem__(index)


@dataclass(frozen=True, eq=False)
class Calls:
    """Calls `function(x, dt, **options)` on each path, and takes its results by name.

    x has the shape (n + 1,), or (n + 1, d) for d states, and is a list of such arrays for a group. dt is a
    number, or where the steps differ an array of n, or a list of such arrays. A function with an argument
    called `fixed` is told the known parameters, and one with `rng` gets its path's own NumPy generator.

    Each result must hold the `needed` parameters of the `model`, and the names to be `kept`. Where `kept` is
    None, all its other names are kept. None or a `RedriftError` is no result, and any other fault raises
    `FunctionError`.
    """

    source: Function | str
    options: Mapping[str, object]
    fixed: Mapping[str, float]
    kept: Sequence[str] | None = ()
    needed: Sequence[str] = ()
    model: str = ""

    def __call__(self, paths: Paths) -> tuple[dict[str, Array], str]:
        """Return a column for each name, with NaN where there is no result, and the first reason for none."""
        function, (observed, steps) = self._function, _arguments(paths)
        keys = paths.streams.named("function").keys.tolist() if self.takes_rng else None
        wanted, reason = [*self.needed, *(self.kept or ())], ""
        columns: dict[str, list[float]] = defaultdict(lambda: [math.nan] * paths.count)
        columns |= {name: [math.nan] * paths.count for name in wanted}
        for row in np.flatnonzero(paths.failure == Failure.NONE).tolist():
            try:
                if keys is None:
                    result = function(observed[row], steps[row])
                else:
                    result = function(observed[row], steps[row], rng=np.random.default_rng(keys[row]))
            except (Exception, SystemExit) as error:
                if isinstance(error, FunctionError) or not isinstance(error, RedriftError):
                    raise FunctionError(f"{self.name} {raised(error)}", row) from error
                reason = reason or str(error).rstrip(".")
                continue
            if result is None:
                continue
            if type(result) is not dict:
                result = self._as_dict(result, wanted, row)
            for name in wanted:
                if name not in result:
                    self._refuse(self._lacking(result, wanted), row)
            for name in result if self.kept is None else wanted:
                value = result[name]
                columns[name][row] = value if isinstance(value, float) else self._number(name, value, row)
        return {str(name): np.array(column) for name, column in columns.items()}, reason

    @cached_property
    def name(self) -> str:
        return name_of(self.source)

    @cached_property
    def takes_rng(self) -> bool:
        bound = self._own.keywords if isinstance(self._own, partial) else {}
        return bool(self._signature and "rng" in self._signature.parameters.keys() - {*self.options, *bound})

    @cached_property
    def _own(self) -> Function:
        return loaded(self.source)

    @cached_property
    def _signature(self) -> inspect.Signature | None:
        with suppress(ValueError):  # Compiled code may have none.
            return inspect.signature(self._own)
        return None

    @cached_property
    def _function(self) -> Function:
        """The function with its options, as a function of x and dt."""
        options = dict(self.options)
        if self._signature is not None:
            if "fixed" in self._signature.parameters:
                options["fixed"] = dict(self.fixed)
            try:
                self._signature.bind("x", "dt", **options, **({"rng": None} if self.takes_rng else {}))
            except TypeError as error:
                call = ", ".join(["x", "dt", *(f"{name}=..." for name in options)])
                raise FunctionError(
                    f"{self.name} cannot be called with ({call}): {error}.{own_lines(self._own)}"
                ) from None
        return partial(self._own, **options) if options else self._own

    def _refuse(self, mistake: str, row: int) -> NoReturn:
        raise FunctionError(f"{self.name} {mistake}{own_lines(self._own, returning=True)}", row)

    def _as_dict(self, result: object, wanted: Sequence[str], row: int) -> dict[str, object]:
        """A pandas Series serves as a mapping."""
        if not (hasattr(result, "keys") and hasattr(result, "items")):
            example = ", ".join(f'"{name}": ...' for name in wanted or ["name"])
            self._refuse(
                f"returned {described(result)}. Return {{{example}}}, or None where there is no estimate.",
                row,
            )
        return dict(result.items())

    def _lacking(self, result: Mapping[str, object], wanted: Sequence[str]) -> str:
        lacking = f"returned {' and '.join(f'no {name}' for name in wanted if name not in result)}"
        if all(name in result for name in self.needed):
            return (
                f"{lacking}, which `returns` lists. It returned {', '.join(map(str, result)) or 'nothing'}."
            )
        return (
            f"{lacking}. The {self.model} model needs {', '.join(self.needed)}. Return these parameters "
            "themselves, even where a table reports a function of them."
            + " For a function that fits no model, list its results under `returns`."
            * (self.kept is None)
        )

    def _number(self, name: str, value: object, row: int) -> float:
        """Return a result as a float. One that is no parameter may also be true, false or None."""
        is_further = name not in self.needed
        if value is None and is_further:
            return math.nan
        if isinstance(value, bool) or hasattr(value, "__array__"):
            is_number = np.ndim(value) == 0 and np.asarray(value).dtype.kind in "fiu" + "b" * is_further
        else:
            is_number = isinstance(value, numbers.Real)
        if not is_number:
            advice = " To leave it out, list the others under `returns`." * (is_further and self.kept is None)
            self._refuse(
                f"returned {described(value)} for {name}, which must be one real number.{advice}", row
            )
        return float(value)  # type: ignore[arg-type]


def _arguments(paths: Paths) -> tuple[Sequence[object], Sequence[object]]:
    """Return x and dt for each path. They are copies, so a function may write to its arguments."""
    if paths.grouped:
        observed, steps = zip(*map(_arguments, paths.members()), strict=True)
        groups = list(map(Group, zip(*observed, strict=True)))
        return groups, steps[0] if paths.dt else list(map(list, zip(*steps, strict=True)))
    states = paths.array()
    states = states[..., 0] if states.shape[-1] == 1 else states
    shared = np.may_share_memory(states, paths.blocks)
    each_step = [paths.dt] * paths.count if paths.dt else list(np.array(paths.step_array(), order="C"))
    return list(np.array(states, order="C", copy=shared or None)), each_step


def own_lines(function: Function, returning: bool = False) -> str:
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


def described(value: object) -> str:
    shape = getattr(value, "shape", ())
    return f"an array of shape {shape}" if shape else reprlib.repr(value)
