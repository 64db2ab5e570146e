import sys

import numpy as np
import pandas as pd
import pytest

from redrift.errors import RedriftError
from redrift.series.files import table
from redrift.series.reader import read_series
from redrift.series.times.spacing import infer_spacing

pytest.importorskip("pyarrow")
DAYS = pd.bdate_range("2023-03-01", periods=30, name="date")
RATES = pd.DataFrame({"rate": np.random.default_rng(4).normal(size=30)}, DAYS)


@pytest.mark.parametrize(
    ("frame", "column"),
    [
        (RATES, None),
        (RATES.tz_localize("Europe/Paris"), None),
        (RATES.set_axis(DAYS.date), None),
        (RATES.to_period("D"), None),
        (RATES.set_axis(DAYS.astype(str)).astype(str), None),
        (RATES.reset_index().convert_dtypes().assign(tags=[[1]] * 30), None),
        (pd.concat({"A": RATES + 1, "B": RATES}, names=["site"]), "B"),
        (pd.concat({"A": RATES + 1, "B": RATES}, axis=1), "B rate"),
        (RATES.assign(other=1.0).set_axis(DAYS.astype(str)).T, "rate"),
    ],
    ids=["index", "zone", "dates", "periods", "text", "nullable", "stacked", "header lines", "across"],
)
def test_layouts_and_types(write, frame, column):
    assert read_series(write(frame.to_parquet()), column).to_dict() == RATES.rate.to_dict()


def test_hours_with_a_zone_and_durations(write):
    hours = pd.date_range("2023-10-28 12:00", periods=30, freq="h", tz="Europe/Paris")
    assert infer_spacing(read_series(write(RATES.set_axis(hours).to_parquet())).index).dt == 1 / 8760
    elapsed = RATES.set_axis((hours - hours[0]).rename("elapsed"))
    assert infer_spacing(read_series(write(elapsed.to_parquet())).index).dt == 3600


def test_refusals(write, monkeypatch):
    content = RATES.to_parquet()
    with pytest.raises(RedriftError, match="not readable Parquet"):
        read_series(write(content[:-30]))
    with pytest.raises(RedriftError, match=r"Line 30.*not a date"):
        read_series(write(RATES.set_axis(DAYS.where(DAYS[-1] > DAYS)).to_parquet()))
    monkeypatch.setattr(table, "MAX_CELLS", 50)
    with pytest.raises(RedriftError, match="than 50 cells"):
        read_series(write(content))
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(RedriftError, match="pip install pyarrow"):
        read_series(write(content))
