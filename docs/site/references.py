"""Completes three pages of the reference: from the docstrings, the commands' help and the studies."""

import inspect
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import click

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
_HELP_WIDTH = 88


def _rst(text: str) -> str:
    return f"```{{eval-rst}}\n{text}\n```\n"


def python_interface() -> Iterator[str]:
    classes = [name for name in redrift.__all__ if inspect.isclass(getattr(redrift, name))]
    yield "## Functions\n"
    yield from (_rst(f".. autofunction:: redrift.{name}") for name in redrift.__all__ if name not in classes)
    yield "## Classes\n"
    for name in (*(f"redrift.{name}" for name in classes), RETURNED):
        yield _rst(f".. autoclass:: {name}\n   :members:")


def command_line() -> Iterator[str]:
    for name in COMMANDS:
        command = getattr(import_module(f"redrift.cli.{name}"), name)
        context = click.Context(command, info_name=f"redrift {name}", terminal_width=_HELP_WIDTH)
        yield f"## redrift {name}\n\n```text\n{command.get_help(context)}\n```\n"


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
    experiments = dict.fromkeys(f"`{run.experiment.name}`" for run in runs)
    sources = {"Layout": [_link(file.name, file)], "Experiments": experiments, "Estimators": code}
    title = f"`{study.name}/{name}`"
    caption = to_markdown(content.get("caption", ""))
    made = " ".join(f"*{label}:* {', '.join(parts)}." for label, parts in sources.items() if parts)
    return f"- {_link(title, built) if built.is_file() else title}: {caption}\n\n  {made}"


def exhibit_index() -> Iterator[str]:
    settings = run_settings(project_folder(), {})
    for file in settings.studies:
        study = load_study(Path(file), settings.seed, settings.scale)
        yield f"\n## {to_markdown(study.title)}\n"
        yield from (_exhibit(study, name) for name in study.exhibits)


PAGES = {
    "docs/reference/python": python_interface,
    "docs/reference/command-line": command_line,
    "docs/reference/exhibits": exhibit_index,
}


def _complete(app: "Sphinx", page: str, source: list[str]) -> None:
    """Put the generated sections before the page's own."""
    if page in PAGES:
        opening, heading, rest = source[0].partition("\n## ")
        source[0] = "\n".join([opening, *PAGES[page](), heading + rest])


def setup(app: "Sphinx") -> None:
    app.connect("source-read", _complete)
