"""`redrift simulate`: paths of a model, as a CSV that `redrift fit` reads."""

from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import click

from redrift.cli.options import model_options, named_values, number, take_model, writable
from redrift.cli.terminal import collected_warnings, progress, show_warnings

_VALUES_AT_ONCE = 100_000
_EXAMPLES = """\b
Examples:
  redrift simulate -m cir -p kappa=0.5,alpha=0.06,sigma=0.1 \\
      --n 500 --dt 1/12 --seed 1 --output path.csv
  redrift simulate --drift "-a*x**3" --diffusion s -p a=1 -p s=1 \\
      --n 1000 --dt 0.1
"""


@click.command(epilog=_EXAMPLES)
@model_options
@click.option(
    "--param", "-p", "params", multiple=True, callback=named_values, metavar="NAME=VALUE",
    help="A value for each parameter.",
)  # fmt: skip
@click.option("--n", "-n", type=int, required=True, help="The number of steps; there is one row more.")
@click.option("--dt", type=number, required=True, metavar="STEP", help="The step, such as 1/12.")
@click.option("--paths", type=int, default=1, show_default=True, help="Each path gets a column.")
@click.option(
    "--x0", type=number, multiple=True, metavar="X", help="Each state's start.  [default: stationary]"
)
@click.option("--scheme", metavar="NAME", help="exact, euler, milstein, taylor-1.5, ...  [default: the best]")
@click.option("--substeps", type=int, help="A scheme's steps between two rows.  [default: 20]")
@click.option("--seed", type=int, help="The same seed gives the same file.")
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), callback=writable,
    help="The file to write.  [default: standard output]",
)  # fmt: skip
def simulate(output: Path | None, x0: tuple[float, ...], **flags: Any) -> None:
    """Simulate a diffusion, and write a CSV with a column of times and a column for each path."""
    model = take_model(flags)

    from redrift.simulation.simulate import simulate as draw

    with collected_warnings() as messages, progress("Simulating", "rows written", flags["n"] + 1) as advance:
        paths = draw(model, x0=x0 or None, **flags)
        with click.open_file(output or "-", "w", encoding="utf-8") as file:
            _write_csv(file, paths, model.states, flags["dt"], advance)
    show_warnings(messages)


def _write_csv(
    file: IO[str], paths: Any, states: tuple[str, ...], dt: float, advance: Callable[[int], object]
) -> None:
    """A row for each time, with the states of each path side by side and every digit kept."""
    suffixes = [f"_{number}" for number in range(1, len(paths) + 1)] if len(paths) > 1 else [""]
    names = [state + suffix for suffix in suffixes for state in states]
    file.write(",".join(["time", *names]) + "\n")
    table = paths.swapaxes(0, 1).reshape(-1, len(names))
    rows_at_once = max(1, _VALUES_AT_ONCE // len(names))
    for first in range(0, len(table), rows_at_once):
        rows = table[first : first + rows_at_once].tolist()
        for step, row in enumerate(rows, first):
            time = float(f"{step * dt:.15g}")  # 0.3, not 0.30000000000000004
            file.write(",".join(map(repr, [time, *row])) + "\n")
        advance(len(rows))
