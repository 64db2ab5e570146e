"""Finding the columns' names in comments and in other lines that the table's delimiter does not split."""

import re

from redrift.series.cells.names import DATE_NAME, YEAR_NAME, has_time_word
from redrift.series.files.text.rows import SPACES, Kind, cells_of, is_comment, kind
from redrift.series.times.clock_columns import has_clock_name
from redrift.series.times.dates import MONTHS

_MARK = re.compile(r"\s*(?:[#%@;!*]+|//)?\s*(?:FIELDS\s|(?i:columns?|fields)\s*[:=])?\s*")
_IN_BRACKETS = re.compile(r"[(\[].*[)\]]")
_SENTENCE_WORD = re.compile(
    r"[Tt]he|[Tt]his|[Tt]hese|[Pp]lease|[Ss]ee|of|and|for|from|with|when|by|is|are|was|were|to|at|on|not|per|der|und"
)
_XVG = re.compile(r'@\s*(title|[xy]axis\s+label|s\d+\s+legend|legend\s+string\s+\d+)\s+"(.*)"')


def names_in(line: str, cells: list[str], width: int, delimiter: str, told: bool = False) -> list[str]:
    """Return the cells of a line above the table, or none if it is prose or does not fit the columns.

    `told` says that the user named this line as the header.
    """
    commented = is_comment(cells)
    if delimiter != SPACES and not commented:
        return cells
    if delimiter != SPACES and len(cells) >= width:
        first = _MARK.sub("", cells[0], 1) if cells[0][:2] != "% " or _says_when(cells[0][2:]) else cells[0]
        names = [first, *cells[1:]]
        is_too_long = any(names[width:]) and not _says_when(first)
        return [] if (is_too_long or _is_prose(names[:width], False)) and not told else names
    line = _MARK.sub("", line, 1).strip() if commented else line.strip()
    spaced = _with_units_attached(cells_of(line.encode(), SPACES))
    ways = [re.split(r"\s*[,;|]\s*", line.rstrip(",")), spaced, re.split(r"\s{2,}|\t", line)]
    if width == 2 and spaced and DATE_NAME.fullmatch(spaced[0]):
        ways.append(line.split(maxsplit=1))
    # R leaves its row names out of the header, and a table of months may leave out the year.
    if line.startswith('"') or [MONTHS.get(name.casefold()) for name in spaced[:2]] == [1, 2]:
        ways.append(["", *spaced])
    names = next((names for names in ways if len(names) == width), [])
    is_sentence = commented and line == " ".join(names)
    return [] if names and _is_prose(names, is_sentence) and not told else names


def _with_units_attached(cells: list[str]) -> list[str]:
    names: list[str] = []
    for cell in cells:
        if names and _IN_BRACKETS.fullmatch(cell) and names[-1][-1:] not in ")]":
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _says_when(name: str) -> bool:
    return bool(has_time_word(name) or has_clock_name(name) or YEAR_NAME.fullmatch(name))


def _is_prose(names: list[str], single_spaced: bool) -> bool:
    """Tell whether cells that fit the columns are the words of a sentence, or a setting and its value."""
    if any(_SENTENCE_WORD.fullmatch(name) or name == "=" for name in names) or names[0].endswith(":"):
        return True
    if _says_when(names[0]) and len(names[0].split()) < 4:
        return False
    if any(len(name.split()) > 3 for name in names) or re.fullmatch(r"[a-z]{5,}\.", names[-1]):
        return True
    if single_spaced and any(kind(name) in (Kind.NUMBER, Kind.DATE) for name in names):
        return True
    return single_spaced and re.fullmatch(r"[A-Z][a-z]+(?: [a-z]{3,})+", " ".join(names)) is not None


def xvg_headings(lines: list[str], width: int) -> list[list[str]]:
    """Return the lines of a header that the labels and legends of an xvg file (GROMACS, Grace) amount to.

    The last line has the names. The one before it has them with their unit, which the y axis gives.
    """
    said = {" ".join(found[1].split()): found[2].strip() for found in map(_XVG.match, lines) if found}
    if "xaxis label" not in said:
        return []
    said["xaxis label"] = re.sub(r"\\mu|\\xm\\f\{\}|\\8m\\4", "µ", said["xaxis label"])
    axis = said.get("yaxis label", "")
    unit = found[0] if (found := _IN_BRACKETS.search(axis)) else ""
    only = (axis if axis != unit else f"{said.get('title', '')} {unit}".strip()) if width == 2 else ""
    names = [said.get(f"s{i} legend") or said.get(f"legend string {i}") or only for i in range(width - 1)]
    with_units = [
        f"{name} {unit}" if name and unit not in name and "," not in unit else name for name in names
    ]
    return [[said["xaxis label"], *with_units], [said["xaxis label"], *names]]
