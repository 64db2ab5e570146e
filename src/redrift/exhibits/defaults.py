"""The exhibits of a study that names none: a table and a figure for each experiment."""

import math
from typing import Any

from redrift.exhibits.labels import is_number
from redrift.study.designs.experiments import Experiment
from redrift.study.loading import Study, Written
from redrift.study.measures.differences import DIFFERENCES

_MOST_PANELS, _MOST_ESTIMATORS = 12, 12


def _values(experiment: Experiment) -> dict[str, list[str]]:
    axes = dict.fromkeys(axis for design in experiment.designs for axis in design.settings)
    return {a: list(dict.fromkeys(d.settings.get(a, "") for d in experiment.designs)) for a in axes}


def _table(experiment: Experiment) -> dict[str, Any]:
    procedures, caption = (
        experiment.procedures,
        f"Bias, SD and RMSE of each estimator in the experiment {experiment.name}.",
    )
    statistics = ["truth", "bias", "sd", "rmse"]
    if any(procedure.model for procedure in procedures):
        statistics.insert(1, "mean")
    if any(procedure.interval for procedure in procedures):
        statistics += ["coverage_pct"]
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
        "columns": {"statistic": statistics},
    }


def _figure(experiment: Experiment) -> dict[str, Any]:
    """Describe a figure of the RMSE against the grid's richest variable, or histograms if it has none."""
    first, everywhere = experiment.designs[0], _values(experiment)
    values = {
        axis: levels for axis, levels in everywhere.items() if len(levels) > 1 and axis in first.settings
    }
    complete = [axis for axis in values if "" not in values[axis]]
    x = max(complete, key=lambda axis: (all(map(is_number, values[axis])), len(values[axis])), default=None)
    estimators = [procedure.name for procedure in experiment.procedures][:_MOST_ESTIMATORS]
    parameters = list(dict.fromkeys(name for design in experiment.designs for name in design.report))
    axes = {"parameter": parameters} | ({} if x else {"estimator": estimators})
    axes |= {axis: levels for axis, levels in values.items() if axis != x}
    where: dict[str, list[str]] = {"estimator": estimators}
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
        "caption": f"RMSE against {x} {ending}",
        "where": where | {"statistic": "rmse"},
        "x": x,
        "log_x": len(numbers) == len(values[x]) and 0 < 5 * min(numbers) < max(numbers),
    }


def exhibits_of(study: Study) -> dict[str, Written]:
    """Return the study's own exhibits, or else a table and a figure for each experiment."""
    return study.exhibits or {
        f"{name}_{ending}": Written(describe(experiment), study.file)
        for name, experiment in study.experiments.items()
        for ending, describe in (("table", _table), ("figure", _figure))
    }
