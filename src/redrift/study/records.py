"""What a study asks for, once its grids are expanded: plain records that the workflow hands to its steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Assessment:
    """Whether to run the `diagnostics` on each fit, and the numbers of steps ahead to `forecast`."""

    diagnostics: bool
    forecast: list[int]


@dataclass(frozen=True)
class Disturbance:
    """The SD of errors of measurement, and each step's chance of a normal jump of the SD `jump_size`."""

    noise: float
    jump_chance: float
    jump_size: float


@dataclass(frozen=True)
class OwnFunction:
    """A user's generator or statistic: `FILE.py:function`, or in `run_study` the function itself.

    `code` and `depends` are as in a `Procedure`. `words` are a generator's parameters other than numbers.
    """

    source: str | Callable[..., object]
    name: str = ""
    code: list[Path] = field(default_factory=list)
    depends: list[Path] = field(default_factory=list)
    words: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Procedure:
    """An estimator of a study: a method and its options, perhaps with a correction and an interval.

    One that fits a `model` of its own, rather than the one simulated, has its own `report`. So has a user's
    function that fits no model, such as a test, for which `model` is empty.

    `returns` lists the results to keep of a user's function, and is None for all of them. `code` holds its
    file, and `depends` the files that it reads, which makes them inputs of the jobs that get this record.

    Where the grid changes the estimator, `variants` holds it for those designs, by their labels. So take it
    `at` a design before you read its settings.
    """

    name: str
    method: str | Callable[..., object]
    known: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    correction: str | None = None
    correction_options: dict[str, Any] = field(default_factory=dict)
    interval: str | None = None
    interval_options: dict[str, Any] = field(default_factory=dict)
    assess: Assessment | None = None
    disturb: Disturbance | None = None
    model: dict[str, Any] | None = None
    report: dict[str, Any] = field(default_factory=dict)
    returns: list[str] | None = None
    code: list[Path] = field(default_factory=list)
    depends: list[Path] = field(default_factory=list)
    cov_type: str | None = None
    variants: dict[str, "Procedure"] = field(default_factory=dict)

    @property
    def is_own(self) -> bool:
        return callable(self.method) or ":" in self.method

    @property
    def fits_model(self) -> bool:
        return self.model != {}

    def at(self, design: "Design") -> "Procedure":
        return self.variants.get(design.label, replace(self, variants={})) if self.variants else self

    def only_for(self, designs: Sequence["Design"]) -> "Procedure":
        """Return the estimator with no trace of any other design, so that a change to one reruns no other."""
        first, own = self.at(designs[0]), {design.label: self.at(design) for design in designs}
        return replace(first, variants={label: each for label, each in own.items() if each != first})


@dataclass(frozen=True)
class Design:
    """One point of an experiment's grid: a process, how it is observed, and what is reported of it.

    `settings` are the grid's values there. Each path is a group of that many `series` of n steps. With
    `observed`, the true parameters are those that the procedure `fitted_by` fits to that series, and `params`
    holds only the known ones.

    `model` is empty where no model draws the paths: with a `generator`, or in an `empirical` design. Each
    estimator then has its own, and `report` holds only the quantities that have a true value. `steps` are
    those of an empirical design whose series has gaps.
    """

    study: str
    seed: int
    settings: dict[str, str]
    model: dict[str, Any]
    params: dict[str, float]
    n: int
    replications: int
    report: dict[str, Any]
    dt: float | None = None
    poisson_rate: float | None = None
    x0: list[float] | None = None
    scheme: str | None = None
    substeps: int | None = None
    burn_in: int | None = None
    observed: list[float] | None = None
    fitted_by: dict[str, Any] | None = None
    series: int = 1
    steps: list[float] | None = None
    generator: OwnFunction | None = None
    disturb: Disturbance | None = None

    @property
    def label(self) -> str:
        return ";".join(f"{key}={value}" for key, value in self.settings.items())

    @property
    def process(self) -> str:
        """The name of what draws the paths."""
        return self.model.get("name", self.generator.name if self.generator else "data")

    @property
    def empirical(self) -> bool:
        """Whether nothing is simulated, so that the one path is the observed series."""
        return self.observed is not None and not self.model

    @property
    def dimension(self) -> int:
        return len(self.model.get("states") or "x")

    @property
    def size(self) -> int:
        """The number of values in a path."""
        return self.series * (self.n + 1) * self.dimension

    def assumed_by(self, procedure: Procedure) -> "Design":
        """Return the design with the model that an estimator fits, and that its resamples are drawn from."""
        procedure = procedure.at(self)
        if procedure.model is None or (self.model and procedure.model == self.model):
            return self
        as_in_fit: dict[str, Any] = {"scheme": None, "substeps": None, "burn_in": None}
        return replace(self, model=procedure.model, report=procedure.report, generator=None, **as_in_fit)


class Span(NamedTuple):
    """The replications of a design from `first` up to, and not including, `stop`."""

    design: Design
    first: int
    stop: int


def settings_of(label: str) -> dict[str, str]:
    """Return the settings in a design's label, such as `model=cir1;n=120`, by name."""
    return dict(part.partition("=")[::2] for part in label.split(";") if part)


def setting_text(value: float) -> str:
    """Spell each number in one way, so that 1e-3 and 0.001 name the same design."""
    return f"{value:.0f}" if float(value).is_integer() and abs(value) < 1e15 else f"{value:.6g}"
