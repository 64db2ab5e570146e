"""The corrections by name. Each is imported only when used, so a job depends on its own ones alone."""

import importlib
import inspect
from collections.abc import Callable

from redrift.errors import RedriftError
from redrift.estimation.base import Estimates

CORRECTIONS = ("jackknife", "bootstrap", "indirect")


def module_of(correction: str) -> str:
    if correction not in CORRECTIONS:
        raise RedriftError(f"There is no correction {correction!r}. Choose from {', '.join(CORRECTIONS)}.")
    return f"redrift.correction.{correction}"


def correction_function(correction: str) -> Callable[..., Estimates]:
    """It takes a `Problem`, paths, their plain estimates and its options, and gives corrected quantities."""
    return getattr(importlib.import_module(module_of(correction)), correction)


def option_defaults(correction: str) -> dict[str, object]:
    parameters = inspect.signature(correction_function(correction)).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
