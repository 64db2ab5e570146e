"""Where the workflow's own files are, and who may write in a run's folder."""

from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from redrift.errors import RedriftError

_PACKAGE = Path(__file__).parents[1]


def project_folder() -> Path:
    """The folder with the Snakefile, workflow/ and config/: inside an installed package, or the checkout."""
    return _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parents[1]


def claim_folder(folder: Path) -> BaseFileLock:
    """A lock on a run's folder. The system releases it when its process ends, however that happens."""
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


def remove_partial_files(folder: Path) -> None:
    """What a killed job had not finished writing."""
    for name in ("results", "tables", "figures"):
        for partial in (folder / name).rglob(".partial-*"):
            partial.unlink(missing_ok=True)
