"""Several series that share one fit, and the clock that a fit and its resamples see."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from redrift import Model, RedriftError, fit, simulate
from redrift.fitting.data.observations import observe
from redrift.models.catalog import as_model
from redrift.numerics.random.streams import Streams

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

PARAMS = {"kappa": 2.0, "alpha": 0.06, "sigma": 0.1}
SIZES, STARTS = (40, 7, 2, 90), (0.2, 0.01, 0.1, 0.06)
SERIES = [
    simulate("cir", PARAMS, n=size - 1, dt=1 / 12, x0=x0, seed=size)[0]
    for size, x0 in zip(SIZES, STARTS, strict=True)
]
VALUES, LABELS = np.concatenate(SERIES), np.repeat(list("abcd"), SIZES)
BEFORE, AFTER = np.concatenate([x[:-1] for x in SERIES]), np.concatenate([x[1:] for x in SERIES])
SEASONAL = Model("k*(m + c*cos(2*pi*t) - x)", "s")


def months(*starts):
    parts = [pd.date_range(start, periods=size, freq="MS") for start, size in zip(starts, SIZES, strict=True)]
    return parts[0].append(parts[1:])


DATES = months("2001-03-01", "2000-01-01", "2020-06-01", "2003-01-01")
PANEL = pd.Series(VALUES, pd.MultiIndex.from_arrays([LABELS, DATES], names=["id", "date"]))


def observed(data, dt=None, times=None, groups=None, close_gaps=False):
    return observe(data, as_model("vasicek"), dt, times, None, close_gaps, groups=groups)


def test_the_vasicek_fit_is_the_pooled_regression():
    slope, intercept = np.polyfit(BEFORE, AFTER, 1)
    result = fit(VALUES, "vasicek", dt=1 / 12, groups=LABELS)
    np.testing.assert_allclose(result.params[:2], [-12 * np.log(slope), intercept / (1 - slope)], rtol=1e-8)
    assert (result.nobs, len(result.resid)) == (139, 135)


def test_the_cir_fit_at_unequal_times_maximises_scipys_pooled_likelihood():
    steps = [np.random.default_rng(size).uniform(0.05, 0.12, size - 1) for size in SIZES]
    times, dt = np.concatenate([5 + np.append(0, part.cumsum()) for part in steps]), np.concatenate(steps)

    def loss(logs):
        kappa, alpha, sigma = np.exp(logs)
        c = 4 * kappa / (sigma**2 * -np.expm1(-kappa * dt))
        law = stats.ncx2(4 * kappa * alpha / sigma**2, c * BEFORE * np.exp(-kappa * dt), scale=1 / c)
        return -law.logpdf(AFTER).sum()

    best = optimize.minimize(loss, np.log([*PARAMS.values()]), method="Nelder-Mead", options={"xatol": 1e-7})
    np.testing.assert_allclose(fit(VALUES, "cir", times=times, groups=LABELS).params, np.exp(best.x), 1e-4)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        *(("cir", name) for name in ("approximate-mle", "euler", "kessler", "shoji-ozaki", "nowman")),
        *(
            ("cir", name)
            for name in ("martingale", "martingale-optimal", "discretised", "trapezoid", "moments")
        ),
        ("bivariate-ou", "mle"),
    ],
)
def test_two_copies_of_a_series_give_its_own_estimate(model, method):
    one = SERIES[0] if model == "cir" else np.column_stack([SERIES[0], SERIES[3][:40]])
    twice = fit(np.concatenate([one, one]), model, method, 1 / 12, groups=[0] * 40 + [1] * 40)
    np.testing.assert_allclose(twice.params, fit(one, model, method, 1 / 12).params, rtol=1e-4)


def test_every_way_to_label_the_rows_gives_the_same_fit():
    table = PANEL.rename("rate").reset_index().sort_values("date", kind="stable")
    results = [
        fit(PANEL, "vasicek"),
        fit(PANEL.swaplevel().sort_index(), "vasicek"),
        fit(PANEL, "vasicek", groups="id"),
        fit(table.set_index("date"), "vasicek", groups="id"),
        fit(table["rate"], "vasicek", times=table["date"], groups=table["id"]),
        fit(table["rate"].reset_index(drop=True), "vasicek", dt=1 / 12, groups=table["id"].tolist()),
    ]
    expected = fit(VALUES, "vasicek", dt=1 / 12, groups=LABELS).params
    for result in results:
        np.testing.assert_allclose(result.params, expected, rtol=1e-9)
        assert result.dt == pytest.approx(1 / 12)


def test_dated_series_share_a_clock_that_starts_at_the_earliest():
    elapsed = (DATES.year - 2000) + (DATES.month - 1) / 12
    np.testing.assert_allclose(observed(PANEL).times, elapsed, atol=1e-12)
    np.testing.assert_allclose(observed(PANEL, dt=1).times, 12 * elapsed, atol=1e-10)
    np.testing.assert_allclose(observed(VALUES, times=2000 + elapsed, groups=LABELS).times, 2000 + elapsed)


def test_a_short_series_is_measured_on_the_dates_of_all():
    gapped = PANEL.drop(PANEL.index[41:46])  # The first and the last month of b are left.
    assert np.unique((12 * observed(gapped).steps).round(9)).tolist() == [1, 6]
    assert "1 of 4 series have unequal steps, such as b" in observed(gapped).spacing.gaps
    assert observed(gapped, close_gaps=True).steps == 1 / 12


def test_numbered_series_are_told_from_their_times():
    index = pd.MultiIndex.from_product([range(40), [0.0, 0.5, 1.0]])
    for levels in (index, index.swaplevel()):
        panel = observed(pd.Series(VALUES[:120], levels))
        assert (panel.layout.members, panel.steps) == (40, 0.5)


def test_a_series_of_one_observation_is_named_and_left_out():
    lone = observed(np.append(9.0, VALUES), 1 / 12, groups=["z", *LABELS])
    assert "'z'" in lone.remark and np.array_equal(lone.values[:, 0], VALUES)


def test_resamples_keep_the_lengths_the_clock_and_the_starts():
    data = observed(PANEL.drop(PANEL.index[[5, 100]]))
    paths, streams = data.paths(Streams.root(0)), Streams.root(1).numbered(range(3))
    drawn = data.sampler(SEASONAL).draw(np.array([1e4, 0, 1, 1e-9]), streams, fallback=paths.firsts())
    np.testing.assert_array_equal(drawn.firsts()[..., 0], [STARTS] * 3)
    # So fast a reversion follows the season itself.
    np.testing.assert_allclose(drawn.ends()[1][2, :, 0], np.cos(2 * np.pi * data.times[data.ends]), atol=1e-3)


def test_the_jackknife_joins_no_series():
    def kappa(rows):
        return -12 * np.log(np.polyfit(BEFORE[rows], AFTER[rows], 1)[0])

    parts = [kappa(slice(135 * block // 4, 135 * (block + 1) // 4)) for block in range(4)]
    corrected = fit(PANEL, "vasicek", correction="jackknife").params["kappa"]
    assert corrected == pytest.approx(4 / 3 * kappa(slice(None)) - sum(parts) / 12)


@pytest.mark.parametrize("correction", ["jackknife", "bootstrap", "indirect"])
def test_corrections_keep_the_phase_of_the_season(correction):
    times, truth = 0.3 + np.arange(301) / 12, {"k": 3, "m": 1, "c": 2, "s": 0.2}
    path = simulate(SEASONAL, truth, times=times, x0=1, seed=1)[0]
    result = fit(path, SEASONAL, times=times, correction=correction, resamples=16, seed=1)
    np.testing.assert_allclose(result.params, list(truth.values()), rtol=0.12)


@pytest.mark.parametrize("correction", ["bootstrap", "indirect"])
def test_corrections_of_a_group_stay_near_the_plain_fit(correction):
    result = fit(PANEL, "vasicek", correction=correction, resamples=100, seed=1)
    assert (abs(result.params - result.plain_params) < result.bse).all()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"groups": LABELS[1:]}, "each of the 139 observations, not 138"),
        ({"groups": [None, *LABELS[1:]]}, "missing at position 0"),
        ({"groups": range(139)}, "no transition"),
        ({"groups": "id"}, "name a column"),
        ({"groups": np.zeros((139, 2))}, "a label for each"),
        ({"groups": LABELS, "dt": None, "times": DATES[::-1]}, "In the series a: The index goes back"),
        ({"groups": LABELS, "dt": None, "times": np.ones(139)}, "In the series a: times must"),
        ({"groups": LABELS, "dt": None}, "step is unknown"),
    ],
)
def test_bad_groups_say_why(keywords, message):
    with pytest.raises(RedriftError, match=message):
        fit(VALUES, "vasicek", **{"dt": 1 / 12} | keywords)
