"""Loading a study: its file, the files that it includes, and its experiments expanded."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.study.experiments import Context, Experiment, built_in_models, expand, model_arguments
from redrift.study.schema import Part, StudyFile
from redrift.study.validation import located, safe_name, validated
from redrift.study.yaml_file import read_yaml


class Written(NamedTuple):
    """A section as the study has it, and the file to name in an error about it."""

    content: Any
    file: Path


@dataclass(frozen=True)
class Study:
    name: str
    file: Path
    title: str
    citation: str
    summary: str
    copy: str
    printed: Path | None
    labels: dict[str, str]
    experiments: dict[str, Experiment]
    exhibits: dict[str, Written]
    findings: dict[str, Written]
    claims: dict[str, Written]
    sources: list[Path]
    """Every file that it rests on."""


def _merged(parts: dict[Path, Part], section: str) -> dict[str, Written]:
    entries: dict[str, Written] = {}
    for file, part in parts.items():
        for name, content in getattr(part, section).items():
            with located(file, section, name):
                if name in entries:
                    raise RedriftError(f"{entries[name].file} has that name too.")
            entries[name] = Written(content, file)
    return entries


def _printed_file(file: Path, named: str | None, data: list[Path]) -> Path | None:
    """The file that the study names, or else <its stem>.csv or printed.csv beside it, unless that is data."""
    if named is None:
        beside = (file.with_suffix(".csv"), file.with_name("printed.csv"))
        return next((p for p in beside if p.is_file() and p.resolve() not in map(Path.resolve, data)), None)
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
    data = [source.parent / section.data.file for section, source in sections.values() if section.data]
    printed = _printed_file(file, head.printed, data)
    return Study(
        name=name,
        file=file,
        title=head.title or name,
        citation=head.citation,
        summary=head.summary,
        copy=head.copy_read,
        printed=printed,
        labels={key: label.content for key, label in _merged(parts, "labels").items()},
        experiments={key: expand(key, section, context, where) for key, (section, where) in sections.items()},
        exhibits=_merged(parts, "exhibits"),
        findings=_merged(parts, "findings"),
        claims=_merged(parts, "claims"),
        sources=[*parts, *data, *([printed] if printed else [])],
    )
