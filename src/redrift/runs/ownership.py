"""Leftovers are files that no job makes any more, as when a study drops an exhibit or an estimator."""

import json
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from redrift.pipeline.plan import Plan
from redrift.runs.receipts import checksum, read_receipt, receipt_file, receipt_folder

_EXHIBIT_SUFFIXES = (".csv", ".md", ".tex", ".png", ".pdf")


def _old_receipts(plan: Plan) -> Iterator[Path]:
    """Yield the receipts of jobs that are gone. Studies that are not part of this run are left alone."""
    current = {receipt_file(plan, job) for job in plan.jobs.values()}
    for study in plan.studies:
        for pattern in (f"*/{study}.json", f"*/{study}/*.json"):
            yield from (file for file in sorted(receipt_folder(plan).glob(pattern)) if file not in current)


def removable(plan: Plan) -> list[Path]:
    """Return the leftovers that a receipt shows to be ours and unaltered, and then those receipts."""
    receipts = list(_old_receipts(plan))
    written = [item for r in filter(None, map(read_receipt, receipts)) for item in r["outputs"].items()]
    inside = [
        Path(plan.settings.results),
        *(Path(plan.settings.exhibits, name) for name in ("tables", "figures")),
    ]
    files = [
        Path(file)
        for file, its_checksum in written
        if file not in plan.makers and Path(file).is_file() and checksum(file) == its_checksum
        if any(Path(file).resolve().is_relative_to(folder.resolve()) for folder in inside)
    ]
    return [*files, *receipts]


def unowned_exhibits(plan: Plan) -> list[Path]:
    """Return the files in the studies' tables/ and figures/ that no job makes. They may be the user's own."""
    folders = (
        Path(plan.settings.exhibits, kind, study) for study in plan.studies for kind in ("tables", "figures")
    )
    files = (file for folder in folders for file in sorted(folder.rglob("[!.]*")))
    return [file for file in files if file.suffix in _EXHIBIT_SUFFIXES and str(file) not in plan.makers]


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
