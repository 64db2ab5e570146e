"""Reading a YAML file as people save it, without YAML 1.1's surprises."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from redrift.errors import RedriftError
from redrift.series.text import decode

_MAX_BYTES, _MAX_VALUES = 1_000_000, 200_000
_TAG = "tag:yaml.org,2002:"


class _Loader(yaml.SafeLoader):
    """`no`, `010`, `1:30` and dates stay text, and `1e-3` is a number."""

    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and not getattr(node, "merged", False):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value} comes twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)

    def flatten_mapping(self, node: Any) -> None:
        node.merged = getattr(node, "merged", False) or any(
            key.tag == f"{_TAG}merge" for key, _ in node.value
        )
        super().flatten_mapping(node)


for _kind, _pattern in {
    "null": r"|~|null",
    "bool": r"true|false|True|False|TRUE|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,17})",
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+|\.inf)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"^(?:{_pattern})$"), None)


def _check_size(content: Any) -> None:
    """Aliases can make a small file unfold without end."""
    pending, seen = [content], 0
    while pending:
        value, seen = pending.pop(), seen + 1
        pending += value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
        if seen + len(pending) > _MAX_VALUES:
            raise RedriftError(f"its aliases unfold to over {_MAX_VALUES:,} values.")


def _text(data: bytes) -> str:
    """A code page cannot be told from its bytes, so its letters may stand only in comments."""
    text = decode(data).replace("\xa0", " ")  # No-break spaces come with text that is copied from a page.
    if b"\0" not in data and "\ufffd" in data.decode(errors="replace"):
        for token in yaml.scan(text, _Loader):
            if isinstance(token, yaml.ScalarToken) and not token.value.isascii():
                line = token.start_mark.line + 1
                raise RedriftError(f"line {line} has letters in an unknown encoding. Save the file as UTF-8.")
    return text


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        if path.stat().st_size > _MAX_BYTES:
            raise RedriftError(f"a config file may have {_MAX_BYTES:,} bytes.")
        content = yaml.load(_text(path.read_bytes()), _Loader)
        _check_size(content)
    except OSError as error:
        raise RedriftError(f"Cannot read {path}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise RedriftError(
            f"{path}{line}: {error.problem}. Check the YAML there; indent with spaces."
        ) from None
    except RecursionError:
        raise RedriftError(f"{path}: it is nested too deeply.") from None
    except (ValueError, yaml.YAMLError) as error:
        raise RedriftError(f"{path}: {error}") from None
    if not isinstance(content, dict):
        raise RedriftError(f"{path} must hold keys and values, one `key: value` to a line.")
    return content
