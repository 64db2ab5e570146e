"""`redrift fit` fits a model to the series in a file, and prints a table of estimates."""

import json
from pathlib import Path
from typing import Any

import click

from redrift.cli.options import (
    FileCommand,
    data_options,
    model_options,
    named_values,
    number,
    observation_options,
    take_model,
    writable,
)
from redrift.cli.terminal import collected_warnings, progress, show_warnings

_PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps")
_EXAMPLES = """\b
Examples:
  redrift fit rates.csv --percent --model vasicek --correction bootstrap
  redrift fit rates.xlsx --column DGS10 --model cir --interval grid --json
  redrift fit prices.csv --where Ticker=MSFT --column Close --log
  redrift fit values.txt --dt 1/12 --model ckls --forecast 12 --plot fit.png
  redrift fit rates.csv --method mine.py:estimate --correction bootstrap
  redrift fit rates.csv --drift "k*(a - x)" --diffusion "s*x" --state-space 0 inf
"""


def _picture(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in _PICTURES:
        raise click.BadParameter(f"the name must end in one of {', '.join(_PICTURES)}.")
    return writable(context, parameter, path)


@click.command(cls=FileCommand, epilog=_EXAMPLES)
@click.argument("file")
@model_options
@click.option(
    "--method", metavar="NAME", help="mle, nowman, ..., or your own as FILE.py:function.  [default: the best]"
)
@click.option(
    "--fixed",
    multiple=True,
    callback=named_values,
    metavar="NAME=VALUE",
    help="Fix a parameter at a known value.",
)
@click.option(
    "--start",
    multiple=True,
    callback=named_values,
    metavar="NAME=VALUE",
    help="A starting value for the search.",
)
@click.option("--order", default=2, show_default=True, help="The order of approximate-mle.")
@click.option(
    "--correction", type=click.Choice(["jackknife", "bootstrap", "indirect"]), help="Correct the bias."
)
@click.option(
    "--cov-type", type=click.Choice(["robust", "hac"], case_sensitive=False),
    help="Standard errors that do not assume the model. hac allows for serial dependence too.",
)  # fmt: skip
@click.option(
    "--interval", type=click.Choice(["wald", "bootstrap", "grid"]), default="wald", show_default=True,
    help="The kind of confidence interval. Near a unit root, use grid.",
)  # fmt: skip
@click.option(
    "--level", type=click.FloatRange(0, 1, min_open=True, max_open=True), default=0.95, show_default=True,
    help="The intervals' level.",
)  # fmt: skip
@click.option(
    "--resamples",
    default=1000,
    show_default=True,
    help="How many paths a correction or an interval simulates.",
)
@click.option("--seed", default=0, show_default=True, help="The seed of the resamples.")
@click.option("--bond", type=number, metavar="MATURITY", help="Price a zero-coupon bond at the last rate.")
@click.option(
    "--call", type=number, nargs=3, metavar="EXPIRY MATURITY STRIKE", help="Price a call on a bond."
)
@click.option("--put", type=number, nargs=3, metavar="EXPIRY MATURITY STRIKE", help="Price a put on a bond.")
@click.option(
    "--forecast", type=click.IntRange(min=1), metavar="STEPS", help="Forecast this many observations."
)
@click.option("--parameter-error", is_flag=True, help="Let the forecast allow for the estimates' error.")
@click.option(
    "--plot",
    type=click.Path(dir_okay=False, path_type=Path),
    callback=_picture,
    help="Save the diagnostic plots, and any forecast's fan chart.",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of the table.")
@observation_options
@data_options
def fit(
    file: str,
    interval: str,
    level: float,
    bond: float | None,
    call: tuple[float, float, float] | None,
    put: tuple[float, float, float] | None,
    forecast: int | None,
    parameter_error: bool,
    plot: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Fit a diffusion, by default vasicek, to a series in FILE: CSV, text, a workbook, Parquet or Stata."""
    if plot is not None and plot.exists() and Path(file).exists() and plot.samefile(file):
        raise click.UsageError("--plot would overwrite the data. Give another name.")
    if (flags["log"] or flags["log_column"]) and (bond, call, put) != (None, None, None):
        raise click.UsageError("Prices need a model of the rate itself. Leave out --log.")
    if parameter_error and forecast is None:
        raise click.UsageError("--parameter-error is for a forecast. Give --forecast STEPS too.")
    with collected_warnings(), progress("Fitting", "resamples") as advance:
        model = take_model(flags, default="vasicek")

        from redrift.cli import fit_report
        from redrift.cli.source import take_source
        from redrift.fitting.fit import fit as fit_series

        source = take_source(file, model, flags)
        result = fit_series(source.data, model, progress=advance, **flags)  # The rest are named as in `fit`.
        prices = fit_report.prices(result, bond, call, put)
        ahead = None if forecast is None else result.forecast(forecast, 1 - level, parameter_error)
        found = source, result, prices, ahead, level, interval
        text = json.dumps(fit_report.as_document(*found), indent=2) if as_json else fit_report.as_text(*found)
        if plot is not None:
            fit_report.save_plot(result, plot, forecast, parameter_error)
    click.echo(text)
    if as_json:  # The table shows them itself.
        show_warnings(json.loads(text)["warnings"])
