"""Receipts record what made each result. They alone tell a stale result from a fresh one.

When a job ends, it writes results/.receipts/<job>.json with its arguments, the code that it loaded, and a
hash of each file that it read and wrote. A result is fresh if all of these are still as the receipt says.
"""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import TypedDict

from redrift.errors import RedriftError
from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline import installed
from redrift.pipeline.arguments import settings_in
from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.runs.loaded import content_digest, following
from redrift.study.stored.files import FORMAT, write_text

_READ_WHOLE, _TAIL = 2**22, 2**16
_LISTED, _LONGEST = 4, 60
_NO_RECEIPT = "there is no receipt to say what made them (an earlier version or a stopped job leaves none)"


class Recipe(TypedDict):
    """The settings, code and libraries from which a result was made.

    `arguments` is a digest of the job's call. `settings` lists its values by name, for people to read.
    """

    arguments: str
    settings: dict[str, list[str]]
    code: dict[str, str]
    libraries: dict[str, str]


class Receipt(TypedDict):
    """The record that a finished job leaves. `digest` shows that the receipt itself is undamaged.

    `inputs` has the checksum of each result that the job read, and a hash of each other file, such as a
    user's module.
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


def checksum(file: Path | str) -> str:
    """Return a file's size and checksum.

    Only the end of a large file is read, since that is where our formats keep their own checksums.
    """
    with Path(file).open("rb") as content:
        size = content.seek(0, 2)
        content.seek(0 if size <= _READ_WHOLE else size - _TAIL)
        return f"{size}-{zlib.crc32(content.read()):08x}"


def _digest(recipe: Recipe, inputs: dict[str, str]) -> str:
    return digest(recipe["arguments"], recipe["code"], recipe["libraries"], inputs)


@contextmanager
def receipted(plan: Plan, job: Job) -> Iterator[None]:
    """Follow the block that makes a job's outputs, and write their receipt once it has ended."""
    inputs = {
        file: checksum(file) if file in plan.makers else content_digest(file)
        for file in job.input_files
        if file not in job.path_files
    }
    recipe = Recipe(arguments=job.arguments, settings=settings_in(job.call.arguments), code={}, libraries={})
    for file in job.path_files:  # An estimate rests on the code that drew its paths.
        if drawn := read_receipt(receipt_file(plan, plan.makers[file])):
            recipe["code"] |= drawn["recipe"]["code"]
            recipe["libraries"] |= drawn["recipe"]["libraries"]
            inputs |= drawn["inputs"]
    # If the job is killed, this stub shows that the files which it left are ours.
    write_text(receipt_file(plan, job), json.dumps({"outputs": dict.fromkeys(job.outputs, "")}))
    try:
        with following() as loaded:
            yield
    except BaseException:
        receipt_file(plan, job).unlink(missing_ok=True)
        raise
    # Where a file has changed in between, the older hash stays, and so the result is stale.
    recipe["code"], recipe["libraries"] = loaded.code | recipe["code"], loaded.libraries | recipe["libraries"]
    inputs |= {file: its for file, its in loaded.files.items() if file not in inputs}
    written = {file: checksum(file) for file in job.outputs}
    receipt = Receipt(
        format=FORMAT, digest=_digest(recipe, inputs), recipe=recipe, inputs=inputs, outputs=written
    )
    write_text(receipt_file(plan, job), json.dumps(receipt, indent=1, ensure_ascii=False) + "\n")


def _listed(values: list[str]) -> str:
    shown = [value if len(value) <= _LONGEST else f"{value[:_LONGEST]}…" for value in values[:_LISTED]]
    return ", ".join(shown + ["…"] * (len(values) > _LISTED))


def _changed_settings(before: dict[str, list[str]], now: dict[str, list[str]]) -> Iterator[str]:
    pairs = {name: (before.get(name, []), now.get(name, [])) for name in before | now}
    changed = [(name, old, new) for name, (old, new) in pairs.items() if set(old) != set(new)]
    for name, old, new in changed[:_LISTED]:
        gone, added = [v for v in old if v not in new], [v for v in new if v not in old]
        if gone and added:
            yield f"{name} was {_listed(gone)} and is now {_listed(added)}"
        else:
            yield f"{name} has {'lost' if gone else 'gained'} {_listed(gone or added)}"
    if not changed:
        yield "its settings or input files are arranged differently"


def _changes(recipe: Recipe, job: Job) -> Iterator[str]:
    if recipe["arguments"] != job.arguments:
        yield from _changed_settings(recipe["settings"], settings_in(job.call.arguments))
    modules, versions = installed.module_digests(), installed.versions()
    if edited := [name for name, code in recipe["code"].items() if modules.get(name) != code]:
        yield f"the code of {_listed(edited)} has changed"
    for library, version in recipe["libraries"].items():
        if versions.get(library) != version:
            yield f"{library} was {version} and is now {versions.get(library, 'gone')}"


class Freshness:
    """A comparison of the results in a folder with a plan, and with the code as it is now."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.receipt = cache(lambda name: read_receipt(receipt_file(plan, plan.jobs[name])))
        self._outdated, self._content = cache(self._why_outdated), cache(content_digest)

    def _why_outdated(self, name: str) -> tuple[str, str] | None:
        """Return why a job's receipt no longer holds, with the job in which that cause lies."""
        job, makers = self._plan.jobs[name], self._plan.makers
        if (receipt := self.receipt(name)) is None:
            return name, _NO_RECEIPT
        read = receipt["inputs"]
        causes = list(_changes(receipt["recipe"], job))
        made = [file for file in job.input_files if file in makers and file not in job.path_files]
        if receipt["recipe"]["arguments"] == job.arguments:
            sources = (file for file in read if file not in made)
            causes += [f"{file} has changed" for file in sources if read[file] != self._content(file)]
        if causes:
            return name, "; ".join(causes)
        for file in made:
            if earlier := self._outdated(makers[file].name):
                return earlier
            if (its := self.receipt(makers[file].name)) and its["outputs"].get(file) != read.get(file):
                return makers[file].name, f"{file} has been rebuilt"
        return None

    def why_stale(self, job: Job) -> tuple[str, str] | None:
        """Return the job in which the cause lies, and the cause, if this job's files are out of date."""
        if outdated := self._outdated(job.name):
            return outdated
        written = receipt["outputs"] if (receipt := self.receipt(job.name)) else {}
        altered = (
            file for file in job.outputs if Path(file).is_file() and written.get(file) != checksum(file)
        )
        return next(((job.name, f"{file} is cut short or altered") for file in altered), None)

    @cached_property
    def stale(self) -> dict[str, str]:
        """Each job whose files differ from what the plan would make, with the cause.

        The cause is empty where it lies in an earlier job, or where some of the files are missing anyway, as
        beside the committed exhibits in a fresh clone.
        """
        stale, results = {}, f"{self._plan.settings.results}/"
        for name, job in self._plan.jobs.items():
            present = [file for file in job.outputs if Path(file).is_file()]
            if present and (why := self.why_stale(job)):
                was_run = self.receipt(name) or any(file.startswith(results) for file in present)
                stale[name] = why[1] if why[0] == name and present == job.outputs and was_run else ""
        return stale

    def was_made_otherwise(self, name: str) -> bool:
        """Say whether a job has a receipt that no longer holds. A file that was merely damaged has not."""
        return bool(self.receipt(name) and self._outdated(name))

    def is_fresh(self, job: Job) -> bool:
        return job.name not in self.stale and all(Path(file).is_file() for file in job.outputs)

    def require_fresh_inputs(self, job: Job) -> None:
        """Refuse to build on stale results, so that no table mixes two versions of the code or the study."""
        makers = {maker.name: maker for maker in map(self._plan.makers.get, job.input_files) if maker}
        for maker in makers.values():
            if missing := [f for f in maker.outputs if f in job.input_files and not Path(f).is_file()]:
                raise RedriftError(
                    f"{job.rule} needs {missing[0]}, which {maker.name} makes. Run that first:\n"
                    + self._plan.command(maker)
                )
            if why := self.why_stale(maker):
                raise RedriftError(
                    f"{job.rule} cannot use stale results, such as those of {why[0]}: {why[1]}. "
                    "Run the workflow again to rebuild them."
                )
