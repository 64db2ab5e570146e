"""Loading a study: its file, the files that it includes, and its experiments expanded."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.study.experiments import Context, Experiment, built_in_models, expand, model_arguments
from redrift.study.schema import Part, StudyFile
from redrift.study.validation import located, safe_name, validated
from redrift.study.yaml_file import read_yaml


class Entry(NamedTuple):
    """A section, and the file to name in an error about it."""

    content: Any
    file: Path


@dataclass(frozen=True)
class Study:
    name: str
    file: Path
    title: str
    citation: str
    printed: Path | None
    labels: dict[str, str]
    experiments: dict[str, Experiment]
    exhibits: dict[str, Entry]
    findings: dict[str, Entry]
    claims: dict[str, Entry]
    sources: list[Path]
    """Every file that it rests on."""


def _merged(parts: dict[Path, Part], section: str) -> dict[str, Entry]:
    entries: dict[str, Entry] = {}
    for file, part in parts.items():
        for name, content in getattr(part, section).items():
            with located(file, section, name):
                if name in entries:
                    raise RedriftError(f"{entries[name].file} has that name too.")
            entries[name] = Entry(content, file)
    return entries


def _printed_file(file: Path, named: str | None) -> Path | None:
    """The file that the study names, or else one beside it: with the study's own stem, or printed.csv."""
    if named is None:
        return next(
            (p for p in (file.with_suffix(".csv"), file.with_name("printed.csv")) if p.is_file()), None
        )
    with located(file, "printed"):
        if not (file.parent / named).is_file():
            raise RedriftError(f"There is no file {file.parent / named}.")
    return file.parent / named


def load_study(file: Path, seed: int, scale: str) -> Study:
    head = validated(StudyFile, read_yaml(file), file)
    parts: dict[Path, Part] = {file: head}
    for included in (file.parent / name for name in head.include):
        parts[included] = validated(Part, read_yaml(included), included)
    with located(file, "name"):
        name = head.name or safe_name("-".join(file.stem.split()))
    context = Context(name, seed, scale, built_in_models())
    for model, (section, source) in _merged(parts, "models").items():
        with located(source, "models", model):
            context.models[model] = model_arguments(model, section)
    sections = _merged(parts, "experiments")
    with located(file, "experiments"):
        if not sections:
            raise RedriftError("A study needs at least one experiment.")
    printed = _printed_file(file, head.printed)
    data = [source.parent / section.data.file for section, source in sections.values() if section.data]
    return Study(
        name,
        file,
        head.title or name,
        head.citation,
        printed,
        {key: entry.content for key, entry in _merged(parts, "labels").items()},
        {key: expand(key, section, context, source) for key, (section, source) in sections.items()},
        _merged(parts, "exhibits"),
        _merged(parts, "findings"),
        _merged(parts, "claims"),
        [*parts, *data, *([printed] if printed else [])],
    )
