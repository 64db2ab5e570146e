"""The corrections by name. Each is imported only when used, so a job depends on its own ones alone."""

import importlib
from dataclasses import fields

from redrift.correction.base import Correction
from redrift.errors import RedriftError

CORRECTIONS = ("jackknife", "bootstrap", "indirect")


def module_of(correction: str) -> str:
    if correction not in CORRECTIONS:
        raise RedriftError(f"There is no correction {correction!r}. Choose from {', '.join(CORRECTIONS)}.")
    return f"redrift.correction.{correction}"


def correction_class(correction: str) -> type[Correction]:
    return getattr(importlib.import_module(module_of(correction)), correction.capitalize())


def make_correction(correction: str, **options: object) -> Correction:
    return correction_class(correction)(**options)


def option_defaults(correction: str) -> dict[str, object]:
    return {option.name: option.default for option in fields(correction_class(correction))}
