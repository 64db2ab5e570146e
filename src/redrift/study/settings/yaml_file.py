"""Reading a YAML file as people write and save it, without YAML 1.1's surprises."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar

import yaml

from redrift.errors import RedriftError
from redrift.series.cells.decoding import decode
from redrift.study.settings.yaml_mistakes import MistakeError, check_keys, explain_syntax_error

_MAX_BYTES, _MAX_VALUES = 1_000_000, 200_000
_TAG = "tag:yaml.org,2002:"


class WrittenNumber(float):
    """A number that gives back its spelling where text is wanted, so that `from: 4.10` names 4.10."""

    spelling: str

    def __str__(self) -> str:
        return self.spelling


class NumericKey(str):
    """A key as it is written, such as 4.10, that has no quotes and so is a number too."""


def by_value(name: object) -> object:
    """Spell a number as Python does (4.10 gives 4.1), and leave any other name as it is.

    Names that seed random numbers are spelt so, since a zero after the last digit must not change a path.
    """
    return repr(float(name)) if isinstance(name, (WrittenNumber, NumericKey)) else name


class _Loader(yaml.SafeLoader):
    """Keys stay as written. Among values, `no`, `010`, `1:30` and dates are text, and `1e-3` is a number."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        # Checked here, while the mapping still holds only its own keys and none that `<<` brings.
        node = super().compose_mapping_node(anchor)
        check_keys(node)
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        self.flatten_mapping(node)
        return {self._key(key): self.construct_object(value, deep) for key, value in node.value}

    def _key(self, node: yaml.ScalarNode) -> str:
        is_decimal = node.tag == f"{_TAG}float" and isinstance(self._decimal(node), WrittenNumber)
        return NumericKey(node.value) if is_decimal else str(node.value)

    def _decimal(self, node: yaml.ScalarNode) -> float:
        value = self.construct_yaml_float(node)
        if repr(value) == node.value or not math.isfinite(value):
            return value
        number = WrittenNumber(value)
        number.spelling = node.value.removeprefix("+")
        return number


_Loader.add_constructor(f"{_TAG}float", _Loader._decimal)
for _kind, _pattern in {
    "null": r"|~|null",
    "bool": r"true|false|True|False|TRUE|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,17})",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+|\.inf)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"^(?:{_pattern})$"), None)


def _check_size(content: object) -> None:
    """Refuse a small file whose aliases unfold without end."""
    pending, seen = [content], 0
    while pending:
        value, seen = pending.pop(), seen + 1
        pending += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        if seen + len(pending) > _MAX_VALUES:
            raise RedriftError(f"its aliases unfold to over {_MAX_VALUES:,} values.")


def _text(data: bytes) -> str:
    return decode(data).replace("\xa0", " ")  # No-break spaces come with text that is copied from a page.


def _check_encoding(data: bytes, text: str) -> None:
    """Refuse letters in an unknown encoding, unless they stand in comments.

    The code page of a file cannot be told from its bytes.
    """
    if b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
        for token in yaml.scan(text, _Loader):
            if isinstance(token, yaml.ScalarToken) and not token.value.isascii():
                line = token.start_mark.line + 1
                raise RedriftError(f"line {line} has letters in an unknown encoding. Save the file as UTF-8.")


def _parse(data: bytes) -> object:
    text = _text(data)
    try:
        _check_encoding(data, text)
        return yaml.load(text, _Loader)
    except (yaml.MarkedYAMLError, yaml.reader.ReaderError) as error:
        raise explain_syntax_error(error, text) from None


def read_yaml(path: Path) -> dict[str, Any]:
    """Read a file of keys and values. An error gives the line, what was read there, and how to write it."""
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise RedriftError(f"a config file may have {_MAX_BYTES:,} bytes.")
        content = _parse(path.read_bytes())
        _check_size(content)
    except OSError as error:
        raise RedriftError(f"Cannot read {path}: {error.strerror}.") from None
    except MistakeError as mistake:
        raise RedriftError(f"{path}, line {mistake.line}: {mistake}") from None
    except RecursionError:
        raise RedriftError(f"{path}: it is nested too deeply.") from None
    except (ValueError, TypeError, KeyError, AttributeError) as error:  # A tag such as !!int may not fit.
        raise RedriftError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise RedriftError(f"{path} must hold keys and values, one `key: value` to a line.")
    return content


def find_entry(path: Path, keys: Iterable[str]) -> tuple[int, yaml.Node] | None:
    """Follow these keys through a file as far as they lead, and return the line and the value there.

    This reads the file again, and is meant for error messages. None means that the first key is missing.
    """
    try:
        node, found = yaml.compose(_text(path.read_bytes()), _Loader), None
    except (OSError, ValueError, yaml.YAMLError):
        return None
    for name in keys:
        entries = {}
        if isinstance(node, yaml.MappingNode):
            _Loader("").flatten_mapping(node)
            entries = {key.value: (key, value) for key, value in node.value}
        elif isinstance(node, yaml.SequenceNode):
            entries = {str(place): (item, item) for place, item in enumerate(node.value)}
        if name in entries:
            start, node = entries[name]
            found = start.start_mark.line + 1, node
        elif name != "0":  # A single value stands for a list of one.
            break
    return found
