"""Laying out a table: which cell goes where. It needs no results, so a mistake is found before any job."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from redrift.errors import RedriftError
from redrift.exhibits.catalogue import Catalogue, Entry, Group, only, varying
from redrift.exhibits.schema import Table
from redrift.exhibits.summaries import RunKey
from redrift.exhibits.tables.layout import Layout, NumberFormat, PanelLayout, RowLayout


def _axes(blocks: list[dict[str, Any]]) -> list[str]:
    return list(dict.fromkeys(axis for block in sorted(blocks, key=len, reverse=True) for axis in block))


def _panel(table: Table, catalogue: Catalogue, panel: Group, shown: list[Entry]) -> PanelLayout:
    with catalogue.at("columns"):
        columns = catalogue.groups(table.columns, panel.entries)
    with catalogue.at("rows"):
        rows = catalogue.groups(table.rows, panel.entries)
    with catalogue.at("parentheses"):
        everywhere = {axis: catalogue.value(axis, value) for axis, value in table.parentheses.items()}
    with catalogue.at():
        if any(group.parentheses for group in (panel, *columns)):
            raise RedriftError("parentheses go with the whole table or with a row.")
    places = defaultdict(list)
    for place, column in enumerate(columns):
        for entry in column.entries:
            places[id(entry)].append(place)
    laid_out = []
    for row in rows:
        found: list[list[Entry]] = [[] for _ in columns]
        for entry in row.entries:
            for place in places[id(entry)]:
                found[place].append(entry)
        with catalogue.at():
            firsts = [only(entries, "One place in the table") if entries else None for entries in found]
        changes = row.parentheses or everywhere
        seconds = [_beside(catalogue, entry, changes) for entry in firsts]
        shown += filter(None, (*firsts, *seconds))
        laid_out.append(
            RowLayout(
                names=[row.names.get(axis, "") for axis in _axes(table.rows)],
                keys=[entry.key if entry else None for entry in firsts],
                aside=", ".join(catalogue.labels.setting(*change) for change in changes.items()),
                aside_is_named=bool(row.parentheses),
                aside_keys=[entry.key if entry else None for entry in seconds],
            )
        )
    headings = [[column.settings.get(axis, "") for axis in _axes(table.columns)] for column in columns]
    return PanelLayout(title=panel.title, columns=headings, rows=laid_out)


def _beside(catalogue: Catalogue, entry: Entry | None, changes: dict[str, str]) -> Entry | None:
    other = catalogue.beside(entry, changes) if entry and changes else None
    if entry and other and other.key.parameter and not entry.key.parameter:
        return None  # A log-likelihood, say, has no parameter's standard error.
    return other if entry and other and other.identity != entry.identity else None


def _counted(numbers: Iterable[int]) -> str:
    return " or ".join(f"{number:,}" for number in sorted(set(numbers)))


def sizes(entries: list[Entry]) -> str:
    """Say how much was simulated. That depends on the run's scale, so it is no part of a caption."""
    if not (runs := [entry.run for entry in entries if not entry.run.design.empirical]):
        return f"Fits to one series of {_counted(entry.run.design.n + 1 for entry in entries)} observations."
    unit = "bootstrap resamples of the series" if runs[0].design.observed else "replications"
    resamples = _counted(filter(None, (run.procedure.correction_options.get("resamples") for run in runs)))
    return f"{_counted(run.design.replications for run in runs)} {unit}" + (
        f", each with {resamples} resamples where an estimator draws them." if resamples else "."
    )


def _runs(catalogue: Catalogue, shown: list[Entry]) -> tuple[list[str], dict[RunKey, list[str]]]:
    """Return the headings and the names of the runs whose failures are counted beneath the table."""
    entries = list({entry.run.key(): entry for entry in shown}.values())
    axes = [axis for axis in varying(entries) if axis not in ("estimator", "parameter", "statistic")]
    if not any(catalogue.prefixes.values()) and "experiment" in axes and len(axes) > 1:
        axes.remove("experiment")
    # Grouped as the headings read, from the left, with each one's values in the order that they are shown.
    orders = {axis: list(dict.fromkeys(entry.labels.get(axis) for entry in entries)) for axis in axes}
    entries.sort(key=lambda entry: [orders[axis].index(entry.labels.get(axis)) for axis in axes])
    runs = {}
    for entry in entries:
        run, names = entry.run, [catalogue.labels.value(axis, entry.labels.get(axis, "")) for axis in axes]
        for estimator in filter(None, (run.procedure.name, run.experiment.only_where)):
            runs[run.key(estimator)] = [*names, catalogue.labels(estimator)]
    return [catalogue.labels(axis) for axis in (*axes, "estimator")], runs


def number_format(table: Table, catalogue: Catalogue) -> NumberFormat:
    with catalogue.at("digits"):
        for statistic in table.digits if isinstance(table.digits, dict) else ():
            catalogue.value("statistic", statistic)
    return NumberFormat(table.digits, table.errors)


def lay_out(table: Table, catalogue: Catalogue, title: str) -> Layout:
    with catalogue.at("panels"):
        groups = catalogue.groups(table.panels, catalogue.entries)
    shown: list[Entry] = []
    panels = [_panel(table, catalogue, group, shown) for group in groups]
    with catalogue.at():
        if not shown:
            raise RedriftError("No cell fits `where`, a row and a column together.")
    notes = [sizes(shown)]
    for name in dict.fromkeys(filter(None, (entry.run.experiment.only_where for entry in shown))):
        notes.append(f"Only the runs in which {catalogue.labels(name)} exists are summarised.")
    run_stub, runs = _runs(catalogue, [entry for entry in shown if entry.labels["statistic"] != "truth"])
    stub = [catalogue.labels(axis) for axis in _axes(table.rows)]
    return Layout(
        title=title,
        caption=table.caption,
        stub=stub,
        panels=panels,
        notes=notes,
        run_stub=run_stub,
        runs=runs,
    )
