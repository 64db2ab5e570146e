"""Preparing a run's folder, so that jobs can work in it."""

import os
import platform
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from redrift.errors import RedriftError
from redrift.pipeline.jobs import Job

if TYPE_CHECKING:
    from filelock import BaseFileLock

_CLOCK_SLACK = 2.0


def share_cache(results: str) -> Path:
    """Keep compiled code and plans below results/, where every job finds them, unless told otherwise."""
    folder = Path("results" if results.startswith("results/") else results, ".cache")
    if not os.environ.get("REDRIFT_CACHE"):
        os.environ["REDRIFT_CACHE"] = str(folder.absolute())
    return folder


@cache
def claim_folder(folder: Path) -> "BaseFileLock":
    """Lock a run's folder. The system releases the lock when this process ends, however that happens."""
    from filelock import FileLock, Timeout  # Jobs load this module too, and have no use for the lock.

    lock = FileLock(folder / ".snakemake" / "redrift.lock", thread_local=False)
    holder = folder / ".snakemake" / "redrift.pid"
    try:
        lock.acquire(timeout=0)
        holder.write_text(f"process {os.getpid()} on {platform.node()}", encoding="utf-8")
    except Timeout:
        who = holder.read_text("utf-8") if holder.is_file() else "a process of an earlier release"
        raise RedriftError(
            f"Another run is at work in {folder}, as {who}. Wait for it, stop it, or use another folder."
        ) from None
    except NotImplementedError:  # This disk has no locks, so runs cannot be kept apart.
        pass
    except OSError as error:
        raise RedriftError(f"Cannot write in {folder}: {error.strerror}.") from None
    return lock


def remove_partial_files(results: str) -> None:
    """Remove what killed jobs were writing."""
    for name in {"results", "tables", "figures", results}:
        for partial in Path(name).rglob(".partial-????????-*"):
            with suppress(OSError):
                partial.unlink()


def require_writable(files: Iterable[str]) -> None:
    for folder in dict.fromkeys(Path(file).parent for file in files):
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not nearest.is_dir():
            raise RedriftError(f"{nearest} should be a folder. Move it away, or run in another folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise RedriftError(
                f"Cannot write in {nearest}. Change its permissions, or run in another folder."
            )


def free_space(folder: str) -> int:
    whole = Path(folder).absolute()
    return shutil.disk_usage(next(path for path in (whole, *whole.parents) if path.exists())).free


def room_for(jobs: Iterable[Job], results: str) -> tuple[float, int, str]:
    """Return the bytes that these jobs will add and those that are free, and both in words."""
    sizes = ((job.size, Path(job.outputs[0])) for job in jobs if job.size)
    needed = sum(max(0, size - (file.stat().st_size if file.is_file() else 0)) for size, file in sizes)
    free = free_space(results)
    unit, name = (1e9, "GB") if needed > 1e9 else (1e6, "MB")
    return (
        needed,
        free,
        f"about {needed / unit:,.1f} {name} more in {results}/, where {free / unit:,.1f} {name} are free",
    )


def undo_future_dates(files: Iterable[str]) -> list[str]:
    """Give today's date to the files that are dated later, since Snakemake would never get past them."""
    now = time.time()
    ahead = [
        file for file in files if Path(file).is_file() and Path(file).stat().st_mtime > now + _CLOCK_SLACK
    ]
    for file in ahead:
        try:
            os.utime(file, (now, now))
        except OSError:
            raise RedriftError(
                f"{file} is dated in the future. Set the clock, or `touch` the file."
            ) from None
    return ahead
