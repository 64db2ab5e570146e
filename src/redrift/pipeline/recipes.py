"""A job's recipe: the settings, code and libraries that its result depends on, besides its input files."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cache
from importlib import metadata
from typing import TypedDict

from redrift.numerics.compiler.fingerprint import digest, imported_packages, module_digests
from redrift.study.calls import Call
from redrift.study.records import Design, Procedure

_LIBRARIES = {name: name for name in ("numpy", "scipy", "sympy", "numba", "pandas", "matplotlib", "jinja2")}
_LIBRARIES |= {"llvmlite": "numba", "pillow": "PIL"}
"""The libraries that can change a result, each with the import that brings it into use."""


class Recipe(TypedDict):
    """The settings, code and libraries on which a job's result depends.

    `arguments` is a digest of all the job's arguments. `settings` lists their values by name, for people to
    read.
    """

    arguments: str
    settings: dict[str, list[str]]
    code: dict[str, str]
    libraries: dict[str, str]


@cache
def library_versions() -> dict[str, str]:
    versions = {}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[library] = metadata.version(library)
    return versions


def _members(value: object, name: str) -> Iterable[tuple[str, object]] | None:
    """Return what a record or a collection holds, by name, or None for a single value."""
    if is_dataclass(value):
        return vars(value).items()
    if isinstance(value, Mapping):
        named = [(key if isinstance(key, str) else name, item) for key, item in value.items()]
        return [*named, *((name, key) for key in value if not isinstance(key, str))]
    if isinstance(value, (list, tuple)):
        return zip(getattr(value, "_fields", [name] * len(value)), value, strict=True)
    return None


def parts_of(value: object, name: str = "") -> Iterator[tuple[str, object]]:
    """Yield a value and all that lies inside it, each with the name of the field or key that holds it."""
    yield name, value
    for own_name, member in _members(value, name) or ():
        yield from parts_of(member, own_name)


def settings_in(value: object) -> dict[str, list[str]]:
    """Return the distinct numbers and words inside a value, by name, as in {"n": ["120", "300"]}."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for name, part in parts_of(value):
        if isinstance(part, (str, int, float)):
            found[name][f"{part:.12g}" if isinstance(part, float) else str(part)] = None
    return {name: list(values) for name, values in found.items()}


def summary_of(value: object) -> str:
    """Return the settings inside a value in one line, as in "model=cir n=120,300"."""
    return " ".join(f"{name}={','.join(values)}" for name, values in settings_in(value).items())


def _loaded_by_name(part: object) -> Iterator[str]:
    """Yield the modules that a step loads for this part of its arguments."""
    from redrift.correction import registry as corrections
    from redrift.estimation import registry as methods

    if isinstance(part, Call):
        yield part.module
    elif isinstance(part, Design) and part.fitted_by:
        yield from _loaded_by_name(Procedure(**part.fitted_by))
    elif isinstance(part, Procedure):
        yield methods.module_of(part.method)
        if part.correction:
            yield corrections.module_of(part.correction)


def recipe_of(call: Call[object], uses: Iterable[str]) -> Recipe:
    records = (part for _, part in parts_of(call) if is_dataclass(part))
    modules = {*uses, *(module for record in records for module in _loaded_by_name(record))}
    imported = imported_packages(*modules)
    return Recipe(
        arguments=digest(call),
        settings=settings_in(call.arguments),
        code=module_digests(*modules),
        libraries={
            name: version for name, version in library_versions().items() if _LIBRARIES[name] in imported
        },
    )
