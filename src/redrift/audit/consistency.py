"""Checks of printed tables against themselves.

A printed number, a true parameter included, stands for every value that rounds to it. A check fails only if
no choice of such values satisfies it. `verdict_if_truncated` also allows for digits that were cut off.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import hypot, inf, sqrt
from pathlib import Path

from redrift.audit.checks_file import holds_or_fails, write_checks
from redrift.audit.printed import Key, Number, read_parameters, read_printed
from redrift.study.stored.files import Files

Span = tuple[float, float]

# Two intervals that touch in exact arithmetic must still touch in floating point.
_SLACK = 1e-12


def consistency_rows(printed: Path) -> Iterator[dict[str, str]]:
    """Yield a row for each printed cell that follows from others, whether it agrees with them or not."""
    rows, truths = read_printed(printed), read_parameters(printed)
    cells = {key: row.number for key, row in rows.items() if row.number}
    for key, cell in cells.items():
        neighbours = {name: cells.get(key._replace(statistic=name)) for name in ("bias", "sd")}
        if key.statistic == "rmse":
            count = rows[key].replications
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
    """Return the range of relative biases that the printed numbers allow, in percent and without a sign."""
    bias, truth = _size(bias), _size(truth)
    return 100 * bias[0] / truth[1], 100 * bias[1] / truth[0] if truth[0] else inf


def _difference(estimate: Span, bias: Span) -> Span:
    return estimate[0] - bias[1], estimate[1] - bias[0]


def _row(
    key: Key, cell: Number, check: str, implied: Callable[..., Span], inputs: Mapping[str, Number | None]
) -> Iterator[dict[str, str]]:
    """Yield the row of one check, or nothing if the paper does not print all of its inputs."""
    known = {name: number for name, number in inputs.items() if number}
    if len(known) < len(inputs):
        return

    def holds(truncated: bool) -> bool:
        low, high = implied(*(number.span(truncated) for number in known.values()))
        least, most = cell.span(truncated)
        return max(low, least) - min(high, most) <= _SLACK * abs(cell.value)

    low, high = implied(*(number.span() for number in known.values()))
    yield {
        "id": str(key),
        **key._asdict(),
        "check": check,
        "verdict": holds_or_fails(holds(truncated=False)),
        "printed": cell.text,
        "implied_low": f"{low:.5g}",
        "implied_high": f"{high:.5g}",
        "inputs": "; ".join(f"{name} {number.text}" for name, number in known.items()),
        "verdict_if_truncated": holds_or_fails(holds(truncated=True)),
    }


def check_consistency(printed: list[Path], output: Files) -> None:
    """Check a paper's printed numbers against each other, and write the verdicts.

    `printed` has the file of printed values, and then that of the printed parameters if there is one.
    """
    write_checks(list(consistency_rows(printed[0])), output)
