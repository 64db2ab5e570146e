"""`redrift compare` fits several models to the series in a file, and prints a table that ranks them."""

import json
from typing import Any

import click

from redrift.cli.options import (
    FileCommand,
    data_options,
    named_values,
    observation_options,
    own_model_options,
    take_model,
)
from redrift.cli.terminal import collected_warnings, progress, show_warnings
from redrift.errors import RedriftError

_EXAMPLES = """\b
Examples:
  redrift compare rates.csv --percent --model vasicek --model cir --model ckls
  redrift compare prices.csv --model gbm --model cev --log-model vasicek --json
  redrift compare rates.csv --model ckls --drift "k*(a - x)" --diffusion "s*x" --state-space 0 inf
"""


@click.command(cls=FileCommand, epilog=_EXAMPLES)
@click.argument("file")
@click.option("--model", "-m", "names", multiple=True, metavar="NAME", help="A model. Repeat for each one.")
@click.option("--log-model", multiple=True, metavar="NAME", help="A model of the values' logarithms.")
@own_model_options
@click.option("--method", metavar="NAME", help="The method for every model.  [default: each one's best]")
@click.option(
    "--fixed",
    multiple=True,
    callback=named_values,
    metavar="NAME=VALUE",
    help="Fix a parameter, in each model that has it.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the table.")
@observation_options
@data_options
def compare(
    file: str,
    names: tuple[str, ...],
    log_model: tuple[str, ...],
    fixed: dict[str, float],
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit several models to a series in FILE, and rank them.

    A model that is a special case of another is also tested against it. A model that cannot be fitted is
    left out, with the reason.
    """
    own = {flag: flags.pop(flag) for flag in ("drift", "diffusion", "state", "state_space")}
    if len(names) + len(log_model) + any(own.values()) < 2:
        raise click.UsageError("Give at least two models, as in --model vasicek --model cir.")
    with collected_warnings(), progress("Fitting", "models") as advance:
        from redrift.cli import compare_report
        from redrift.cli.source import take_source
        from redrift.fitting.data.seeing import as_fitted
        from redrift.fitting.fit import fit
        from redrift.models.catalog import as_model

        models = [(as_model(name), False) for name in names]
        models += [(take_model({"model": None, **own}), False)] if any(own.values()) else []
        models += [(as_model(name), True) for name in log_model]
        seen = [as_fitted(model, flags["noise"], flags["averaged"], flags["observed"]) for model, _ in models]
        if len({len(model.columns) for model in seen}) > 1:
            raise click.UsageError(
                "These models differ in their number of states, so they need different data."
            )
        if unknown := [name for name in fixed if not any(name in model.parameters for model in seen)]:
            raise click.UsageError(f"None of these models has a parameter {', '.join(unknown)} to fix.")
        source, fits, failures = take_source(file, models[0][0], flags), [], {}
        for (model, log), observed in zip(models, seen, strict=True):
            known = {name: value for name, value in fixed.items() if name in observed.parameters}
            options: dict[str, Any] = flags | {"log": log or flags["log"]}
            try:
                fits.append(fit(source.data, model, fixed=known, seed=0, **options))
            except RedriftError as error:
                failures[model.name + " (log)" * log] = str(error)
            advance(1)
        report = compare_report.Comparison(source, fits, failures)
        text = json.dumps(report.as_document(), indent=2) if as_json else report.as_text()
    click.echo(text)
    show_warnings(report.doubts())
