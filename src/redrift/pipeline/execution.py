"""Calling a job's function in this process. What it prints goes to the job's log."""

import importlib
import json
import os
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from redrift.errors import RedriftError
from redrift.study.files import DamagedFileError

CPU_LINE = "CPU seconds: "
"""Starts the last line of a finished job's log. Snakemake only samples CPU time, and misses up to 30 s."""


def _designs(arguments: dict[str, Any]) -> list[str]:
    designs = [part["design"] for part in arguments.get("parts", ())] or arguments.get("designs", [])
    labels = (";".join(f"{key}={value}" for key, value in d["settings"].items()) for d in designs)
    return [
        f"{design['model']['name']} {label}".strip() for design, label in zip(designs, labels, strict=True)
    ]


def _explanation(error: Exception) -> str:
    if isinstance(error, DamagedFileError):
        error.path.unlink(missing_ok=True)
        return f"{error} It has been removed; run again to rebuild it."
    if isinstance(error, OSError):
        return f"{error}. Mend that and run again; finished jobs are kept."
    return str(error) if isinstance(error, RedriftError) else f"{type(error).__name__}: {error}"


def execute(spec_file: str, log_file: str, seconds_spent: float = 0.0) -> str:
    """The message of the job's failure; empty if it succeeds. `seconds_spent` count towards its CPU time."""
    designs: list[str] = []
    try:
        log = os.open(log_file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o666)
        os.dup2(log, 1)
        os.dup2(log, 2)
        spec = json.loads(Path(spec_file).read_bytes())
        designs = _designs(spec["arguments"])
        print(spec["function"], spec_file, *designs, sep="\n", flush=True)
        module, _, name = spec["function"].partition(":")
        getattr(importlib.import_module(module), name)(**spec["arguments"])
        print(f"{CPU_LINE}{seconds_spent + time.process_time():.2f}", flush=True)
    except Exception as error:
        shown = ", ".join(designs[:4]) + (f" and {len(designs) - 4} more" if len(designs) > 4 else "")
        place = f"\nDesign: {shown}" if designs else ""
        with suppress(OSError):  # The log may be what cannot be written.
            print(traceback.format_exc(), flush=True)
        return f"Error: {_explanation(error)}{place}\nLog: {log_file}\n"
    return ""
