"""The plot step: a figure's numbers and words, to PNG and PDF."""

import io
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from redrift.exhibits.figures import style
from redrift.exhibits.figures.marks import Drawing, Marks, PanelWords, read_marks
from redrift.exhibits.text import to_matplotlib, to_plain
from redrift.numerics.compiler.cache import replacing
from redrift.study.stored.files import Files

_FULL_WIDTH, _CATEGORY_WIDTH, _LETTERS_AN_INCH = 6.8, 0.7, 15


@contextmanager
def styled() -> Iterator[None]:
    """Apply our style on top of matplotlib's defaults, whatever the user's matplotlibrc says."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(style.PARAMETERS)
        yield


def _draw(axes: Axes, marks: Marks, index: int, abreast: int) -> Any:
    """Draw the marks, and return what stands for them in the legend.

    Over unordered categories, `abreast` series stand side by side and no line joins their points.
    """
    x, y, colour = marks.x, marks.y, style.COLOURS[index % len(style.COLOURS)]
    line: dict[str, Any] = {"color": colour, "linestyle": style.DASHES[index % len(style.DASHES)]}
    if abreast and marks.shape != "level":
        x, line["linestyle"] = x + _CATEGORY_WIDTH * ((index + 0.5) / abreast - 0.5), "none"
    marker = style.MARKERS[index % len(style.MARKERS)]
    match marks.shape:
        case "bars":
            return axes.bar(x[:-1], y[:-1], np.diff(x), align="edge", fc=style.FILL, ec=colour, linewidth=0.4)
        case "dots":
            return axes.plot(x, y, "o", color=colour, markersize=2.6, mfc="none", markeredgewidth=0.6)[0]
        case "reference":
            return axes.plot(x, y, color=style.INK, linewidth=1)[0]
        case "level":
            across, at = (axes.axhline, y[0]) if np.isnan(x[0]) else (axes.axvline, x[0])
            return across(at, color=style.INK, linewidth=0.8, linestyle=(0, (5, 3)), zorder=1.5)
        case "trace":  # Too rough for dashes to show.
            return axes.plot(x, y, color=colour, linewidth=0.6)[0]
        case "errorbars":
            return axes.errorbar(x, y, marks.error, marker=marker, capsize=2, elinewidth=0.8, **line)
        case "unstable":
            return axes.plot(x, y, marker, color=colour, mfc="white", zorder=3)[0]
    return axes.plot(x, y, drawstyle="steps-post" if marks.shape == "steps" else "default", **line)[0]


def _label(axes: Axes, words: PanelWords, marks: list[Marks], narrow: bool) -> None:
    notes = "\n".join(each.series for each in marks if each.shape == "note")
    axes.set_title(to_matplotlib(words["title"]), loc="left")
    if notes:
        lines = notes + "\n" * bool(words["title"])
        axes.set_title(lines, loc="right", fontsize=7.5, color=style.FAINT, linespacing=1.5)
    axes.set_xlabel(to_matplotlib(words["x_label"]))
    axes.set_ylabel(to_matplotlib(words["y_label"]))
    if words.get("log_x"):
        axes.set_xscale("log")
        axes.set_xticks([], minor=True)
    # A logarithmic axis would hide a value that is not positive.
    heights = np.concatenate([[], *(each.y for each in marks)])
    if words.get("log_y") and (heights > 0).any() and not (heights <= 0).any():
        axes.set_yscale("log")
    if ticks := words.get("ticks"):
        axes.set_xticks([place for place, _ in ticks], [to_matplotlib(text) for _, text in ticks])
        if sum(len(text) + 2 for _, text in ticks) > (22 if narrow else 36):
            for text in axes.get_xticklabels():
                text.set(rotation=30, horizontalalignment="right")


def draw(drawing: Drawing, marks: list[Marks]) -> Figure:
    count = len(drawing["panels"])
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = math.ceil(count / columns)
    figure = Figure(
        (5.2, 3.3) if count == 1 else (_FULL_WIDTH, 0.5 + 2.4 * rows), style.DPI, layout="constrained"
    )
    if design := textwrap.wrap(drawing.get("design", ""), int(figure.get_figwidth() * _LETTERS_AN_INCH)):
        figure.set_figheight(figure.get_figheight() + 0.2 * len(design))
        figure.suptitle("\n".join(map(to_matplotlib, design)), size=8.5, color=style.FAINT)
    by_panel, order = defaultdict(list), list(drawing["series"])
    for each in marks:
        by_panel[each.panel].append(each)
    legend: dict[str, Any] = {}
    for panel, words in enumerate(drawing["panels"]):
        axes = figure.add_subplot(rows, columns, panel + 1)
        for each in by_panel[panel]:
            if each.shape != "note":
                index = order.index(each.series) if each.series in order else 0
                handle = _draw(axes, each, index, len(order) if words.get("unordered") else 0)
                label = "Unstable" if each.shape == "unstable" else drawing["series"].get(each.series, "")
                legend.setdefault(label, handle)
        _label(axes, words, by_panel[panel], narrow=columns > 2)
    labels = [
        name for name in dict.fromkeys([*drawing["series"].values(), *legend]) if name and name in legend
    ]
    if labels:
        widest = max(len(to_plain(label)) for label in labels) + 8
        fitting = max(1, int(figure.get_figwidth() * 18 / widest))
        ncols = math.ceil(len(labels) / math.ceil(len(labels) / fitting))
        handles = [legend[label] for label in labels]
        figure.legend(handles, list(map(to_matplotlib, labels)), loc="outside lower center", ncols=ncols)
    return figure


def png_bytes(figure: Figure) -> bytes:
    """Return the figure as a PNG file with a palette, which takes a third of the space.

    This also fixes the figure's layout, for any format that is saved later.
    """
    pixels, result = io.BytesIO(), io.BytesIO()
    figure.savefig(pixels, format="png", pil_kwargs={"compress_level": 0})
    figure.set_layout_engine("none")
    image = Image.open(pixels).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    image.save(result, "png", optimize=True, dpi=(style.DPI, style.DPI))
    return result.getvalue()


def plot(
    numbers: Path, drawing: Drawing, levels: list[float], title: str, caption: str, output: Files
) -> None:
    """Draw a figure from its stored numbers, as PNG and PDF. The `levels` run across every panel."""
    marks = list(read_marks(numbers))
    panels = range(len(drawing["panels"]))
    marks += [
        Marks(panel, "", "level", np.array([np.nan]), np.array([y])) for panel in panels for y in levels
    ]
    with styled(), replacing(output[0]) as png, replacing(output[1]) as pdf:
        figure = draw(drawing, marks)
        png.write_bytes(png_bytes(figure))
        about = {"Title": to_plain(title), "Subject": to_plain(caption)}
        undated = dict.fromkeys(("CreationDate", "Creator", "Producer"))
        content = io.BytesIO()  # On a full disk, matplotlib's own writing would hide the cause.
        figure.savefig(content, format="pdf", metadata=about | undated)
        pdf.write_bytes(content.getvalue())
