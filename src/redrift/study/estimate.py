"""The estimate step: a row for each replication and estimator, with its estimate or why it has none."""

import importlib
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from redrift.correction.base import Problem
from redrift.correction.registry import make_correction
from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.simulation.paths import Paths
from redrift.study.files import Files, write_sealed
from redrift.study.process import Process
from redrift.study.quantities import reporter
from redrift.study.records import Design, Procedure, Span
from redrift.study.rows import KEYS
from redrift.study.simulate import stored_paths

INTERVAL_MODULE = "redrift.fitting.intervals"

Row = dict[str, str | float]


def applying(process: Process, procedure: Procedure) -> Callable[[Paths], Estimates]:
    """The map from paths to the reported quantities, with extras such as counts and interval ends."""
    report = reporter(process.design, process.model)
    estimator = process.estimator(procedure)

    def apply(paths: Paths) -> Estimates:
        plain = estimator(paths)
        if procedure.correction:
            problem = Problem(estimator, process.sampler, report)
            correct = make_correction(procedure.correction, **procedure.correction_options)
            return correct(problem, paths, plain)
        extras = {}
        if procedure.interval:
            # Imported by name, so that only jobs with an interval depend on that code.
            bounds = importlib.import_module(INTERVAL_MODULE).interval_bounds(
                procedure.interval,
                Problem(estimator, process.sampler),
                paths,
                plain,
                **procedure.interval_options,
            )
            for index, name in enumerate(process.model.parameters):
                extras[f"{name}:low"], extras[f"{name}:high"] = bounds[:, index].T
        return Estimates(report(plain), plain.failure, extras)

    return apply


def rows_of(design: Design, name: str, replications: range, result: Estimates) -> Iterator[Row]:
    columns = [*design.report, *result.extras]
    numbers = np.column_stack([result.values, *result.extras.values()]).tolist()
    labels = {failure.value: failure.label for failure in Failure}
    for replication, failure, row in zip(replications, result.failure.tolist(), numbers, strict=True):
        keys: list[str | float] = [design.label, name, replication, labels[failure]]
        yield dict(zip(KEYS, keys, strict=True)) | {
            column: value for column, value in zip(columns, row, strict=True) if not math.isnan(value)
        }


def estimate(spans: Sequence[Span], procedure: Procedure, paths: Files, output: Path) -> None:
    """Apply one estimator to the stored paths of these replications."""
    rows: list[Row] = []
    for design, first, stop in spans:
        process = Process(design)
        apply = applying(process, procedure)
        for file in paths:
            for replications, batch in stored_paths(process, file, first, stop):
                rows += rows_of(design, procedure.name, replications, apply(batch))
    columns = list(dict.fromkeys(chain.from_iterable(rows)))
    write_sealed(output, columns, ([row.get(column, "") for column in columns] for row in rows))
