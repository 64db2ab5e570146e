"""An experiment's settings in full, with all that it takes over from the one that it `extends`."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

from redrift.errors import RedriftError
from redrift.estimation.function_file import FunctionFile
from redrift.estimation.registry import is_own
from redrift.project import shipped_studies
from redrift.study.settings.reading import StudyText
from redrift.study.settings.schema import ExperimentSection, Setting
from redrift.study.settings.validation import listed, located, one_of, validated

INHERIT = "inherit"
_FREE_TEXT = ("options", "params", "report")
"""The keys below which the names are the user's, so that `method` or `generator` means nothing there."""


class Stated(NamedTuple):
    """An experiment's whole section, in which files are named from the working folder.

    `lineage` is its own study and those that it extends in turn. The name of the last one seeds the paths.
    """

    section: ExperimentSection
    file: Path
    lineage: list[StudyText]


def stated_experiments(study: StudyText) -> dict[str, Stated]:
    read = cache(StudyText)  # Several experiments may extend one study.

    def stated(study: StudyText, name: str, visited: tuple[tuple[Path, str], ...]) -> Stated:
        content, file = study.merged("experiments")[name]
        if not (isinstance(content, dict) and "extends" in content):
            return Stated(_section(content, file, name), file, [study])
        with located(file, "experiments", name, "extends"):
            if (study.file.resolve(), name) in visited:
                raise RedriftError("This experiment extends itself, directly or through others.")
            source, _, base_name = str(content["extends"]).rpartition("/")
            is_here = not source and base_name in study.merged("experiments")
            other = study if is_here else read(_study_file(source, file.parent))
            one_of(f"experiment in {other.name} called", base_name, other.merged("experiments"))
        base = stated(other, base_name, (*visited, (study.file.resolve(), name)))
        return Stated(_extended(base.section, content, file, name), file, [study, *base.lineage])

    return {name: stated(study, name, ()) for name in study.merged("experiments")}


def _study_file(source: str, folder: Path) -> Path:
    shipped = shipped_studies()
    if not (file := shipped.get(source, folder / source)).is_file():
        raise RedriftError(
            (f"There is no study {source!r}. " if source else "This study has no such experiment. ")
            + "Write STUDY/EXPERIMENT, as in tc2009/vasicek, where the study is a YAML file or one of "
            + f"{', '.join(shipped)}."
        )
    return file


def _section(content: object, file: Path, name: str) -> ExperimentSection:
    """Check an experiment as it stands in `file`, and name its files from the working folder."""
    content = _with_files(content, file, "experiments", name)
    section = validated(ExperimentSection, content, file, "experiments", name)
    for label, estimator in section.estimators.items():
        with located(file, "experiments", name, "estimators", label):
            if estimator.get("method") == INHERIT:
                raise RedriftError(f"Write `{label}: {INHERIT}`, with no other key, and give `extends`.")
    return section


def _with_files(content: object, file: Path, *keys: str) -> object:
    """Turn each text that names a file into a path. What is taken over is no longer text, and so stays."""
    *_, parent, key = keys
    if isinstance(content, list):
        return [_with_files(each, file, *keys) for each in content]
    if isinstance(content, dict) and (key not in _FREE_TEXT or parent in ("experiments", "estimators")):
        return {name: _with_files(each, file, *keys, str(name)) for name, each in content.items()}
    if isinstance(content, str) and parent != "grid":
        with located(file, *keys):
            if parent == "estimators" and is_own(content):
                return {"method": FunctionFile.named(content, file.parent)}
            if parent != "estimators" and (key == "generator" or (key == "method" and is_own(content))):
                return FunctionFile.named(content, file.parent)
        if (parent, key) == ("data", "file") or (key == "depends" and parent != "estimators"):
            return file.parent / content
    return content


def _extended(base: ExperimentSection, given: dict[str, object], file: Path, name: str) -> ExperimentSection:
    content = {key: getattr(base, key) for key in base.model_fields_set} | given
    # A setting that the grid varies, such as n, can only change through the grid.
    varied = {key: given[key] for key in Setting.model_fields if key in given and key in base.grid[0]}
    if "grid" in given:
        grids = listed(given["grid"])
        with located(file, "experiments", name, "grid"):
            _refuse_if_cases_are_lost(given, base)
    else:
        grids = [grid | varied for grid in base.grid]
        content |= {key: getattr(base, key) for key in varied}
        for key in (key for key in given if key not in varied):
            with located(file, "experiments", name, key):
                _refuse_if_overridden(key, given[key], base)
    with located(file, "experiments", name, "grid"):
        content["grid"] = [_with_cases(grid, base) for grid in grids]
    if isinstance(estimators := given.get("estimators"), dict):
        inherited = [label for label, entry in estimators.items() if entry == INHERIT]
        for label in inherited:
            with located(file, "experiments", name, "estimators", label):
                one_of(f"estimator in {given['extends']} called", label, base.estimators)
        content["estimators"] = estimators | {label: base.estimators[label] for label in inherited}
        if "compare_with" not in given:
            content["compare_with"] = next((label for label in estimators if label not in inherited), None)
    return _section(content, file, name)


def _cases(base: ExperimentSection, variable: str) -> dict[str, object]:
    every = (grid.get(variable) for grid in base.grid)
    return {name: case for cases in every if isinstance(cases, dict) for name, case in cases.items()}


def _with_cases(grid: object, base: ExperimentSection) -> object:
    """Let a grid pick cases of the base by their names alone, as in `model: [vasicek1]`."""
    if not isinstance(grid, dict):
        return grid
    picked = dict(grid)
    for variable, values in grid.items():
        cases, names = _cases(base, variable), [str(value) for value in listed(values)]
        if not isinstance(values, dict) and any(name in cases for name in names):
            picked[variable] = {key: cases[key] for name in names for key in cases if key == name}
            if unknown := [name for name in names if name not in cases]:
                raise RedriftError(f"There is no case {unknown[0]!r}. Choose from {', '.join(cases)}.")
    return picked


def _refuse_if_overridden(key: str, value: object, base: ExperimentSection) -> None:
    names = list(value) if key == "params" and isinstance(value, Mapping) else [key]
    for variable in base.grid[0]:
        cases = [case for case in _cases(base, variable).values() if isinstance(case, dict)]
        overridden = {variable, *(name for case in cases for name in (*case, *(case.get("params") or ())))}
        if lost := [name for name in names if name in overridden]:
            raise RedriftError(
                f"The grid that is taken over sets {', '.join(lost)} through its variable {variable}, "
                "so this would change nothing. Give a `grid` of your own as well."
            )


def _refuse_if_cases_are_lost(given: Mapping[str, object], base: ExperimentSection) -> None:
    """Catch a grid that was meant to narrow one variable, and leaves the model with no parameters at all."""
    grids = [grid for grid in listed(given["grid"]) if isinstance(grid, dict)]
    if base.params or base.data or "params" in given or not grids or set(grids[0]) - set(base.grid[0]):
        return
    if lost := [variable for variable in base.grid[0] if _cases(base, variable) and variable not in grids[0]]:
        example = f"{lost[0]}: [{', '.join(_cases(base, lost[0]))}]"
        raise RedriftError(
            f"This replaces the whole grid of {given['extends']}, and so drops its variable {lost[0]}. "
            f"Add `{example}`, or give `params`."
        )
