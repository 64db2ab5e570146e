"""The cells of an exhibit or an experiment, and the way from a cell to the replications behind it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from redrift.audit.cells.printed_law import Replicates
from redrift.audit.selection import Index
from redrift.numerics.blocks import Array
from redrift.study.stored.cells import Cell, CellKey
from redrift.study.stored.files import open_arrays
from redrift.study.stored.rows import Replications, read_rows, summarised_runs


@dataclass
class Source:
    """The cells of an exhibit or an experiment. `file` is the one to show to readers.

    An experiment has the files of its `estimates` and `batches`, and the `lengths` of each design's paths.
    An exhibit has the `experiments` that it draws on, by name.
    """

    file: str
    cells: list[Cell]
    estimates: Sequence[Path] = ()
    only_where: str | None = None
    batches: Sequence[Path] = ()
    lengths: Mapping[str, int] = field(default_factory=dict)
    experiments: Mapping[str, "Source"] = field(default_factory=dict)
    _samples: dict[tuple[str, ...], Replicates] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def index(self) -> Index[Cell]:
        return Index([(cell.labels, cell) for cell in self.cells])

    @cached_property
    def _by_key(self) -> dict[CellKey, Cell]:
        return {cell.key: cell for cell in self.cells}

    @cached_property
    def rows(self) -> dict[tuple[str, str], Replications]:
        """An experiment's replications, by design and estimator."""
        return read_rows(self.estimates, {c.design: c.replications for c in self.cells if c.replications})

    @cached_property
    def _batch_values(self) -> dict[tuple[str, ...], list[Array]]:
        pieces = defaultdict(list)
        for file in self.batches:
            with open_arrays(file) as archive:
                for member in archive.files:
                    pieces[tuple(member.rsplit("/", 3)[:3])].append(archive[member])
        return pieces

    def sample(self, cell: Cell) -> Replicates | None:
        """Return the estimates that a cell summarises, or None if it rests on none."""
        for name, experiment in self.experiments.items():
            # An exhibit puts the experiment's name in front where two have a design of the same name.
            for design in (cell.design, cell.design.removeprefix(f"experiment={name}").removeprefix(";")):
                if sample := experiment.sample(replace(cell, design=design)):
                    return sample
        if not (self.estimates and cell.parameter and cell.replications and cell.key in self._by_key):
            return None
        design, estimator = cell.design, cell.estimator
        if (
            design,
            estimator,
        ) not in self.rows:  # The bootstrap estimate of a series rests on the plain refits.
            estimator = next(name for label, name in self.rows if label == design)
        if (key := (design, estimator, cell.parameter)) not in self._samples:
            self._samples[key] = self._sample(*key)
        return self._samples[key]

    def _sample(self, design: str, estimator: str, parameter: str) -> Replicates:
        key, kept = (design, estimator, parameter), summarised_runs(self.rows, design, self.only_where)
        truth = self._by_key.get(CellKey(*key, "truth"))  # Without one there is no bias or RMSE to judge.
        return Replicates(
            name="/".join(key),
            paths=(self.file, design),
            truth=truth.value if truth else 0.0,
            n=self.lengths[design],
            values=np.where(kept, self.rows[design, estimator].column(parameter), np.nan),
            batches=np.concatenate([np.empty(0), *self._batch_values.get(key, [])]),
        )
