"""`redrift explain` shows where the numbers of a table or figure come from."""

import inspect
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from redrift.errors import Failure, RedriftError
from redrift.study.settings.scales import SCALES

if TYPE_CHECKING:
    from redrift.runs.tracing import Trace

_EXAMPLES = """\b
Examples:
  redrift explain tc2009/table_2
  redrift explain tc2009/table_2 model=cir1 n=120 estimator=bootstrap statistic=bias
  redrift explain tc2009/table_2 model=cir1 n=120 --replication 17
  redrift explain my-study/table_1 --scale quick
"""
_WIDTH = 110


def _selector(labels: Iterable[str]) -> dict[str, list[str]]:
    selector: dict[str, list[str]] = {}
    for part in (part for label in labels for part in label.split(";")):
        name, equals, value = part.partition("=")
        if not equals:
            raise RedriftError(f"{part!r} names no cells. Write it like n=120 or statistic=bias.")
        selector.setdefault(name.strip(), []).append(value)
    return selector


def _aligned(rows: Sequence[Sequence[Any]]) -> Iterator[str]:
    """Yield the rows as aligned lines, leaving out any column that is empty below its heading."""
    columns = [list(map(str, column)) for column in zip(*rows, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for row in zip(*columns, strict=True):
        yield "  ".join(map(str.ljust, row, widths)).rstrip()


def _wrapped(text: str, indent: str = "  ") -> list[str]:
    return textwrap.wrap(" ".join(text.split()), _WIDTH, initial_indent=indent, subsequent_indent=indent)


def _listing(values: dict[str, Any]) -> str:
    shown = {name: f"{v:.10g}" if isinstance(v, float) else v for name, v in values.items() if v is not None}
    return ", ".join(f"{name} = {value}" for name, value in shown.items())


def _function(target: Any) -> str:
    file = target.__module__.replace(".", "/")
    return f"{target.__qualname__}, {file}.py:{inspect.getsourcelines(target)[1]}"


def _test(cell: tuple[Sequence[str], dict[str, str]]) -> list[str]:
    key, row = cell
    return [*key, row["method"], row["p"], row["low"] and f"{row['low']} to {row['high']}"]


def _cells(trace: "Trace") -> Iterator[str]:
    shown = ("printed", "value", "mc_se", "replications", "z", "verdict", "finding")
    heading = ("design", "estimator", "parameter", "statistic", "printed", "ours", "error", *shown[3:])
    yield from _aligned(
        [heading, *([*key, *(row.get(name, "") for name in shown)] for key, row in trace.rows)]
    )
    if any(row.get("printed") and "verdict" not in row for _, row in trace.rows):
        yield f"These numbers have not all been judged yet. `redrift run {trace.study.name}` does that."
    if tested := [(key, row) for key, row in trace.rows if row.get("p")]:
        yield ""
        yield from _aligned([(*heading[:4], "method", "p", "expected in print (99%)"), *map(_test, tested)])
    for verdict, reason in {(row["verdict"], row["reason"]): 0 for _, row in trace.rows if row.get("reason")}:
        yield from _wrapped(f"{verdict.capitalize()}: {reason}", "")
    for note in dict.fromkeys(filter(None, (row.get("note") for _, row in trace.rows))):
        yield from _wrapped(f"Note: {note}", "")


def _designs(trace: "Trace") -> Iterator[str]:
    from redrift.study.designs.descriptions import describe_process, describe_quantities, describe_sampling
    from redrift.study.prepared import PreparedDesign

    for run in {(run.experiment.name, run.design.label): run for run in trace.runs}.values():
        design = run.design
        yield f"{design.label or 'The one design'}, of the experiment {run.experiment.name}"
        yield from (f"  {line}" for line in describe_process(design))
        if design.fitted_by:
            prepared = PreparedDesign(design)
            yield f"  {_listing(dict(zip(prepared.model.parameters, prepared.truth.tolist(), strict=True)))}"
        yield from _wrapped(describe_sampling(design))
        yield from (f"  {definition}" for definition in describe_quantities(design).values())


def _estimators(trace: "Trace") -> Iterator[str]:
    from redrift.correction.registry import correction_class
    from redrift.estimation.function_file import FunctionFile
    from redrift.estimation.registry import estimator_class

    described = set()
    for procedure in {repr(run.procedure): run.procedure for run in trace.runs}.values():
        method = estimator_class(procedure.method)
        options = vars(procedure) | {"model": (procedure.model or {}).get("name")}
        options = {
            key: value for key, value in options.items() if value and key not in ("name", "report", "code")
        }
        yield f"{procedure.name}: {_listing(options)}"
        yield f"  Source: {method.reference}"
        targets: list[Any] = [method]
        if procedure.code:
            own = FunctionFile.named(str(procedure.method))
            line, documentation = own.described()
            yield f"  Function: {own.function}, {own.path}" + (f":{line}" if line else "")
            yield from (f"    {text}".rstrip() for text in documentation.splitlines())
            targets = []
        if procedure.correction:
            targets.append(correction_class(procedure.correction))
        for target in targets:
            yield f"  Function: {_function(target)}"
            if target not in described:
                described.add(target)
                yield from (f"    {line}".rstrip() for line in (inspect.getdoc(target) or "").splitlines())


def _failures(trace: "Trace") -> Iterator[str]:
    explanations = {f"failures:{failure.label}": f" ({failure.explanation})" for failure in Failure}
    if (counts := trace.failures()) is None:
        yield "Not known until the exhibit has been run here."
    elif not counts:
        yield "None."
    for cell in counts or ():
        amount = f"{cell.value:.0f} of {cell.replications}" if cell.nature == "count" else cell.rounded()[0]
        cause = cell.statistic.removeprefix("failures:") + explanations.get(cell.statistic, "")
        yield f"{cell.design} {cell.estimator}: {amount} {cause}"


def _files(trace: "Trace") -> Iterator[str]:
    for rule, files in trace.files().items():
        for file in files:
            yield f"{rule:<12}{file}{'' if Path(file).is_file() else '  (not made yet)'}"


def _findings(trace: "Trace") -> Iterator[str]:
    from redrift.audit.records import CAUSES

    judged = {finding["name"]: finding for finding in trace.audit["findings"]} if trace.audit else {}
    for name in dict.fromkeys(filter(None, (row.get("finding") for _, row in trace.rows))):
        finding = judged.get(name)
        if finding is None and name in trace.study.findings:  # No audit has been run here.
            finding = trace.study.findings[name].content
        if finding:
            yield f"{name}: {finding['title']} ({CAUSES[finding['cause']]})"
            yield from _wrapped(finding["text"])
        for piece in judged[name]["evidence"] if name in judged else ():
            kind = "Tried" if piece["tried"] else "Evidence"
            yield from _wrapped(
                f"{kind}: {piece['text']}. {piece['summary']} See {', '.join(piece['files'])}"
            )


def _replays(trace: "Trace", replication: int) -> None:
    if not trace.runs:
        raise RedriftError("This exhibit rests on no simulation, so it has no replications.")
    unconfirmed = missing = 0
    for run in trace.runs:
        replay = trace.replay(run, replication)
        click.echo(f"  {run.design.label} {run.procedure.name}: {_listing(replay.fresh)}")
        if replay.stored is None:
            click.echo("    has no stored row")
        elif replay.confirmed:
            click.echo(f"    confirms the stored row in {replay.file}")
        else:
            click.echo(f"    DIFFERS from the stored row in {replay.file}: {_listing(replay.stored)}")
        unconfirmed += not replay.confirmed
        missing += replay.stored is None
    if missing:
        raise RedriftError(
            f"{missing} of {len(trace.runs)} rows are not confirmed, since none is stored. "
            "Run the exhibit here first, with `redrift run`."
        )
    if unconfirmed:
        raise RedriftError(
            f"{unconfirmed} of {len(trace.runs)} rows are not confirmed. "
            "If the code or the config has changed since the run, run it again."
        )


@click.command(epilog=_EXAMPLES)
@click.argument("exhibit", metavar="STUDY/EXHIBIT")
@click.argument("labels", nargs=-1, metavar="[LABEL=VALUE]...")
@click.option("--replication", type=click.IntRange(min=0), help="Recompute one replication, counted from 0.")
@click.option("--scale", type=click.Choice(SCALES), help="Explain the run at this scale.")
@click.option("--seed", type=click.IntRange(min=0), help="Explain the run with this seed.")
@click.option("--study", multiple=True, metavar="FILE", help="Explain the run of this study file.")
def explain(
    exhibit: str,
    labels: tuple[str, ...],
    replication: int | None,
    scale: str | None,
    seed: int | None,
    study: tuple[str, ...],
) -> None:
    """Trace the numbers of an exhibit (a table or figure) back to their design, code and files.

    Labels such as n=120 narrow this to the cells that have them. The command explains the published run in
    this folder, or else the latest run.
    """
    from redrift.runs.tracing import Trace, find_run

    name, _, part = exhibit.partition("/")
    trace = Trace(*find_run(name, scale, seed, study), part, _selector(labels))
    click.echo(f"{exhibit}: {trace.study.title}")
    used = trace.runs[0].design.seed if trace.runs else trace.settings.seed  # A study may have its own.
    click.echo(f"Scale {trace.settings.scale}, seed {used}, in {trace.settings.results}/")
    if why := trace.why_stale():
        warning = "Warning: The numbers are stale, so the design and code below may not be what made them"
        click.echo("\n".join(_wrapped(f"{warning}: {why}. `redrift run` rebuilds them.", "")))
    sections: dict[str, Callable[[Trace], Iterable[str]]] = {
        "Cells": _cells,
        "Findings": _findings,
        "Designs": _designs,
        "Estimators": _estimators,
        "Failures": _failures,
        "Files": _files,
        "Commands": Trace.commands,
    }
    for title, section in sections.items():
        if lines := list(section(trace)):
            click.echo(f"\n{title}\n" + textwrap.indent("\n".join(lines), "  "))
    if replication is not None:
        click.echo(f"\nReplication {replication}")
        _replays(trace, replication)
