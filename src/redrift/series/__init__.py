"""Reading users' data.

A file goes through `files/`, which loads it as a table, and `picking/`, which finds the series and its clock.
Both build on `times/`, and all three on `cells/`. `reader.py` joins the steps.
"""
