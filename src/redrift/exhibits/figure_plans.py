"""From a figure's section to what its two jobs need: which numbers to make, and which words to draw."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Protocol

from redrift.errors import RedriftError
from redrift.exhibits import schema
from redrift.exhibits.catalogue import Catalogue, Entry, only, varying
from redrift.exhibits.information import METHODS
from redrift.exhibits.kernel import kernel_keys
from redrift.exhibits.labels import Labels, is_number
from redrift.exhibits.marks import Drawing, PanelWords
from redrift.study.records import Design, Procedure
from redrift.theory.information import square_root_information

MOST_PANELS, MOST_LINES, _MOST_TICKS = 24, 14, 8
_NORMAL_LAWS = {
    "sample": "Normal, with the sample's mean and SD",
    "centred": "Normal, about the true value",
    "asymptotic": "Asymptotic normal law",
}


class ExperimentFiles(Protocol):
    """Where an experiment's jobs leave their results."""

    summary: str

    def path_files(self, design: Design, first: int, stop: int) -> list[str]: ...

    def estimate_files(self, design: Design, estimator: str) -> list[str]: ...


Files = Mapping[str, ExperimentFiles]


@dataclass(frozen=True)
class FigurePlan:
    """`function` makes the numbers from `files` and the cells of `entries`, and runs `procedures`."""

    function: str
    arguments: dict[str, Any]
    drawing: Drawing
    entries: list[Entry] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    procedures: list[Procedure] = field(default_factory=list)


def _words(section: schema.Figure, title: str, x_label: str, y_label: str) -> PanelWords:
    x_label = x_label if section.x_label is None else section.x_label
    return PanelWords(
        title=title, x_label=x_label, y_label=y_label if section.y_label is None else section.y_label
    )


def _check_count(what: str, count: int, most: int) -> None:
    if not 0 < count <= most:
        raise RedriftError(f"That makes {count} {what}, and a figure may have 1 to {most}. Change `where`.")


def _means(entries: list[Entry]) -> list[Entry]:
    """One entry for each run and parameter."""
    if found := [entry for entry in entries if entry.labels["statistic"] == "mean"]:
        return found
    raise RedriftError("This kind of figure draws estimates, so it takes no statistic.")


def _sample(entry: Entry, files: Files) -> dict[str, Any]:
    run, only_where = entry.run, entry.run.experiment.only_where
    estimators = filter(None, (run.procedure.name, only_where))
    needed = [f for name in estimators for f in files[run.experiment.name].estimate_files(run.design, name)]
    return {
        "run": run.key(),
        "design": run.design.label,
        "estimator": run.procedure.name,
        "parameter": entry.labels["parameter"],
        "only_where": only_where,
        "n": run.design.n,
        "replications": run.design.replications,
        "files": list(dict.fromkeys(needed)),
    }


def distribution(section: schema.Distribution, catalogue: Catalogue, files: Files) -> FigurePlan:
    views = section.kind.split("-")
    with catalogue.at("panels"):
        groups = catalogue.groups(section.panels, catalogue.entries)
        _check_count("panels", len(groups) * len(views), MOST_PANELS)
    with catalogue.at():
        entries = [only(_means(group.entries), "One panel") for group in groups]
    panels = []
    for group, entry in zip(groups, entries, strict=True):
        name = catalogue.labels(entry.labels["parameter"])
        scales = {
            "raw": "Estimate of {}",
            "root-n": "√n × error in {}",
            "standardised": "Error in {}, in SDs",
        }
        quantity = scales[section.scale].format(name)
        words = {"histogram": (quantity, "Density"), "qq": ("Standard normal quantile", quantity)}
        panels += [_words(section, group.title, *words[view]) for view in views]
    series = {"estimates": "Estimates", "normal": _NORMAL_LAWS[section.normal], "truth": "True value"}
    samples = [_sample(entry, files) for entry in entries]
    arguments = {"samples": samples, "views": views, "scale": section.scale, "normal": section.normal}
    needed = [file for sample in samples for file in sample["files"]]
    return FigurePlan(
        "distribution:distribution", arguments, Drawing(panels=panels, series=series), entries, needed
    )


def _places(section: schema.Performance, catalogue: Catalogue) -> tuple[dict[str, float], bool]:
    """Where each value of the x variable goes, and whether they are numbers."""
    with catalogue.at("x"):
        catalogue.groups([{section.x: "all"}], [])
        values = list(dict.fromkeys(entry.labels.get(section.x, "") for entry in catalogue.entries))
        numeric = all(map(is_number, values))
        if "" in values:
            raise RedriftError(f"Some of the designs have no {section.x}.")
        if section.log_x and not (numeric and min(map(float, values)) > 0):
            raise RedriftError("log_x needs a variable whose values are all positive numbers.")
    return {value: float(value) if numeric else place for place, value in enumerate(values)}, numeric


def performance(section: schema.Performance, catalogue: Catalogue, files: Files) -> FigurePlan:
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
            lines.append(
                {"panel": index, "series": series.setdefault(line.title, str(len(series))), "points": points}
            )
            drawn += found
        with catalogue.at("lines"):
            _check_count("lines", len(series) if drawn else 0, MOST_LINES)
        fixed = [
            label(drawn[0].labels[axis]) for axis in ("statistic", "parameter") if axis not in varying(drawn)
        ]
        words = _words(section, group.title, label(section.x), " of ".join(fixed) or "Value")
        words["log_x"], words["log_y"] = section.log_x, section.log_y
        if not numeric or section.log_x:
            values = {entry.labels[section.x] for entry in drawn} if numeric else set(places)
            ticks = sorted((places[value], label(value)) for value in values)
            words["ticks"] = ticks[:: -(-len(ticks) // _MOST_TICKS) if numeric else 1]
        panels.append(words)
        entries += drawn
    drawing = Drawing(panels=panels, series={key: title for title, key in series.items()})
    return FigurePlan("performance:performance", {"lines": lines}, drawing, entries)


def one_path(section: schema.OnePath, catalogue: Catalogue, files: Files) -> FigurePlan:
    label, running = catalogue.labels, section.kind == "running"
    with catalogue.at():
        entries = _means(catalogue.entries)
        free = ("estimator",) if running else ("estimator", "parameter")
        labels = [{axis: value for axis, value in e.labels.items() if axis not in free} for e in entries]
        run = only(
            [e._replace(labels=k, identity=repr(k)) for e, k in zip(entries, labels, strict=True)], "It"
        ).run
        if section.kind == "curves" and run.design.dimension > 1:
            raise RedriftError("These curves need a model with one state.")
    needed = files[run.experiment.name].path_files(run.design, 0, run.design.replications)
    arguments: dict[str, Any] = {
        "design": asdict(run.design),
        "files": needed,
        "keys": [f"{run.key()}||paths_at_boundary"],
    }
    procedures = [Procedure(**run.design.fitted_by)] if run.design.fitted_by else []
    if running:
        parameter, chosen = entries[0].labels["parameter"], [entry.run.procedure for entry in entries]
        tails = (f"{parameter}|mean", f"{parameter}|sd", "|failures")
        keys = [
            f"{run.key()}|{parameter}|truth",
            *(f"{e.run.key()}|{tail}" for e in entries for tail in tails),
        ]
        arguments |= {"procedures": list(map(asdict, chosen)), "parameter": parameter, "keys": keys}
        procedures += chosen
        series = {procedure.name: label(procedure.name) for procedure in chosen} | {"truth": "True value"}
        panels = [_words(section, "", "Time t", f"Estimate of {label(parameter)} from [0, t]")]
    elif section.kind == "curves":
        series = {"combined": "f̂ₙ", "left": "f̂_{1,n}", "right": "f̂_{2,n}", "truth": "True f"}
        panels = [_words(section, "", "x", "f(x)")]
    else:
        states = {name: label(name) for name in run.design.model.get("states") or ["x"]}
        series = states if len(states) > 1 else {}
        panels = [_words(section, "", "Time t", "State" if series else next(iter(states.values())))]
        if len(states) == 2:
            first, second = states.values()
            panels.append(PanelWords(title="", x_label=first, y_label=second))
    function = "curves:curves" if section.kind == "curves" else f"one_path:{section.kind}"
    return FigurePlan(function, arguments, Drawing(panels=panels, series=series), entries, needed, procedures)


def kernel_variance(section: schema.KernelVariance, catalogue: Catalogue, files: Files) -> FigurePlan:
    with catalogue.at():
        entries = _means(catalogue.entries)
        designs = [e._replace(identity=f"{e.run.experiment.name}|{e.run.design.label}") for e in entries]
        free = dict.fromkeys(("estimator", "parameter"), "")
        run = only([e._replace(labels=e.labels | free) for e in designs], "It").run
        if run.design.dimension > 1:
            raise RedriftError("The kernel estimator needs a model with one state.")
    needed = files[run.experiment.name].path_files(run.design, 0, run.design.replications)
    arguments = {"design": asdict(run.design), "files": needed, "own_keys": kernel_keys(run.design.label)}
    series = {"median": "Median", "low": "5% point", "high": "95% point", "truth": "True value"}
    panels = [_words(section, "", "State x", y) for y in ("Estimate of diffusion²", "Estimate / true value")]
    procedures = [Procedure(**run.design.fitted_by)] if run.design.fitted_by else []
    drawing = Drawing(panels=panels, series=series)
    return FigurePlan("kernel:kernel", arguments, drawing, entries[:1], needed, procedures)


def information(section: schema.Information, label: Labels) -> FigurePlan:
    params = section.params.model_dump()
    if not (params["sigma"] > 0 and params["sigma"] ** 2 < params["alpha"] and params["theta"] < 0):
        square_root_information(**params, dt=1.0)  # It explains what it needs.
    arguments = {"params": params, "parameter": section.parameter, "largest_dt": section.largest_dt}
    panels = [_words(section, "", "Step Δ", f"Information on {label(section.parameter)} per observation")]
    drawing = Drawing(panels=panels, series={method: label(method) for method in METHODS})
    return FigurePlan("information:information", arguments, drawing)
