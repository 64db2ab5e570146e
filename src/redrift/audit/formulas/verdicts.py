"""Running one paper's checks.

Each name in `PAPERS` is a module here whose `checks()` yields them. One whose tables evaluate formulas also
has `table_checks(printed)`.
"""

from importlib import import_module
from pathlib import Path

from redrift.audit.checks_file import write_checks
from redrift.study.stored.files import Files

PAPERS = ("adm2005", "bs1995", "kpss1996", "tc2009")


def check_formulas(paper: str, printed: list[Path], output: Files) -> None:
    module = import_module(f"redrift.audit.formulas.{paper}")
    cells = list(module.table_checks(printed[0])) if printed and hasattr(module, "table_checks") else []
    write_checks([check.row() for check in (*module.checks(), *cells)], output)
