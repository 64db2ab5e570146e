"""Checks of printed tables against themselves: `python -m redrift.audit.consistency OUT.csv PRINTED.csv...`.

A printed number, a true parameter included, stands for every value that rounds to it. A check fails only if
no choice of such values satisfies it. `verdict_if_truncated` also allows for digits that were cut off.
"""

import argparse
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from math import hypot, inf, sqrt
from pathlib import Path

from redrift.audit.evidence import Key, Number, read_cells, read_parameters, verdict, write_rows
from redrift.errors import RedriftError

COLUMNS = (
    "id",
    *Key._fields,
    "check",
    "verdict",
    "printed",
    "implied_low",
    "implied_high",
    "inputs",
    "verdict_if_truncated",
)

Span = tuple[float, float]

# Two intervals that touch in exact arithmetic must still touch in floating point.
_SLACK = 1e-12


def consistency_rows(printed: Path) -> Iterator[dict[str, str]]:
    """A row for each cell that follows from other cells, whether it agrees with them or not."""
    cells, truths = read_cells(printed), read_parameters(printed)
    for key, cell in cells.items():
        neighbours = {name: cells.get(key._replace(statistic=name)) for name in ("bias", "sd")}
        if key.statistic == "rmse":
            count = cell.replications
            # The SD may have been taken with either divisor, R or R - 1.
            shrink = sqrt(1 - 1 / count) if count else 1
            yield from _row(key, cell, "rmse", partial(_rmse, shrink), neighbours)
        elif key.statistic == "relative_bias_pct":
            truth = truths.get((key.setting("model"), key.parameter))
            inputs = {"bias": neighbours["bias"], "true value": truth}
            yield from _row(key, cell, "relative-bias", _relative_bias, inputs)
        elif (key.estimator, key.statistic) == ("bootstrap", "estimate"):
            plain = key._replace(estimator="plain")
            inputs = {
                name: cells.get(plain._replace(statistic=name)) for name in ("estimate", "estimated_bias")
            }
            yield from _row(key, cell, "corrected-estimate", _difference, inputs)


def _size(span: Span) -> Span:
    low, high = span
    return max(low, -high, 0.0), max(-low, high)


def _rmse(shrink: float, bias: Span, sd: Span) -> Span:
    bias, sd = _size(bias), _size(sd)
    return hypot(bias[0], shrink * sd[0]), hypot(bias[1], sd[1])


def _relative_bias(bias: Span, truth: Span) -> Span:
    """Unsigned, in percent."""
    bias, truth = _size(bias), _size(truth)
    return 100 * bias[0] / truth[1], 100 * bias[1] / truth[0] if truth[0] else inf


def _difference(estimate: Span, bias: Span) -> Span:
    return estimate[0] - bias[1], estimate[1] - bias[0]


def _row(
    key: Key, cell: Number, check: str, implied: Callable[..., Span], inputs: Mapping[str, Number | None]
) -> Iterator[dict[str, str]]:
    """The check's row, or nothing if the paper does not print all its inputs."""
    known = {name: number for name, number in inputs.items() if number}
    if len(known) < len(inputs):
        return

    def holds(truncated: bool) -> bool:
        low, high = implied(*(number.span(truncated) for number in known.values()))
        least, most = cell.span(truncated)
        return max(low, least) - min(high, most) <= _SLACK * abs(cell.value)

    low, high = implied(*(number.span() for number in known.values()))
    yield {
        "id": "/".join(key),
        **key._asdict(),
        "check": check,
        "verdict": verdict(holds(truncated=False)),
        "printed": cell.text,
        "implied_low": f"{low:.5g}",
        "implied_high": f"{high:.5g}",
        "inputs": "; ".join(f"{name} {number.text}" for name, number in known.items()),
        "verdict_if_truncated": verdict(holds(truncated=True)),
    }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m redrift.audit.consistency", description="Check printed tables against themselves."
    )
    parser.add_argument("output", type=Path, help="the CSV file to write")
    parser.add_argument("printed", type=Path, nargs="+", help="a paper's printed.csv")
    options = parser.parse_args(arguments)
    if options.output.name == "printed.csv":
        parser.error("The output comes first, and would overwrite a printed.csv. Give it another name.")
    try:
        write_rows(
            options.output, COLUMNS, [row for path in options.printed for row in consistency_rows(path)]
        )
    except RedriftError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
