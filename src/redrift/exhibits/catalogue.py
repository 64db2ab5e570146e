"""The cells that an exhibit's experiments will give, listed before any job so that it can be checked."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.exhibits.labels import Labels
from redrift.exhibits.schema import Level, OfExperiments
from redrift.exhibits.summaries import RunKey, prefixed
from redrift.models.expressions import parse_number
from redrift.study.designs.experiments import Experiment
from redrift.study.loading import Study
from redrift.study.measures.names import cell_names
from redrift.study.records import Design, Procedure, setting_text
from redrift.study.settings.validation import located, one_of, validated
from redrift.study.stored.cells import CellKey


@dataclass(frozen=True)
class Run:
    """One estimator on one design. `prefix` tells it from a namesake in another experiment."""

    experiment: Experiment
    design: Design
    procedure: Procedure
    prefix: str

    def key(self, estimator: str | None = None) -> RunKey:
        return RunKey(prefixed(self.prefix, self.design.label), estimator or self.procedure.name)


class Entry(NamedTuple):
    """A cell to come. Entries with the same `identity` hold the same number."""

    labels: dict[str, str]
    key: CellKey
    identity: str
    run: Run

    def keys_of(self, *statistics: str) -> list[CellKey]:
        """Return the keys of these statistics, for the same run and parameter as this entry."""
        return [self.run.key().cell(self.labels["parameter"], name) for name in statistics]


class Group(NamedTuple):
    """A row, column, line or panel. `names` and `settings` label it, by axis, with and without a heading."""

    names: dict[str, str]
    settings: dict[str, str]
    parentheses: dict[str, str]
    entries: list[Entry]

    @property
    def title(self) -> str:
        return ", ".join(filter(None, self.settings.values()))


def _entries(run: Run) -> Iterator[Entry]:
    design, experiment = run.design, run.experiment
    shared, report = (
        {"experiment": experiment.name} | design.settings,
        design.report,
    )
    for estimator, parameter, statistic in cell_names(
        design, run.procedure, experiment.compare_with, experiment.statistics
    ):
        labels = shared | {"estimator": estimator, "parameter": parameter, "statistic": statistic}
        key = run.key(estimator).cell(parameter, statistic)
        if statistic == "truth" and design.observed is None:  # A fitted truth is the run's own.
            identity = repr(
                (report.get(parameter, parameter), design.process, design.params, design.poisson_rate)
            )
        else:
            identity = repr((experiment.name, key))
        yield Entry(labels, key, identity, run)


class Catalogue:
    def __init__(self, study: Study, name: str, section: OfExperiments, file: Path) -> None:
        self._place = (file, "exhibits", name)
        with self.at("from"):
            for experiment in section.experiments:
                one_of("experiment", experiment, study.experiments)
        experiments = [study.experiments[each] for each in dict.fromkeys(section.experiments)]
        self.labels = Labels(study.labels | section.labels, (e.spellings for e in experiments))
        runs = [
            (e, design, each.at(design)) for e in experiments for design in e.designs for each in e.procedures
        ]
        clash = max(Counter((design.label, procedure.name) for _, design, procedure in runs).values()) > 1
        self.prefixes = {e.name: f"experiment={e.name}" if clash else "" for e in experiments}
        self._all = [entry for run in runs for entry in _entries(Run(*run, self.prefixes[run[0].name]))]
        self.runs = {RunKey(*entry.key[:2]): entry.run for entry in self._all}
        self._values: dict[str, dict[str, None]] = defaultdict(dict)
        for entry in self._all:
            for axis, value in entry.labels.items():
                self._values[axis][value] = None
        self._by_labels: dict[frozenset[tuple[str, str]], Entry] = {}
        with self.at("where"):
            self.entries = self._selected(self._all, section.where)
            if not self.entries:
                raise RedriftError("No design has all of these values together.")

    def at(self, *keys: str) -> AbstractContextManager[None]:
        return located(*self._place, *keys)

    def value(self, axis: str, value: str) -> str:
        """Return a value as the designs spell it, so that 1.0 and 2/2 both find 1."""
        one_of("variable", axis, self._values)
        if value not in self._values[axis]:
            with suppress(RedriftError):
                value = setting_text(parse_number(value))
        one_of(f"{axis} called", value, self._values[axis])
        return value

    def _selected(self, entries: list[Entry], selection: Mapping[str, Sequence[str]]) -> list[Entry]:
        for axis, values in selection.items():
            wanted = {self.value(axis, value) for value in values}
            entries = [entry for entry in entries if entry.labels.get(axis) in wanted]
        return entries

    def beside(self, entry: Entry, changes: dict[str, str]) -> Entry | None:
        """Return the cell whose labels differ from this one's by `changes`, if there is one."""
        self._by_labels = self._by_labels or {frozenset(each.labels.items()): each for each in self._all}
        return self._by_labels.get(frozenset((entry.labels | changes).items()))

    def groups(self, blocks: Sequence[Mapping[str, Any]], entries: list[Entry]) -> list[Group]:
        """Return a group for each combination of the levels in each block, unless it has no cell."""
        found = []
        for block in blocks:
            groups = [Group({}, {}, {}, entries)]
            for axis, levels in block.items():
                groups = [inner for group in groups for inner in self._split(group, axis, levels)]
            found += groups
        return found

    def _split(self, group: Group, axis: str, levels: Any) -> Iterator[Group]:
        def part(name: str, setting: str, parentheses: dict[str, str], entries: list[Entry]) -> Group:
            names, settings = group.names | {axis: name}, group.settings | {axis: setting}
            return Group(names, settings, group.parentheses | parentheses, entries)

        if levels in ("all", None):
            one_of("variable", axis, self._values)
            by_value = defaultdict(list)
            for entry in group.entries:
                by_value[entry.labels.get(axis, "")].append(entry)
            for value, entries in by_value.items():
                yield part(self.labels.value(axis, value), self.labels.setting(axis, value), {}, entries)
            return
        for content in levels if isinstance(levels, list) else [levels]:
            level = _level(axis, content)
            changes = {key: self.value(key, value) for key, value in level.parentheses.items()}
            if entries := self._selected(group.entries, level.where):
                value = entries[0].labels[axis] if axis in level.where else ""
                if level.label is None:
                    yield part(
                        self.labels.value(axis, value), self.labels.setting(axis, value), changes, entries
                    )
                else:
                    yield part(level.label, level.label, changes, entries)


def _level(axis: str, content: Any) -> Level:
    own, where = {}, {axis: content}
    if isinstance(content, dict):
        own = {key: value for key, value in content.items() if key in ("label", "parentheses")}
        where = {key: value for key, value in content.items() if key not in own}
    try:
        return validated(Level, own | {"where": where}, "")
    except RedriftError as error:  # The caller knows the file and key.
        raise RedriftError(f"{axis}: {str(error).removeprefix('where.')}") from None


def varying(entries: Sequence[Entry]) -> list[str]:
    """Return the axes along which these cells differ."""
    axes = dict.fromkeys(axis for entry in entries for axis in entry.labels)
    return [axis for axis in axes if len({entry.labels.get(axis) for entry in entries}) > 1]


def _ambiguous(entries: Sequence[Entry], axis: str, place: str) -> RedriftError:
    values = ", ".join(dict.fromkeys(entry.labels.get(axis, "none") for entry in entries))
    return RedriftError(f"{place} would hold more than one {axis}. Choose under `where` from {values}.")


def only(entries: Sequence[Entry], place: str) -> Entry:
    """Return the one cell that belongs in a place, or raise an error if several do."""
    if len({entry.identity for entry in entries}) > 1:
        raise _ambiguous(entries, varying(entries)[-1], place)
    return entries[0]


def require_alike(entries: Sequence[Entry], but_for: Sequence[str]) -> None:
    """Refuse cells that differ along any other axis than these."""
    if axes := [axis for axis in varying(entries) if axis not in but_for]:
        raise _ambiguous(entries, axes[-1], "The figure")
