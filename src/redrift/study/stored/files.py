"""The files between steps. Each has a format version and a checksum, and appears whole or not at all."""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from redrift.errors import RedriftError
from redrift.numerics.compiler.cache import replacing

FORMAT = 1
_HEAD = f"# redrift format {FORMAT}\n".encode()


class Files(list[Path]):
    """Several files that a step reads or writes under one name."""


class DamagedFileError(RedriftError):
    """An intermediate file that is not as it was written."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is cut short or damaged.")
        self.path = path


def csv_text(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(rows)
    return text.getvalue()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_bytes(text.encode())


def _seal(checksum: int) -> bytes:
    return f"# crc32 {checksum:08x}\n".encode()


def write_sealed(path: Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a CSV file that starts with its format and ends with its checksum, both as comments."""
    body = csv_text(columns, rows).encode()
    with replacing(path) as partial:
        partial.write_bytes(_HEAD + body + _seal(zlib.crc32(body)))


def read_lines(path: Path) -> list[list[str]]:
    """Return the fields of each line that `write_sealed` wrote, with the names of the columns first."""
    content = path.read_bytes()
    body = content[len(_HEAD) : -len(_seal(0))]
    if not (content.startswith(_HEAD) and content.endswith(_seal(zlib.crc32(body)))):
        raise DamagedFileError(path)
    return list(csv.reader(io.StringIO(body.decode(), newline="")))


def read_sealed(path: Path) -> list[dict[str, str]]:
    columns, *rows = read_lines(path)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def write_arrays(path: Path, arrays: Iterable[tuple[str, np.ndarray]]) -> None:
    """Write an .npz file an array at a time. It holds no dates, so equal arrays give equal bytes."""
    with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        archive.comment = _HEAD
        for name, array in arrays:
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.save(member, array)


@contextmanager
def open_arrays(path: Path) -> Iterator[np.lib.npyio.NpzFile]:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            yield archive
    except (zipfile.BadZipFile, EOFError):
        raise DamagedFileError(path) from None
