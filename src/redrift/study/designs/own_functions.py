"""Checking a user's function before any job, without running its file."""

import ast
import inspect
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from redrift.errors import RedriftError
from redrift.estimation.function_file import FunctionFile, name_of
from redrift.study.records import OwnFunction
from redrift.study.settings.schema import Function


def own_function(
    function: Function, arguments: Sequence[str], options: Iterable[str] = (), depends: Sequence[Path] = ()
) -> OwnFunction:
    """Return the record of a function that will be called with these `arguments`, and `options` by name."""
    if missing := [str(file) for file in depends if not file.is_file()]:
        raise RedriftError(f"depends lists files, and there is no file {missing[0]}.")
    if isinstance(function, str):
        function = FunctionFile.named(function)
    if isinstance(function, FunctionFile):
        function.check()
        record = OwnFunction(str(function), name_of(str(function)), [function.path], list(depends))
        signature = _written_signature(function)
    else:
        record, signature = OwnFunction(function, name_of(function)), None
        with suppress(ValueError):  # Compiled code may have none.
            signature = inspect.signature(function)
    if signature is not None:
        # An estimator is given these two if it asks for them.
        offered = {"fixed", "rng"}.intersection(signature.parameters) if "x" in arguments else set()
        try:
            signature.bind(*arguments, **dict.fromkeys([*options, *offered]))
        except TypeError as error:
            call = ", ".join([*arguments, *(f"{name}=..." for name in options)])
            raise RedriftError(f"{record.name} cannot be called with ({call}): {error}.") from None
    return record


def _written_signature(function: FunctionFile) -> inspect.Signature | None:
    """Return the signature of the function's `def`, unless the file may make something else of that name."""
    tree = ast.parse(function.path.read_bytes())
    binding = [
        node
        for node in ast.walk(tree)
        if function.function in (getattr(node, "name", None), getattr(node, "asname", None))
        or (isinstance(node, ast.Name) and node.id == function.function and isinstance(node.ctx, ast.Store))
    ]
    if len(binding) != 1 or not isinstance(node := binding[0], ast.FunctionDef) or node.decorator_list:
        return None
    given, make = node.args, inspect.Parameter
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults
    every = [
        *((each, make.POSITIONAL_OR_KEYWORD, d) for each, d in zip(positional, defaults, strict=True)),
        (given.vararg, make.VAR_POSITIONAL, None),
        *((each, make.KEYWORD_ONLY, d) for each, d in zip(given.kwonlyargs, given.kw_defaults, strict=True)),
        (given.kwarg, make.VAR_KEYWORD, None),
    ]
    return inspect.Signature(
        [make(each.arg, kind, default=default or make.empty) for each, kind, default in every if each]
    )


def source_text(function: OwnFunction) -> str:
    """Return the function's file as text, or else its own source, if that can be found."""
    if not callable(function.source):
        return function.code[0].read_text(errors="replace")
    with suppress(OSError, TypeError):
        return inspect.getsource(function.source)
    return ""
