"""Completes three pages of the reference: from the docstrings, the commands' help and the studies."""

import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import redrift
from redrift.cli.main import COMMANDS
from redrift.correction.registry import correction_class
from redrift.estimation.registry import estimator_class
from redrift.exhibits.text import to_markdown
from redrift.pipeline.planner.audit_checks import catalogue_of
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.study.loading import Study, load_study

if TYPE_CHECKING:
    from sphinx.application import Sphinx

RETURNED = "redrift.study.results.Results"
"""What `run_study` and `load_results` return, which is not imported by name."""


def _rst(text: str) -> str:
    return f"```{{eval-rst}}\n{text}\n```\n"


def python_interface() -> Iterator[str]:
    names = sorted(redrift.__all__, key=lambda name: inspect.isclass(getattr(redrift, name)))
    functions = [name for name in names if not inspect.isclass(getattr(redrift, name))]
    yield "## Functions\n"
    yield from (_rst(f".. autofunction:: redrift.{name}") for name in functions)
    yield "## Classes\n"
    for name in (*(f"redrift.{name}" for name in names if name not in functions), RETURNED):
        yield _rst(f".. autoclass:: {name}\n   :members:")


def command_line() -> Iterator[str]:
    for name in COMMANDS:
        yield _rst(f".. click:: redrift.cli.{name}:{name}\n   :prog: redrift {name}")


def _link(text: str, file: Path) -> str:
    return f"[{text}](../../{file.resolve().relative_to(project_folder().resolve()).as_posix()})"


def _exhibit(study: Study, name: str) -> str:
    content, file = study.exhibits[name]
    catalogue = catalogue_of(study, name)
    runs = {id(entry.run): entry.run for entry in catalogue.entries}.values() if catalogue else ()
    classes = [estimator_class(run.procedure.method) for run in runs]
    classes += [correction_class(run.procedure.correction) for run in runs if run.procedure.correction]
    code = [_link(module.name, module) for module in dict.fromkeys(Path(inspect.getfile(c)) for c in classes)]
    kind = content.get("kind", "table")
    output = f"tables/{study.name}/{name}.md" if kind == "table" else f"figures/{study.name}/{name}.png"
    built = project_folder() / output
    columns = [
        _link(f"`{name}`", built) if built.is_file() else f"`{name}`",
        to_markdown(textwrap.shorten(content.get("caption", ""), 120, placeholder=" …")),
        _link(kind, file),
        ", ".join(dict.fromkeys(f"`{run.experiment.name}`" for run in runs)),
        ", ".join(code),
    ]
    return f"| {' | '.join(columns)} |"


def exhibit_index() -> Iterator[str]:
    settings = run_settings(project_folder(), {})
    for file in settings.studies:
        study = load_study(Path(file), settings.seed, settings.scale)
        yield f"\n## {to_markdown(study.title)}: `{study.name}`\n"
        yield "| Exhibit | Shows | Kind | Experiments | Estimators' code |\n|---|---|---|---|---|"
        yield from (_exhibit(study, name) for name in study.exhibits)


PAGES = {
    "docs/reference/python": python_interface,
    "docs/reference/command-line": command_line,
    "docs/reference/exhibits": exhibit_index,
}


def _complete(app: "Sphinx", page: str, source: list[str]) -> None:
    if page in PAGES:
        source[0] += "\n" + "\n".join(PAGES[page]()) + "\n"


def setup(app: "Sphinx") -> None:
    app.connect("source-read", _complete)
