"""Measure the audit itself: how often it accuses an honest paper, and how often it finds a slip.

Our own code, under another seed, makes many independent tables of the papers' cells at the published counts.
Some stand for our run, and each other one for a printed table. docs/reference/verdicts.md sums it up.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from redrift.audit.cells.comparison import FALSE_ALARM, Verdict, compare, false_discovery_cut
from redrift.audit.cells.joint_verdict import Judged, joint_p
from redrift.audit.cells.printed_law import Replicates
from redrift.audit.printed import Key, Number, Printed, canonical, read_printed
from redrift.numerics.blocks import Array
from redrift.study.loading import Study, load_study
from redrift.study.measures.statistics import measures
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import true_quantities
from redrift.study.records import Span
from redrift.study.settings.validation import listed
from redrift.study.steps.batches import drawn_estimates
from redrift.study.stored.cells import Cell, CellKey

CONFIG = Path(__file__).parents[1] / "config"
BATCHES = 20
LEVELS = (0.01, 0.001)
SLIPS = (3, 5)
KINDS = {"mean": "Mean or bias", "bias": "Mean or bias", "sd": "SD", "rmse": "RMSE"}
_HEAVY = "α̂"
_TOO_DEAR = ("bootstrap", "indirect", "hyperbolic")  # One table of these takes from 15 s to ten minutes.


@dataclass
class Quantity:
    """Many independent tables of one quantity, by one estimator on one design: a row of `values` for each."""

    name: str
    paths: str
    truth: float
    n: int
    values: Array
    keys: list[Key] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.tables = [measures(row[np.isfinite(row)], self.truth, self.n) for row in self.values]

    def cell(self, key: Key, table: int) -> Cell:
        row = self.values[table]
        return self.tables[table][key.statistic].cell(CellKey(*key[1:]), len(row), np.isfinite(row).sum())

    def error(self, key: Key) -> float:
        """The standard error that a paper would typically report."""
        return float(np.median([table[key.statistic].mc_se for table in self.tables]))

    def printed(self, key: Key, table: int, shift: float = 0.0) -> Printed:
        """Unrounded, since rounding can only hide an alarm."""
        value = self.tables[table][key.statistic].value + shift
        return Printed(key, Number("", value, 0.0), self.values.shape[1])


def quantities(study: Study, tables: int) -> list[Quantity]:
    """Those behind the study's printed means, biases, SDs and RMSEs."""
    drawn, found = {}, {}
    for key in read_printed(study.printed) if study.printed else ():
        experiments = [
            study.experiments[name] for name in listed(study.exhibits[key.exhibit].content["from"])
        ]
        experiment, design = next(
            (each, design)
            for each in experiments
            for design in each.designs
            if canonical(design.label) == key.design
        )
        if key.statistic not in KINDS or key.estimator in _TOO_DEAR or experiment.name in _TOO_DEAR:
            continue
        if (paths := f"{experiment.name}/{design.label}") not in drawn:
            cheap = [each for each in experiment.procedures if each.name not in _TOO_DEAR]
            span = Span(design, 0, tables * design.replications)
            drawn[paths] = drawn_estimates(span, cheap, experiment.only_where)
        if (name := f"{paths}/{key.estimator}/{key.parameter}") not in found:
            prepared = PreparedDesign(design)
            truth = true_quantities(design, prepared.model, prepared.truth)[key.parameter]
            values = drawn[paths][key.estimator, key.parameter].reshape(tables, -1)
            found[name] = Quantity(name, paths, truth, design.n, values)
        found[name].keys.append(key)
    return list(found.values())


def runs(tables: int, own_runs: int) -> Iterator[tuple[str, list[int]]]:
    """Each method, with the tables that stand for our run: its own first, and then its batches."""
    for first in range(0, tables - BATCHES, BATCHES + 1):
        yield "batches", list(range(first, first + BATCHES + 1))
    for table in range(own_runs):
        yield "fitted tail", [table]
        yield "normal", [table]


Tally = dict[tuple[str, ...], list[bool]]


def _p(verdict: Verdict) -> float:
    return 1.0 if verdict.p is None else verdict.p


def audit(found: list[Quantity], method: str, ours: list[int], tally: Tally, heavy: set[str]) -> None:
    """Judge each other table against one run of ours, as it is and with slips."""
    cells = []
    for each in found:
        sample = Replicates(
            each.name, each.paths, each.truth, each.n, each.values[ours[0]], each.values[ours[1:]].ravel()
        )
        cells += [
            (each, key, each.cell(key, ours[0]), None if method == "normal" else sample, each.error(key))
            for key in each.keys
        ]
    for table in sorted(set(range(len(found[0].values))) - set(ours)):
        honest, shifted = defaultdict(dict), defaultdict(dict)
        for each, key, cell, sample, error in cells:

            def judged(slip: float) -> Verdict:
                return compare(each.printed(key, table, slip * error), cell, sample)  # noqa: B023

            kind = f"{KINDS[key.statistic]} of {_HEAVY}" if key.parameter in heavy else KINDS[key.statistic]
            verdict, sign = judged(0), 1 if table % 2 else -1
            for level in LEVELS:
                tally[method, kind, f"p ≤ {level}"].append(_p(verdict) <= level)
            for slip in SLIPS:
                tally[method, kind, f"{slip} SE"].append(_p(judged(sign * slip)) <= LEVELS[-1])
            if verdict.z is not None:
                honest[key.exhibit, key.estimator][key] = Judged(verdict, sample)
                shifted[key.exhibit, key.estimator][key] = Judged(judged(sign), sample)
        p_values = [_p(cell.verdict) for group in honest.values() for cell in group.values()]
        tally[method, "study"].append(min(p_values) <= false_discovery_cut(p_values))
        if method != "normal":
            tally[method, "whole"] += [joint_p(group) <= FALSE_ALARM for group in honest.values()]
            large = [group for group in shifted.values() if len(group) >= 24]
            tally[method, "shifted whole"] += [joint_p(group) <= FALSE_ALARM for group in large]


def _share(events: list[bool], digits: int = 0) -> str:
    return f"{100 * np.mean(events):.{digits}f}%" if events else "–"


def report(tally: Tally) -> Iterator[str]:
    """Two Markdown tables: for single cells, and for studies and wholes."""
    methods = ("batches", "fitted tail", "normal")
    yield "| Method | Statistic | Trials | p ≤ 0.01 | p ≤ 0.001 | 3 SE found | 5 SE found |"
    yield "|---|---|--:|--:|--:|--:|--:|"
    for method in methods:
        for kind in sorted(
            {key[1] for key in tally if key[0] == method and len(key) == 3}, key=lambda k: (_HEAVY in k, k)
        ):
            alarms = [tally[method, kind, f"p ≤ {level}"] for level in LEVELS]
            found = [_share(tally[method, kind, f"{slip} SE"]) for slip in SLIPS]
            numbers = [f"{len(alarms[0]):,}", *(_share(events, 2) for events in alarms), *found]
            yield f"| `{method}` | {kind} | {' | '.join(numbers)} |"
    yield ""
    yield "| Method | Honest papers accused | Honest wholes with p ≤ 0.01 | Wholes found at 1 SE a cell |"
    yield "|---|--:|--:|--:|"
    for method in methods:
        events = [tally[method, name] for name in ("study", "whole", "shifted whole")]
        shares = (f"{_share(each, 1)} of {len(each):,}" if each else "–" for each in events)
        yield f"| `{method}` | {' | '.join(shares)} |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--tables", type=int, default=2 * (BATCHES + 1), help="how many to make of each study"
    )
    parser.add_argument("--own-runs", type=int, default=4, help="how many stand for a run without batches")
    options = parser.parse_args()
    if options.tables < BATCHES + 2 or not 0 < options.own_runs <= options.tables:
        parser.error(f"Give at least {BATCHES + 2} tables, and from 1 to that many own runs.")
    tally: Tally = defaultdict(list)
    for file in sorted(CONFIG.glob("*/printed.csv")):
        study = load_study(file.with_name("study.yaml"), options.seed, "paper")
        found = quantities(study, options.tables)
        heavy = {"alpha", "alpha1", "alpha2"} if study.name == "tc2009" else set()
        for method, ours in runs(options.tables, options.own_runs):
            audit(found, method, ours, tally, heavy)
    print(*report(tally), sep="\n")


if __name__ == "__main__":
    main()
