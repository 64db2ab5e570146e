"""Labels and captions in each output format.

They are plain Unicode, and the only markup is _{…} and ^{…}. Whatever else a format would act on is escaped.
"""

import html
import re
from collections.abc import Callable

from redrift.exhibits.typesetting import SCRIPT, one_line, to_latex, to_matplotlib

__all__ = ["to_html", "to_latex", "to_markdown", "to_matplotlib", "to_plain", "to_rst", "to_spreadsheet"]


def _tagged(text: str, escape: Callable[[str], str]) -> str:
    parts = re.split(SCRIPT, one_line(text))
    result = escape(parts[0])
    for side, script, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        tag = "sub" if side == "_" else "sup"
        result += f"<{tag}>{escape(script)}</{tag}>{escape(rest)}"
    return result


def to_html(text: str) -> str:
    return _tagged(text, html.escape)


def to_markdown(text: str) -> str:
    escaped = _tagged(text, lambda part: re.sub(r"([\\`*_\[\]<>|&$#~])", r"\\\1", part))
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+] |---|===))", r"\1\\", escaped)  # It would start a list or a rule.


def to_plain(text: str) -> str:
    return re.sub(SCRIPT, r"\1\2", one_line(text))


def to_spreadsheet(text: str) -> str:
    """Return plain text, with an apostrophe in front if a spreadsheet would run it as a formula."""
    plain = to_plain(text)
    runs = plain.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", plain)
    return "'" * runs + plain


def to_rst(text: str) -> str:
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", to_plain(text))
