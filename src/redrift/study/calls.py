"""A call of a function that is planned in one process and made in another."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Concatenate, Generic, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
First = TypeVar("First")
Result = TypeVar("Result", covariant=True)


@dataclass(frozen=True)
class Call(Generic[Result]):
    """A call of a function that is planned now and made later.

    It holds the function by name, so that reading a plan imports none of the code that it plans.
    """

    module: str
    function: str
    arguments: Mapping[str, object]

    def __call__(self, *first: object, **changes: object) -> Result:
        function = getattr(importlib.import_module(self.module), self.function)
        return function(*first, **{**self.arguments, **changes})


def call(
    function: Callable[Arguments, Result], /, *_: Arguments.args, **arguments: Arguments.kwargs
) -> Call[Result]:
    """Plan `function(**arguments)`. The type checker holds the arguments against the function."""
    return Call(function.__module__, function.__name__, arguments)


def call_after_first(
    function: Callable[Concatenate[First, Arguments], Result],
    /,
    *_: Arguments.args,
    **arguments: Arguments.kwargs,
) -> Call[Result]:
    """Plan a call whose first argument is given when it is made."""
    return Call(function.__module__, function.__name__, arguments)
