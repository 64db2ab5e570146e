"""What `fit` and `simulate` share: the flags that name a model, and the parsing of values."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from redrift.models.model import Model


def number(text: str) -> float:
    """A decimal, or a fraction such as 1/12."""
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
    """NAME=VALUE, repeated or separated by commas."""
    values = {}
    for item in (item for text in texts for item in text.split(",")):
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise click.BadParameter(f"write NAME=VALUE with a decimal point, as in kappa=0.5, not {item!r}.")
        if name in values:
            raise click.BadParameter(f"{name} is given twice.")
        values[name] = number(value)
    return values


def writable(_context: click.Context, _parameter: click.Parameter, path: Path | None) -> Path | None:
    """Checked before the work, not after it."""
    if path is not None and not path.parent.is_dir():
        raise click.BadParameter(f"the folder {path.parent} does not exist.")
    return path


def model_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "--model",
            "-m",
            metavar="NAME",
            help="vasicek, cir, ckls, ou, hyperbolic, bivariate-ou or bivariate-feller.",
        ),
        click.option(
            "--drift", multiple=True, metavar="FORMULA", help="Your own model's drift, in the state x."
        ),
        click.option("--diffusion", multiple=True, metavar="FORMULA", help="Your own model's diffusion."),
        click.option("--state", multiple=True, metavar="NAME", help="Each state's name.  [default: x]"),
        click.option(
            "--state-space",
            nargs=2,
            type=number,
            metavar="LOW HIGH",
            help="Where your model lives, as in 0 inf.",
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def take_model(flags: dict[str, Any], default: str | None = None) -> "Model":
    """The model that `model_options` describe. Their entries leave `flags`."""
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
    return Model(list(drift), list(diffusion), space or REAL_LINE, states=states or None)
