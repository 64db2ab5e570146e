"""The figure_data step: the numbers behind a figure, and the cells that the audit may refer to."""

from collections.abc import Iterable

from redrift.exhibits.figures.marks import Marks, write_marks
from redrift.exhibits.summaries import Summaries, present, read_summaries
from redrift.study.calls import Call
from redrift.study.stored.cells import Cell, CellKey, write_cells
from redrift.study.stored.files import Files


def figure_data(
    numbers: Call[Iterable[Marks | Cell]], keys: list[CellKey], summaries: Summaries, output: Files
) -> None:
    """Call `numbers` on the cells of the summaries. It gives what is drawn, and any cells of its own."""
    cells = read_summaries(summaries)
    found = list(numbers(cells))
    marks_file, cells_file = output
    write_marks(marks_file, (each for each in found if isinstance(each, Marks)))
    write_cells(cells_file, [*present(cells, keys), *(each for each in found if isinstance(each, Cell))])
