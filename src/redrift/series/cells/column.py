"""A column of a table. Its cells are grouped by shape, so that the work on them can be vectorised."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from redrift.errors import RedriftError

_BLOCK = 1 << 16
NINES = str.maketrans("012345678", "9" * 9)
_DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212"
_INVISIBLE = "\u200b\u200e\u200f"
_PLAIN = str.maketrans(_DASHES + "\u2019", "-" * len(_DASHES) + "'", _INVISIBLE)


def plain(text: str) -> str:
    """Replace full-width digits, no-break spaces and typographic dashes by their ASCII forms."""
    if text.isascii():
        return text
    # NFKC would turn a footnote's raised digit into one more digit of the number.
    forms = {ord(c): unicodedata.normalize("NFKC", c) for c in set(text) if unicodedata.category(c) != "No"}
    return text.translate(forms).translate(_PLAIN)


def quote(cell: str) -> str:
    """Quote a cell for a message, and shorten it if it is long."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(names: Iterable[str], most: int = 20) -> str:
    """Quote the first names for a message, and count the rest."""
    names = list(names)
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def folded(text: str) -> str:
    """Return the form in which names and labels are compared.

    It ignores case, spacing and how accents are stored.
    """
    return " ".join(unicodedata.normalize("NFC", plain(text)).casefold().split())


def number_text(value: float) -> str:
    """Write a number in full, so that its decimal point cannot pass for a thousands separator."""
    text = repr(value).removesuffix(".0")
    return text + "0" * (text[-4:-3] == ".") if value == value else ""


@dataclass(frozen=True)
class Column:
    """One column of a file's table.

    `data` holds stripped text as objects, unless a library has parsed it into numbers, dates or bytes.
    `cells` is text either way. So a reader may always use it, and looks at `data` only to save time.
    """

    name: str
    data: np.ndarray
    lines: np.ndarray  # where each cell is in the file

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, rows: np.ndarray | slice) -> "Column":
        return Column(self.name, self.data[rows], self.lines[rows])

    @property
    def holds_numbers(self) -> bool:
        return self.data.dtype.kind in "iuf"

    @cached_property
    def cells(self) -> np.ndarray:
        if self.data.dtype == object:
            return self.data
        if self.holds_numbers:
            return np.array(list(map(number_text, self.data.tolist())), dtype=object)
        if self.data.dtype.kind == "M":
            return np.datetime_as_string(self.data, "auto").astype(object)
        return self.data.astype(str).astype(object)

    @cached_property
    def codes(self) -> np.ndarray:
        """A code for each cell.

        Distinct cells are numbered from 0, in the order in which they first appear.
        """
        data = self.cells if self.data.dtype.kind == "S" else self.data
        return np.asarray(pd.factorize(data, use_na_sentinel=False)[0])

    def cell(self, row: int) -> str:
        return str(self[np.array([row])].cells[0])

    def distinct(self) -> list[str]:
        """Return the distinct cells, in the order of their `codes`."""
        return list(self[np.unique(self.codes, return_index=True)[1]].cells)

    def sample(self) -> "Column":
        """Return some hundreds of cells, spread over the whole column."""
        return self[:: len(self) // (1000 if self.data.dtype == object else 200) | 1]

    def error(self, row: int, complaint: str) -> RedriftError:
        return RedriftError(
            f"Line {self.lines[row]}, column {self.name!r}: {quote(self.cell(row))} {complaint}"
        )

    def shapes(self) -> Iterator[tuple[str, np.ndarray]]:
        """Yield each shape (the text with 9 for every digit) and its rows, a block of rows at a time.

        Millions of cells have few shapes, so patterns are matched against the shapes alone.
        """
        for start in range(0, len(self.cells), _BLOCK):
            block = "\0".join(self.cells[start : start + _BLOCK]).translate(NINES).split("\0")
            codes, shapes = pd.factorize(np.array(block, dtype=object))
            rows = np.split(start + np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
            yield from zip(shapes, rows, strict=True)
