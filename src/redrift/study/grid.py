"""Expanding an experiment's grid into its points, and working out the formulas at each."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.models.expressions import names_in, parse_expression, parse_number
from redrift.study.records import setting_text
from redrift.study.schema import ExperimentSection, Setting
from redrift.study.validation import listed, one_of, safe_name, validated

MAX_DESIGNS = 2000
_NAMED_SETTINGS = ("model", "scheme")
# Cells are selected by these names too.
_RESERVED = ("params", "design", "estimator", "parameter", "statistic", "experiment", "exhibit", "printed")


@dataclass(frozen=True)
class Point:
    """`labels` name the point; `numbers` are those of them that formulas may use."""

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
        """Those that name no setting or parameter and stand in no formula: most likely misspelt."""
        plain = self.setting.model_dump(exclude={*_NAMED_SETTINGS, "params"}, exclude_none=True)
        formulas = [*self.setting.params.values(), *(f for value in plain.values() for f in listed(value))]
        used = {*parameters, *Setting.model_fields, *(name for text in formulas for name in names_in(text))}
        return [name for name in self.numbers if name not in used]


class _Level(NamedTuple):
    """One value of a grid's variable, and the settings that it overrides."""

    label: str
    number: float | None
    overrides: dict[str, Any]


def _levels(axis: str, values: Any) -> list[_Level]:
    """Of a list of values, or of a mapping of cases."""
    if axis in _RESERVED:
        raise RedriftError(f"A grid variable cannot be called {axis}.")
    if values in ([], {}, None):
        raise RedriftError(f"{axis} needs at least one value.")
    if isinstance(values, dict):
        cases = {safe_name(label): validated(Setting, case or {}, label) for label, case in values.items()}
        return [_Level(label, None, case.model_dump(exclude_unset=True)) for label, case in cases.items()]
    if axis in _NAMED_SETTINGS:
        return [_Level(safe_name(value), None, {axis: str(value)}) for value in listed(values)]
    is_setting = axis in Setting.model_fields
    numbers = map(parse_number, listed(values))
    return [_Level(setting_text(x), x, {axis: repr(x)} if is_setting else {}) for x in numbers]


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
    """A variable that is named after a setting sets it. A list of grids gives their union."""
    grids = [{axis: _levels(axis, values) for axis, values in grid.items()} for grid in experiment.grid]
    if sum(math.prod(map(len, grid.values())) for grid in grids) > MAX_DESIGNS:
        raise RedriftError(f"An experiment may have {MAX_DESIGNS} designs.")
    seen = set()
    for grid in grids:
        for axis in grid:
            one_of("variable in the first grid called", axis, grids[0])
        for levels in itertools.product(*grid.values()):
            point = _point(experiment, dict(zip(grid, levels, strict=True)))
            if (key := frozenset(point.labels.items())) in seen:
                raise RedriftError(f"The design {point.labels} comes twice.")
            seen.add(key)
            yield point
