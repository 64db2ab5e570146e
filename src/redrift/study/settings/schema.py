"""The keys of a study file. docs/reference/study-files.md explains them."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from redrift.errors import RedriftError
from redrift.estimation.function_file import FunctionFile
from redrift.models.noise import noise_texts
from redrift.study.settings.validation import Count, Name, Names, Number, Section, SeedName, listed, validated
from redrift.study.settings.yaml_file import by_value
from redrift.study.settings.yaml_mistakes import as_yaml

Formula = str
"""A number, or a formula in the grid's variables."""
Formulas = Annotated[list[Formula], BeforeValidator(listed)]
Files = Annotated[list[Path], BeforeValidator(listed)]


def _function(value: object) -> object:
    if not (isinstance(value, (str, FunctionFile)) or callable(value)):
        raise RedriftError(f"`{as_yaml(value)}` names no function. Write it as FILE.py:function.")
    return value


Function = Annotated[str | FunctionFile | Callable[..., object], PlainValidator(_function)]
"""A function as it is written, once its file is found, or as a mapping for `run_study` holds it."""


def _noise(diffusion: object) -> list[str | list[str]]:
    return [row if isinstance(row, str) else list(row) for row in noise_texts(diffusion)]


class ModelSection(Section):
    drift: Formulas
    diffusion: Annotated[list[Formula | list[Formula]], BeforeValidator(_noise)]
    """A formula for each state, or a row of formulas for each."""
    state_space: list[Any] | None = None
    states: list[str] | None = None
    bounds: dict[str, tuple[Number, Number]] = {}


class Price(Section):
    price: Literal["bond", "call", "put"]
    rate: Number
    maturity: Number
    expiry: Number | None = None
    strike: Number | None = None
    face: Annotated[Number, Field(gt=0)] = 1.0

    @model_validator(mode="after")
    def _option_terms(self) -> "Price":
        if self.price != "bond" and (self.expiry is None or self.strike is None):
            raise RedriftError("An option needs an expiry and a strike.")
        return self


class Data(Section):
    file: Path | None = None
    values: object = None
    column: str | None = None
    percent: bool = False

    @model_validator(mode="after")
    def _one_source(self) -> "Data":
        if (self.file is None) == (self.values is None):
            raise RedriftError("Give the series by its `file`, or else its `values`.")
        return self


class AssessSection(Section):
    diagnostics: bool = False
    forecast: Annotated[list[Annotated[Count, Field(le=10_000)]], BeforeValidator(listed)] = []


class DisturbSection(Section):
    noise: Annotated[Number, Field(ge=0)] = 0.0
    jump_chance: Annotated[Number, Field(ge=0, le=1)] = 0.0
    jump_size: Annotated[Number, Field(ge=0)] = 0.0

    @model_validator(mode="after")
    def _whole_jumps(self) -> "DisturbSection":
        if bool(self.jump_chance) != bool(self.jump_size):
            raise RedriftError("Jumps need both a jump_chance and a jump_size.")
        return self


class EstimatorSection(Section):
    """An estimator at one design. It is checked once the grid's values stand in it."""

    method: Function
    model: SeedName | None = None
    known: Names | None = None
    options: dict[str, Any] = {}
    correction: str | None = None
    correction_options: dict[str, Any] = {}
    interval: str | None = None
    interval_options: dict[str, Any] = {}
    cov_type: str | None = None
    assess: AssessSection | None = None
    disturb: DisturbSection | None = None
    noise: object = None
    averaged: object = None
    observed: Formulas | None = None
    returns: Annotated[Names, Field(min_length=1)] | None = None
    depends: Files = []
    seconds_per_fit: Annotated[Number, Field(gt=0, le=1e6)] | None = None


class Setting(Section):
    """What an experiment states and a case of its grid may override."""

    model: SeedName | None = None
    params: dict[str, Formula] = {}
    n: Formula | None = None
    dt: Formula | None = None
    poisson_rate: Formula | None = None
    x0: Formulas | None = None
    scheme: str | None = None
    substeps: Formula | None = None
    burn_in: Formula | None = None
    series: object = None
    generator: Function | None = None
    disturb: object = None
    noise: object = None
    averaged: object = None
    observed: Formulas | None = None


class Case(Setting):
    """A named value of a grid's variable, which may also override keys of the estimators."""

    estimators: dict[Name, dict[str, Any]] = {}


def _method(entry: Any) -> Any:
    content = {"method": entry} if isinstance(entry, str) or callable(entry) else entry
    return EstimatorSection.with_known_keys(content)


def _quantity(entry: Any) -> Any:
    return validated(Price, entry, "").model_dump() if isinstance(entry, dict) else str(entry)


class ExperimentSection(Setting):
    extends: str | None = None
    grid: Annotated[list[dict[Name, Any]], BeforeValidator(listed), Field(min_length=1)] = [{}]
    replications: Annotated[Count, Field(le=10_000_000)] | None = None
    data: Data | None = None
    depends: Files = []
    known: Names = []
    report: dict[Name, Annotated[Any, BeforeValidator(_quantity)]] = {}
    estimators: Annotated[
        dict[Name, Annotated[dict[str, Any], BeforeValidator(_method)]], Field(min_length=1)
    ]
    only_where: Name | None = None
    compare_with: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _none_for_zero(cls, content: object) -> object:
        if isinstance(content, dict) and content.get("data") and content.get("replications") == 0:
            return content | {"replications": None}
        return content


def _distinct_values(models: object) -> object:
    if isinstance(models, dict) and len(set(map(by_value, models))) < len(models):
        raise RedriftError(f"Two of {', '.join(models)} are the same number. Put such names in quotes.")
    return models


class Part(Section):
    """What a study and each file that it includes may hold. Later layers check the last four."""

    models: Annotated[dict[SeedName, ModelSection], BeforeValidator(_distinct_values)] = {}
    experiments: dict[Name, object] = {}  # Each is checked together with the one that it extends.
    labels: dict[str, str] = {}
    exhibits: dict[Name, dict[str, Any]] = {}
    findings: dict[Name, dict[str, Any]] = {}
    claims: dict[Name, dict[str, Any]] = {}


class BatchesSection(Section):
    count: Count
    estimators: Names | None = None


class StudyFile(Part):
    format: Literal[1, "1"] = 1
    name: SeedName | None = None
    seed: Annotated[int, Field(ge=0, strict=True)] | None = None
    statistics: dict[Name, Function] = {}
    title: str = ""
    citation: str = ""
    summary: str = ""
    copy_read: str = Field("", alias="copy")
    printed: str | None = None
    batches: dict[Name, BatchesSection] = {}
    include: Annotated[list[str], BeforeValidator(listed)] = []
