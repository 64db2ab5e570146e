"""Expanding an experiment's grid into its points, and working out the formulas at each."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.models.expressions import names_in, parse_expression, parse_number
from redrift.study.records import setting_text
from redrift.study.settings.schema import ExperimentSection, Setting
from redrift.study.settings.validation import listed, safe_name, seed_names, validated
from redrift.study.settings.yaml_file import by_value
from redrift.study.settings.yaml_mistakes import as_yaml

MAX_DESIGNS = 2000
_NAMED_SETTINGS = ("model", "scheme")
_CONSTANTS = ("pi", "inf")
# Cells are selected by these names too.
_RESERVED = ("params", "design", "estimator", "parameter", "statistic", "experiment", "exhibit", "printed")


@dataclass(frozen=True)
class Point:
    """One combination of a grid's values, with the settings that follow from it.

    `labels` name the point, and `numbers` holds those of them that formulas may use.
    """

    labels: dict[str, str]
    numbers: dict[str, float]
    setting: Setting

    def number(self, formula: str) -> float:
        try:
            return parse_number(formula)
        except RedriftError:
            if not self.numbers:
                raise
        values = {name: parse_expression(repr(value), {}) for name, value in self.numbers.items()}
        return float(parse_expression(formula, values))

    def idle_variables(self, parameters: Iterable[str]) -> list[str]:
        """Return the variables that set nothing and stand in no formula, and so are likely misspelt."""
        plain = self.setting.model_dump(exclude={*_NAMED_SETTINGS, "params"}, exclude_none=True)
        formulas = [*self.setting.params.values(), *(f for value in plain.values() for f in listed(value))]
        used = {*parameters, *Setting.model_fields, *(name for text in formulas for name in names_in(text))}
        return [name for name in self.numbers if name not in used]


class _Level(NamedTuple):
    """One value of a grid's variable, and the settings that it overrides.

    `label` names it in a design, and so seeds the paths. `written` is how the study file spells it.
    """

    label: str
    written: str
    number: float | None
    overrides: dict[str, Any]


def _cases(axis: str, cases: dict[str, object]) -> list[_Level]:
    levels = []
    for written, label in seed_names(cases).items():
        overrides = validated(Setting, cases[written] or {}, "", axis, written).model_dump(exclude_unset=True)
        levels.append(_Level(safe_name(label), str(written), None, overrides))
    return levels


def _numbers(axis: str, values: list[object]) -> list[_Level]:
    levels = []
    for value in values:
        if isinstance(value, dict) or (
            isinstance(value, str) and value.isidentifier() and value not in _CONSTANTS
        ):
            raise RedriftError(
                f"`{axis}: {as_yaml(values)}` holds `{as_yaml(value)}`, which is not a number. Give numbers, "
                f"as in `{axis}: [1, 2]`, or cases with what they set, as in `{axis}: {{short: {{n: 50}}}}`."
            )
        number = parse_number(value)
        overrides = {axis: repr(number)} if axis in Setting.model_fields else {}
        levels.append(_Level(setting_text(number), str(value), number, overrides))
    return levels


def _levels(axis: str, values: object) -> list[_Level]:
    """Read what a grid gives for one variable: a list of values, or a mapping of cases."""
    if axis in _RESERVED:
        raise RedriftError(f"A grid variable cannot be called {axis}.")
    if values in ([], {}, None):
        raise RedriftError(f"{axis} needs at least one value.")
    if isinstance(values, dict):
        return _cases(axis, values)
    if axis in _NAMED_SETTINGS:
        names = [(safe_name(by_value(value)), str(value)) for value in listed(values)]
        return [_Level(name, written, None, {axis: name}) for name, written in names]
    return _numbers(axis, listed(values))


def spellings(experiment: ExperimentSection) -> dict[str, dict[str, str]]:
    """Say how exhibits show each value of each variable, by its label in the designs.

    Cases are shown as written. Numbers are shown as decimals, unless that would cut the digits of one, as
    with 1/12. Then all the values of that variable are shown as written, so that they read alike.
    """
    levels: dict[str, list[_Level]] = defaultdict(list)
    for grid in experiment.grid:
        for axis, values in grid.items():
            levels[axis] += _levels(axis, values)
    shown = {}
    for axis, own in levels.items():
        is_cut = any(level.number is not None and float(level.label) != level.number for level in own)
        shown[axis] = {
            each.label: each.written if is_cut or each.number is None else each.label for each in own
        }
    return shown


def _point(experiment: ExperimentSection, levels: dict[str, _Level]) -> Point:
    setting = {key: getattr(experiment, key) for key in Setting.model_fields}
    for level in levels.values():
        params = setting["params"] | level.overrides.get("params", {})
        setting |= level.overrides | {"params": params}
    return Point(
        labels={axis: level.label for axis, level in levels.items()},
        numbers={axis: level.number for axis, level in levels.items() if level.number is not None},
        setting=Setting(**setting),
    )


def points(experiment: ExperimentSection) -> Iterator[Point]:
    """Yield each combination of the grid's values, or of each grid's where there is a list of them.

    A variable that has the name of a setting, such as `n`, gives that setting its value.
    """
    grids = [{axis: _levels(axis, values) for axis, values in grid.items()} for grid in experiment.grid]
    if sum(math.prod(map(len, grid.values())) for grid in grids) > MAX_DESIGNS:
        raise RedriftError(f"An experiment may have {MAX_DESIGNS} designs.")
    seen = set()
    for grid in grids:
        if new := [axis for axis in grid if axis not in grids[0]]:
            together = as_yaml({axis: values for each in experiment.grid for axis, values in each.items()})
            raise RedriftError(
                f"A list of grids was read, and the first has no variable {new[0]}. To cross the variables, "
                f"write one grid without dashes: `grid: {together}`."
            )
        for levels in itertools.product(*grid.values()):
            point = _point(experiment, dict(zip(grid, levels, strict=True)))
            if (key := frozenset(point.labels.items())) in seen:
                read = as_yaml({axis: [level.written for level in own] for axis, own in grid.items()})
                raise RedriftError(
                    f"The design {as_yaml(point.labels)} comes twice in `{read}`. Give each value once, "
                    "and write decimals with a point, since a comma separates values."
                )
            seen.add(key)
            yield point
