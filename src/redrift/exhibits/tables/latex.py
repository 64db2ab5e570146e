"""A filled table as booktabs LaTeX. One too long for a page continues in further floats."""

import re
from dataclasses import replace

from redrift.exhibits.tables.layout import UNDEFINED, Filled, Panel, shown
from redrift.exhibits.typesetting import beyond_pdflatex, to_latex
from redrift.study.stored.cells import Cell

_PAGE_LINES, _HEADER_LINES = 48, 5
_SHRINK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def _decimal(text: str) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r"{\\times}10^{\1\2}", text)


def _number(cell: Cell | None, form: str = "{}") -> str:
    if cell is None:
        return ""
    value, error, mark = shown(cell)
    if value == UNDEFINED:
        return form.format(value)
    small = rf"{{\scriptstyle\,\pm\,{_decimal(error)}}}" if error else ""
    return form.format(f"${_decimal(value)}{small}" + (r"^\ddagger$" if mark else "$"))


def _line(fields: list[str]) -> str:
    return " & ".join(fields) + r" \\"


def _header(panel: Panel) -> list[str]:
    lines, width = [], len(panel.stub)
    if panel.title:
        lines.append(
            _line([rf"\multicolumn{{{width + len(panel.columns)}}}{{l}}{{{to_latex(panel.title)}}}"])
        )
    *upper, last = panel.tiers()
    for tier in upper:
        fields, rules, done = [""] * width, "", width
        for heading, span in tier:
            fields.append(rf"\multicolumn{{{span}}}{{c}}{{{to_latex(heading)}}}")
            rules += rf"\cmidrule(lr){{{done + 1}-{done + span}}}" if heading else ""
            done += span
        lines.append(f"{_line(fields)} {rules}")
    return [*lines, _line([to_latex(text) for text in (*panel.stub, *(heading for heading, _ in last))])]


def _tabular(panel: Panel) -> list[str]:
    body: list[str] = []
    for names, row in zip(panel.stubs(), panel.rows, strict=True):
        if body and len(names) > 1 and names[0]:
            body.append(r"\addlinespace")
        body.append(_line([*map(to_latex, names), *map(_number, row.cells)]))
        if any(row.aside_cells):
            body.append(_line([""] * len(names) + [_number(cell, "({})") for cell in row.aside_cells]))
    alignment = "l" * len(panel.stub) + "r" * len(panel.columns)
    opening = [r"\par\medskip", _SHRINK_TO_FIT, rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    return [*opening, *_header(panel), r"\midrule", *body, r"\bottomrule", r"\end{tabular}}"]


def _pieces(panel: Panel) -> list[list[str]]:
    size = (_PAGE_LINES - 2 * _HEADER_LINES) // (
        2 if all(any(row.aside_cells) for row in panel.rows[1:]) else 1
    )
    return [_tabular(replace(panel, rows=panel.rows[k : k + size])) for k in range(0, len(panel.rows), size)]


def _notes(notes: list[str]) -> str:
    return rf"\par\smallskip\parbox{{\linewidth}}{{{to_latex(' '.join(notes))}}}"


def latex_table(table: Filled, label: str) -> str:
    pieces = [piece for panel in table.panels for piece in _pieces(panel)] or [[]]
    pieces[-1].append(_notes(table.notes))
    if table.counts:
        pieces += _pieces(table.counts)
    if table.count_notes:
        pieces[-1].append(_notes(table.count_notes))
    pages = [[rf"\caption{{{to_latex(table.caption or table.title)}}}\label{{tab:{label}}}", *pieces[0]]]
    for piece in pieces[1:]:
        if len(pages[-1]) + len(piece) > _PAGE_LINES + 2 * _HEADER_LINES:
            pages.append([rf"\tablename~\ref{{tab:{label}}}, continued"])
        pages[-1] += piece
    floats = [[r"\begin{table}[htbp]", r"\centering\footnotesize", *page, r"\end{table}"] for page in pages]
    body = "".join(f"{line}\n" for each in floats for line in each)
    comments = [r"% Needs \usepackage{booktabs,graphicx}."]
    comments += [f"% {sign} needs XeLaTeX, LuaLaTeX or a package for it." for sign in beyond_pdflatex(body)]
    return "\n".join([*comments, body])
