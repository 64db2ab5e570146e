"""Filling the templates of the pages, with the filters and words that they share."""

import base64
import hashlib
import os
import re
from functools import cache
from pathlib import Path
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from redrift.audit.cells.comparison import shown_p
from redrift.audit.records import CAUSES, METHODS, PATTERNS, VERDICTS, counted_claims
from redrift.exhibits.pages import contents
from redrift.exhibits.pages.axis import Z_LIMIT, Z_TICKS, z_position
from redrift.exhibits.pages.wording import joined
from redrift.exhibits.tables.layout import shown
from redrift.exhibits.text import to_html, to_markdown, to_plain

TEMPLATES = Path(__file__).with_name("templates")
SIGNS = {
    "agrees": "✓",
    "holds": "✓",
    "differs": "✗",
    "fails": "✗",
    "holds in part": "◐",
    "inconclusive": "?",
    "unreadable": "∅",
    "untestable": "–",
    "tried": "○",
}
CLAIM_VERDICTS = ("fails", "holds in part", "inconclusive", "holds", "untestable")
"""In the order in which pages list claims: those that a reader should know of come first."""
CHECKS = {
    "consistency": "Printed numbers against those beside them",
    "formulas": "Printed formulas against independent calculations",
}


def counted(number: int, singular: str, plural: str = "") -> str:
    """Write a count with its noun or verb, as in `1 cell` and `1,107 cells`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def _with_code(text: str) -> Markup:
    """Escape a docstring for HTML, and set what it has in backticks as code."""
    return Markup(re.sub(r"`([^`\n]+)`", r"<code>\1</code>", str(escape(text))))


def _probability(p: str, equals: str = "") -> str:
    """Write a p-value. The audit shows none below some floor, so the floor is written with ≤."""
    return f"≤ {p}" if p == shown_p(0.0) else p and equals + p


@jinja2.pass_context
def _href(context: jinja2.runtime.Context, file: str | Path) -> str:
    """Return the link from the page being written to a file, which is given from the working folder."""
    return quote(Path(os.path.relpath(file, context["folder"])).as_posix())


@cache
def _environment(html: bool) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=html,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "text": (lambda text: Markup(to_html(text))) if html else to_markdown,
        "plain": to_plain,
        "with_code": _with_code,
        "sha256": lambda text: base64.b64encode(hashlib.sha256(text.encode()).digest()).decode(),
        "href": _href,
        "counted": counted,
        "joined": joined,
        "p": _probability,
        "row": lambda fields: f"| {' | '.join(map(str, fields))} |",
        "z_percent": lambda z: round(50 + 48 * z_position(float(z)), 2),
    }
    environment.globals |= {
        "CAUSES": CAUSES,
        "CHECKS": CHECKS,
        "CLAIM_VERDICTS": CLAIM_VERDICTS,
        "METHODS": METHODS,
        "PATTERNS": PATTERNS,
        "SIGNS": SIGNS,
        "VERDICTS": VERDICTS,
        "Z_LIMIT": Z_LIMIT,
        "Z_TICKS": Z_TICKS,
        "counted_claims": counted_claims,
        "shown": shown,
        "front_page": contents.front_page,
        "study_page": contents.study_page,
        "side_by_side_page": contents.side_by_side_page,
        "picture_file": contents.picture_file,
    }
    return environment


def render(template: str, page: Path, **content: object) -> str:
    """Return the text of a page. The filter `text` escapes users' words for HTML or Markdown, as it is."""
    text = _environment(page.suffix == ".html").get_template(template).render(content, folder=page.parent)
    return re.sub(r"\n{3,}", "\n\n", text).strip() + "\n"
