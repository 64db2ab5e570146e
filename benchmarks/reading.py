"""Reading a CSV file of a million one-minute stamps and values."""

from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from benchmarks.timing import Call, Contest, Peer
from redrift import read_series

_ROWS = 1_000_000


def contests() -> Iterator[Contest]:
    stamps = pd.date_range("2020-01-01", periods=_ROWS, freq="min", name="date")
    values = np.random.default_rng(1).normal(5, 1, _ROWS).round(4)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "minutes.csv"
        pd.Series(values, stamps, name="rate").to_csv(path)

        def with_pandas() -> Call:
            return lambda: pd.read_csv(path, parse_dates=["date"])

        def agree(ours: pd.Series, theirs: pd.DataFrame) -> bool:
            return bool(
                (ours.index == theirs["date"]).all() and np.allclose(ours, theirs["rate"], rtol=1e-15)
            )

        yield Contest(
            "Reading a million ISO-dated rows",
            0.5,  # Finding the layout and checking every row may take as long again as parsing does.
            lambda: read_series(path),
            (Peer("pandas.read_csv", "pandas", with_pandas),),
            agree,
        )
