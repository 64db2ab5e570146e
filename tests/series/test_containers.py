"""Archives, and the formats of other programs."""

import bz2
import gzip
import io
import lzma
import re
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io

from redrift import RedriftError, read_series
from redrift.series.files import archives, formats

SERIES = pd.Series([1.5, 2.25, 1.75, 3.0], pd.date_range("2020", periods=4, freq="MS", name="date"), name="x")
TEXT = SERIES.to_csv().encode()


def zipped(data, *others):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/x.csv", *others):
            archive.writestr(name, data)
    return file.getvalue()


PACKERS = [gzip.compress, bz2.compress, lambda data: lzma.compress(data, preset=0), zipped]


@pytest.mark.parametrize("pack", [*PACKERS, lambda data: zipped(data, "__MACOSX/._x.csv")])
@pytest.mark.parametrize("held", [10, 1000])
def test_an_archive_of_one_file_is_read(write, monkeypatch, pack, held):
    monkeypatch.setattr(archives, "_HELD", held)
    assert read_series(write(pack(TEXT))).to_dict() == SERIES.to_dict()


@pytest.mark.parametrize("pack", PACKERS)
def test_an_archive_past_the_limit_is_refused_without_being_held(write, monkeypatch, pack):
    path = write(pack(bytes(21_000_000)))
    monkeypatch.setattr(formats, "MAX_BYTES", 20_000_000)
    monkeypatch.setattr(archives, "_HELD", 1 << 20)
    monkeypatch.setattr(archives, "_BLOCK", 1 << 18)
    tracemalloc.start()
    with pytest.raises(RedriftError, match="larger than 20,000,000 bytes"):
        read_series(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5_000_000


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((pack(TEXT)[:-9], "cannot be unpacked") for pack in PACKERS[:3]),
        (zipped(TEXT, "notes.txt"), "archive of 'folder/x.csv', 'notes.txt'"),
        (gzip.compress(gzip.compress(TEXT)), "Unpack it first"),
        (b"<stata_dta><header>", "not readable Stata"),
        (b"\x89HDF\r\n\x1a\n\0\0", "HDF5.*h5py.File"),
        (b"\x89HDF\r\n\x1a\n\0_NCProperties", "NetCDF.*xarray.open_dataset"),
    ],
    ids=range(8),
)
def test_refusals(write, content, message):
    with pytest.raises(RedriftError, match=message):
        read_series(write(content))


@pytest.mark.parametrize("version", [114, 118])
def test_stata(tmp_path, version):
    SERIES.to_frame().to_stata(tmp_path / "a", convert_dates={"date": "tm"}, version=version)
    assert read_series(tmp_path / "a").to_dict() == SERIES.to_dict()


def test_periods_in_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    SERIES.to_period().to_frame().to_parquet(tmp_path / "a")
    assert read_series(tmp_path / "a").to_dict() == SERIES.to_dict()


@pytest.mark.parametrize("name", ["MATLAB", "NetCDF"])
def test_the_line_of_python_in_a_refusal_gets_the_series(tmp_path, name):
    xarray, path = pytest.importorskip("xarray"), tmp_path / "it's.data"
    if name == "MATLAB":
        scipy.io.savemat(path, {"NAME": SERIES.to_numpy()}, appendmat=False)
    else:
        xarray.Dataset({"NAME": SERIES}).to_netcdf(path, engine="scipy")
    with pytest.raises(RedriftError, match=name) as refusal:
        read_series(path)
    line = re.search("Python, (.*) gives", str(refusal.value))[1]
    np.testing.assert_array_equal(eval(line, {"scipy": scipy, "xarray": xarray}), SERIES)
