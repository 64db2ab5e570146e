"""What the schemas share: strict sections, safe names, and errors that give file, key and choices."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from redrift.errors import RedriftError
from redrift.models.expressions import parse_number

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}")


def safe_name(value: Any) -> str:
    """Names become file names and targets, so they hold nothing that a shell or a path would act on."""
    if isinstance(value, bool) or not _NAME.fullmatch(str(value)) or ".." in str(value):
        raise RedriftError(
            f"{value!r} cannot be a name. Use up to 60 letters, digits and _ . -, with no sign first."
        )
    return str(value)


def listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _count(value: Any) -> int:
    number = parse_number(value)
    if not (number >= 1 and number.is_integer()):
        raise RedriftError(f"{value!r} is not allowed. Give a whole number of at least 1.")
    return int(number)


Name = Annotated[str, BeforeValidator(safe_name)]
Names = Annotated[list[Name], BeforeValidator(listed)]
Number = Annotated[float, BeforeValidator(parse_number)]
Count = Annotated[int, BeforeValidator(_count)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, content: Any) -> Any:
        allowed = [field.alias or name for name, field in cls.model_fields.items()]
        if isinstance(content, BaseModel):
            return content
        if not isinstance(content, dict):
            raise RedriftError(f"{content!r} is not allowed here. Give keys from {', '.join(allowed)}.")
        if unknown := [str(key) for key in content if key not in allowed]:
            raise RedriftError(f"There is no key {', '.join(unknown)}. The keys are {', '.join(allowed)}.")
        return content


Schema = TypeVar("Schema", bound=Section)


class ConfigError(RedriftError):
    """An error that already names its file and key."""


def validated(schema: type[Schema], content: Any, file: Path | str, *keys: str) -> Schema:
    try:
        return schema.model_validate(content)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        problem = error["msg"].removeprefix("Value error, ").replace("Field required", "This key is required")
        place = [*keys, *(str(key) for key in error["loc"] if key != "[key]")]
        raise ConfigError(_located(file, place, problem.rstrip(".") + ".")) from None


@contextmanager
def located(file: Path | str, *keys: str) -> Iterator[None]:
    """Put the file and key before any error from within."""
    try:
        yield
    except ConfigError:
        raise
    except RedriftError as error:
        raise ConfigError(_located(file, keys, str(error))) from None


def _located(file: Path | str, keys: Iterable[str], problem: str) -> str:
    return ": ".join(part for part in (str(file), ".".join(keys), problem) if part)


def one_of(role: str, value: Any, choices: Iterable[str]) -> None:
    if value not in (choices := list(choices)):
        raise RedriftError(f"There is no {role} {value!r}. Choose from {', '.join(choices) or 'nothing'}.")
