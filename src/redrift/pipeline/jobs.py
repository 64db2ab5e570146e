"""A job of the workflow, and where its files go."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from redrift.numerics.fingerprint import digest, fingerprint
from redrift.pipeline.settings import Settings

_CELLS = "{results}/{study}/cells/{job}.csv"
OUTPUTS = {
    "simulate": ["{results}/{study}/paths/{job}.npz"],
    "estimate": ["{results}/{study}/estimates/{job}.csv"],
    "aggregate": ["{results}/{study}/summaries/{job}.csv"],
    "table": [*(f"{{exhibits}}/tables/{{study}}/{{job}}.{kind}" for kind in ("csv", "md", "tex")), _CELLS],
    "figure_data": ["{results}/{study}/figure_data/{job}.csv", _CELLS],
    "plot": ["{exhibits}/figures/{study}/{job}.png", "{exhibits}/figures/{study}/{job}.pdf"],
    "consistency": [
        "{exhibits}/tables/{study}/audit/consistency.csv",
        "{results}/{study}/audit/consistency.csv",
    ],
    "formulas": ["{exhibits}/tables/{study}/audit/formulas.csv", "{results}/{study}/audit/formulas.csv"],
    "compare": [
        "{exhibits}/tables/{study}/audit/cells.csv",
        "{exhibits}/tables/{study}/audit/evidence.csv",
        "{results}/{study}/audit/verdicts.json",
    ],
    "audit": ["{exhibits}/tables/audit.csv", "{results}/audit.json"],
    "report": ["{results}/report.html", "{exhibits}/tables/README.md"],
    "check": [],
    "accept": [],
}
"""The files that each rule makes."""


def output_patterns(rule: str, settings: Settings) -> list[str]:
    """With the wildcards {study} and {job} left open."""
    folders = {"results": settings.results, "exhibits": settings.exhibits or "."}
    return [str(PurePosixPath(p.format(**folders, study="{study}", job="{job}"))) for p in OUTPUTS[rule]]


def outputs(rule: str, settings: Settings, study: str = "", job: str = "") -> list[str]:
    return [pattern.format(study=study, job=job) for pattern in output_patterns(rule, settings)]


@dataclass(frozen=True)
class Job:
    """A call of `function`, written module:name, with `arguments` that JSON can hold.

    `uses` names modules that the function imports by name. `seconds` is a rough cost, for the scheduler.
    """

    rule: str
    study: str
    name: str
    function: str
    arguments: dict[str, Any]
    inputs: Sequence[str] = ()
    uses: Sequence[str] = ()
    seconds: float = 1.0

    @property
    def key(self) -> str:
        return f"{self.rule}:{self.study}:{self.name}"

    def spec(self) -> str:
        """All that the job's result depends on besides its input files: its arguments and its code."""
        code = fingerprint(self.function.partition(":")[0], *sorted(set(self.uses)))
        return json.dumps({"function": self.function, "code": code, "arguments": self.arguments}, indent=1)

    def record(self, settings: Settings) -> dict[str, Any]:
        """What the rules read. As an input, the spec forces a rerun even if .snakemake/ has been deleted."""
        spec = f"{settings.results}/.specs/{digest(self.spec())}.json"
        return {
            "inputs": [*self.inputs, spec],
            "outputs": outputs(self.rule, settings, self.study, self.name),
            "spec": spec,
            "seconds": math.ceil(self.seconds),
        }
