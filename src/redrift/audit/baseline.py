"""The baseline: every exhibit's cells and every computed verdict of an accepted run, in one CSV file."""

import csv
import io
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from redrift.audit.printed import Key
from redrift.audit.records import StudyAudit, read_json
from redrift.errors import RedriftError
from redrift.study.stored.cells import Cell, read_cells
from redrift.study.stored.files import FORMAT, csv_text, write_text

_HEAD = f"# redrift baseline, format {FORMAT}. Only `snakemake accept` changes this file.\n"
_COLUMNS = ("paper", *Key._fields, "value", "mc_se", "replications", "used", "nature")
_SEED = Key("", "", "", "", "seed")
_RULE = Key("", "", "", "", "verdict_rule")
VERDICT_RULE = 3
"""The edition of the rules for verdicts. Raise it when the same numbers can get another verdict."""


class StudyResults(NamedTuple):
    """The file of a study's audit, and that of each exhibit's cells."""

    audit: Path
    cells: dict[str, Path]


class Stored(NamedTuple):
    """A cell to its meaningful digits. A verdict has the nature `verdict`, or that of a `claim`."""

    value: str
    mc_se: str = ""
    replications: str = ""
    used: str = ""
    nature: str = "verdict"

    @classmethod
    def of(cls, cell: Cell) -> "Stored":
        return cls(*cell.rounded(), str(cell.replications), str(cell.used), cell.nature)

    def cell(self, key: Key) -> Cell:
        value, error = (float(text) if text else math.nan for text in (self.value, self.mc_se))
        return Cell(*key[1:], value, error, int(self.replications), int(self.used), self.nature)


@dataclass
class Snapshot:
    """One study's results. Only those of the present run have `unrounded` cells."""

    seed: int
    entries: dict[Key, Stored]
    unrounded: dict[Key, Cell] = field(default_factory=dict)
    verdict_rule: int = VERDICT_RULE

    def rows(self) -> dict[Key, Stored]:
        settings = {_SEED: self.seed, _RULE: self.verdict_rule}
        return {key: Stored(str(value), nature="setting") for key, value in settings.items()} | self.entries

    @classmethod
    def of_rows(cls, rows: dict[Key, Stored]) -> "Snapshot":
        seed, rule = rows.pop(_SEED), rows.pop(_RULE, Stored("1"))
        return cls(int(seed.value), rows, verdict_rule=int(rule.value))


def snapshot(seed: int, audit: StudyAudit, exhibits: dict[str, Path]) -> Snapshot:
    """Gather one study's cells and verdicts. `exhibits` gives each exhibit's file of cells."""
    cells = {Key(name, *cell.key): cell for name, file in exhibits.items() for cell in read_cells(file)}
    entries = {key: Stored.of(cell) for key, cell in cells.items()}
    for kind, checks in audit["checks"].items():
        for row in checks["rows"]:
            verdicts = {column: word for column, word in row.items() if "verdict" in column and word}
            entries |= {Key(kind, "", "", row["id"], column): Stored(w) for column, w in verdicts.items()}
    for claim in audit["claims"]:
        entries[Key("claims", "", "", claim["name"], "verdict")] = Stored(claim["verdict"], nature="claim")
    return Snapshot(seed, entries, cells)


def read_baseline(path: Path) -> dict[str, Snapshot]:
    """Return the stored results of each study by its name, or nothing if there is no such file."""
    if not path.exists():
        return {}
    entries: dict[str, dict[Key, Stored]] = {}
    try:
        text = path.read_text(encoding="utf-8")
        if not text.startswith(_HEAD):
            raise ValueError
        for paper, *row in list(csv.reader(io.StringIO(text)))[2:]:
            key, stored = Key(*row[: len(Key._fields)]), Stored._make(row[len(Key._fields) :])
            if stored.replications:
                stored.cell(key)
            entries.setdefault(paper, {})[key] = stored
        return {paper: Snapshot.of_rows(own) for paper, own in entries.items()}
    except (ValueError, TypeError, KeyError, csv.Error):
        raise RedriftError(
            f"{path} is damaged or of another format. Restore it, or delete it and run the target accept."
        ) from None


def accept(seed: int, scale: str, studies: dict[str, StudyResults], baseline: str) -> str:
    """Make this run the baseline of its studies. The rows of other studies stay as they are."""
    if Path(baseline).stem != scale:
        raise RedriftError(f"A {scale} run is held against {baseline}. Accept at scale paper or quick.")
    kept = read_baseline(Path(baseline))
    for name, study in studies.items():
        kept[name] = snapshot(seed, read_json(study.audit), study.cells)
    rows = ((name, *key, *stored) for name, own in sorted(kept.items()) for key, stored in own.rows().items())
    write_text(Path(baseline), _HEAD + csv_text(_COLUMNS, rows))
    return f"{baseline} now holds this run of {', '.join(studies)}."
