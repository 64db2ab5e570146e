"""The plan that the Snakefile reads. It is kept on disk, since making it imports the whole library."""

import json
import zlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from redrift.numerics.cache import replacing
from redrift.numerics.fingerprint import digest
from redrift.pipeline.jobs import output_patterns
from redrift.pipeline.settings import Settings, run_settings

_PACKAGE = Path(__file__).parents[1]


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
        return lambda wildcards: self.jobs[f"{rule}:{wildcards.get('study', '')}:{wildcards.get('job', '')}"][
            name
        ]


def _state(settings: Settings, files: Iterable[str]) -> str:
    """A hash of all that planning reads: settings, code, config files and which files lie beside a study."""
    code = sorted([*_PACKAGE.rglob("*.py"), *_PACKAGE.rglob("*.jinja")])
    checksums = [zlib.crc32(path.read_bytes()) for path in (*code, *map(Path, files))]
    beside = [sorted(path.name for path in Path(study).parent.glob("*.csv")) for study in settings.studies]
    return digest(asdict(settings), checksums, beside)


def _write(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def load_plan(project: Path, config: Mapping[str, Any]) -> Plan:
    settings = run_settings(project, config)
    stored = Path(settings.results, ".plan.json")
    with suppress(OSError, ValueError, KeyError):
        kept = json.loads(stored.read_bytes())
        whole = all(Path(job["spec"]).is_file() for job in kept["jobs"].values())
        if whole and kept["state"] == _state(settings, kept["sources"]):
            return Plan(settings, kept["jobs"], kept["targets"], kept["sources"])

    from redrift.pipeline.planning import load_studies, plan_jobs

    studies = load_studies(settings)
    jobs, targets = plan_jobs(studies, settings)
    records = {job.key: job.record(settings) for job in jobs}
    for job in jobs:
        if not (spec := Path(records[job.key]["spec"])).is_file():
            _write(spec, job.spec())
    sources = [str(file) for study in studies for file in study.sources]
    kept = {"state": _state(settings, sources), "sources": sources, "jobs": records, "targets": targets}
    _write(stored, json.dumps(kept))
    return Plan(settings, records, targets, sources)
