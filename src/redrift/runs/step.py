"""Running one job in this process, with its log and its receipt."""

import sys
import time
import traceback
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.pipeline.recipes import parts_of
from redrift.runs.receipts import Freshness, inputs_as_found, receipt_file, write_receipt
from redrift.study.records import Design
from redrift.study.stored.files import DamagedFileError, Files

CPU_LINE = "CPU seconds: "
"""The start of the last line of a finished job's log.

Snakemake's benchmark files only sample the CPU time.
"""
_DESIGNS_SHOWN = 4


def _require_fresh_inputs(plan: Plan, job: Job) -> None:
    if stale := Freshness(plan, plan.behind(job.input_files)).stale:
        name, cause = max(stale.items(), key=lambda item: bool(item[1]))
        raise RedriftError(
            f"{job.rule} cannot use stale results, such as those of {name}: {cause or 'its inputs changed'}. "
            "Run the workflow again, without --touch, to rebuild them."
        )


def _redirected(job: Job, files: Mapping[str, Sequence[str]]) -> dict[str, Path | Files]:
    """Return the arguments for which the command names other files than the plan does."""
    planned = {name: job.inputs[name] for name in job.options} | {"output": job.outputs}
    changes: dict[str, Path | Files] = {}
    for name, given in files.items():
        if not planned.get(name):
            raise RedriftError(f"The step {job.rule} has no option --{name}.")
        if list(map(Path, given)) != list(map(Path, planned[name])):
            if len(given) != len(planned[name]):
                raise RedriftError(
                    f"--{name} should name {len(planned[name])} files, as the study now stands."
                )
            changes[name] = (
                Path(given[0]) if isinstance(job.call.arguments[name], Path) else Files(map(Path, given))
            )
    return changes


def run_job(plan: Plan, job: Job, files: Mapping[str, Sequence[str]] | None = None) -> object:
    """Make the job's call, on other `files` if they are given. Only the planned files get a receipt."""
    if not job.outputs:  # Such a job vouches for the results.
        _require_fresh_inputs(plan, job)
    changes, inputs = _redirected(job, files or {}), inputs_as_found(plan, job)
    if "output" not in changes:
        receipt_file(plan, job).unlink(missing_ok=True)
    result = job.call(**changes)
    if job.outputs and not changes:
        write_receipt(plan, job, inputs)
    return result


def _explanation(error: Exception, job: Job) -> str:
    if isinstance(error, DamagedFileError) and str(error.path) in job.input_files:
        error.path.unlink(missing_ok=True)
        cause = f"{error} It has been removed; run again to rebuild it."
    elif isinstance(error, OSError):
        cause = f"{error}. Mend that and run again; finished jobs are kept."
    else:
        cause = str(error) if isinstance(error, RedriftError) else f"{type(error).__name__}: {error}"
    designs = [part for _, part in parts_of(job.call) if isinstance(part, Design)]
    names = [f"{design.process} {design.label}".strip() for design in designs]
    more = f" and {len(names) - _DESIGNS_SHOWN} more" if len(names) > _DESIGNS_SHOWN else ""
    return cause + (f"\nDesign: {', '.join(names[:_DESIGNS_SHOWN])}{more}" if names else "")


def run_logged(plan: Plan, job: Job, files: Mapping[str, Sequence[str]], log: Path) -> object:
    """Run the job, and send all that it prints to its log.

    A failure raises an error that names the cause, and its traceback goes to the log.
    """
    with ExitStack() as stack:
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            stream = log.open("w", encoding="utf-8", buffering=1)
            stack.enter_context(redirect_stdout(stream))
            stack.enter_context(redirect_stderr(stream))
            print(plan.command(job))
            result = run_job(plan, job, files)
            print(*filter(None, [result]), f"{CPU_LINE}{time.process_time():.2f}", sep="\n")
            stream.close()
        except Exception as error:
            message = f"{_explanation(error, job)}\nLog: {log}"
            with suppress(OSError):  # The log may be what cannot be written.
                if sys.stdout is not sys.__stdout__:
                    print(f"{traceback.format_exc()}\nError: {message}")
            raise RedriftError(message) from None
    return result
