"""A filled table as booktabs LaTeX: in floats with its caption and notes, or as bare tabulars.

Nothing is scaled down. A table too wide for the article class is split into blocks of columns, and one too
long for its page continues in further floats. Widths are estimated from those of Computer Modern.
"""

import itertools
import math
import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from redrift.exhibits.tables.layout import UNDEFINED, Filled, NumberFormat, Panel, shown
from redrift.exhibits.typesetting import SCRIPT, beyond_pdflatex, one_line, to_latex
from redrift.study.stored.cells import Cell

# Lengths are in points, for type of 8 points on the page of the article class.
_LINE_WIDTH, _GAP, _LETTER = 345, 6, 4.5
_WIDTHS = {".": 2.4, " ": 2.9, "(": 3.3, ")": 3.3, "-": 6.6, "±": 9.5, "×": 6.6}
_WIDTHS |= dict.fromkeys("0123456789", 4.25) | dict.fromkeys("ABCDEFGHKLMNOPQRSTUVWXYZΔ%=√mw", 6.6)
_PAGE_LINES, _RULE_LINES, _NOTE_LETTERS = 56, 2.5, 80
_HEADING_LETTERS, _STUB_LETTERS = 12, (60, 24, 17, 13)
_SPLIT_COST = 4  # In lines: a table is easier to read in one piece.
_SETUP = r"\footnotesize\setlength{\tabcolsep}{3pt}"


class _Piece(NamedTuple):
    """A tabular or a note, with its height in lines."""

    source: list[str]
    height: float


def _width(text: str) -> float:
    return sum(_WIDTHS.get(sign, _LETTER) for sign in re.sub(SCRIPT, r"\2", text))


def _lines_of(cell: Cell | None, numbers: NumberFormat, stacked: bool, form: str = "{}") -> list[str]:
    """Return a cell as plain text: on one line, or `stacked` with its error on a second."""
    if cell is None:
        return []
    value, error, mark = (re.sub(r"(?<=\d)e", "×10^", part) for part in shown(cell, numbers))
    if stacked and error:
        return [form.format(value + mark), f"±{error}"]
    return [form.format(value + (f"±{error}" if error else "") + mark)]


def _number(text: str) -> str:
    """Set one of those lines. Errors and exponents are smaller than values, but have 7 points."""
    if not text or UNDEFINED in text:
        return text
    text = re.sub(r"×10\^(-?\d+)", r"{\\times}10^{\\mbox{\\scriptsize$\1$}}", text)
    text = re.sub(r"±([^‡)]*)", r"\\,\\mbox{\\scriptsize$\\pm\\,\1$}", text)
    return "$" + text.replace("‡", r"{}^\ddagger") + "$"


def _wrapped(text: str, letters: int) -> list[str]:
    """Break a label into lines, between words and never within a script."""
    unbroken = re.sub(SCRIPT, lambda script: script[0].replace(" ", "\xa0"), one_line(text))
    lines = textwrap.wrap(unbroken, letters, break_long_words=False, break_on_hyphens=False)
    return [line.replace("\xa0", " ") for line in lines] or [""]


def _stack(lines: list[str], side: str) -> str:
    inner = r"\\".join(map(to_latex, lines))
    return rf"\shortstack[{side}]{{{inner}\strut}}" if len(lines) > 1 else inner


def _line(fields: list[str]) -> str:
    return " & ".join(fields) + r" \\"


def _height(body: list[str]) -> float:
    return len(body) - body.count(r"\addlinespace") / 2


class _Grid:
    """A panel's text, line by line, from which tabulars are cut."""

    def __init__(self, panel: Panel, numbers: NumberFormat, stacked: bool, stub_letters: int) -> None:
        self.panel, self.stub_letters = panel, stub_letters
        self.values = [
            [
                *itertools.zip_longest(*(_lines_of(c, numbers, stacked) for c in row.cells), fillvalue=""),
                *itertools.zip_longest(
                    *(_lines_of(c, numbers, stacked, "({})") for c in row.aside_cells), fillvalue=""
                ),
            ]
            for row in panel.rows
        ]
        columns = zip(*itertools.chain(*self.values), strict=True)
        widest = [max(map(_width, column)) for column in columns]
        self.headings = [
            _wrapped(heading, max(_HEADING_LETTERS, int(width / _LETTER)))
            for (heading, _), width in zip(panel.tiers()[-1], widest, strict=True)
        ]
        self.widths = [max(w, *map(_width, h)) + _GAP for w, h in zip(widest, self.headings, strict=True)]
        stubs = ([_wrapped(name, stub_letters) for name in names] for names in (panel.stub, *panel.stubs()))
        by_column = zip(*stubs, strict=True)
        self.stub_width = sum(max(map(_width, itertools.chain(*each))) + _GAP for each in by_column)

    def _fits(self, block: range) -> bool:
        needed = self.widths[block.start : block.stop]
        for tier in self.panel.part(block).tiers()[:-1]:
            done = 0
            for heading, span in tier:  # A heading that is wider than its columns widens the last of them.
                needed[done + span - 1] += max(_width(heading) + _GAP - sum(needed[done : done + span]), 0)
                done += span
        return self.stub_width + sum(needed) <= _LINE_WIDTH

    def _header(self, block: range) -> list[str]:
        lines, width = [], len(self.panel.stub)
        if self.panel.title:
            title = _stack(_wrapped(self.panel.title, int(_LINE_WIDTH / _LETTER)), "l")
            lines.append(_line([rf"\multicolumn{{{width + len(block)}}}{{l}}{{{title}}}"]))
        for tier in self.panel.part(block).tiers()[:-1]:
            fields, rules, done = [""] * width, "", width
            for heading, span in tier:
                fields.append(rf"\multicolumn{{{span}}}{{c}}{{{to_latex(heading)}}}")
                rules += rf"\cmidrule(lr){{{done + 1}-{done + span}}}" if heading else ""
                done += span
            lines.append(f"{_line(fields)} {rules}")
        stub = [_stack(_wrapped(name, self.stub_letters), "l") for name in self.panel.stub]
        return [*lines, _line([*stub, *(_stack(self.headings[k], "r") for k in block)])]

    def _body(self, rows: slice, block: range) -> list[str]:
        body: list[str] = []
        stubs = replace(self.panel, rows=self.panel.rows[rows]).stubs()
        for names, values in zip(stubs, self.values[rows], strict=True):
            if body and len(names) > 1 and names[0]:
                body.append(r"\addlinespace")
            labels = itertools.zip_longest(*(_wrapped(n, self.stub_letters) for n in names), fillvalue="")
            numbers = filter(any, (line[block.start : block.stop] for line in values))
            for label, line in itertools.zip_longest(labels, numbers):
                left, right = label or [""] * len(names), line or [""] * len(block)
                body.append(_line([*map(to_latex, left), *map(_number, right)]))
        return body

    def tabulars(self, most_lines: float) -> Iterator[_Piece]:
        """Yield a tabular for each block of columns, or several where one would be too long."""
        total = len(self.panel.rows)
        for block in self.panel.blocks(self._fits):
            header = self._header(block)
            above = len(header) + max(len(self.headings[k]) for k in block) - 1 + _RULE_LINES
            for count in range(1, total + 1):
                size = math.ceil(total / count)
                bodies = [self._body(slice(k, k + size), block) for k in range(0, total, size)]
                if above + max(map(_height, bodies)) <= most_lines:
                    break
            opening = rf"\begin{{tabular}}{{{'l' * len(self.panel.stub)}{'r' * len(block)}}}"
            for body in bodies:
                source = [opening, r"\toprule", *header, r"\midrule", *body, r"\bottomrule", r"\end{tabular}"]
                yield _Piece(source, above + _height(body))


def _tabulars(panels: list[Panel], numbers: NumberFormat, most_lines: float) -> list[_Piece]:
    """Set panels in the way that takes the least height and fits the line.

    Errors stand beside their values or beneath them, and the rows' names are broken into lines or not.
    """

    def cost(grids: list[_Grid]) -> tuple[bool, float]:
        overflows = any(grid.stub_width + max(grid.widths) > _LINE_WIDTH for grid in grids)
        return overflows, sum(
            piece.height + _SPLIT_COST for grid in grids for piece in grid.tabulars(math.inf)
        )

    ways = itertools.product((False, True), _STUB_LETTERS)
    best = min(([_Grid(panel, numbers, *way) for panel in panels] for way in ways), key=cost)
    return [piece for grid in best for piece in grid.tabulars(most_lines)]


def _with_notes(
    panels: list[Panel], numbers: NumberFormat, notes: list[str], most_lines: float
) -> list[_Piece]:
    """Set panels with their notes, which stay with the last of them."""
    text = " ".join(notes)
    source = [r"\par\smallskip", rf"\parbox{{\linewidth}}{{{to_latex(text)}}}"] if text else []
    height = math.ceil(len(text) / _NOTE_LETTERS)
    *others, last = _tabulars(panels, numbers, most_lines - height) or [_Piece([], 0)]
    return [*others, _Piece([*last.source, *source], last.height + height)]


def _file(lines: list[str]) -> str:
    body = "".join(f"{line}\n" for line in lines)
    comments = [r"% Needs \usepackage{booktabs}."]
    comments += [f"% {sign} needs XeLaTeX, LuaLaTeX or a package for it." for sign in beyond_pdflatex(body)]
    return "\n".join([*comments, body])


def _spaced(pieces: list[_Piece]) -> list[str]:
    return [line for piece in pieces for line in (r"\par\medskip", *piece.source)]


def latex_tabular(table: Filled) -> str:
    """Return the table with no float, caption or notes, for its user to `\\input` under their own."""
    pieces = _tabulars(table.panels, table.numbers, math.inf)
    return _file([f"% It fits the article class after {_SETUP}.", *_spaced(pieces)[1:]])


def latex_table(table: Filled, label: str) -> str:
    caption = table.caption or table.title
    heading = rf"\caption{{{to_latex(caption)}}}"
    if re.fullmatch(r"Table [0-9.]+", caption):  # LaTeX gives the table its number.
        heading = r"\refstepcounter{table}\tablename~\thetable"
    used: float = 3 + 3 * len(caption) // (2 * _NOTE_LETTERS)  # A caption has larger type.
    pieces = _with_notes(table.panels, table.numbers, table.notes, _PAGE_LINES - used)
    if table.counts:
        pieces += _with_notes([table.counts], table.numbers, table.count_notes, _PAGE_LINES - used)
    pages: list[list[_Piece]] = [[]]
    for piece in pieces:
        if pages[-1] and used + piece.height > _PAGE_LINES:
            pages, used = [*pages, []], 2
        pages[-1].append(piece)
        used += piece.height
    headings = [
        rf"{heading}\label{{tab:{label}}}",
        *[rf"\tablename~\ref{{tab:{label}}}, continued"] * len(pages),
    ]
    floats = (
        [r"\begin{table}[htbp]", rf"\centering{_SETUP}", top, *_spaced(page), r"\end{table}"]
        for top, page in zip(headings, pages, strict=False)
    )
    return _file([line for each in floats for line in each])
