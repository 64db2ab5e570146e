"""Decoding a file's bytes as text, whichever encoding it was saved in."""

import codecs
import re

from redrift.errors import RedriftError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_PROBE = 4096


def decode(data: bytes, encoding: str | None = None) -> str:
    """Return the text with no byte-order mark and with every line end as a line feed.

    A mark decides the encoding. Without one it is `encoding`, or else UTF-16 where every other byte is zero,
    UTF-8 where that is valid, and Windows-1252 otherwise. Other Windows code pages have the same digits and
    punctuation, so only their letters need `encoding`.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding or _utf16(data))
    try:
        text = data.decode(encoding) if encoding else _utf8_or_windows(data)
    except (LookupError, TypeError):
        raise RedriftError(f"{encoding!r} is not a text encoding. Use a name such as cp1251.") from None
    except UnicodeError as error:
        raise RedriftError(f"The file is not valid {encoding} ({error}). Save it again as UTF-8.") from None
    if "\0" in text or _CONTROL.search(text, 0, _PROBE):
        raise RedriftError("The file holds binary data, not text. Save it again as UTF-8 text.")
    if "\r" in text:
        # Python's csv module doubles the carriage return on Windows.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\ufeff", "").removesuffix("\x1a")  # marks of joined files; DOS's end of file


def as_utf8(data: bytes, encoding: str | None = None) -> bytes:
    """Decode as `decode` does, but return UTF-8 whose lines may also end in CR LF.

    Plain ASCII is not even copied.
    """
    head = data[:_PROBE]
    is_text = data.isascii() and b"\0" not in data and not _CONTROL.search(head.decode())
    if is_text and encoding is None and not re.search(rb"\r[^\n]", head) and not data.endswith(b"\x1a"):
        return data
    return decode(data, encoding).encode(errors="replace")


def _utf16(data: bytes) -> str | None:
    head = data[:_PROBE]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) <= len(head) / 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _utf8_or_windows(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
