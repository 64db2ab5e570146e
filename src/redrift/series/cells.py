"""A column of text, grouped by shape so that the work on each cell is vectorised."""

import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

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
    """A cell as a message shows it."""
    return repr(cell if len(cell) <= 40 else cell[:37] + "...")


def listed(names: Iterable[str], most: int = 20) -> str:
    """Quote the first names for a message, and count the rest."""
    names = list(names)
    shown = ", ".join(map(quote, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


@dataclass(frozen=True)
class Column:
    name: str
    cells: np.ndarray  # of str, stripped
    lines: np.ndarray  # where each cell is in the file

    def __getitem__(self, rows: np.ndarray | slice) -> "Column":
        return Column(self.name, self.cells[rows], self.lines[rows])

    def sample(self) -> "Column":
        """About a thousand cells, spread over the whole column."""
        return self[:: len(self.cells) // 1000 | 1]

    def error(self, row: int, complaint: str) -> RedriftError:
        return RedriftError(
            f"Line {self.lines[row]}, column {self.name!r}: {quote(self.cells[row])} {complaint}"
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
