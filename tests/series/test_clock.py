"""Frames, steps and times order the rows and show the gaps, in a file and in memory."""

import numpy as np
import pandas as pd
import pytest

from redrift import RedriftError, RedriftWarning, read_series
from redrift.fitting.data.observations import observe
from redrift.models.catalog import as_model
from redrift.series.reader import read

RNG = np.random.default_rng(7)
FRAMES = np.delete(np.arange(60), [5, 20, 21, 40])
X = (20 + RNG.normal(size=(3, len(FRAMES))).cumsum(axis=1)).round(3)
TRACK = pd.DataFrame({"frame": FRAMES, "x": X[0], "mass": RNG.uniform(200, 300, len(FRAMES)).round(1)})
TRACKS = pd.concat([TRACK.assign(x=x, particle=k) for k, x in enumerate(X)], ignore_index=True)


def shuffled(table):
    return table.sample(frac=1, random_state=1)


def observed(data, dt=None, times=None, groups=None, close_gaps=False):
    return observe(data, as_model("vasicek"), dt, times, None, close_gaps, groups=groups)


def is_the_track(found, step=0.1):
    np.testing.assert_array_equal(found.values[:, 0], X[0])
    np.testing.assert_allclose(found.steps, step * np.diff(FRAMES))
    assert not found.remark


@pytest.mark.parametrize(
    "name", ["frame", "FRAME", "Frame No.", "frame_idx", "Slice n°", "Step", "TimeStep", "t", "T", "Time (s)"]
)
def test_a_shuffled_track_is_put_in_order(write, name):
    table = shuffled(TRACK).rename(columns={"frame": name})
    is_the_track(observed(table, 0.1))
    is_the_track(observed(read_series(write(table.to_csv(index=False)), "x"), 0.1))


def test_every_way_to_name_the_clock():
    table = shuffled(TRACK).rename(columns={"frame": "shot"})
    is_the_track(observed(table, 0.1, "shot"))
    is_the_track(observed(table, None, "shot"), 1)
    is_the_track(observed(table.set_index("shot"), 0.1, "shot"))
    is_the_track(observed(shuffled(TRACK).set_index("frame", drop=False), 0.1))
    is_the_track(observed(shuffled(TRACK)["x"], 0.1, shuffled(TRACK)["frame"]))
    is_the_track(observed(TRACK[["frame", "x"]].rename(columns={"x": "position"}), 0.1))
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(table["shot"], "D")
    is_the_track(observed(table.assign(shot=days)), 1 / 365)
    is_the_track(observed(table.assign(shot=days.astype(str)), None, "shot"), 1 / 365)
    with pytest.raises(RedriftError, match="no column of the data, whose columns are 'shot'"):
        observed(table, None, "frame")


@pytest.mark.parametrize("apart", [1, 5])
def test_a_frame_lasts_dt_in_each_of_several_tracks(write, apart):
    table = shuffled(TRACKS.assign(frame=apart * TRACKS["frame"] + TRACKS["particle"]))
    table["time"] = table["frame"] / 30 + RNG.uniform(0, 0.002, len(table))
    from_file = read(write(table.to_csv(index=False)), "x", group_column="particle", timed_frames=True).series
    for found in (observed(table, 0.1, groups="particle"), observed(from_file, 0.1)):
        np.testing.assert_array_equal(found.values[:, 0], X[found.labels.astype(int)].ravel())
        np.testing.assert_allclose(found.steps, np.tile(0.1 * apart * np.diff(FRAMES), 3))


def test_dt_is_from_row_to_row_among_the_steps_of_a_simulation_and_a_warning_says_so():
    found = observed(pd.DataFrame({"Step": 100 * FRAMES, "x": X[0]}), 0.002)
    assert found.spacing.step == 0.002 and "multiply it by 100" in found.remark


@pytest.mark.parametrize(
    "other",
    [{"T": RNG.normal(20, 1, 56).round(1)}, {"Step": np.repeat([1, 2, 1, 3], 14)}, {"Slice": 1}],
    ids=["temperature", "protocol", "constant"],
)
def test_a_clocks_name_alone_makes_no_clock(write, other):
    table = pd.DataFrame({"x": X[0], **other})
    np.testing.assert_array_equal(observed(table, 1).values[:, 0], X[0])
    np.testing.assert_array_equal(read_series(write(table.to_csv(index=False)), "x"), X[0])


def test_a_clock_that_is_not_used_is_named(write):
    table = shuffled(TRACK).rename(columns={"frame": "shot"})
    assert "times='shot'" in observed(table.reset_index(drop=True), 0.1).remark
    assert "repeats" in observed(TRACKS, 0.1).remark and "groups" in observed(TRACKS, 0.1).remark
    path = write(table.to_csv(index=False))
    with pytest.warns(RedriftWarning, match="in their order.*--date-column shot"):
        read_series(path, "x")
    is_the_track(observed(read_series(path, "x", date_column="shot"), 0.1))
    assert not observed(TRACK.assign(frame=range(56)).rename(columns={"frame": "shot"}), 0.1).remark


def test_row_numbers_are_not_silently_a_clock():
    left = pd.Series(X[0], FRAMES)
    assert "reset_index" in observed(left, 1).spacing.gaps
    assert not observed(left.reset_index(drop=True), 1).spacing.gaps
    with pytest.raises(RedriftError, match="reset_index"):
        observed(left.sort_values(), 1)


def test_xarray_gives_its_coordinate():
    xarray = pytest.importorskip("xarray")
    months = pd.date_range("2000-01-01", periods=60, freq="MS")[FRAMES]
    array = xarray.DataArray(X[0], {"time": months}, name="x")
    is_the_track(observed(array), 1 / 12)
    is_the_track(observed(array.expand_dims(depth=[5.0]).to_dataset()), 1 / 12)
    is_the_track(observed(xarray.DataArray(X[0], {"time": ("obs", months)}, "obs")), 1 / 12)
    seconds = observed(xarray.DataArray(X[0], {"t": ("t", 2 * FRAMES, {"units": "s"})}, "t"))
    assert (seconds.spacing.step, seconds.spacing.unit) == (2, "second")
    assert observed(xarray.DataArray(X[0]), 0.5).steps == 0.5


@pytest.mark.parametrize(
    ("calendar", "freq", "step"),
    [("noleap", "MS", 1 / 12), ("360_day", "D", 1 / 360), ("noleap", "D", 1 / 365)],
)
def test_the_calendars_of_climate_models(calendar, freq, step):
    xarray, _ = pytest.importorskip("xarray"), pytest.importorskip("cftime")
    dates = xarray.date_range("2000-02-01", periods=60, freq=freq, calendar=calendar, use_cftime=True)
    is_the_track(observed(xarray.DataArray(X[0], {"time": dates[FRAMES]})), step)


def test_a_rising_temperature_is_the_series_beside_a_real_clock(write):
    table = pd.DataFrame({"T": 20 + np.abs(X[0]).cumsum(), "Time (s)": FRAMES / 10})
    for found in (observed(table), observed(read_series(write(table.to_csv(index=False))))):
        np.testing.assert_allclose(found.steps, np.diff(FRAMES) / 10)
        np.testing.assert_allclose(found.values[:, 0], table["T"])


def test_a_row_is_kept_though_an_earlier_column_is_empty(write):
    table = TRACK[["mass", "x", "frame"]].assign(mass=TRACK["mass"][1:-1])
    is_the_track(observed(read_series(write(table.to_csv(index=False)), "x"), 0.1))
