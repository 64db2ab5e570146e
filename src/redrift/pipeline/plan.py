"""The plan that the Snakefile reads. It is kept on disk, since making it imports the whole library."""

import gc
import json
import os
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from redrift.errors import RedriftError
from redrift.numerics.cache import replacing
from redrift.numerics.fingerprint import digest
from redrift.pipeline.jobs import output_patterns
from redrift.pipeline.settings import Settings, run_settings

_PACKAGE = Path(__file__).parents[1]
_SHORT_SECONDS = 10


@dataclass(frozen=True)
class Plan:
    settings: Settings
    jobs: dict[str, dict[str, Any]]
    targets: dict[str, list[str]]
    sources: list[str]

    def outputs(self, rule: str) -> list[str]:
        return output_patterns(rule, self.settings)

    def field(self, rule: str, name: str) -> Callable[[Any], Any]:
        """A function of a rule's wildcards that gives one field of that job."""

        def value(wildcards: Any) -> Any:
            return self.jobs[f"{rule}:{wildcards.get('study', '')}:{wildcards.get('job', '')}"][name]

        return value

    def files(self) -> list[str]:
        return [file for job in self.jobs.values() for file in job["outputs"]]

    def short_specs(self) -> list[str]:
        """Those of the jobs that starting Python would slow down. Snakemake measures the others' memory."""
        return [job["spec"] for job in self.jobs.values() if job["seconds"] <= _SHORT_SECONDS]

    def check_targets(self, asked: Iterable[str]) -> None:
        """A target is a name, a rule that serves the whole run, or a file that some job makes."""
        names = [*self.targets, *(key.removesuffix("::") for key in self.jobs if key.endswith("::"))]
        for target in asked:
            if target not in names and os.path.relpath(target or ".") not in self.files():
                raise RedriftError(f"There is no target {target!r}.{_choices(target, names)}")


def _choices(target: str, names: list[str]) -> str:
    exhibits = [name.split("/") for name in names if "/" in name]
    aliases = {"_".join(parts) for parts in exhibits}
    shown = [name for name in names if name not in aliases]
    text = "".join(f" Did you mean {name}?" for name in get_close_matches(target, shown, 1))
    text += f"\nTargets: {', '.join(name for name in shown if '/' not in name)}"
    for study in dict.fromkeys(study for study, _ in exhibits):
        text += f"\nAfter {study}/: {', '.join(name for own, name in exhibits if own == study)}"
    return text


def _state(settings: Settings, files: Iterable[str]) -> str:
    """A hash of all that planning reads: settings, code, config files and which files lie beside a study."""
    code = sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.jinja")])
    checksums = [zlib.crc32(path.read_bytes()) for path in (*code, *map(Path, files))]
    beside = [sorted(path.name for path in Path(study).parent.glob("*.csv")) for study in settings.studies]
    return digest(asdict(settings), checksums, beside)


def _write(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def _is_whole(spec: Path) -> bool:
    return spec.is_file() and digest(spec.read_text("utf-8", "replace")) == spec.stem


def load_plan(project: Path, config: Mapping[str, Any]) -> Plan:
    settings = run_settings(project, config)
    stored = Path(settings.results, ".plan.json")
    with suppress(OSError, ValueError, KeyError):
        kept = json.loads(stored.read_bytes())
        whole = all(_is_whole(Path(job["spec"])) for job in kept["jobs"].values())
        if whole and kept["state"] == _state(settings, kept["sources"]):
            return Plan(settings, kept["jobs"], kept["targets"], kept["sources"])

    gc.set_threshold(200_000)  # Planning makes many objects and almost no cycles.
    from redrift.pipeline.planning import load_studies, plan_jobs

    studies = load_studies(settings)
    jobs, targets = plan_jobs(studies, settings)
    records = {job.key: job.record(settings) for job in jobs}
    for job in jobs:
        if not _is_whole(spec := Path(records[job.key]["spec"])):
            _write(spec, job.spec())
    sources = [str(file) for study in studies for file in study.sources]
    kept = {"state": _state(settings, sources), "sources": sources, "jobs": records, "targets": targets}
    _write(stored, json.dumps(kept))
    return Plan(settings, records, targets, sources)
