"""Lets Sphinx read pages that are written for GitHub, so that they need no markup of its own."""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator


def menu(readme: str) -> str:
    """Return the site's menu: the README's table of pages, in its groups, and then the audit."""
    groups: dict[str, list[str]] = {}
    pages: list[str] = []
    table = readme.partition("## Documentation")[2]
    for group, page in re.findall(r"(?m)^\|(.*?)\| \[.*?\]\((\S+)\.md\)", table):
        if group.strip():
            pages = groups[group.strip()] = []
        pages.append(page)
    groups["The audit"] = ["tables/README", "tables/*/README"]
    return "".join(
        "\n".join(["\n```{toctree}", ":hidden:", ":glob:", f":caption: {group}", *pages, "```\n"])
        for group, pages in groups.items()
    )


def _prepare(app: Sphinx, page: str, source: list[str]) -> None:
    # MyST looks up an anchor that `_note_anchors` adds only if the link names its page.
    source[0] = source[0].replace("](#", f"]({Path(page).name}.md#")
    if page == app.config.root_doc:
        source[0] += menu(source[0])


def _note_anchors(app: Sphinx, tree: nodes.document) -> None:
    """Let links lead to anchors that are written in HTML, as those of findings and claims are."""
    known = app.env.metadata[app.env.docname].setdefault("myst_slugs", {})
    for html in tree.findall(nodes.raw):
        known |= {name: (None, name, "") for name in re.findall(r'<a id="(.*?)">', html.astext())}


def _keep_tables_from_search(app: Sphinx, tree: nodes.document) -> None:
    """Their many captions would rank above the manual. The papers' own pages are still searched."""
    if app.env.docname.startswith("tables/") and not app.env.docname.endswith("README"):
        app.env.metadata[app.env.docname]["no-search"] = True


def _write_mathml(writer: HTML5Translator, formula: nodes.Element) -> None:
    """Browsers set MathML themselves, so the site needs no script from the network."""
    display = "block" if isinstance(formula, nodes.math_block) else "inline"
    writer.body.append(convert(formula.astext(), display=display))
    raise nodes.SkipNode


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _prepare)
    app.connect("doctree-read", _note_anchors)
    app.connect("doctree-read", _keep_tables_from_search)
    app.connect("build-finished", _add_index)
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
    app.add_lexer("csv", TextLexer)
