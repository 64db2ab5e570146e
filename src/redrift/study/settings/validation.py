"""What the schemas share: strict sections, safe names, and errors that give file, line and key."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from redrift.errors import RedriftError
from redrift.models.expressions import parse_number
from redrift.study.settings.yaml_file import by_value, find_entry
from redrift.study.settings.yaml_mistakes import as_yaml, explain_value

_WANTED = {
    "string_type": "Give one number or piece of text, in quotes if it is null or holds any of , : { } [ ]",
    "path_type": "Give the name of a file",
    "dict_type": "Give keys and values, as in `{name: value, other: value}`, or each on an indented line",
    "list_type": "Give a list, as in `[first, second]`",
    "tuple_type": "Give a pair, as in `[0, inf]`",
    "bool_type": "Write true or false",
    "bool_parsing": "Write true or false",
}
"""How to write the value, by the type of pydantic's error."""

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


def safe_name(value: object) -> str:
    """Return a name as text, or refuse it if it holds anything that a shell or a path would act on.

    Names become file names and targets.
    """
    if not isinstance(value, (str, int, float)) or isinstance(value, bool):
        raise RedriftError(f"{_was_read(value)}. Give one name, in quotes if it is null, true or false.")
    if not _NAME.fullmatch(str(value)) or ".." in str(value):
        raise RedriftError(
            f"{str(value)!r} cannot be a name. Use up to 60 letters, digits and _ . -, with no sign first."
        )
    return str(value)


def seed_names(names: Iterable[str]) -> dict[str, str]:
    """Map keys to their spelling in a design's label, which seeds its paths.

    That is by value, as for any number in a grid, unless two keys such as 4.1 and 4.10 would then be one.
    """
    spelt = {name: str(by_value(name)) for name in names}
    count = Counter(spelt.values())
    return {name: value if count[value] == 1 else str(name) for name, value in spelt.items()}


def listed(value: Any) -> Any:
    """Let a single value stand for a list of one."""
    return value if isinstance(value, list) else [value]


def _count(value: object) -> int:
    number = parse_number(value)
    if not (number >= 1 and number.is_integer()):
        raise RedriftError(f"{value!r} is not allowed. Give a whole number of at least 1.")
    return int(number)


Name = Annotated[str, BeforeValidator(safe_name)]
Names = Annotated[list[Name], BeforeValidator(listed)]
SeedName = Annotated[Name, BeforeValidator(by_value)]
"""The name of a study or a model. It seeds the paths, so one that is a number goes by its value."""
Number = Annotated[float, BeforeValidator(parse_number)]
Count = Annotated[int, BeforeValidator(_count)]


class _UnknownKeyError(RedriftError):
    """A key that its section does not have. It is kept so that the message can give its line."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """A mapping in a study file, which has only the keys that it declares."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _checked_keys(cls, content: object) -> object:
        return cls.with_known_keys(content)

    @classmethod
    def with_known_keys(cls, content: object) -> object:
        allowed = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(content, BaseModel):
            return content
        if not isinstance(content, dict):
            raise RedriftError(f"{_was_read(content)}. Give keys from {', '.join(allowed)}.")
        if unknown := [str(key) for key in content if key not in allowed]:
            message = f"There is no key {', '.join(unknown)}. The keys are {', '.join(allowed)}."
            raise _UnknownKeyError(unknown[0], message)
        return content


Schema = TypeVar("Schema", bound=Section)


class ConfigError(RedriftError):
    """An error that already names its file and key."""


def _was_read(value: object) -> str:
    if value is None:
        return "No value was read here"
    kinds = {bool: "true or false", dict: "keys and values", list: "a list", str: "text"}
    kind = next((name for kind, name in kinds.items() if isinstance(value, kind)), "a number")
    return f"`{as_yaml(value)}` was read as {kind}"


def validated(schema: type[Schema], content: object, file: Path | str, *keys: str) -> Schema:
    """Check `content`, which stands under `keys` in `file`. With no file, a `located` around it adds one."""
    try:
        return schema.model_validate(content)
    except ValidationError as invalid:
        error = invalid.errors()[0]
    refitting = error["msg"].removeprefix("Value error, ").replace("Field required", "This key is required")
    if wanted := _WANTED.get(error["type"]):
        refitting = f"{_was_read(error['input'])}. {wanted}"
    elif error["type"] not in ("value_error", "missing"):
        refitting += f", and `{as_yaml(error['input'])}` was read"
    place = [*keys, *(str(key) for key in error["loc"] if key != "[key]")]
    cause = error.get("ctx", {}).get("error")
    inner = [cause.key] if isinstance(cause, _UnknownKeyError) else []
    message = _located(file, place, refitting.rstrip(".") + ".", *inner)
    raise ConfigError(message) if file else RedriftError(message)


@contextmanager
def located(file: Path | str, *keys: str) -> Iterator[None]:
    """Add the file, key and line to any error from within."""
    try:
        yield
    except ConfigError:
        raise
    except RedriftError as error:
        raise ConfigError(_located(file, keys, str(error))) from None


def _located(file: Path | str, keys: Sequence[str], refitting: str, *inner_keys: str) -> str:
    if file and (entry := find_entry(Path(file), [*keys, *inner_keys])):
        line, value = entry
        if mistake := explain_value(value, refitting):
            line, refitting = mistake.line, str(mistake)
        refitting += f" See line {line}."
    return ": ".join(part for part in (str(file), ".".join(keys), refitting) if part)


def one_of(role: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not among the choices, and list them."""
    if value not in (choices := list(choices)):
        raise RedriftError(f"There is no {role} {value!r}. Choose from {', '.join(choices) or 'nothing'}.")
