"""Running Snakemake behind one progress bar, which follows the lines that Snakemake logs."""

import re
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import fmean

from tqdm import tqdm

from redrift.pipeline.jobs import Job
from redrift.runs.run import NOTE

_IDLE = "Nothing to be done"
_SECONDS_BETWEEN_LINES = 30
_START_UP_SECONDS = 2.0
_SHARE_FOR_A_FORECAST = 0.05  # The first jobs compile the kernels, so they say little about the rest.
_LAST_LINES = 30


class Progress:
    """The progress of a run, as read from Snakemake's log.

    Jobs vary widely in length, so each is weighted by its planned seconds.
    """

    def __init__(self, jobs: Iterable[Job]) -> None:
        self._seconds = {job.name: job.seconds + _START_UP_SECONDS for job in jobs}
        self._left: Counter[str] = Counter()
        self._in_table, self._log = False, ""
        self.logs: dict[str, str] = {}
        """The log of each job that has started and not finished, by Snakemake's number for it."""
        self.done, self.total, self.seconds_done = 0, 0, 0.0

    def read(self, line: str) -> None:
        if line.startswith("Job stats:"):
            self._in_table = not self.total
        elif self._in_table and (row := re.fullmatch(r"(\S+) +(\d+)\s*", line)):
            if row[1] == "total":
                self._in_table, self.total = False, int(row[2])
            else:
                self._left[row[1]] = int(row[2])
        elif log := re.fullmatch(r"\s+log: (.+\.log)\s*", line):
            self._log = log[1]
        elif (started := re.fullmatch(r"\s+jobid: (\d+)\s*", line)) and self._log:
            self.logs[started[1]], self._log = self._log, ""
        elif finished := re.match(r"Finished jobid: (\d+)", line):
            name = self.logs.pop(finished[1], "").partition("/logs/")[2].removesuffix(".log")
            self._left[name.partition("/")[0]] -= 1
            self.done += 1
            self.seconds_done += self._seconds.pop(name, 0.0)

    def seconds_left(self) -> float:
        """Estimate the planned seconds of the jobs that remain.

        Snakemake tells only how many jobs of each rule it will run, so each counts as its rule's mean.
        """

        def mean(rule: str) -> float:
            return fmean([s for name, s in self._seconds.items() if name.startswith(f"{rule}/")] or [0.0])

        return sum(count * mean(rule) for rule, count in self._left.items() if count > 0)


class _Display:
    """A display of progress, which is a bar on a terminal and an occasional line elsewhere."""

    def __init__(self) -> None:
        self._began = self._last_line = time.monotonic()
        layout = "{percentage:3.0f}% |{bar}| {desc}"
        self._bar = tqdm(total=1, bar_format=layout, leave=False, disable=not sys.stderr.isatty())

    def show(self, progress: Progress) -> None:
        now, done = time.monotonic(), progress.seconds_done
        share, gone = done / (done + progress.seconds_left() or 1), now - self._began
        text = f"{progress.done} of {progress.total} jobs, {tqdm.format_interval(gone)} gone"
        if share >= _SHARE_FOR_A_FORECAST:
            text += f", about {tqdm.format_interval(gone * (1 - share) / share)} left"
        if not self._bar.disable:
            self._bar.n = share
            self._bar.set_description_str(text)
        elif now - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._last_line = now
            print(f"{share:4.0%}: {text}", file=sys.stderr)

    def close(self) -> None:
        self._bar.close()


def _errors(text: str) -> list[str]:
    """Return the messages of failed steps, each of which ends with its log."""
    return re.findall(r"(?ms)^Error: .*?^Log: .*?$", text)


def _failure(lines: list[str], logs: Iterable[Path]) -> Iterator[str]:
    """Yield the messages that explain a failed run.

    A step on a cluster leaves its message only in its own log, and a killed step leaves none.
    """
    errors = _errors("".join(lines))
    for log in logs:
        with suppress(OSError):
            errors += _errors(log.read_text("utf-8", "replace"))
    yield from dict.fromkeys(errors)
    closing = [line.strip() for line in lines if line.startswith("Complete log")]
    if not errors:
        first = next((k for k, line in enumerate(lines) if re.search("Error|Exception|error:", line)), -1)
        told = lines[first:] if first >= 0 else lines[-1:]
        yield "".join(line for line in told[-_LAST_LINES:] if not line.startswith("Complete log")).rstrip()
    if closing:
        yield f"The run has stopped. Finished jobs are kept, and the same command resumes it.\n{closing[-1]}"


def watch(arguments: Sequence[str], jobs: Iterable[Job], folder: Path) -> tuple[int, bool]:
    """Run Snakemake, and return its exit status and whether it was asked to build anything."""
    progress, lines, display = Progress(jobs), [], None
    command = [sys.executable, "-P", "-m", "snakemake", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as snakemake:
        # Ctrl-C reaches Snakemake by itself, which then winds its jobs down.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: snakemake.terminate())
        for line in snakemake.stderr or ():
            if line.startswith(NOTE):
                tqdm.write(line, sys.stderr, end="")
                continue
            lines.append(line)
            before = progress.done, progress.total
            progress.read(line)
            if (progress.done, progress.total) != before:
                display = display or _Display()
                display.show(progress)
    if display:
        display.close()
    status, idle = snakemake.returncode, any(line.startswith(_IDLE) for line in lines)
    if idle and not status:
        print(f"{_IDLE}.")
    elif not progress.total:  # As with --lint or --report, or a mistake that stops it early.
        sys.stderr.writelines(lines)
    elif status:
        print(*_failure(lines, (folder / log for log in progress.logs.values())), sep="\n", file=sys.stderr)
    return 128 - status if status < 0 else status, idle or bool(progress.total)
