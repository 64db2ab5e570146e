"""Running one job in this process, with its log and its receipt."""

import os
import re
import sys
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

from redrift.errors import RedriftError
from redrift.pipeline.arguments import parts_of
from redrift.pipeline.jobs import Job
from redrift.pipeline.plan import Plan
from redrift.runs.receipts import Freshness, receipted
from redrift.study.records import Design
from redrift.study.stored.files import DamagedFileError, Files

CPU_LINE = "CPU seconds: "
"""The start of the last line of a finished job's log.

A job measures itself. Snakemake's `benchmark` would miss the end, and costs Snakemake 10 ms twice a second.
"""
ERROR_LINE = "Error: "
"""The start of the message with which a failed job's log ends."""
WATCHED = "REDRIFT_WATCHED"
"""The environment variable that is set while `redrift run` takes a failed job's message from its log."""
STOPS_JOBS = "REDRIFT_STOPS_JOBS"
"""The environment variable that is set while `redrift run` answers Ctrl-C by ending the jobs itself."""
_DESIGNS_SHOWN = 4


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
    changes = _redirected(job, files or {})
    if not changes:
        Freshness(plan).require_fresh_inputs(job)
    try:
        with receipted(plan, job) if job.outputs and not changes else nullcontext():
            return job.call(**changes)
    except Exception as error:
        if isinstance(error, DamagedFileError) and error.path.as_posix() in job.input_files:
            error.path.unlink(missing_ok=True)
            error.add_note("It has been removed; run again to rebuild it.")
        designs = [part for _, part in parts_of(job.call) if isinstance(part, Design)]
        if names := [f"{design.process} {design.label}".strip() for design in designs]:
            more = f" and {len(names) - _DESIGNS_SHOWN} more" if len(names) > _DESIGNS_SHOWN else ""
            error.add_note(f"Design: {', '.join(names[:_DESIGNS_SHOWN])}{more}")
        raise


def _cause(error: Exception) -> str:
    if isinstance(error, OSError):
        return f"{error}. Mend that and run again; finished jobs are kept."
    return str(error) if isinstance(error, RedriftError) else f"{type(error).__name__}: {error}"


def _peak_memory() -> Iterator[str]:
    if sys.platform == "darwin":
        import resource

        yield f"Peak MB: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.0f}"
    # On Linux that figure starts at the peak of the parent process, which is Snakemake.
    with suppress(OSError):
        if found := re.search(rb"VmHWM:\s*(\d+)", Path("/proc/self/status").read_bytes()):
            yield f"Peak MB: {int(found[1]) * 1024 / 1e6:.0f}"


@contextmanager
def logged(log: Path) -> Iterator[None]:
    """Send all that the block prints to a log.

    A failure raises an error that names the cause, and its traceback goes to the log.
    """
    began = time.monotonic()
    with ExitStack() as stack:
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            stream = log.open("w", encoding="utf-8", errors="backslashreplace", buffering=1)
            stack.enter_context(redirect_stdout(stream))
            stack.enter_context(redirect_stderr(stream))
            yield
            print(f"Seconds: {time.monotonic() - began:.2f}", *_peak_memory(), sep="\n")
            print(f"{CPU_LINE}{time.process_time():.2f}")
            stream.close()
        except Exception as error:
            message = "\n".join([_cause(error), *getattr(error, "__notes__", ()), f"Log: {log}"])
            with suppress(OSError):  # The log may be what cannot be written.
                if sys.stdout is not sys.__stdout__:
                    print(f"{traceback.format_exc()}\n{ERROR_LINE}{message}", flush=True)
                    if os.environ.get(WATCHED):
                        sys.exit(1)
            raise RedriftError(message) from None
