"""Unpacking gzip, bzip2, xz and a zip of one file, without trusting them to stay small."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, BinaryIO

from redrift.errors import RedriftError
from redrift.series.cells.column import listed

_STREAMS: dict[bytes, Callable[[BinaryIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda file: gzip.GzipFile(fileobj=file),
    rb"BZh\d1AY": bz2.BZ2File,
    rb"\xfd7zXZ": lzma.LZMAFile,
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, MemoryError)
_BLOCK = 1 << 22
_HELD = 1 << 26  # bytes that are kept before the whole is known to fit


def unpacked(data: bytes, limit: int) -> bytes:
    """Return the content of an archive, and any other data as they are."""
    opener = next((opener for start, opener in _STREAMS.items() if re.match(start, data)), None)
    try:
        if opener is not None:
            return _within(lambda: opener(io.BytesIO(data)), limit)
        if (member := _only_member(data)) is not None:
            _require_size(member.file_size, limit)
            return _within(lambda: zipfile.ZipFile(io.BytesIO(data)).open(member), limit)
    except _DAMAGE as error:
        raise RedriftError(f"The archive cannot be unpacked ({error}). Fetch it again.") from None
    return data


def _only_member(data: bytes) -> zipfile.ZipInfo | None:
    """Return the one file in a zip, or None if the data are no zip or are a workbook."""
    if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
        return None
    members = [
        member
        for member in zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not member.is_dir() and not re.search(r"(?:^|/)(?:__MACOSX/|\.DS_Store$)", member.filename)
    ]
    names = [member.filename for member in members]
    if {"[Content_Types].xml", "content.xml"} & set(names):
        return None
    if len(members) != 1:
        raise RedriftError(f"The file is an archive of {listed(names, 5)}. Unpack it, and name one file.")
    # zipfile limits how much it unpacks at a time only for the usual method.
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or members[0].flag_bits & 1:
        raise RedriftError("The archive is encrypted, or compressed by an unusual method. Unpack it first.")
    return members[0]


def _within(opened: Callable[[], io.BufferedIOBase | IO[bytes]], limit: int) -> bytes:
    """Read a stream. A long one is first measured and thrown away, so that refusing it takes no memory."""
    blocks, size = [], 0
    with opened() as stream:
        while block := stream.read(_BLOCK):
            _require_size(size := size + len(block), limit)
            blocks += [block] * (size <= _HELD)
    if size <= _HELD:
        return b"".join(blocks)
    with opened() as stream:
        return stream.read(size)


def _require_size(size: int, limit: int) -> None:
    if size > limit:
        raise RedriftError(
            f"The archive unpacks to a file larger than {limit:,} bytes, which is the limit. Keep only the "
            "columns that you need."
        )
