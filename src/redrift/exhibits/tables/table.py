"""The table step: a layout and its experiments' summaries, to CSV, Markdown and LaTeX."""

from collections.abc import Iterator

from redrift.exhibits.summaries import Summaries, present, read_summaries
from redrift.exhibits.tables.latex import latex_table, latex_tabular
from redrift.exhibits.tables.layout import Filled, Layout, NumberFormat, Panel, cell_keys, fill, shown
from redrift.exhibits.text import to_markdown, to_spreadsheet
from redrift.study.stored.cells import Cell, write_cells
from redrift.study.stored.files import Files, csv_text, write_text


def _csv_records(panel: Panel) -> Iterator[tuple[list[str], dict[tuple[str, int], Cell]]]:
    """Yield the lines of a panel for CSV, with a line of its own for what a row holds in parentheses.

    Columns that share a heading are numbered.
    """
    headings = panel.flat_headings()
    columns = [(heading, headings[:k].count(heading)) for k, heading in enumerate(headings)]
    for row in panel.rows:
        aside = [*row.names[:-1], ": ".join([*row.names[-1:], row.aside])][: len(row.names)]
        for names, cells in ((row.names, row.cells), (aside, row.aside_cells)):
            if any(cells):
                yield (
                    [panel.title, *names],
                    {key: cell for key, cell in zip(columns, cells, strict=True) if cell},
                )


def csv_table(table: Filled) -> str:
    """Return the table as CSV. It is one rectangle, in which each number has a field to itself."""
    records = [record for panel in table.panels for record in _csv_records(panel)]
    columns = list(dict.fromkeys(column for _, cells in records for column in cells))
    first = 0 if any(panel.title for panel in table.panels) else 1
    stub = ["Panel", *(name or "Row" for panel in table.panels[:1] for name in panel.stub)][first:]
    endings = ("", " (MC error)") if table.numbers.errors else ("",)
    header = [*stub, *(name + ending for name, _ in columns for ending in endings), "Unstable"]
    lines = []
    for names, cells in records:
        line = list(map(to_spreadsheet, names[first:]))
        for column in columns:
            line += (table.numbers.rounded(cells[column]) if column in cells else ("", ""))[: len(endings)]
        unstable = "; ".join(name for (name, _), cell in cells.items() if shown(cell).mark)
        lines.append([*line, to_spreadsheet(unstable)])
    return csv_text(list(map(to_spreadsheet, header)), lines)


def _markdown_number(cell: Cell, numbers: NumberFormat) -> str:
    value, error, mark = shown(cell, numbers)
    return (f"{value} ± {error}" if error else value) + mark


def _markdown_panel(panel: Panel, numbers: NumberFormat) -> str:
    lines = [
        [to_markdown(text) for text in (*panel.stub, *panel.flat_headings())],
        [":--"] * len(panel.stub) + ["--:"] * len(panel.columns),
    ]
    for names, row in zip(panel.stubs(), panel.rows, strict=True):
        fields = [
            (_markdown_number(cell, numbers) if cell else "")
            + (f" ({_markdown_number(aside, numbers)})" if aside else "")
            for cell, aside in row.pairs()
        ]
        lines.append([*map(to_markdown, names), *fields])
    title = f"## {to_markdown(panel.title)}\n\n" if panel.title else ""
    return title + "\n".join(f"| {' | '.join(line)} |" for line in lines)


def markdown_table(table: Filled) -> str:
    parts = [f"# {to_markdown(table.title)}", to_markdown(table.caption)]
    parts += [_markdown_panel(panel, table.numbers) for panel in table.panels]
    parts.append(to_markdown(" ".join(table.notes)))
    if table.counts:
        parts += [_markdown_panel(table.counts, table.numbers), to_markdown(" ".join(table.count_notes))]
    return "\n\n".join(filter(None, parts)) + "\n"


def table(layout: Layout, numbers: NumberFormat, label: str, summaries: Summaries, output: Files) -> None:
    cells = read_summaries(summaries)
    filled = fill(layout, cells, numbers)
    csv_file, markdown_file, latex_file, tabular_file, cells_file = output
    write_text(csv_file, csv_table(filled))
    write_text(markdown_file, markdown_table(filled))
    write_text(latex_file, latex_table(filled, label))
    write_text(tabular_file, latex_tabular(filled))
    write_cells(cells_file, present(cells, cell_keys(layout)))
