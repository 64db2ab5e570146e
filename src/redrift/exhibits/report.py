"""The report step: one self-contained page, and a README for those who browse tables/."""

import base64
import math
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from redrift.audit.digest import CAUSES, VERDICTS, AuditedCell, Digest, read_json
from redrift.exhibits.layout import Filled, fill, shown
from redrift.exhibits.summaries import read_summaries
from redrift.exhibits.text import to_html, to_markdown
from redrift.study.cells import Cell
from redrift.study.files import Files, write_text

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
}
_Z_TICKS, _Z_LIMIT, _Z_LINEAR = (-100, -10, -3, 0, 3, 10, 100), 200, 2


class Judged(NamedTuple):
    """A printed cell, and its anchor on the page."""

    cell: AuditedCell
    anchor: str


@dataclass
class Exhibit:
    """`printed` holds its printed cells by key. `image` is a data URI."""

    name: str
    title: str
    caption: str
    anchor: str
    file: str
    printed: dict[tuple[str, ...], Judged] = field(default_factory=dict)
    table: Filled | None = None
    image: str = ""

    def judged(self, cell: Cell | None) -> Judged | None:
        return self.printed.get(cell.key) if cell else None

    def count(self, verdict: str) -> int:
        return sum(each.cell["verdict"] == verdict for each in self.printed.values())

    def differs_in(self, cells: list[Cell | None]) -> bool:
        return any(each.cell["verdict"] == "differs" for each in map(self.judged, cells) if each)

    def unplaced(self) -> list[Judged]:
        """Printed cells that have no place in the table, as all of a figure's have not."""
        rows = [row for panel in self.table.panels for row in panel.rows] if self.table else []
        placed = {cell.key for row in rows for cell in (*row.cells, *row.aside_cells) if cell}
        return [each for key, each in self.printed.items() if key not in placed]

    def z_values(self) -> list[Judged]:
        return [each for each in self.printed.values() if each.cell["z"]]


def z_place(z: float | str) -> str:
    """On an axis that is linear near zero and logarithmic beyond. Its ends hold all that is further."""
    share = math.asinh(float(z) / _Z_LINEAR) / math.asinh(_Z_LIMIT / _Z_LINEAR)
    return f"{50 + 48 * max(-1, min(1, share)):.2f}%"


def _exhibits(study: str, described: list[dict[str, Any]], cells: list[AuditedCell]) -> Iterator[Exhibit]:
    for each in described:
        anchor = f"{study}/{each['name']}"
        exhibit = Exhibit(each["name"], each["title"], each["caption"], anchor, str(each["file"]))
        for number, cell in enumerate(c for c in cells if c["exhibit"] == exhibit.name):
            key = cell["design"], cell["estimator"], cell["parameter"], cell["statistic"]
            exhibit.printed[key] = Judged(cell, f"{anchor}/{number}")
        if "layout" in each:
            exhibit.table = fill(each["layout"], read_summaries(each["summaries"]))
        else:
            exhibit.image = (
                "data:image/png;base64," + base64.b64encode(Path(exhibit.file).read_bytes()).decode()
            )
        yield exhibit


def _write(template: str, output: Path, root: str, content: Mapping[str, Any]) -> None:
    """The filter `link` takes a file given from `root`, and `href` one given from the working folder."""

    def href(file: str) -> str:
        return quote(Path(os.path.relpath(file, output.parent)).as_posix())

    is_page = output.suffix == ".html"
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=is_page,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "text": (lambda text: Markup(to_html(text))) if is_page else to_markdown,
        "href": href,
        "link": lambda file: href(str(Path(root, file))),
        "z_place": z_place,
    }
    constants = {
        "CAUSES": CAUSES,
        "VERDICTS": VERDICTS,
        "SIGNS": SIGNS,
        "Z_TICKS": _Z_TICKS,
        "Z_LIMIT": _Z_LIMIT,
    }
    environment.globals |= constants | {"shown": shown}
    text = environment.get_template(template).render(content)
    write_text(output, re.sub(r"\n{3,}", "\n\n", text).strip() + "\n")


def report(
    digest: Path, exhibits: dict[str, list[dict[str, Any]]], root: str, templates: list[Path], output: Files
) -> None:
    """The `templates` are inputs, so editing one reruns this step. `root` is the folder with tables/."""
    audit: Digest = read_json(digest)
    studies = [
        {**study, "exhibits": list(_exhibits(study["name"], exhibits[study["name"]], study["cells"]))}
        for study in audit["studies"]
    ]
    totals = {verdict: sum(study["counts"][verdict] for study in audit["studies"]) for verdict in VERDICTS}
    content = {"seed": audit["seed"], "scale": audit["scale"], "studies": studies, "totals": totals}
    for template, file in zip(("report.html.jinja", "README.md.jinja"), output, strict=True):
        _write(template, file, root, content)
