"""The report step, which writes the report, the Markdown pages and the picture from a finished audit."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from redrift.audit.records import RunAudit, StudyAudit, read_json
from redrift.exhibits.pages.contents import (
    Planned,
    front_page,
    page_files,
    picture_file,
    side_by_side_page,
    study_page,
)
from redrift.exhibits.pages.exhibit import Exhibit
from redrift.exhibits.pages.rendering import render
from redrift.study.stored.files import Files, write_text


@dataclass(frozen=True)
class Chapter:
    """All that the pages say of one study."""

    audit: StudyAudit
    exhibits: list[Exhibit]


def _chapters(audit: RunAudit, exhibits: Planned) -> list[Chapter]:
    return [
        Chapter(study, [Exhibit(study["name"], each, study["cells"]) for each in exhibits[study["name"]]])
        for study in audit["studies"]
    ]


def write_pages(digest: Path, exhibits: Planned, root: str, templates: list[Path], output: Files) -> None:
    """Write the report, the front page, and then the `page_files`, which is the order of `output`.

    `root` is the folder that holds tables/. The `templates` are inputs, so that editing one reruns this step.
    """
    audit: RunAudit = read_json(digest)
    chapters, folder = _chapters(audit, exhibits), Path(root)
    report = digest.with_name("report.html")
    destination = dict(zip([report, front_page(folder), *page_files(folder, exhibits)], output, strict=True))
    totals = Counter(cell["verdict"] for study in audit["studies"] for cell in study["cells"])
    run = {"seed": audit["seed"], "scale": audit["scale"], "chapters": chapters, "totals": totals}

    def write(template: str, page: Path, **content: object) -> None:
        write_text(destination[page], render(template, page, root=folder, **run, **content))

    write("report.html.jinja", report)
    write("front.md.jinja", front_page(folder))
    for chapter in chapters:
        study = chapter.audit
        write("study.md.jinja", study_page(folder, study["name"]), study=study, exhibits=chapter.exhibits)
        for exhibit in chapter.exhibits:
            if exhibit.planned.is_printed:
                page = side_by_side_page(folder, study["name"], exhibit.name)
                write("side_by_side.md.jinja", page, study=study, exhibit=exhibit)
    if totals:
        from redrift.exhibits.pages.picture import write_picture  # Only this needs matplotlib.

        write_picture(audit, exhibits, destination[picture_file(folder)])
