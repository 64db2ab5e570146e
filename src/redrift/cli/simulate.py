"""`redrift simulate` writes paths of a model to a CSV file that `redrift fit` can read."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import click

from redrift.cli.options import model_options, named_values, number, observation_options, take_model, writable
from redrift.cli.terminal import collected_warnings, progress, show_warnings

_VALUES_AT_ONCE = 100_000
_EXAMPLES = """\b
Examples:
  redrift simulate -m cir -p kappa=0.5,alpha=0.06,sigma=0.1 \\
      --n 500 --dt 1/12 --seed 1 --output path.csv
  redrift simulate --drift "-a*x**3" --diffusion s -p a=1 -p s=1 \\
      --n 1000 --dt 0.1
  redrift simulate --state u --drift "-u" --diffusion "[1, 0]" \\
      --state w --drift "cos(t) - w" --diffusion "[0.6, 0.8]" \\
      --x0 0 --x0 0 --times 0,0.5,2,2.1
"""


def _numbers(text: str) -> list[float]:
    return [number(item) for item in text.split(",")]


@click.command(epilog=_EXAMPLES)
@model_options
@click.option(
    "--param", "-p", "params", multiple=True, callback=named_values, metavar="NAME=VALUE",
    help="A value for each parameter.",
)  # fmt: skip
@click.option("--n", "-n", type=int, help="The number of steps. The start adds one more row.")
@click.option("--dt", type=number, metavar="STEP", help="The step, such as 1/12.")
@click.option("--times", type=_numbers, metavar="T,T,...", help="Each row's time, in place of --n and --dt.")
@click.option(
    "--paths", type=int, default=1, show_default=True, help="The number of paths. Each gets a column."
)
@click.option(
    "--x0", type=number, multiple=True, metavar="X", help="Each state's start.  [default: stationary]"
)
@click.option("--scheme", metavar="NAME", help="exact, euler, milstein, taylor-1.5, ...  [default: the best]")
@click.option(
    "--substeps", type=int, help="A scheme's steps between two rows.  [default: as many as accuracy needs]"
)
@observation_options
@click.option("--seed", type=int, help="The same seed gives the same file.")
@click.option(
    "--output", "-o", type=click.Path(dir_okay=False, path_type=Path), callback=writable,
    help="The file to write.  [default: standard output]",
)  # fmt: skip
def simulate(output: Path | None, x0: tuple[float, ...], **flags: Any) -> None:
    """Simulate a diffusion, and write a CSV with a column of times and a column for each path."""
    model, times = take_model(flags), flags["times"]
    if [flags["n"] is None, flags["dt"] is None] != [times is not None] * 2:
        raise click.UsageError("Give both --n and --dt, or --times alone.")
    count = len(times) if times else flags["n"] + 1

    from redrift.simulation.simulate import simulate as draw

    with collected_warnings() as messages, progress("Simulating", "rows written", count) as advance:
        paths = draw(model, x0=x0 or None, **flags)
        # Rounded, so that a time reads 0.3 and not 0.30000000000000004.
        stamps = iter(times) if times else (float(f"{step * flags['dt']:.15g}") for step in range(count))
        with click.open_file(output or "-", "w", encoding="utf-8") as file:
            _write_csv(file, paths, flags["observed"] or model.states, stamps, advance)
    show_warnings(messages)


def _write_csv(
    file: IO[str],
    paths: Any,
    states: tuple[str, ...],
    times: Iterator[float],
    advance: Callable[[int], object],
) -> None:
    """Write a row for each time, with the states of each path side by side and every digit kept."""
    suffixes = [f"_{number}" for number in range(1, len(paths) + 1)] if len(paths) > 1 else [""]
    # A spreadsheet would take a name that starts with a sign for a formula of its own.
    names = ["".join(state.split()) + suffix for suffix in suffixes for state in states]
    file.write(",".join(["time", *(f"({name})" if name[0] in "+-" else name for name in names)]) + "\n")
    table = paths.swapaxes(0, 1).reshape(-1, len(names))
    rows_at_once = max(1, _VALUES_AT_ONCE // len(names))
    for first in range(0, len(table), rows_at_once):
        rows = table[first : first + rows_at_once].tolist()
        for row in rows:
            file.write(",".join(map(repr, [next(times), *row])) + "\n")
        advance(len(rows))
