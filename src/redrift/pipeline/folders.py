"""Where the workflow's own files are, who may write in a run's folder, and what a crash leaves there."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from redrift.errors import RedriftError
from redrift.study.files import is_cut_short

TARGETS_VARIABLE = "REDRIFT_TARGETS"
"""Snakemake does not tell a Snakefile its targets, so `redrift run` leaves them in the environment."""

_PACKAGE = Path(__file__).parents[1]


def project_folder() -> Path:
    """The folder with the Snakefile, workflow/ and config/: inside an installed package, or the checkout."""
    return _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parents[1]


@cache
def claim_folder(folder: Path) -> BaseFileLock:
    """Lock a run's folder. The system releases the lock when this process ends, however that happens."""
    lock = FileLock(folder / ".snakemake" / "redrift.lock", thread_local=False)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise RedriftError(
            f"Another run is at work in {folder}. Wait for it, or use another folder."
        ) from None
    except OSError as error:
        raise RedriftError(f"Cannot write in {folder}: {error.strerror}.") from None
    return lock


def remove_unfinished(outputs: Iterable[str]) -> list[Path]:
    """Remove what killed jobs were writing, and those `outputs` that are cut short, which are returned."""
    for name in ("results", "tables", "figures"):
        for partial in Path(name).rglob(".partial-????????-*"):
            partial.unlink(missing_ok=True)
    damaged = [file for file in map(Path, outputs) if file.is_file() and is_cut_short(file)]
    for file in damaged:
        file.unlink()
    return damaged
