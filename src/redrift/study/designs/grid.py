"""Expanding an experiment's grid into its points, and working out the formulas at each."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.models.expressions import names_in, parse_expression, parse_number
from redrift.study.records import setting_text
from redrift.study.settings.schema import Case, ExperimentSection, Setting
from redrift.study.settings.validation import listed, one_of, safe_name, seed_names, validated
from redrift.study.settings.yaml_file import by_value
from redrift.study.settings.yaml_mistakes import as_yaml

MAX_DESIGNS = 2000
_NAMED_SETTINGS = ("model", "scheme")
_FORMULAS = ("n", "dt", "poisson_rate", "x0", "substeps", "burn_in")
_ONLY_BY_CASES = ("generator", "disturb")
_OBSERVING = [key for key in Setting.model_fields if key not in (*_NAMED_SETTINGS, *_FORMULAS, "params")]
_CONSTANTS = ("pi", "inf")
_WORD = re.compile(r"[A-Za-z_]\w*(-[A-Za-z_]\w*)*")
# Cells are selected by these names too.
_RESERVED = ("params", "design", "estimator", "parameter", "statistic", "experiment", "exhibit", "printed")
_NOT_VARIED = ("method", "known", "returns", "depends")
"""The keys of an estimator that hold names, which stay names even where a variable has the same."""


def _variables_in(value: object) -> set[str]:
    """Return the names that a setting's texts have, if they are read as formulas."""
    if isinstance(value, (dict, list)):
        return set().union(*map(_variables_in, value.values() if isinstance(value, dict) else value))
    if isinstance(value, str):
        with suppress(RedriftError):
            return set(names_in(value))
    return set()


def _varied(estimator: Mapping[str, object]) -> dict[str, object]:
    return {key: value for key, value in estimator.items() if key not in _NOT_VARIED}


@dataclass(frozen=True)
class Point:
    """One combination of a grid's values, with the settings and the estimators that follow from it.

    `labels` name the point. `values` holds those of them that were listed as numbers, words, true or false,
    out of all such `variables` of the experiment.
    """

    labels: dict[str, str]
    values: dict[str, object]
    variables: frozenset[str]
    setting: Setting
    estimators: dict[str, dict[str, Any]]

    @property
    def numbers(self) -> dict[str, float]:
        return {name: value for name, value in self.values.items() if isinstance(value, float)}

    def number(self, formula: str) -> float:
        try:
            return parse_number(formula)
        except RedriftError:
            if not self.numbers:
                raise
        values = {name: parse_expression(repr(value), {}) for name, value in self.numbers.items()}
        return float(parse_expression(formula, values))

    def filled(self, value: object) -> object:
        """Replace each text that is a variable, or a formula in the variables, by its value here.

        This is how the grid reaches any key, however deep. A whole number comes out as an int.
        """
        if isinstance(value, dict):
            return {key: self.filled(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(self.filled, value))
        if not isinstance(value, str) or not set() < (names := _variables_in(value)) <= self.variables:
            return value
        if absent := names - set(self.values):
            raise RedriftError(f"The design {as_yaml(self.labels)} has no value of {min(absent)}.")
        found = self.values[value] if value in self.values else self.number(value)
        return int(found) if isinstance(found, float) and found.is_integer() else found

    def estimator(self, label: str) -> dict[str, Any]:
        written = self.estimators[label]
        return written | {key: self.filled(value) for key, value in _varied(written).items()}

    def observing(self, key: str, parameters: Iterable[str]) -> object:
        """Return a setting such as `noise`. A variable of that name gives it, if it has no other use."""
        disturbed = [each.get("disturb") for each in self.estimators.values()]
        is_taken = key in {*parameters, *self._in_settings, *_variables_in(disturbed)}
        return self.filled(key if key in self.values and not is_taken else getattr(self.setting, key))

    @property
    def _in_settings(self) -> set[str]:
        return _variables_in([value for key, value in self.setting if key not in _NAMED_SETTINGS])

    def idle_variables(self, parameters: Iterable[str]) -> list[str]:
        """Return the variables that set nothing and stand in no formula, and so are likely misspelt."""
        in_estimators = _variables_in([_varied(each) for each in self.estimators.values()])
        settings = set(Setting.model_fields).difference(_ONLY_BY_CASES)
        used = {*parameters, *settings, *self._in_settings, *in_estimators}
        return [name for name in self.values if name not in used]


class _Level(NamedTuple):
    """One value of a grid's variable, or one case with the settings that it `overrides`.

    `label` names it in a design, and so seeds the paths. `written` is how the study file spells it.
    """

    label: str
    written: str
    value: object = None
    overrides: dict[str, Any] | None = None


def _cases(axis: str, cases: dict[str, object]) -> list[_Level]:
    levels = []
    for written, label in seed_names(cases).items():
        case = validated(Case, cases[written] or {}, "", axis, written)
        overrides = {key: getattr(case, key) for key in case.model_fields_set}
        levels.append(_Level(safe_name(label), str(written), overrides=overrides))
    return levels


def _values(axis: str, values: list[object], takes_words: bool) -> list[_Level]:
    levels = []
    for value in values:
        is_word = isinstance(value, str) and bool(_WORD.fullmatch(value)) and value not in _CONSTANTS
        if takes_words and (is_word or value is None or isinstance(value, bool)):
            levels.append(_Level(safe_name(as_yaml(value)), as_yaml(value), value))
        elif isinstance(value, dict) or (is_word and str(value).isidentifier()):
            raise RedriftError(
                f"`{axis}: {as_yaml(values)}` holds `{as_yaml(value)}`, which is not a number. Give numbers, "
                f"as in `{axis}: [1, 2]`, or cases with what they set, as in `{axis}: {{short: {{n: 50}}}}`."
            )
        else:
            number = parse_number(value)
            levels.append(_Level(setting_text(number), str(value), number))
    return levels


def _levels(experiment: ExperimentSection, axis: str, values: object) -> list[_Level]:
    """Read what a grid gives for one variable: a list of values, or a mapping of cases."""
    if axis in _RESERVED:
        raise RedriftError(f"A grid variable cannot be called {axis}.")
    if values in ([], {}, None):
        raise RedriftError(f"{axis} needs at least one value.")
    if isinstance(values, dict):
        return _cases(axis, values)
    if axis in _NAMED_SETTINGS:
        names = [(safe_name(by_value(value)), str(value)) for value in listed(values)]
        return [_Level(name, written, overrides={axis: name}) for name, written in names]
    anywhere = [*map(_varied, experiment.estimators.values()), *(getattr(experiment, k) for k in _OBSERVING)]
    has_use = bool(experiment.generator) or axis in (*_OBSERVING, *_variables_in(anywhere))
    takes_words = has_use and axis not in (*_FORMULAS, *experiment.params, *_ONLY_BY_CASES)
    return _values(axis, listed(values), takes_words)


def spellings(experiment: ExperimentSection) -> dict[str, dict[str, str]]:
    """Say how exhibits show each value of each variable, by its label in the designs.

    Cases are shown as written. Numbers are shown as decimals, unless that would cut the digits of one, as
    with 1/12. Then all the values of that variable are shown as written, so that they read alike.
    """
    levels: dict[str, list[_Level]] = defaultdict(list)
    for grid in experiment.grid:
        for axis, values in grid.items():
            levels[axis] += _levels(experiment, axis, values)
    shown = {}
    for axis, own in levels.items():
        numbers = [level for level in own if isinstance(level.value, float)]
        shown[axis] = {level.label: level.written for level in own}
        if all(float(level.label) == level.value for level in numbers):
            shown[axis] |= {level.label: level.label for level in numbers}
    return shown


def _overridden(content: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """Return the content with these keys replaced. Mappings, such as `params` or `options`, are merged."""
    merged = dict(content)
    for key, value in overrides.items():
        both = isinstance(value, dict) and isinstance(content.get(key), dict)
        merged[key] = _overridden(content[key], value) if both else value
    return merged


def _point(experiment: ExperimentSection, levels: dict[str, _Level], variables: frozenset[str]) -> Point:
    content = {key: getattr(experiment, key) for key in Case.model_fields}
    for axis, level in levels.items():
        overrides = {axis: repr(level.value)} if axis in _FORMULAS and level.overrides is None else {}
        for label in (level.overrides or {}).get("estimators", ()):
            one_of("estimator", label, experiment.estimators)
        content = _overridden(content, level.overrides or overrides)
    estimators = content.pop("estimators")
    return Point(
        labels={axis: level.label for axis, level in levels.items()},
        values={axis: level.value for axis, level in levels.items() if level.overrides is None},
        variables=variables,
        setting=Setting(**content),
        estimators=estimators,
    )


def points(experiment: ExperimentSection) -> Iterator[Point]:
    """Yield each combination of the grid's values, or of each grid's where there is a list of them.

    A variable that has the name of a setting, such as `n`, gives that setting its value.
    """
    grids = [
        {axis: _levels(experiment, axis, values) for axis, values in grid.items()} for grid in experiment.grid
    ]
    variables = frozenset(axis for grid in grids for axis, own in grid.items() if own[0].overrides is None)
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
            point = _point(experiment, dict(zip(grid, levels, strict=True)), variables)
            if (key := frozenset(point.labels.items())) in seen:
                read = as_yaml({axis: [level.written for level in own] for axis, own in grid.items()})
                raise RedriftError(
                    f"The design {as_yaml(point.labels)} comes twice in `{read}`. Give each value once, "
                    "and write decimals with a point, since a comma separates values."
                )
            seen.add(key)
            yield point
