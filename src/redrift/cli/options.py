"""What the commands share: the flags that name a model or a file's series, and the parsing of values."""

import math
import os
import re
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from redrift.models.model import Model

_WITHOUT_A_VALUE = {"--noise": "true", "--averaged": "1"}


def number(text: str) -> float:
    """Parse a decimal, or a fraction such as 1/12."""
    top, slash, bottom = text.partition("/")
    try:
        value = float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        value = math.nan
    if math.isnan(value):
        raise click.BadParameter(f"{text!r} is no number. Write it as 0.25 or 1/4.")
    return value


def named_values(
    _context: click.Context, _parameter: click.Parameter, texts: tuple[str, ...]
) -> dict[str, Any]:
    """Parse numbers given as NAME=VALUE. The flag may be repeated, or its pairs separated by commas."""
    values = {}
    for item in (item for text in texts for item in text.split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise click.BadParameter(f"write NAME=VALUE with a decimal point, as in kappa=0.5, not {item!r}.")
        if name in values:
            raise click.BadParameter(f"{name} is given twice.")
        values[name] = number(value)
    return values


def named_labels(
    _context: click.Context, _parameter: click.Parameter, texts: tuple[str, ...]
) -> dict[str, str]:
    """Parse NAME=VALUE, where the value is any text."""
    labels = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise click.BadParameter(f"write NAME=VALUE, as in Country=Belgium, not {text!r}.")
        if name in labels:
            raise click.BadParameter(f"{name} is given twice.")
        labels[name] = value
    return labels


def writable(_context: click.Context, _parameter: click.Parameter, path: Path | None) -> Path | None:
    """Refuse an output file whose folder does not exist, before any work is done."""
    if path is not None and not path.parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    return path


def data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags that pick a series from a file and say how to read it. `cli/source.py` takes them."""
    options = [
        click.option(
            "--column",
            "-c",
            multiple=True,
            metavar="NAME",
            help="The column of values, by name or position. Repeat for each state.",
        ),
        click.option(
            "--where",
            multiple=True,
            callback=named_labels,
            metavar="NAME=VALUE",
            help="Pick the series that has this label.",
        ),
        click.option(
            "--group-column",
            metavar="NAME",
            help="Fit together all the series that this column or header line names.",
        ),
        click.option(
            "--percent", is_flag=True, help="Divide the values by 100, and so any SD given to --noise."
        ),
        click.option("--log", is_flag=True, help="Fit the natural logarithms of the values."),
        click.option(
            "--log-column", multiple=True, metavar="NAME", help="Take the logarithm of this column alone."
        ),
        click.option(
            "--time-unit",
            metavar="UNIT",
            help="The unit of rates and of --dt: second, minute, hour, day, week, month or year.",
        ),
        click.option(
            "--dt",
            type=number,
            metavar="STEP",
            help="The step, such as 1/12 of a year, or the length of a frame.  [default: from dates]",
        ),
        click.option("--close-gaps", is_flag=True, help="Treat all steps as equal, in spite of gaps."),
        click.option(
            "--poisson-rate",
            type=number,
            metavar="RATE",
            help="The rate of observation, if the times are unobserved Poisson events.",
        ),
        click.option(
            "--date-column",
            multiple=True,
            metavar="NAME",
            help="The column of dates, times or frames. Repeat for the parts of a date, from the year down.",
        ),
        click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="How to read 01/02/03."),
        click.option("--decimal", type=click.Choice(["point", "comma"]), help="How to read 1,234."),
        click.option("--missing", multiple=True, metavar="TEXT", help="A further marker of a missing value."),
        click.option(
            "--duplicates",
            type=click.Choice(["first", "last", "mean"]),
            help="Which value to keep where a date is repeated.",
        ),
        click.option("--sheet", metavar="NAME", help="A workbook's sheet."),
        click.option(
            "--table", metavar="NUMBER", help="One of several tables, by its number or title; * joins them."
        ),
        click.option(
            "--header-line",
            type=click.IntRange(min=0),
            metavar="LINE",
            help="The line that names the columns, or 0 for none.",
        ),
        click.option(
            "--names", "column_names", metavar="NAME,NAME", help="Your own names for all the columns."
        ),
        click.option("--encoding", metavar="NAME", help="The file's code page, such as cp1251."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _noise_or_column(text: str) -> object:
    """Parse --noise: true, an SD, a column's name, or pairs such as u=true,w=0.1."""
    if "=" in text:
        return {
            name.strip(): _noise_or_column(sd) for name, _, sd in (p.partition("=") for p in text.split(","))
        }
    if (word := text.strip().lower()) in ("true", "false"):
        return word == "true"
    try:
        return number(text)
    except click.BadParameter:
        return text


class FileCommand(click.Command):
    """A command whose FILE may follow a flag that stands without its value, as in `--noise rates.csv`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, list(args))
        except click.BadParameter:
            for at, (flag, word) in enumerate(pairwise(args)):
                if flag in _WITHOUT_A_VALUE and os.path.exists(word):  # noqa: PTH110 (Path raises on a long word.)
                    whole = f"{flag}={_WITHOUT_A_VALUE[flag]}"
                    return super().parse_args(ctx, [*args[:at], whole, *args[at + 1 :]])
            raise


def observation_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags that say what is seen of the process. The first two may stand without a value."""
    options = [
        click.option(
            "--noise", is_flag=False, flag_value=_WITHOUT_A_VALUE["--noise"],
            type=_noise_or_column, metavar="[SD]",
            help="Errors of measurement. Their SD is the parameter noise, unless you give it or its column.",
        ),
        click.option(
            "--averaged", is_flag=False, flag_value=_WITHOUT_A_VALUE["--averaged"],
            type=number, metavar="[SHARE]",
            help="Each value is the mean over its step, or over this last share of it.",
        ),
        click.option(
            "--observed", multiple=True, metavar="FORMULA", callback=lambda _, __, texts: texts or None,
            help="A state, or a formula of states, that is seen. Repeat for each. The rest are hidden.",
        ),
    ]  # fmt: skip
    for option in reversed(options):
        command = option(command)
    return command


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    return click.option(
        "--model",
        "-m",
        metavar="NAME",
        help="ou, vasicek, cir, ckls, hyperbolic, bivariate-ou, bivariate-feller, brownian, gbm, cev, "
        "log-ou, three-halves, jacobi, logistic, double-well, ait-sahalia or heston.",
    )(own_model_options(command))


def own_model_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "--drift",
            multiple=True,
            metavar="FORMULA",
            help="Your own model's drift, in the state x and the time t.",
        ),
        click.option(
            "--diffusion",
            multiple=True,
            metavar="FORMULA",
            help='Its diffusion, or a row of its matrix, as in "[r*q, q]". Give one for each state.',
        ),
        click.option("--state", multiple=True, metavar="NAME", help="Each state's name.  [default: x]"),
        click.option(
            "--state-space",
            nargs=2,
            multiple=True,
            type=number,
            metavar="LOW HIGH",
            help="The range of your model's state, as in 0 inf. Give one for all states, or one for each.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def take_model(flags: dict[str, Any], default: str | None = None) -> "Model":
    """Remove the flags of `model_options` from `flags`, and return the model that they describe."""
    name, drift, diffusion = flags.pop("model"), flags.pop("drift"), flags.pop("diffusion")
    states, space = flags.pop("state"), flags.pop("state_space")
    if not (drift or diffusion or states or space):
        name = default if name is None else name
    elif name is not None:
        raise click.UsageError("Give either --model, or your own with --drift and --diffusion.")
    if name is None and not (drift and diffusion):
        raise click.UsageError("Give --model, or both --drift and --diffusion.")

    from redrift.models.catalog import as_model
    from redrift.models.model import REAL_LINE, Model

    if name is not None:
        return as_model(name)
    # With one state, a repeated --state-space overrides the earlier ones, as other flags do.
    ranges = list(space) if len(space) > 1 and len(drift) > 1 else (REAL_LINE, *space)[-1]
    return Model(list(drift), _noise(diffusion), ranges, states=states or None)


def _noise(texts: tuple[str, ...]) -> list[str] | list[list[str]]:
    """Read each --diffusion as a formula, or as rows of a matrix where any has a comma or a bracket."""
    if not any("," in text or "[" in text for text in texts):
        return list(texts)
    rows = [row for text in texts for row in re.split(r"\]\s*,\s*\[", text)]
    return [[entry.strip("[]'\" ") for entry in row.split(",")] for row in rows]
