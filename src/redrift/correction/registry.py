"""The corrections by name. Each is imported only when used, so a job depends on its own ones alone."""

import importlib
from collections.abc import Callable
from dataclasses import fields
from functools import wraps

from redrift.correction.base import Correction, Problem
from redrift.errors import RedriftError
from redrift.estimation.base import Estimates
from redrift.simulation.paths import Paths

CORRECTIONS = ("jackknife", "bootstrap", "indirect")


def module_of(correction: str) -> str:
    if correction not in CORRECTIONS:
        raise RedriftError(f"There is no correction {correction!r}. Choose from {', '.join(CORRECTIONS)}.")
    return f"redrift.correction.{correction}"


def correction_class(correction: str) -> type[Correction]:
    return getattr(importlib.import_module(module_of(correction)), correction.capitalize())


def make_correction(correction: str, **options: object) -> Correction:
    return correction_class(correction)(**options)


def correction_function(correction: str) -> Callable[..., Estimates]:
    """Return the correction as a function of a `Problem`, paths, their plain estimates and its options."""

    @wraps(correction_class(correction), updated=())
    def correct(problem: Problem, paths: Paths, plain: Estimates, **options: object) -> Estimates:
        return make_correction(correction, **options)(problem, paths, plain)

    return correct


def option_defaults(correction: str) -> dict[str, object]:
    return {option.name: option.default for option in fields(correction_class(correction))}
