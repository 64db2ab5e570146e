import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redrift.errors import RedriftError
from redrift.study.stored.cells import Cell, read_cells, write_cells
from redrift.study.stored.files import DamagedFileError, open_arrays, read_sealed, write_arrays, write_sealed
from redrift.study.stored.rows import KEYS, read_rows


def test_a_table_cut_at_any_byte_is_refused(tmp_path):
    path = tmp_path / "rows.csv"
    write_sealed(path, ["a", "b"], [[1, 0.25], [2, 0.125]])
    assert pd.read_csv(path, comment="#").to_dict("list") == {"a": [1, 2], "b": [0.25, 0.125]}
    whole = path.read_bytes()
    for damaged in [*(whole[:length] for length in range(len(whole))), whole.replace(b"2,0.125\n", b"")]:
        path.write_bytes(damaged)
        with pytest.raises(DamagedFileError, match=r"rows\.csv"):
            read_sealed(path)


def test_damaged_arrays_are_refused(tmp_path):
    path = tmp_path / "paths.npz"
    write_arrays(path, [("x", np.arange(100.0))])
    whole = path.read_bytes()
    assert np.array_equal(np.load(path)["x"], np.arange(100.0))
    for damaged in (b"", whole[:500], whole[:-30], whole[:400] + b"\xff" + whole[401:]):
        path.write_bytes(damaged)
        with pytest.raises(DamagedFileError), open_arrays(path) as archive:
            archive["x"]


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    def arrays():
        yield "x", np.zeros(3)
        raise KeyboardInterrupt

    (path := tmp_path / "paths.npz").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_arrays(path, arrays())
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_rows_are_joined_in_order_and_none_may_be_missing(tmp_path):
    files = [tmp_path / "late.csv", tmp_path / "early.csv"]
    write_sealed(files[0], [*KEYS, "kappa"], [["n=5", "mle", 2, "", 0.5]])
    write_sealed(files[1], [*KEYS, "kappa"], [["n=5", "mle", 0, "no-root", ""], ["n=5", "mle", 1, "", 2]])
    rows = read_rows(files, {"n=5": 3})["n=5", "mle"]
    assert list(rows.failure) == ["no-root", "", ""]
    np.testing.assert_array_equal(rows.column("kappa"), [np.nan, 2, 0.5])
    with pytest.raises(RedriftError, match="2 rows for mle, not one for each of 3"):
        read_rows(files[1:], {"n=5": 3})


def test_cells_come_back_unchanged(tmp_path):
    cells = [Cell("n=5;dt=0.1", "mle", "", "failures", 1 / 3, 1e-300, 50, 49, "count")]
    write_cells(tmp_path / "cells.csv", cells)
    assert read_cells(tmp_path / "cells.csv") == cells


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (0.46412, 0.00887, ("0.4641", "0.0089")),
        (0.46412, 0.00996, ("0.464", "0.010")),
        (-1e-7, 0.012, ("0.000", "0.012")),
        (2.345e-6, 3.21e-8, ("2.345e-6", "0.032e-6")),
        (8.6e-4, 6.7e-5, ("0.000860", "0.000067")),
        (2e-7, 3.5e-4, ("0.00000", "0.00035")),
        (5.2e-6, 6.7e-5, ("0.5e-5", "6.7e-5")),
        (1.85e-5, 0.0, ("1.85e-5", "0")),
        (12345.6, 789.0, ("1.235e4", "0.079e4")),
        (2 / 3, 0.0, ("0.66667", "0")),
        (math.nan, math.nan, ("", "")),
    ],
)
def test_rounding_follows_the_error(value, error, expected):
    assert Cell("", "", "", "", value, error).rounded() == expected


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.floats(-1e6, 1e6), st.floats(1e-7, 1e5))
def test_rounding_loses_a_twentieth_of_the_error_at_most(value, error):
    shown, shown_error = map(float, Cell("", "", "", "", value, error).rounded())
    assert max(abs(shown - value), abs(shown_error - error)) <= 0.0505 * error
