"""A study as it is written: its file and the files that it includes, before anything is expanded."""

from pathlib import Path
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.study.settings.schema import Part, StudyFile
from redrift.study.settings.validation import located, safe_name, validated
from redrift.study.settings.yaml_file import read_yaml


class Written(NamedTuple):
    """A section as the study has it, and the file to name in an error about it."""

    content: Any
    file: Path


class StudyText:
    def __init__(self, file: Path, content: object = None) -> None:
        """Read the file, unless `content` stands in for it."""
        self.file, self.head = (
            file,
            validated(StudyFile, read_yaml(file) if content is None else content, file),
        )
        self.parts: dict[Path, Part] = {file: self.head}
        for included in (file.parent / name for name in self.head.include):
            self.parts[included] = validated(Part, read_yaml(included), included)
        with located(file, "name"):
            self.name = self.head.name or safe_name("-".join(file.stem.split()))

    def merged(self, section: str) -> dict[str, Written]:
        """Return the entries that all the files have under one key, such as `experiments`."""
        entries: dict[str, Written] = {}
        for file, part in self.parts.items():
            for name, content in getattr(part, section).items():
                with located(file, section, name):
                    if name in entries:
                        raise RedriftError(f"{entries[name].file} has that name too.")
                entries[name] = Written(content, file)
        return entries
