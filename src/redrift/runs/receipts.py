"""Receipts record what made each result, so that a stale one can be found without Snakemake's records.

When a job ends, it writes results/.receipts/<job>.json with its recipe, the digest of each file that it
read, and a checksum of each file that it wrote. A result is fresh if today's plan gives the same receipt.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TypedDict

from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.pipeline.recipes import Recipe
from redrift.study.stored.files import FORMAT, write_text

_READ_WHOLE, _TAIL = 2**22, 2**16
_LISTED, _LONGEST = 4, 60


class Receipt(TypedDict):
    """The record that a finished job leaves.

    `inputs` gives each input the `digest` of the job that made it, or else a digest of its content.
    """

    format: int
    digest: str
    recipe: Recipe
    inputs: dict[str, str]
    outputs: dict[str, str]


def receipt_folder(plan: Plan) -> Path:
    return Path(plan.settings.results, ".receipts")


def receipt_file(plan: Plan, job: Job) -> Path:
    return receipt_folder(plan) / f"{job.name}.json"


def read_receipt(file: Path) -> Receipt | None:
    with suppress(OSError, ValueError, TypeError, KeyError):
        receipt = json.loads(file.read_bytes())
        if receipt["format"] == FORMAT and receipt["digest"] == _digest(receipt["recipe"], receipt["inputs"]):
            return receipt
    return None


def checksum(file: str) -> str:
    """Return a file's size and checksum.

    Only the end of a large file is read, since that is where our formats keep their own checksums.
    """
    with Path(file).open("rb") as content:
        size = content.seek(0, 2)
        content.seek(0 if size <= _READ_WHOLE else size - _TAIL)
        return f"{size}-{zlib.crc32(content.read()):08x}"


def _digest(recipe: Recipe, inputs: dict[str, str]) -> str:
    return digest(recipe["arguments"], recipe["code"], recipe["libraries"], inputs)


def _content_digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()[:20] if Path(file).is_file() else "absent"


def inputs_as_found(plan: Plan, job: Job) -> dict[str, str]:
    """Return a digest of each file that a job is about to read.

    If an input is stale, the job's result will be stale too.
    """

    def found(file: str) -> str:
        if (maker := plan.makers.get(file)) is None:
            return _content_digest(file)
        receipt = read_receipt(receipt_file(plan, maker))
        vouched = receipt and Path(file).is_file() and receipt["outputs"].get(file) == checksum(file)
        return receipt["digest"] if receipt and vouched else "unknown"

    return {file: found(file) for file in job.input_files}


def write_receipt(plan: Plan, job: Job, inputs: dict[str, str]) -> None:
    written = {file: checksum(file) for file in job.outputs}
    receipt = Receipt(
        format=FORMAT, digest=_digest(job.recipe, inputs), recipe=job.recipe, inputs=inputs, outputs=written
    )
    write_text(receipt_file(plan, job), json.dumps(receipt, indent=1, ensure_ascii=False) + "\n")


def _listed(values: list[str]) -> str:
    shown = [value if len(value) <= _LONGEST else f"{value[:_LONGEST]}…" for value in values[:_LISTED]]
    return ", ".join(shown + ["…"] * (len(values) > _LISTED))


def _changes(before: Recipe, now: Recipe) -> Iterator[str]:
    if before["arguments"] != now["arguments"]:
        pairs = {
            name: (before["settings"].get(name, []), now["settings"].get(name, []))
            for name in before["settings"] | now["settings"]
        }
        changed = [(name, old, new) for name, (old, new) in pairs.items() if set(old) != set(new)]
        for name, old, new in changed[:_LISTED]:
            gone, added = [v for v in old if v not in new], [v for v in new if v not in old]
            if gone and added:
                yield f"{name} was {_listed(gone)} and is now {_listed(added)}"
            else:
                yield f"{name} has {'lost' if gone else 'gained'} {_listed(gone or added)}"
        if not changed:
            yield "its settings or input files are arranged differently"
    if edited := [name for name, code in now["code"].items() if before["code"].get(name, code) != code]:
        yield f"the code of {_listed(edited)} has changed"
    for library, version in now["libraries"].items():
        if (old_version := before["libraries"].get(library, version)) != version:
            yield f"{library} was {old_version} and is now {version}"


class Freshness:
    """A comparison of the results in a folder with a plan.

    `stale` holds each job whose files differ from what the plan would make, with the cause. The cause is
    empty where it lies in an earlier job, or where some of the files are missing anyway.
    """

    def __init__(self, plan: Plan, jobs: Iterable[Job] | None = None) -> None:
        self._plan = plan
        self.wanted = cache(self._wanted)
        self.found: dict[str, str] = {}
        self.stale: dict[str, str] = {}
        for job in plan.jobs.values() if jobs is None else jobs:
            receipt = read_receipt(receipt_file(plan, job))
            self.found[job.name] = receipt["digest"] if receipt else ""
            present = [file for file in job.outputs if Path(file).is_file()]
            if present and (cause := self._cause(job, receipt, present)) is not None:
                self.stale[job.name] = cause if len(present) == len(job.outputs) else ""

    def _wanted_inputs(self, job: Job) -> dict[str, str]:
        makers = self._plan.makers
        return {
            file: self.wanted(makers[file].name) if file in makers else _content_digest(file)
            for file in job.input_files
        }

    def _wanted(self, name: str) -> str:
        """Return the digest that the job's receipt will have, once all that it rests on is fresh."""
        job = self._plan.jobs[name]
        return _digest(job.recipe, self._wanted_inputs(job))

    def _cause(self, job: Job, receipt: Receipt | None, present: list[str]) -> str | None:
        if receipt is None and not any(
            file.startswith(f"{self._plan.settings.results}/") for file in present
        ):
            return ""  # As for the committed figures in a fresh clone.
        if receipt is None:
            return (
                "there is no receipt to say what made them (an earlier version or a stopped job leaves none)"
            )
        if receipt["digest"] != self.wanted(job.name):
            causes = list(_changes(receipt["recipe"], job.recipe))
            sources = (file for file in job.input_files if file not in self._plan.makers)
            causes += [f"{f} has changed" for f in sources if receipt["inputs"].get(f) != _content_digest(f)]
            return "; ".join(causes)
        for file in present:
            if receipt["outputs"].get(file) != checksum(file):
                return f"{file} is cut short or altered"
        return None

    def is_fresh(self, job: Job) -> bool:
        return job.name not in self.stale and all(Path(file).is_file() for file in job.outputs)
