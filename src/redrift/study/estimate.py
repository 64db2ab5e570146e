"""The estimate step: a row for each replication and estimator, with its estimate or why it has none."""

import importlib
import math
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from redrift.correction.base import Problem
from redrift.correction.registry import correction_function
from redrift.errors import Failure
from redrift.estimation.base import Estimates
from redrift.simulation.paths import Paths
from redrift.study.files import write_sealed
from redrift.study.process import Process
from redrift.study.quantities import reporter
from redrift.study.records import Design, Procedure
from redrift.study.rows import KEYS
from redrift.study.simulate import stored_paths

INTERVAL_MODULE = "redrift.fitting.intervals"


def applying(process: Process, procedure: Procedure) -> Callable[[Paths], Estimates]:
    """The map from paths to the reported quantities, with extras such as counts and interval ends."""
    report = reporter(process.design, process.model)
    estimator = process.estimator(procedure)

    def apply(paths: Paths) -> Estimates:
        plain = estimator(paths)
        if procedure.correction:
            problem = Problem(estimator, process.sampler, report)
            correct = correction_function(procedure.correction)
            return correct(problem, paths, plain, **procedure.correction_options)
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


def rows_of(design: Design, name: str, replications: range, result: Estimates) -> Iterator[dict[str, Any]]:
    columns = [*design.report, *result.extras]
    numbers = np.column_stack([result.values, *result.extras.values()]).tolist()
    labels = {failure.value: failure.label for failure in Failure}
    for replication, failure, row in zip(replications, result.failure.tolist(), numbers, strict=True):
        keys = zip(KEYS, (design.label, name, replication, labels[failure]), strict=True)
        yield dict(keys) | {
            column: value for column, value in zip(columns, row, strict=True) if not math.isnan(value)
        }


def estimate(parts: list[dict[str, Any]], procedures: list[dict[str, Any]], output: str) -> None:
    """Each part is a `design`, its replications from `first` up to `stop`, and the files of their `paths`."""
    rows: list[dict[str, Any]] = []
    for part in parts:
        process = Process(Design(**part["design"]))
        appliers = {entry["name"]: applying(process, Procedure(**entry)) for entry in procedures}
        found: dict[str, list[dict[str, Any]]] = {name: [] for name in appliers}
        for file in part["paths"]:
            for replications, paths in stored_paths(process, file, part["first"], part["stop"]):
                for name, apply in appliers.items():
                    found[name] += rows_of(process.design, name, replications, apply(paths))
        rows += (row for each in found.values() for row in each)
    columns = list(dict.fromkeys(chain.from_iterable(rows)))
    write_sealed(Path(output), columns, ([row.get(column, "") for column in columns] for row in rows))
