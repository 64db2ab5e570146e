"""The keys of an exhibit. docs/reference/study-files.md explains them."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator

from redrift.errors import RedriftError
from redrift.study.settings.validation import Name, Names, Number, Section, listed, located, one_of, validated
from redrift.study.settings.yaml_mistakes import as_yaml

_MOST_DIGITS = 15

Selection = dict[str, Annotated[list[str], BeforeValidator(listed), Field(min_length=1)]]


def _axes(content: Any) -> Any:
    """Read an axis of an exhibit as a list of blocks. A bare name stands for all of its values."""
    blocks = listed(content)
    if all(isinstance(block, str) for block in blocks):
        return [dict.fromkeys(blocks, "all")]
    if any(isinstance(block, str) for block in blocks):
        axes: dict[str, object] = {}
        for block in blocks:
            axes |= block if isinstance(block, dict) else {as_yaml(block): "all"}
        raise RedriftError(
            f"`{as_yaml(blocks)}` mixes bare names with names that have values. Write `{as_yaml(axes)}`."
        )
    return blocks


Axes = Annotated[list[dict[str, Any]], BeforeValidator(_axes)]


def _digits(content: object) -> int | dict[str, int]:
    def places(given: object) -> int:
        if not (str(given).isdecimal() and int(str(given)) <= _MOST_DIGITS):
            raise RedriftError(
                f"Give the decimal places as a whole number from 0 to {_MOST_DIGITS}, "
                "or by statistic, as in {bias: 3, coverage_pct: 1}."
            )
        return int(str(given))

    if isinstance(content, dict):
        return {str(statistic): places(given) for statistic, given in content.items()}
    return places(content)


class Level(Section):
    """A row, column, line or panel that is written out in full. Its other keys go to `where`."""

    label: str | None = None
    parentheses: dict[str, str] = {}
    where: Selection = {}


class ExhibitSection(Section):
    kind: str = "table"
    title: str = ""
    caption: str = ""
    labels: dict[str, str] = {}


class OfExperiments(ExhibitSection):
    experiments: Names = Field(alias="from", min_length=1)
    where: Selection = {}


class Table(OfExperiments):
    panels: Axes = [{}]
    rows: Axes
    columns: Axes
    parentheses: dict[str, str] = {}
    digits: Annotated[int | dict[str, int] | None, PlainValidator(_digits)] = None
    errors: bool = True


class Figure(ExhibitSection):
    x_label: str | None = None
    y_label: str | None = None


class OfPaths(Figure, OfExperiments):
    """A figure drawn from the paths of one design."""


class Distribution(Figure, OfExperiments):
    panels: Axes = [{}]
    scale: Literal["raw", "root-n", "standardised"] = "raw"
    normal: Literal["sample", "centred", "asymptotic"] = "sample"


class Performance(Figure, OfExperiments):
    x: Name
    lines: Axes = [{"estimator": "all"}]
    panels: Axes = [{}]
    log_x: bool = False
    log_y: bool = False
    reference: Number | None = None


class SquareRootParameters(Section):
    alpha: Number
    theta: Number
    sigma: Number


class Information(Figure):
    params: SquareRootParameters
    parameter: Literal["alpha", "theta"]
    largest_dt: Annotated[Number, Field(gt=0, allow_inf_nan=False)]


KINDS: dict[str, type[ExhibitSection]] = {
    "table": Table,
    "performance": Performance,
    "histogram": Distribution,
    "qq": Distribution,
    "histogram-qq": Distribution,
    "path": OfPaths,
    "running": OfPaths,
    "uniform-distance": OfPaths,
    "kernel-variance": OfPaths,
    "information": Information,
}


def exhibit_section(name: str, content: dict[str, Any], file: Path) -> ExhibitSection:
    kind = content.get("kind", "table")
    with located(file, "exhibits", name, "kind"):
        one_of("kind of exhibit", kind, KINDS)
    return validated(KINDS[kind], content, file, "exhibits", name)
