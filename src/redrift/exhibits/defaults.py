"""The exhibits of a study that names none: a table and a figure for each experiment."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

from redrift.exhibits.labels import is_number
from redrift.study.designs.experiments import Experiment
from redrift.study.loading import Study, Written
from redrift.study.measures.differences import DIFFERENCES
from redrift.study.measures.names import cell_names
from redrift.study.measures.returned import is_pvalue

_MOST_PANELS, _MOST_ESTIMATORS = 12, 12
_DRAWN = {
    "rmse": "RMSE",
    "rejected_pct": "The rate of rejection at the 5% level",
    "mean": "The mean",
}


def _values(experiment: Experiment) -> dict[str, list[str]]:
    axes = dict.fromkeys(axis for design in experiment.designs for axis in design.settings)
    return {a: list(dict.fromkeys(d.settings.get(a, "") for d in experiment.designs)) for a in axes}


def _parameters(experiment: Experiment) -> dict[str, list[str]]:
    """Return the quantities that each statistic is given for."""
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for design, procedure in product(experiment.designs, experiment.procedures):
        names = cell_names(design, procedure.at(design), experiment.compare_with, experiment.statistics)
        for _, parameter, statistic in names:
            found[statistic][parameter] = None
    return {statistic: list(names) for statistic, names in found.items()}


def _fits(experiment: Experiment) -> dict[str, Any]:
    return {
        "caption": f"The estimates in the experiment {experiment.name}, with standard errors.",
        "from": experiment.name,
        "rows": [{"parameter": "all", "statistic": ["estimate", "std_error"]}, {"statistic": ["llf", "aic"]}],
        "columns": [*_values(experiment), "estimator"],
    }


def _table(experiment: Experiment, having: Mapping[str, list[str]]) -> dict[str, Any]:
    procedures, caption = (
        experiment.procedures,
        f"Bias, SD and RMSE of each estimator in the experiment {experiment.name}.",
    )
    statistics = ["truth", "bias", "sd", "rmse", "coverage_pct", *experiment.statistics]
    if any(procedure.model for procedure in procedures) or having["mean"] != having.get("bias"):
        statistics.insert(1, "mean")
    if any(map(is_pvalue, having["mean"])):
        statistics.append("rejected_pct")
        caption += " A test rejects at the 5% level."
    if experiment.compare_with and len(procedures) > 1:
        statistics += DIFFERENCES
        caption += (
            f" A difference is the row's value less that of the estimator {experiment.compare_with}. "
            "Its error pairs the two path by path."
        )
    return {
        "caption": caption,
        "from": experiment.name,
        "rows": [*_values(experiment), "parameter", "estimator"],
        "columns": {"statistic": [name for name in statistics if name in having]},
    }


def _figure(experiment: Experiment, statistic: str, parameters: list[str]) -> dict[str, Any]:
    """Describe a figure of a statistic against the grid's richest variable, or histograms if it has none."""
    first, everywhere = experiment.designs[0], _values(experiment)
    values = {
        axis: levels for axis, levels in everywhere.items() if len(levels) > 1 and axis in first.settings
    }
    complete = [axis for axis in values if "" not in values[axis]]
    x = max(complete, key=lambda axis: (all(map(is_number, values[axis])), len(values[axis])), default=None)
    estimators = [procedure.name for procedure in experiment.procedures][:_MOST_ESTIMATORS]
    axes = {"parameter": parameters} | ({} if x else {"estimator": estimators})
    axes |= {axis: levels for axis, levels in values.items() if axis != x}
    where: dict[str, list[str]] = {"estimator": estimators, "parameter": parameters}
    cut = len(estimators) < len(experiment.procedures)
    for done, (axis, levels) in enumerate(axes.items()):
        room = max(1, _MOST_PANELS // math.prod(len(kept) for kept in list(axes.values())[:done]))
        if len(levels) > room:
            axes[axis] = where[axis] = list(filter(None, levels[:room]))
            cut = True
    ending = f"in the experiment {experiment.name}."
    if cut:
        ending += " The table has the cases that find no room here."
    shared = {"from": experiment.name, "panels": list(axes)[::-1], "where": where}
    if x is None:
        return shared | {"kind": "histogram", "caption": f"The distribution of the estimates {ending}"}
    numbers = [float(value) for value in values[x] if is_number(value)]
    return shared | {
        "kind": "performance",
        "caption": f"{_DRAWN[statistic]} against {x} {ending}",
        "where": where | {"statistic": statistic},
        "x": x,
        "log_x": len(numbers) == len(values[x]) and 0 < 5 * min(numbers) < max(numbers),
    }


def _exhibits(experiment: Experiment) -> Iterator[tuple[str, dict[str, Any]]]:
    if experiment.designs[0].empirical:
        yield "table", _fits(experiment)
    elif having := _parameters(experiment):
        yield "table", _table(experiment, having)
        tests = list(filter(is_pvalue, having["mean"]))
        first = "rmse" if "rmse" in having else "rejected_pct" if tests else "mean"
        yield "figure", _figure(experiment, first, tests if first == "rejected_pct" else having[first])
        if tests and first == "rmse":
            yield "tests", _figure(experiment, "rejected_pct", tests)


def exhibits_of(study: Study) -> dict[str, Written]:
    """Return the study's own exhibits, or else a table and a figure for each experiment."""
    return study.exhibits or {
        f"{name}_{ending}": Written(content, study.file)
        for name, experiment in study.experiments.items()
        for ending, content in _exhibits(experiment)
    }
