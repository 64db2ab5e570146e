"""The report step, which writes the report, the Markdown pages and the picture from a finished audit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from redrift.audit.records import RunAudit, StudyAudit, read_json
from redrift.exhibits.pages.contents import (
    Planned,
    PlannedExhibit,
    front_page,
    page_files,
    picture_file,
    side_by_side_page,
    study_page,
)
from redrift.exhibits.pages.exhibit import Exhibit
from redrift.exhibits.pages.rendering import render
from redrift.exhibits.pages.wording import Wording
from redrift.study.stored.files import Files, write_text


@dataclass(frozen=True)
class Chapter:
    """All that the pages say of one study."""

    audit: StudyAudit
    exhibits: list[Exhibit]
    wording: Wording
    seed: int


def _chapter(study: StudyAudit, planned: Sequence[PlannedExhibit], seed: int) -> Chapter:
    wording = Wording(planned[0].labels if planned else {}, {each.name: each.title for each in planned})
    exhibits = [Exhibit(study["name"], each, study["cells"], wording) for each in planned]
    seeds = (origin.seed for each in planned for origin in each.origins.values())  # A study may have its own.
    return Chapter(study, exhibits, wording, next(seeds, seed))


def write_pages(digest: Path, exhibits: Planned, root: str, templates: list[Path], output: Files) -> None:
    """Write the report, the front page, and then the `page_files`, which is the order of `output`.

    `root` is the folder that holds tables/. The `templates` are inputs, so that editing one reruns this step.
    """
    audit: RunAudit = read_json(digest)
    chapters, folder = (
        [_chapter(study, exhibits[study["name"]], audit["seed"]) for study in audit["studies"]],
        Path(root),
    )
    report = digest.with_name("report.html")
    destination = dict(zip([report, front_page(folder), *page_files(folder, exhibits)], output, strict=True))
    totals = Counter(cell["verdict"] for study in audit["studies"] for cell in study["cells"])
    run = {"seed": audit["seed"], "scale": audit["scale"], "chapters": chapters, "totals": totals}

    def write(template: str, page: Path, **content: object) -> None:
        write_text(destination[page], render(template, page, root=folder, **run | content))

    write("report.html.jinja", report)
    write("front.md.jinja", front_page(folder))
    for chapter in chapters:
        study = chapter.audit
        own = {"study": study, "seed": chapter.seed}
        write("study.md.jinja", study_page(folder, study["name"]), **own, exhibits=chapter.exhibits)
        for exhibit in chapter.exhibits:
            if exhibit.planned.is_printed:
                page = side_by_side_page(folder, study["name"], exhibit.name)
                write("side_by_side.md.jinja", page, **own, exhibit=exhibit)
    if totals:
        from redrift.exhibits.pages.picture import write_picture  # Only this needs matplotlib.

        write_picture(audit, exhibits, destination[picture_file(folder)])
