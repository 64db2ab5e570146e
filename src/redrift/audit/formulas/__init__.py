"""The papers' formulas, typed as our copies print them and held against an independent calculation.

`python -m redrift.audit.formulas PAPER OUTPUT.csv` writes the verdicts. Each name in `PAPERS` is a module
here whose `checks()` yields them. One whose tables evaluate formulas also has `table_checks(printed)`.
"""

PAPERS = ("adm2005", "bs1995", "kpss1996", "tc2009")
