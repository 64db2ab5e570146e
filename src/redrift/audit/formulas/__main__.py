"""Write one paper's verdicts: `python -m redrift.audit.formulas PAPER OUTPUT.csv`."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from redrift.audit.evidence import write_rows
from redrift.audit.formulas import PAPERS
from redrift.errors import RedriftError


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m redrift.audit.formulas", description="Check a paper's formulas as printed."
    )
    parser.add_argument("paper", choices=PAPERS)
    parser.add_argument("output", type=Path, help="the CSV file to write")
    parser.add_argument(
        "--printed",
        type=Path,
        help="the paper's printed values, where its tables evaluate a formula (config/PAPER/printed.csv)",
    )
    options = parser.parse_args(arguments)
    paper = import_module(f"redrift.audit.formulas.{options.paper}")
    printed = options.printed or Path("config", options.paper, "printed.csv")
    try:
        cells = list(paper.table_checks(printed)) if hasattr(paper, "table_checks") else []
        rows = [check.row() for check in (*paper.checks(), *cells)]
        write_rows(options.output, list(rows[0]), rows)
    except RedriftError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
