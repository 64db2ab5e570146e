"""Looking inside a job's arguments, for the files that it reads and the settings that people know it by."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import is_dataclass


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
