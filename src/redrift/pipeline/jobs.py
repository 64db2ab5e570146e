"""A job of the workflow: its name, the call that it makes, its files and its command."""

import pickle
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline.arguments import parts_of, settings_in
from redrift.pipeline.settings import Settings
from redrift.study.calls import Call
from redrift.study.stored.files import Files

_WILDCARDS = ("experiment", "estimator", "exhibit", "part")
_CELLS = "{results}/{study}/cells/{exhibit}.csv"
OUTPUTS = {
    "simulate": ["{results}/{study}/paths/{experiment}@{part}.npz"],
    "estimate": [
        "{results}/{study}/estimates/{experiment}@{estimator}@{part}.csv",
        "{results}/{study}/true_values/{experiment}@{estimator}@{part}.csv",
    ],
    "batches": ["{results}/{study}/batches/{experiment}@{part}.npz"],
    "aggregate": ["{results}/{study}/summaries/{experiment}.csv"],
    "table": [
        *(f"{{exhibits}}/tables/{{study}}/{{exhibit}}.{kind}" for kind in ("csv", "md", "tex")),
        "{exhibits}/tables/{study}/tabular/{exhibit}.tex",
        _CELLS,
    ],
    "figure_data": ["{results}/{study}/figure_data/{exhibit}.csv", _CELLS],
    "plot": ["{exhibits}/figures/{study}/{exhibit}.png", "{exhibits}/figures/{study}/{exhibit}.pdf"],
    "consistency": [
        "{exhibits}/tables/{study}/audit/consistency.csv",
        "{results}/{study}/audit/consistency.csv",
    ],
    "formulas": ["{exhibits}/tables/{study}/audit/formulas.csv", "{results}/{study}/audit/formulas.csv"],
    "compare": [
        "{exhibits}/tables/{study}/audit/cells.csv",
        "{exhibits}/tables/{study}/audit/wholes.csv",
        "{exhibits}/tables/{study}/audit/evidence.csv",
        "{results}/{study}/audit/verdicts.json",
    ],
    "audit": ["{exhibits}/tables/audit.csv", "{results}/audit.json"],
    "report": ["{results}/report.html", "{exhibits}/tables/README.md"],
    "check": [],
    "accept": [],
}
"""The files that each rule makes, as its `output` in workflow/rules/ has them. The report adds its pages."""


def outputs(rule: str, settings: Settings, **wildcards: str) -> Files:
    folders = {"results": settings.results, "exhibits": settings.exhibits or "."}
    return Files(Path(pattern.format(**folders, **wildcards)) for pattern in OUTPUTS[rule])


def job_name(rule: str, wildcards: Mapping[str, str]) -> str:
    """Return a name such as estimate/tc2009/cir@bootstrap@all, which is also that of the job's log."""
    own = "@".join(wildcards[name] for name in _WILDCARDS if name in wildcards)
    return "/".join(filter(None, (rule, wildcards.get("study", "all"), own)))


@dataclass(frozen=True)
class Job:
    """One job of the workflow.

    `inputs` holds the files in each argument of the call, and `options` those that the command names.

    `arguments` is a digest of the call, and `summary` gives its main settings in a line. An exhibit has a
    `caption`. `seconds` and `size` are rough costs in time and in bytes on disk, which never change a result.
    """

    rule: str
    wildcards: dict[str, str]
    inputs: dict[str, list[str]]
    outputs: list[str]
    options: list[str]
    arguments: str
    summary: str
    caption: str
    seconds: float
    size: float
    packed_call: bytes

    @property
    def name(self) -> str:
        return job_name(self.rule, self.wildcards)

    @property
    def input_files(self) -> list[str]:
        return list(dict.fromkeys(file for files in self.inputs.values() for file in files))

    @property
    def path_files(self) -> list[str]:
        """The inputs from which an estimate takes its paths.

        A path follows from its design, its number and the code that draws it. So the estimate does not depend
        on which file holds its paths, or on what else is in there.
        """
        return self.inputs.get("paths", []) if self.rule == "estimate" else []

    @property
    def call(self) -> Call[object]:
        """The call that the job makes.

        It is stored pickled, so that a step imports only the types of its own arguments.
        """
        return pickle.loads(self.packed_call)

    def command(self, settings: Settings, studies: Sequence[str]) -> str:
        """Return the command that the job's rule runs, given the file of its study, or those of the run."""
        words = ["redrift", "step", self.rule, *studies]
        words += [self.wildcards[name] for name in _WILDCARDS if name in self.wildcards]
        words += settings.step_options()
        words += [] if "study" in self.wildcards else ["--config-folder", settings.config_folder]
        words += ["--expect", self.summary] if self.summary else []
        words += [word for name in self.options for word in (f"--{name}", *self.inputs[name])]
        words += ["--output", *self.outputs] if self.outputs else []
        return shlex.join([*words, "--log", f"{settings.results}/logs/{self.name}.log"])


def plan_job(
    rule: str,
    wildcards: dict[str, str],
    call: Call[object],
    *,
    seconds: float = 1.0,
    size: float = 0.0,
    summary: str = "",
    options: Iterable[str] = (),
) -> Job:
    """Make the job that runs `call`. It writes the argument `output`, and reads every other `Path`."""
    files = {
        name: list(dict.fromkeys(part.as_posix() for _, part in parts_of(value) if isinstance(part, Path)))
        for name, value in call.arguments.items()
    }
    written = files.pop("output", [])
    inputs = {name: own for name, own in files.items() if own}
    told_apart = {**call.arguments, "paths": None} if rule == "estimate" else call.arguments
    return Job(
        rule=rule,
        wildcards=wildcards,
        inputs=inputs,
        outputs=written,
        options=list(options),
        arguments=digest(call.module, call.function, told_apart),
        summary=summary,
        caption=settings_in(call.arguments)["caption"][0] if rule in ("table", "plot") else "",
        seconds=seconds,
        size=size,
        packed_call=pickle.dumps(call),
    )
