"""Values that no diffusion explains are named as what they are, and sound paths draw no warning."""

import numpy as np
import pytest
from scipy.signal import lfilter

from redrift import RedriftError, RedriftWarning, fit, read_series
from redrift.series.suspects import doubts_about


def path(seed, count=200, slope=0.9):
    return lfilter([1], [1, -slope], np.random.default_rng(seed).normal(size=count))


def causes(values):
    found = dict(doubts_about(values, values, np.arange(1, len(values)), 1.0, str))
    return " ".join(found), " ".join(found.values())


def with_values(values, rows, *new):
    values = values.copy()
    values[rows] = new
    return values


X = path(0)


@pytest.mark.parametrize(
    ("values", "code"),
    [
        *((X.round(2), code) for code in (-99.9, 99.0, 9999.9, -32768, 1e20, 9.96921e36, -88.8, 777)),
        (X / 3, -9.99),
        (X + 100, 0),
        (np.abs(X).round() * 1000, -99),
        (path(1, slope=0.2) * 50 % 360, 999),
    ],
)
@pytest.mark.parametrize("rows", [[20, 90], slice(30, 160), slice(-3, None)], ids=["two", "most", "last"])
def test_a_repeated_value_far_from_the_rest(values, code, rows):
    cause, text = causes(with_values(values, rows, code))
    assert cause == "a code for missing values" and text.startswith(f"{code:g} looks")


@pytest.mark.parametrize("codes", [(-999, -9999), (-99.9, -99.99), (999, -999), (99, 999)])
def test_two_codes(codes):
    text = causes(with_values(X, [10, 20, 30, 40], *codes, *codes))[1]
    assert sorted(map(float, text.split(" looks")[0].split(" and "))) == sorted(codes)


@pytest.mark.parametrize("row", [0, 1, 77, -1])
def test_a_lone_outlier(row):
    cause, text = causes(with_values(2 + X / 10, [row], 2000))
    assert cause == "an outlier" and "value 2000 " in text


def test_an_outlier_inside_the_range_of_a_trend():
    assert causes(with_values(X + np.arange(200), [10], 150))[0] == "an outlier"


@pytest.mark.parametrize(("period", "text"), [(2 * np.pi, "2*numpy.pi"), (360, "360"), (7.5, "LENGTH")])
@pytest.mark.parametrize("size", [0.005, 0.05])
def test_wrapped_values(period, text, size):
    assert f"period={text})" in causes(X * size * period % period)[1]


def test_ties():
    assert "rounding to 0.25" in causes((X / 3).round() / 4)[1]
    assert "all at 0," in causes(np.maximum(X, 0))[1]
    assert "carried forward" in causes(np.repeat(X, 2))[1]


def test_sound_paths_draw_no_warning():
    warned = []
    for seed in range(600):
        x = path(seed, (25, 60, 300, 1500)[seed % 4], (0.1, 0.6, 0.95, 0.99, 1)[seed % 5])
        z = x / x.std()
        forms = [
            x,
            x.round(1),
            np.exp(z / 2),
            z**2,
            np.tanh(3 * z) + z / 5,
            x + 30 * 0.5 ** np.arange(len(x)),
        ]
        warned += [(seed, form, cause) for form, values in enumerate(forms) if (cause := causes(values)[0])]
    assert len(warned) <= 3, warned


def test_a_code_is_noticed_whatever_markers_were_given(write):
    file = write("x\nM\n" + "".join(f"{x:.2f}\n" for x in with_values(X + 20, [5, 50], -999)))
    with pytest.warns(RedriftWarning, match="--missing=M --missing=-999.00"):
        series = read_series(file, missing="M")
    with pytest.raises(RedriftError, match="-999 looks like a code"):
        fit(series, "cir", dt=1)
    with pytest.warns(RedriftWarning) as caught:
        fit(with_values(X, slice(50, 55), -999), "vasicek", dt=1)
    assert any("-999 looks like a code" in str(warning.message) for warning in caught)
