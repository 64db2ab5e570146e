"""Running one paper's checks.

Each name in `PAPERS` is a module here whose `checks()` yields them. One whose tables evaluate formulas also
has `table_checks(printed)`.
"""

from importlib import import_module
from pathlib import Path

from redrift.audit.checks_file import write_checks

PAPERS = ("adm2005", "bs1995", "kpss1996", "tc2009")


def module_of(paper: str) -> str:
    return f"redrift.audit.formulas.{paper}"


def check_formulas(paper: str, printed: str | None, table: str, stored: str) -> None:
    module = import_module(module_of(paper))
    cells = list(module.table_checks(Path(printed))) if printed and hasattr(module, "table_checks") else []
    write_checks([check.row() for check in (*module.checks(), *cells)], table, stored)
