"""Running Snakemake behind one progress bar, which follows the run as a logger plugin."""

import os
import signal
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from logging import LogRecord
from pathlib import Path
from statistics import fmean
from typing import ClassVar

import psutil
import snakemake.cli
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

from redrift.pipeline.jobs import Job, job_name
from redrift.runs.step import ERROR_LINE, STOPS_JOBS, WATCHED

_IDLE = "Nothing to be done"
_SECONDS_BETWEEN_LINES = 30
_START_UP_SECONDS = 2.0
_SHARE_FOR_A_FORECAST = 0.05  # The first jobs compile the kernels, so they say little about the rest.


class Progress:
    """The progress of a run, as Snakemake's events tell it.

    Jobs vary widely in length, so each is weighted by its planned seconds.
    """

    def __init__(self, jobs: Iterable[Job]) -> None:
        self._seconds = {job.name: job.seconds + _START_UP_SECONDS for job in jobs}
        self._left: Counter[str] = Counter()
        self._names: dict[int, str] = {}
        self.done, self.total, self.seconds_done = 0, 0, 0.0
        self.failed_logs: list[str] = []
        self.said: list[tuple[str | None, str]] = []
        """What else Snakemake has logged, each with its kind of event."""
        self._began = self._last_line = time.monotonic()
        self._bar: tqdm | None = None

    def hear(self, record: LogRecord, text: str) -> None:
        match vars(record):
            case {"event": LogEvent.RUN_INFO, "stats": stats}:
                self._left = Counter(stats)
                self.total = self._left.pop("total")
                self._show()
            case {"event": LogEvent.JOB_INFO, "jobid": number, "rule_name": rule, "wildcards": wildcards}:
                self._names[number] = job_name(rule, wildcards or {})
            case {"event": LogEvent.JOB_FINISHED, "job_id": number}:
                name = self._names.get(number, "")
                self._left[name.partition("/")[0]] -= 1
                self.done += 1
                self.seconds_done += self._seconds.pop(name, 0.0)
                self._show()
            case {"event": LogEvent.JOB_ERROR, "log": [log, *_]}:
                self.failed_logs.append(str(log))
            case fields:
                self.said.append((fields.get("event"), text))

    def seconds_left(self) -> float:
        """Estimate the planned seconds of the jobs that remain.

        Snakemake tells only how many jobs of each rule it will run, so each counts as its rule's mean.
        """

        def mean(rule: str) -> float:
            return fmean([s for name, s in self._seconds.items() if name.startswith(f"{rule}/")] or [0.0])

        return sum(count * mean(rule) for rule, count in self._left.items() if count > 0)

    def _show(self) -> None:
        """Show a bar on a terminal, and an occasional line elsewhere."""
        now, done = time.monotonic(), self.seconds_done
        share, gone = done / (done + self.seconds_left() or 1), now - self._began
        text = f"{self.done} of {self.total} jobs, {tqdm.format_interval(gone)} gone"
        if share >= _SHARE_FOR_A_FORECAST:
            text += f", about {tqdm.format_interval(gone * (1 - share) / share)} left"
        if sys.stderr.isatty():
            if self._bar is None:
                self._bar = tqdm(total=1, bar_format="{percentage:3.0f}% |{bar}| {desc}", leave=False)
            self._bar.n = share
            self._bar.set_description_str(text)
        elif now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            print(f"{share:4.0%}: {text}", file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


class LogHandler(LogHandlerBase):
    """The plugin. It takes the place of Snakemake's text on the terminal, but not in its log file."""

    progress: ClassVar[Progress]
    writes_to_stream = True
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    def emit(self, record: LogRecord) -> None:
        self.progress.hear(record, self.format(record))


def _messages(logs: Iterable[str], folder: Path) -> Iterator[str]:
    """Yield the message with which each of these logs ends. A job that was killed leaves none."""
    for log in logs:
        with suppress(OSError):
            _, found, message = (folder / log).read_text("utf-8", "replace").rpartition(f"\n\n{ERROR_LINE}")
            if found:
                yield ERROR_LINE + message.rstrip()


def _failure(progress: Progress, folder: Path) -> Iterator[str]:
    messages = list(dict.fromkeys(_messages(progress.failed_logs, folder)))
    if not messages and progress.failed_logs:
        messages = [
            f"{ERROR_LINE}A job ended and left no message in {progress.failed_logs[0]}. "
            "It may have been killed, as for lack of memory."
        ]
    yield from messages or (text for event, text in progress.said if event == LogEvent.ERROR)
    yield "The run has stopped. Finished jobs are kept, and the same command resumes it."
    yield from (text for _, text in progress.said if text.startswith("Complete log"))


def _interrupt(*_: object) -> None:
    """Stop the jobs too. Snakemake would wait for them, and a signal to this process alone passes them by."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for job in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            job.terminate()
    raise KeyboardInterrupt


def run_snakemake(arguments: Sequence[str]) -> int:
    """Run Snakemake in this process, so that neither outlives the other, and return its exit status."""
    before = signal.signal(signal.SIGINT, _interrupt)
    os.environ[STOPS_JOBS] = "1"
    try:
        snakemake.cli.main(list(arguments))
    except SystemExit as ending:
        if isinstance(ending.code, str):  # The Snakefile's own message.
            raise
        interrupted = signal.getsignal(signal.SIGINT) is not _interrupt
        return 128 + signal.SIGINT if interrupted else ending.code or 0
    finally:
        signal.signal(signal.SIGINT, before)
        del os.environ[STOPS_JOBS]
    return 0


def watch(arguments: Sequence[str], jobs: Iterable[Job], folder: Path) -> tuple[int, bool]:
    """Run Snakemake, and return its exit status and whether it was asked to build anything."""
    LogHandler.progress = progress = Progress(jobs)
    LoggerPluginRegistry().register_plugin("redrift", sys.modules[__name__])
    os.environ[WATCHED] = "1"
    try:
        status = run_snakemake(["--logger=redrift", *arguments])
    finally:
        progress.close()
        del os.environ[WATCHED]
    idle = any(text.startswith(_IDLE) for _, text in progress.said)
    if status == 128 + signal.SIGINT:
        progress.failed_logs, progress.said = [], []
    if idle and not status:
        print(f"{_IDLE}.")
    elif not progress.total:  # As with --lint or --report, or a mistake that stops it early.
        told = (text for event, text in progress.said if event != LogEvent.WORKFLOW_STARTED)
        print(*told, sep="\n", file=sys.stderr)
    elif status:
        print(*_failure(progress, folder), sep="\n", file=sys.stderr)
    return status, idle or bool(progress.total)
