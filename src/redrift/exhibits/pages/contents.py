"""What is known of the pages before anything has run: the exhibits that they show, and where they go."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from redrift.exhibits.summaries import RunKey, Summaries
from redrift.exhibits.tables.layout import Layout


@dataclass(frozen=True)
class Origin:
    """One estimator on one design, in the words of `redrift.study.designs.descriptions`."""

    experiment: str
    estimator: str
    process: list[str]
    sampling: str
    quantities: dict[str, str]
    procedure: list[tuple[str, str]]
    only_where: str | None
    seed: int


@dataclass(frozen=True)
class PlannedExhibit:
    """A table, which has a `layout`, or a figure. `file` is its Markdown or PNG file.

    `labels` are those of its study.
    """

    name: str
    title: str
    caption: str
    file: Path
    summaries: Summaries
    origins: Mapping[RunKey, Origin]
    layout: Layout | None = None
    is_printed: bool = False
    labels: Mapping[str, str] = field(default_factory=dict)


Planned = Mapping[str, Sequence[PlannedExhibit]]
"""The exhibits of each study, in the order in which they are shown."""


def front_page(root: Path) -> Path:
    """Return the path of the audit's front page. `root` is the folder that holds tables/ and figures/."""
    return root / "tables/README.md"


def study_page(root: Path, study: str) -> Path:
    return root / "tables" / study / "README.md"


def side_by_side_page(root: Path, study: str, exhibit: str) -> Path:
    return root / "tables" / study / "audit" / f"{exhibit}.md"


def picture_file(root: Path) -> Path:
    return root / "figures/audit.png"


def page_files(root: Path, exhibits: Planned) -> Iterator[Path]:
    """Yield the files that depend on the run's studies. Without printed values there is no picture."""
    printed = [(study, each.name) for study, own in exhibits.items() for each in own if each.is_printed]
    yield from (study_page(root, study) for study in exhibits)
    yield from (side_by_side_page(root, study, name) for study, name in printed)
    if printed:
        yield picture_file(root)
