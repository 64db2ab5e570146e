"""From a figure's section to what its two jobs need: which numbers to make, and which words to draw."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from redrift.errors import RedriftError
from redrift.exhibits import schema
from redrift.exhibits.catalogue import Catalogue, Entry, Run, only, require_alike, varying
from redrift.exhibits.figures import curves, kernel, one_path
from redrift.exhibits.figures.distribution import Drawn, distribution
from redrift.exhibits.figures.information import METHODS, information
from redrift.exhibits.figures.marks import Drawing, Marks, PanelWords
from redrift.exhibits.figures.performance import Line, performance
from redrift.exhibits.labels import Labels, is_number
from redrift.exhibits.tables.pivot import sizes
from redrift.study.calls import Call, call_after_first
from redrift.study.records import Design
from redrift.study.stored.cells import Cell, CellKey
from redrift.theory.information import square_root_information

MOST_PANELS, MOST_LINES, _MOST_TICKS = 24, 14, 8
_SCALES = {"raw": "Estimate of {}", "root-n": "√n × error in {}", "standardised": "Error in {}, in SDs"}
_NORMAL_LAWS = {
    "sample": "Normal, with the sample's mean and SD",
    "centred": "Normal, about the true value",
    "asymptotic": "Asymptotic normal law",
}


class ExperimentFiles(Protocol):
    """Where an experiment's jobs leave their results."""

    def path_files(self, design: Design, first: int, stop: int) -> list[Path]: ...

    def estimate_files(self, design: Design, estimator: str) -> list[Path]: ...


FilesByExperiment = Mapping[str, ExperimentFiles]


@dataclass(frozen=True)
class FigurePlan:
    """How a figure is made.

    `numbers` gives what is drawn, and `keys` name the cells that the audit may refer to.

    `remark` follows the caption, and `levels` are drawn across every panel.
    """

    numbers: Call[Iterable[Marks | Cell]]
    drawing: Drawing
    keys: list[CellKey] = field(default_factory=list)
    remark: str = ""
    levels: list[float] = field(default_factory=list)


def _words(section: schema.Figure, title: str, x_label: str, y_label: str) -> PanelWords:
    x_label = x_label if section.x_label is None else section.x_label
    return PanelWords(
        title=title, x_label=x_label, y_label=y_label if section.y_label is None else section.y_label
    )


def _equation(name: str, value: float) -> str:
    number = f"{value:.6g}" if abs(value) >= 1 else f"{value:.3g}"
    return "\N{NO-BREAK SPACE}".join([name, "=", number.replace("-", "−")])


def design_of(catalogue: Catalogue) -> str:
    """Name what all the designs in a figure share: the model, its parameters, the sample's size and step."""
    label = catalogue.labels

    def phrases(design: Design) -> list[str]:
        numbers = {name: float(value) for name, value in design.settings.items() if is_number(value)}
        sampling = {"n": design.n, "dt": design.dt, "lambda": design.poisson_rate}
        values = design.params | sampling | numbers
        names = [design.model["name"]] if design.model else []
        cases = [label(value) for value in design.settings.values() if not is_number(value)]
        return [
            *map(label, names),
            *cases,
            *(_equation(label(name), v) for name, v in values.items() if v is not None),
        ]

    first, *others = map(phrases, {id(e.run.design): e.run.design for e in catalogue.entries}.values())
    return ", ".join(phrase for phrase in dict.fromkeys(first) if all(phrase in each for each in others))


def _check_count(what: str, count: int, most: int) -> None:
    if not 0 < count <= most:
        raise RedriftError(f"That makes {count} {what}, and a figure may have 1 to {most}. Change `where`.")


def _means(entries: list[Entry]) -> list[Entry]:
    """Return the entries for the mean, of which there is one for each run and parameter."""
    if found := [entry for entry in entries if entry.labels["statistic"] == "mean"]:
        return found
    raise RedriftError("This kind of figure draws estimates, so it takes no statistic.")


def _drawn(entry: Entry, files: FilesByExperiment) -> Drawn:
    run, only_where = entry.run, entry.run.experiment.only_where
    estimators = filter(None, (run.procedure.name, only_where))
    needed = [f for name in estimators for f in files[run.experiment.name].estimate_files(run.design, name)]
    design, distinct = run.design, list(dict.fromkeys(needed))
    return Drawn(
        run.key(),
        design.label,
        entry.labels["parameter"],
        only_where,
        design.n,
        design.replications,
        distinct,
    )


def plan_distribution(
    section: schema.Distribution, catalogue: Catalogue, files: FilesByExperiment
) -> FigurePlan:
    views = section.kind.split("-")
    with catalogue.at("panels"):
        groups = catalogue.groups(section.panels, catalogue.entries)
        _check_count("panels", len(groups) * len(views), MOST_PANELS)
    with catalogue.at():
        entries = [only(_means(group.entries), "One panel") for group in groups]
    panels = []
    for group, entry in zip(groups, entries, strict=True):
        name = catalogue.labels(entry.labels["parameter"])
        quantity = _SCALES[section.scale].format(name)
        words = {"histogram": (quantity, "Density"), "qq": ("Standard normal quantile", quantity)}
        panels += [_words(section, group.title, *words[view]) for view in views]
    series = {"estimates": "Estimates", "normal": _NORMAL_LAWS[section.normal], "truth": "True value"}
    drawn = [_drawn(entry, files) for entry in entries]
    statistics = ["mean", "sd", "skewness"]
    if section.normal == "asymptotic":
        statistics.append("asymptotic_sd")
    if section.scale == "root-n":
        statistics += ["scaled_error_mean", "scaled_error_sd"]
    return FigurePlan(
        call_after_first(
            distribution, estimates=drawn, views=views, scale=section.scale, normal=section.normal
        ),
        Drawing(panels=panels, series=series),
        keys=[key for entry in entries for key in entry.keys_of(*statistics, "failures")],
        remark=sizes(entries),
    )


def _places(section: schema.Performance, catalogue: Catalogue) -> tuple[dict[str, float], bool]:
    """Return where each value of the x variable goes, and whether the values are numbers."""
    with catalogue.at("x"):
        catalogue.groups([{section.x: "all"}], [])
        values = list(dict.fromkeys(entry.labels.get(section.x, "") for entry in catalogue.entries))
        numeric = all(map(is_number, values))
        if "" in values:
            raise RedriftError(f"Some of the designs have no {section.x}.")
        if section.log_x and not (numeric and min(map(float, values)) > 0):
            raise RedriftError("log_x needs a variable whose values are all positive numbers.")
    return {value: float(value) if numeric else place for place, value in enumerate(values)}, numeric


def plan_performance(
    section: schema.Performance, catalogue: Catalogue, files: FilesByExperiment
) -> FigurePlan:
    label, (places, numeric) = catalogue.labels, _places(section, catalogue)
    with catalogue.at("panels"):
        groups = catalogue.groups(section.panels, catalogue.entries)
        _check_count("panels", len(groups), MOST_PANELS)
    lines, panels, entries = [], [], []
    series: dict[str, str] = {}
    for index, group in enumerate(groups):
        drawn: list[Entry] = []
        with catalogue.at("lines"):
            members = catalogue.groups(section.lines, group.entries)
        for line in members:
            with catalogue.at():
                found = [
                    only(at.entries, "One point")
                    for at in catalogue.groups([{section.x: "all"}], line.entries)
                ]
            points = sorted((places[entry.labels[section.x]], entry.key) for entry in found)
            number = series.setdefault(line.title, str(len(series)))  # A new label then reruns only the plot.
            lines.append(Line(index, number, points))
            drawn += found
        with catalogue.at("lines"):
            _check_count("lines", len(series) if drawn else 0, MOST_LINES)
        fixed = [
            label(drawn[0].labels[axis]) for axis in ("statistic", "parameter") if axis not in varying(drawn)
        ]
        words = _words(section, group.title, label(section.x), " of ".join(fixed) or "Value")
        words["log_x"], words["log_y"] = section.log_x, section.log_y
        words["unordered"] = not numeric
        if not numeric or section.log_x:
            values = {entry.labels[section.x] for entry in drawn} if numeric else set(places)
            ticks = sorted((places[value], label.value(section.x, value)) for value in values)
            words["ticks"] = ticks[:: math.ceil(len(ticks) / _MOST_TICKS)] if numeric else ticks
        panels.append(words)
        entries += drawn
    return FigurePlan(
        call_after_first(performance, lines=lines),
        Drawing(panels=panels, series={number: title for title, number in series.items()}),
        keys=[entry.key for entry in entries] + [key for e in entries for key in e.keys_of("failures")],
        remark=f"{sizes(entries)} Bars are 95% Monte Carlo intervals.",
        levels=[] if section.reference is None else [section.reference],
    )


def _one_design(catalogue: Catalogue, *may_vary: str, one_state: bool = False) -> list[Entry]:
    with catalogue.at():
        entries = _means(catalogue.entries)
        require_alike(entries, but_for=may_vary)
        if one_state and entries[0].run.design.series > 1:
            raise RedriftError("This kind of figure needs one series in each replication, and no groups.")
        if one_state and not entries[0].run.design.model:
            raise RedriftError("This kind of figure needs the experiment's `model`.")
        if one_state and entries[0].run.design.dimension > 1:
            raise RedriftError("This kind of figure needs a model with one state.")
    return entries


def _paths(run: Run, files: FilesByExperiment) -> list[Path]:
    return files[run.experiment.name].path_files(run.design, 0, run.design.replications)


def plan_path(section: schema.Figure, catalogue: Catalogue, files: FilesByExperiment) -> FigurePlan:
    entry = _one_design(catalogue, "estimator", "parameter")[0]
    states = {name: catalogue.labels(name) for name in entry.run.design.model.get("states") or ["x"]}
    first, *others = states.values()
    panels = [_words(section, "", "Time t", "State" if others else first)]
    if len(others) == 1:
        panels.append(PanelWords(title="", x_label=first, y_label=others[0]))
    drawing = Drawing(panels=panels, series=states if others else {})
    numbers = call_after_first(one_path.path, design=entry.run.design, paths=_paths(entry.run, files))
    return FigurePlan(numbers, drawing, entry.keys_of("paths_at_boundary"))


def plan_running(section: schema.Figure, catalogue: Catalogue, files: FilesByExperiment) -> FigurePlan:
    entries, label = _one_design(catalogue, "estimator"), catalogue.labels
    parameter, procedures = entries[0].labels["parameter"], [entry.run.procedure for entry in entries]
    drawing = Drawing(
        panels=[_words(section, "", "Time t", f"Estimate of {label(parameter)} from [0, t]")],
        series={procedure.name: label(procedure.name) for procedure in procedures} | {"truth": "True value"},
    )
    keys = [key for entry in entries for key in entry.keys_of("mean", "sd", "failures")]
    run = entries[0].run
    numbers = call_after_first(
        one_path.running,
        design=run.design,
        paths=_paths(run, files),
        procedures=procedures,
        parameter=parameter,
    )
    return FigurePlan(numbers, drawing, keys)


def plan_uniform_distance(
    section: schema.Figure, catalogue: Catalogue, files: FilesByExperiment
) -> FigurePlan:
    entry = _one_design(catalogue, "estimator", "parameter", one_state=True)[0]
    series = {"combined": "f̂ₙ", "left": "f̂_{1,n}", "right": "f̂_{2,n}", "truth": "True f"}
    drawing = Drawing(panels=[_words(section, "", "x", "f(x)")], series=series)
    numbers = call_after_first(curves.curves, design=entry.run.design, paths=_paths(entry.run, files))
    return FigurePlan(numbers, drawing, entry.keys_of("paths_at_boundary"))


def plan_kernel_variance(
    section: schema.Figure, catalogue: Catalogue, files: FilesByExperiment
) -> FigurePlan:
    entry = _one_design(catalogue, "estimator", "parameter", one_state=True)[0]
    series = {"median": "Median", "low": "5% point", "high": "95% point", "truth": "True value"}
    panels = [_words(section, "", "State x", y) for y in ("Estimate of diffusion²", "Estimate / true value")]
    keys = kernel.kernel_keys(entry.run.design.label)
    numbers = call_after_first(kernel.kernel, design=entry.run.design, paths=_paths(entry.run, files))
    return FigurePlan(numbers, Drawing(panels=panels, series=series), keys, sizes([entry]))


BY_KIND: dict[str, Callable[[Any, Catalogue, FilesByExperiment], FigurePlan]] = {
    "performance": plan_performance,
    "histogram": plan_distribution,
    "qq": plan_distribution,
    "histogram-qq": plan_distribution,
    "path": plan_path,
    "running": plan_running,
    "uniform-distance": plan_uniform_distance,
    "kernel-variance": plan_kernel_variance,
}
"""The figures that rest on experiments."""


def plan_information(section: schema.Information, label: Labels) -> FigurePlan:
    params = section.params.model_dump()
    if not (params["sigma"] > 0 and params["sigma"] ** 2 < params["alpha"] and params["theta"] < 0):
        square_root_information(**params, dt=1.0)  # It explains what it needs.
    numbers = call_after_first(
        information, params=params, parameter=section.parameter, largest_dt=section.largest_dt
    )
    panels = [_words(section, "", "Step Δ", f"Information on {label(section.parameter)} per observation")]
    drawing = Drawing(panels=panels, series={method: label(method) for method in METHODS})
    drawing["design"] = ", ".join(["Square-root model", *(_equation(label(n), v) for n, v in params.items())])
    return FigurePlan(numbers, drawing)
