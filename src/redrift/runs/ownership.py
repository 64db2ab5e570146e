"""Which files are redrift's own: it replaces or removes those, and never any other.

A file is ours if a receipt lists it. Committed exhibits and the first release's results have no receipts, so
they are known by a mark in their content. A *leftover* is a file of ours that no job makes any more, as when
a study drops an exhibit.
"""

import json
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.runs.receipts import checksum, receipt_file, receipt_folder

_EXHIBIT_SUFFIXES = (".csv", ".md", ".tex", ".png", ".pdf")
_END = 2**16
_MARKS = {
    ".csv": rb"\A(# redrift format|paper,exhibit,design,|id,formula,held_against,|id,exhibit,design,)",
    ".npz": rb"# redrift format \d+\n\Z",
    ".json": rb'\A\{\s*"format": \d+,\s*"(finished|seed|name)"',
    ".html": rb"<title>redrift report</title>",
    ".md": rb"The workflow (writes|wrote) th(is|ese) page|follows these numbers back to their equations",
    ".tex": rb"\A% Needs \\usepackage\{booktabs",
    ".pdf": rb"(?s)<<\s*/(Title|Subject) \((?!.*/Producer).*/(Subject|Title) \(",
}
"""What each kind of file has near its start or its end, in every release."""


def is_marked(file: Path | str) -> bool:
    if (mark := _MARKS.get(Path(file).suffix)) is None:
        return False
    with Path(file).open("rb") as content:
        start = content.read(_END)
        content.seek(max(len(start), content.seek(0, 2) - _END))
        return bool(re.search(mark, (start + content.read()).replace(b"\r\n", b"\n")))


def _listed(receipts: Iterable[Path]) -> dict[str, str]:
    """Return the outputs that these receipts list, with their checksums."""
    listed: dict[str, str] = {}
    for receipt in receipts:
        with suppress(OSError, ValueError, TypeError, KeyError):
            listed |= json.loads(receipt.read_bytes())["outputs"]
    return listed


def _old_receipts(plan: Plan) -> Iterator[Path]:
    """Yield the receipts of jobs that are gone. Studies that are not part of this run are left alone."""
    current = {receipt_file(plan, job) for job in plan.jobs.values()}
    for study in plan.studies:
        for pattern in (f"*/{study}.json", f"*/{study}/*.json"):
            yield from (file for file in sorted(receipt_folder(plan).glob(pattern)) if file not in current)


def _dropped_pages(plan: Plan) -> dict[str, str]:
    """Return the pages of these studies that the last report wrote and the next will not, with checksums."""
    folders = [Path(plan.settings.exhibits, "tables", study) for study in plan.studies]
    written = _listed([receipt_folder(plan) / "report" / "all.json"])
    return {
        file: its_checksum
        for file, its_checksum in written.items()
        if file not in plan.makers and any(map(Path(file).is_relative_to, folders))
    }


class Ownership:
    """Whose the files in a run's folders are.

    `removable` holds the leftovers that a receipt shows to be unaltered, and then the receipts themselves.
    """

    def __init__(self, plan: Plan) -> None:
        self._plan, settings = plan, plan.settings
        receipts = list(_old_receipts(plan))
        self._earlier = _listed(receipts) | _dropped_pages(plan)
        inside = [Path(settings.results), *(Path(settings.exhibits, name) for name in ("tables", "figures"))]
        leftovers = [
            Path(file)
            for file, its_checksum in self._earlier.items()
            if file not in plan.makers and Path(file).is_file() and checksum(file) == its_checksum
            if any(Path(file).resolve().is_relative_to(folder.resolve()) for folder in inside)
        ]
        self.removable = [*leftovers, *receipts]

    def _written(self, job: Job) -> tuple[list[str], dict[str, str]]:
        """Return the job's outputs that hold anything, and the checksums that receipts give."""
        present = [file for file in job.outputs if Path(file).is_file() and Path(file).stat().st_size]
        return present, self._earlier | _listed([receipt_file(self._plan, job)])

    def foreign(self, job: Job) -> list[str]:
        """Return the files that stand where the job would write, and that redrift did not write."""
        present, listed = self._written(job)
        unmarked = [file for file in present if not is_marked(file)]
        # Not every form of an exhibit has a mark, so one form vouches for the others.
        vouched = len(unmarked) < len(present)
        if job.rule != "report":
            return [] if vouched else [file for file in unmarked if file not in listed]
        # People have their own uses for names such as README.md, so each page must be known by itself.
        changed = (file for file in unmarked if listed.get(file) != checksum(file))
        return [file for file in changed if not (file.endswith(".png") and (vouched or file in listed))]

    def keep_edited(self, job: Job) -> Iterator[str]:
        """Copy the job's exhibits and pages that were altered since it wrote them, and yield the copies."""
        present, listed = self._written(job)
        settings = self._plan.settings
        for file in map(Path, present):
            for_readers = job.rule == "report" or any(
                file.is_relative_to(Path(settings.exhibits, name)) for name in ("tables", "figures")
            )
            if for_readers and listed.get(file.as_posix()) not in (None, "", now := checksum(file)):
                copy = Path(
                    settings.results, "logs", "replaced", file.parent.name, f"{file.stem}-{now}{file.suffix}"
                )
                copy.parent.mkdir(parents=True, exist_ok=True)
                yield shutil.copyfile(file, copy).as_posix()


def other_studies(plan: Plan) -> list[str]:
    """Return the studies to which the front page in this folder leads, and that are not part of this run."""
    tables = Path(plan.settings.exhibits, "tables")
    front = (tables / "README.md").read_bytes() if (tables / "README.md").is_file() else b""
    names = (page.parent.name for page in sorted(tables.glob("*/README.md")) if is_marked(page))
    return [name for name in names if name not in plan.studies and f"({name}/README.md".encode() in front]


def unowned_exhibits(plan: Plan) -> list[Path]:
    """Return the files in the studies' tables/ and figures/ that no job makes. They may be the user's own."""
    folders = (
        Path(plan.settings.exhibits, kind, study) for study in plan.studies for kind in ("tables", "figures")
    )
    files = (file for folder in folders for file in sorted(folder.rglob("[!.]*")))
    return [file for file in files if file.suffix in _EXHIBIT_SUFFIXES and file.as_posix() not in plan.makers]


def remove_older_layout(plan: Plan) -> None:
    """Remove the paths and estimates that a run without receipts left, once all of them have been rebuilt."""
    listing = Path(plan.settings.results, ".plan.json")
    with suppress(OSError, ValueError, KeyError):
        jobs = json.loads(listing.read_bytes())["jobs"].values()
        if all(receipt_file(plan, job).is_file() for job in plan.jobs.values() if job.rule == "aggregate"):
            folders = {
                listing.parent / study / kind for study in plan.studies for kind in ("paths", "estimates")
            }
            for file in (file for job in jobs for file in job["outputs"] if file not in plan.makers):
                if Path(file).parent in folders:
                    Path(file).unlink(missing_ok=True)
            listing.unlink()
            shutil.rmtree(listing.with_name(".specs"))
