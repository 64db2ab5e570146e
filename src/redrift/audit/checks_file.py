"""A file of checks that need no simulation: a row for each, with an `id` and a `verdict`."""

from redrift.study.stored.files import Files, csv_text, write_sealed, write_text


def holds_or_fails(holds: bool) -> str:
    return "holds" if holds else "fails"


def write_checks(rows: list[dict[str, str]], output: Files) -> None:
    """Write the checks twice: once for readers, and once with a checksum for the later steps."""
    columns, values = list(rows[0]), [list(row.values()) for row in rows]
    write_text(output[0], csv_text(columns, values))
    write_sealed(output[1], columns, values)
