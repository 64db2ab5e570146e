"""The keys of findings and claims. docs/reference/claims.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from redrift.audit.claims.cases import COVERED
from redrift.audit.inputs import origin
from redrift.audit.records import CAUSES
from redrift.errors import RedriftError
from redrift.study.measures.statistics import FEWEST
from redrift.study.settings.validation import Name, Number, Section, listed, one_of

_VERDICTS = {
    "consistency": ("holds", "fails"),
    "formulas": ("holds", "fails"),
    "printed": ("agrees", "differs"),
}
_KEYS_OF_KIND = {
    "consistency": {"verdict", "column"},
    "formulas": {"verdict", "column"},
    "printed": {"verdict", "against", "replications"},
    "cells": {"partners", "value", "above", "below", "equals", "loosest", "average", "keep"},
}
_KEYS_OF_ALL = {"text", "share", "tried", "after_the_fact"}
_SECOND_COLUMN = {"consistency": "verdict_if_truncated", "formulas": "right_form_verdict"}


def _selector(content: Any) -> Any:
    if content != COVERED and not isinstance(content, dict):
        raise RedriftError(f"Give `{COVERED}`, or labels such as {{exhibit: table_1, n: 500}}.")
    return content


def _ids(content: Any) -> Any:
    return content if content == COVERED else [str(pattern) for pattern in listed(content)]


def _narrow(selector: dict[str, Any]) -> dict[str, Any]:
    if "exhibit" not in selector:
        raise RedriftError("Name the exhibit.")
    return selector


def _range(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise RedriftError("Give the lower end first, as in [0, 0.3] or [0, inf].")
    return ends


def _cause(cause: str) -> str:
    one_of("cause", cause, CAUSES)
    return cause


Text = Annotated[str, Field(min_length=1)]
Selectors = Annotated[list[dict[str, Any]], BeforeValidator(listed), Field(min_length=1)]
Range = Annotated[tuple[Number, Number], AfterValidator(_range)]


class ConditionSection(Section):
    """A statement that the workflow tries on cells or checks: a piece of evidence, or a test of a claim."""

    text: Text
    tried: bool = False
    after_the_fact: bool = False
    share: Annotated[Number, Field(gt=0, le=1)] = 1.0
    consistency: Annotated[Any, BeforeValidator(_selector)] = None
    formulas: Annotated[Any, BeforeValidator(_ids)] = None
    printed: Annotated[Any, BeforeValidator(_selector)] = None
    cells: Selectors | None = None
    verdict: str | None = None
    column: Literal["verdict", "verdict_if_truncated", "right_form_verdict"] = "verdict"
    against: dict[str, Any] | None = None
    replications: Annotated[int, Field(ge=FEWEST)] | None = None
    partners: dict[Name, dict[str, Any]] = Field({}, alias="with")
    value: str = "x"
    above: Number | None = None
    below: Number | None = None
    equals: Number | None = None
    loosest: Range | None = None
    average: bool = False
    keep: dict[Name, Range] = {}

    @model_validator(mode="after")
    def _one_kind(self) -> "ConditionSection":
        kinds = [kind for kind in _KEYS_OF_KIND if getattr(self, kind) is not None]
        if len(kinds) != 1:
            raise RedriftError(f"A condition has exactly one of {', '.join(_KEYS_OF_KIND)}.")
        (kind,) = kinds
        if extra := sorted(self.model_fields_set - _KEYS_OF_KIND[kind] - _KEYS_OF_ALL - {kind}):
            raise RedriftError(f"{', '.join(extra).replace('partners', 'with')} does not go with {kind}.")
        if kind in _VERDICTS:
            one_of("verdict", self.verdict, _VERDICTS[kind])
        if kind in _SECOND_COLUMN:
            one_of("column", self.column, ("verdict", _SECOND_COLUMN[kind]))
        if kind == "printed" and self.against is None:
            raise RedriftError("Give `against`: the exhibit or experiment to compare the printed cells with.")
        if kind == "cells" and (self.equals is None) == (self.above is None and self.below is None):
            raise RedriftError("Give `equals`, or else `above`, `below` or both.")
        if self.loosest and not all(
            self.loosest[0] <= bound <= self.loosest[1]
            for bound in (self.above, self.below, self.equals)
            if bound is not None
        ):
            raise RedriftError("The range under `loosest` must include the test's own bounds.")
        if self.keep and any(origin(selector)[0] != "experiment" for selector in self.cells or ()):
            raise RedriftError(
                "`keep` needs the cells of an `experiment`, since it goes by their replications."
            )
        if "x" in self.partners:
            raise RedriftError("x is the selected cell. Give the other one another name.")
        return self

    def plain(self) -> dict[str, Any]:
        """Return the condition as the mapping that `conditions.outcome` takes."""
        return {key: value for key, value in self.model_dump(by_alias=True).items() if value is not None}


Conditions = Annotated[list[ConditionSection], BeforeValidator(listed), Field(min_length=1)]


class FindingSection(Section):
    """What the audit found, the printed cells that it concerns, and the evidence on which it stands."""

    title: Text
    headline: str = ""
    after_the_fact: bool = False
    cause: Annotated[str, AfterValidator(_cause)]
    text: Text
    cells: Annotated[list[Annotated[dict[str, Any], AfterValidator(_narrow)]], BeforeValidator(listed)] = []
    evidence: Conditions


class ClaimSection(Section):
    """What a paper claims, with either the tests that decide it or the reason why none can."""

    statement: Text
    location: Text
    headline: str = ""
    note: str = ""
    tests: Annotated[list[ConditionSection], BeforeValidator(listed)] = []
    untestable: str = ""

    @model_validator(mode="after")
    def _tests_or_a_reason(self) -> "ClaimSection":
        if bool(self.tests) == bool(self.untestable):
            raise RedriftError("Give either `tests`, or under `untestable` the reason why there can be none.")
        if any(test.tried for test in self.tests):
            raise RedriftError("`tried` marks a finding's evidence, and does not go with a claim's test.")
        return self
