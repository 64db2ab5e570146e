"""Each correction against its equation in plain NumPy, and against the known bias of κ̂."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from redrift import Model, RedriftError, fit
from redrift.correction.base import Refitting
from redrift.correction.bootstrap import quantiles
from redrift.correction.registry import CORRECTIONS, make_correction
from redrift.correction.resampling import resample
from redrift.errors import Failure
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.numerics.random.streams import Streams
from redrift.paths.batch import Paths
from redrift.simulation.sampler import Sampler

DT = 1 / 12
PAPER = {"norm": "plain", "lower": {"kappa": 0.001}}


def correction_function(name):
    return lambda *arguments, **options: make_correction(name, **options)(*arguments)


jackknife, bootstrap, indirect = map(correction_function, CORRECTIONS)


def variance_form(fits):
    return fits.values ** [1, 1, 2]


def setting(model="vasicek", truth=(0.9, 0.09, 0.05), n=120, count=8, fixed=None):
    model = as_model(model)
    refitting = Refitting(make_estimator("nowman", model, fixed), Sampler(model, n, DT), variance_form)
    paths = refitting.sampler.draw(np.array(truth), Streams.root(1).numbered(range(count)))
    return refitting, paths, refitting.estimator(paths)


def least_squares(x):
    """Vasicek's κ̂, α̂ and σ̂²."""
    slope, intercept = np.polyfit(x[:-1], x[1:], 1)
    kappa, residuals = -np.log(slope) / DT, x[1:] - intercept - slope * x[:-1]
    return np.array([kappa, intercept / (1 - slope), 2 * kappa * np.mean(residuals**2) / (1 - slope**2)])


def simulated_mean(refitting, values, stream, count, first):
    paths = refitting.sampler.draw(values, stream.named("resample").numbered(range(count)), fallback=first)
    return np.mean([least_squares(x) for x in paths.array()[..., 0]], axis=0)


def test_jackknife_is_its_equation():
    refitting, paths, plain = setting()
    expected = [
        4 / 3 * least_squares(x) - sum(least_squares(x[k : k + 31]) for k in (0, 30, 60, 90)) / 12
        for x in paths.array()[..., 0]
    ]
    np.testing.assert_allclose(jackknife(refitting, paths, plain).values, expected, rtol=1e-7)


def test_bootstrap_is_its_equation():
    refitting, paths, plain = setting(count=3)
    found = bootstrap(refitting, paths, plain, resamples=50)
    for row, x in enumerate(paths.array()[..., 0]):
        mean = simulated_mean(refitting, plain.values[row], paths.streams[row : row + 1], 50, x[:1])
        np.testing.assert_allclose(found.values[row], 2 * least_squares(x) - mean, rtol=1e-7)


def test_indirect_estimate_gives_the_observed_one_on_average():
    refitting, paths, plain = setting(truth=(2.0, 0.09, 0.05), n=240)
    found = indirect(refitting, paths, plain, **PAPER)
    assert not found.extras["on_bound"].any() and not found.extras["unmatched"].any()
    for row, x in enumerate(paths.array()[..., 0]):
        stream = paths.streams[row : row + 1].named("indirect")
        mean = simulated_mean(refitting, found.values[row] ** [1, 1, 0.5], stream, 20, x[:1])
        np.testing.assert_allclose(mean, least_squares(x), rtol=5e-3)


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize(("model", "sigma"), [("vasicek", 0.05), ("cir", 0.15)])
def test_most_of_the_bias_goes(correction, model, sigma):
    refitting, paths, plain = setting(model, (1.5, 0.09, sigma), count=1000)
    options = {"resamples": 30} if correction == "bootstrap" else {}
    corrected = correction_function(correction)(refitting, paths, plain, **options)
    assert (corrected.failure != 0).mean() < 0.02
    assert plain.values[:, 0].mean() - 1.5 > 0.35  # About 4/T.
    assert abs(np.nanmean(corrected.values[:, 0]) - 1.5) < 0.15


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_path_does_not_depend_on_its_batch(correction):
    refitting, paths, plain = setting("cir", (0.2, 0.09, 0.08), count=20)
    correct, options = correction_function(correction), {"resamples": 40} if correction == "bootstrap" else {}
    together = correct(refitting, paths, plain, **options).values
    rows = np.array([3, 18])
    apart = correct(refitting, paths.select(rows), refitting.estimator(paths.select(rows)), **options).values
    np.testing.assert_array_equal(apart, together[rows])


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_failed_fit_keeps_its_reason(correction):
    refitting, paths, _ = setting(count=2)
    data = paths.array()[..., 0]
    data[1] = 0.09 + 0.01 * (-1) ** np.arange(121) + data[1] / 100
    paths = Paths.from_array(data, DT)
    found = correction_function(correction)(refitting, paths, refitting.estimator(paths))
    assert found.failure.tolist() == [Failure.NONE, Failure.NEGATIVE_AUTOCORRELATION]
    assert np.isfinite(found.values).all(axis=1).tolist() == [True, False]


def test_bootstrap_counts_fits_that_cannot_be_simulated_and_resamples_that_fail():
    refitting, paths, plain = setting("cir", (0.9, 0.09, 0.15), n=24, count=2)
    plain.values[:] = [[-0.1, 0.09, 0.15], [40.0, 0.09, 0.15]]
    found = bootstrap(refitting, paths, plain, resamples=100)
    assert found.failure.tolist() == [Failure.NOT_SIMULABLE, Failure.NONE]
    assert found.extras["resamples"].tolist() == [0, 100]
    assert (
        30 < found.extras["resamples_failed"][1] < 70
    )  # Nearly independent: half of the slopes are negative.


def test_estimates_on_the_bound_are_kept_and_counted():
    refitting, paths, plain = setting(truth=(0.1, 0.09, 0.02), count=100)
    found = indirect(refitting, paths, plain, **PAPER)
    kappa = found.values[:, 0]
    assert kappa.min() == 0.001 and not found.failure.any()
    np.testing.assert_array_equal(found.extras["on_bound"], kappa == 0.001)
    # At a unit root κ̂ averages about 5.3/T. A mean of 20 need not rise with κ, so a few minima lie inside.
    assert (found.extras["on_bound"] + found.extras["unmatched"])[plain.values[:, 0] < 0.25].all()
    assert found.extras["unmatched"].mean() < 0.1
    assert (kappa[plain.values[:, 0] > 0.9] > 0.001).all()


def test_indirect_default_does_not_depend_on_units():
    refitting, paths, plain = setting(truth=(0.3, 0.09, 0.02), count=30)
    years = indirect(refitting, paths, plain)
    rescaled = Paths.from_array(100 * paths.array(), 1.0, paths.streams)
    in_months = replace(refitting, sampler=replace(refitting.sampler, dt=1.0))
    months = indirect(in_months, rescaled, refitting.estimator(rescaled))
    assert years.extras["on_bound"].any()
    np.testing.assert_allclose(months.values / [DT, 100, 1e4 * DT], years.values, rtol=1e-3)


def test_indirect_bounds_another_parametrisation_and_keeps_fixed_values():
    model = Model("a + b*x", "s")
    refitting, paths, plain = setting(model, (0.0, -0.1, 0.02), count=40, fixed={"s": 0.02})
    found = indirect(refitting, paths, plain)
    assert found.values[:, 1].max() == pytest.approx(-0.001)
    np.testing.assert_array_equal(found.values[:, 2], 0.02**2)


def test_winsorising_steadies_alpha_and_leaves_kappa():
    refitting, paths, plain = setting(truth=(0.3, 0.09, 0.02), n=360, count=60)
    raw, tamed = (indirect(refitting, paths, plain, simulations=100, winsorise=c).values for c in (None, 8))
    np.testing.assert_allclose(tamed[:, 0], raw[:, 0], atol=0.02)
    assert np.abs(tamed - plain.values)[:, 1].mean() < np.abs(raw - plain.values)[:, 1].mean()


def test_indirect_starts_from_an_explosive_square_root_fit():
    refitting, paths, plain = setting("cir", (0.2, 0.09, 0.09), count=4)
    plain.values[:] = [-0.05, -0.02, 0.09]
    found = indirect(refitting, paths, plain)
    assert not found.failure.any() and (found.values > 0).all()


def test_resamples_do_not_depend_on_the_batch_size():
    refitting, paths, plain = setting(count=2)
    counts = []
    arguments = plain.values, paths.streams, paths.at(0), 9000
    watched = resample(replace(refitting, progress=counts.append), *arguments)
    np.testing.assert_array_equal(watched.values, resample(refitting, *arguments).values)
    assert sum(counts) == 18_000 and len(counts) > 2


def test_threads_change_no_resample_and_progress_is_told_in_the_calling_thread():
    refitting, paths, plain = setting(count=2)
    told, fitted_in = [], set()

    def report(fits):
        fitted_in.add(threading.get_ident())
        return variance_form(fits)

    def progress(count):
        told.append((threading.get_ident(), count))

    arguments = plain.values, paths.streams, paths.at(0), 9000
    threaded = resample(replace(refitting, report=report, progress=progress, threads=3), *arguments)
    assert threaded.values.tobytes() == resample(refitting, *arguments).values.tobytes()
    threads, counts = zip(*told, strict=True)
    assert len(fitted_in) > 1 and set(threads) == {threading.get_ident()} and sum(counts) == 18_000


def test_a_user_s_function_is_never_called_from_another_thread(monkeypatch):
    monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", 3)
    threads = set()

    def method(x, dt):
        threads.add(threading.get_ident())
        return {"kappa": 1.0, "alpha": x[-1], "sigma": x.std()}

    x = setting(n=2000, count=1)[1].array()[0, :, 0]
    fit(x, "vasicek", method, DT, correction="bootstrap", resamples=3000, seed=1)
    assert threads == {threading.get_ident()}


def test_quantiles_are_numpys_and_skip_nan():
    values = np.random.default_rng(1).normal(size=(4, 50, 2))
    values[1, ::3] = np.nan
    expected = np.nanquantile(values, [0.01, 0.3, 0.975], axis=1, method="weibull")
    np.testing.assert_allclose(quantiles(values, (0.01, 0.3, 0.975)), expected)


@pytest.mark.parametrize(
    ("correction", "options", "message"),
    [
        (indirect, {"norm": "l1"}, "scaled, plain"),
        (indirect, {"lower": {"theta": 0}}, "no parameter theta"),
        (indirect, {"simulations": 0}, "simulations"),
        (bootstrap, {"resamples": 1}, "resamples"),
        (jackknife, {"blocks": 500}, "cannot cut"),
    ],
)
def test_bad_options_are_refused(correction, options, message):
    with pytest.raises(RedriftError, match=message):
        correction(*setting(), **options)


@pytest.mark.parametrize(("name", "method"), [("vasicek", "mle"), ("cir", "nowman")])
@pytest.mark.parametrize("stationary", [True, False])
def test_resamples_that_are_never_stored_have_the_fits_of_stored_ones(name, method, stationary):
    model = as_model(name)
    refitting = Refitting(make_estimator(method, model, {}), Sampler(model, 12, 1.0))
    assert refitting.one_pass
    # Among these, slopes turn negative, paths stick at zero, and one row defines no process.
    rows = [(0.3, 0.1, 0.1), (3.0, 0.1, 0.1), (0.3, 0.1, -1.0), (0.001, 0.01, 0.5)]
    values = np.array(
        [
            [dict(zip(("kappa", "alpha", "sigma"), row, strict=True))[p] for p in model.parameters]
            for row in rows
        ]
    )
    streams, first = Streams.root(1).numbered(range(4)), np.full((4, 1, 1), 0.1)
    start = {"fallback" if stationary else "x0": first}
    stored = refitting.quantities(
        refitting.sampler.draw(values, streams.named("resample").numbered(range(37)), **start)
    )
    assert {Failure.NONE, Failure.NOT_SIMULABLE, Failure.NEGATIVE_AUTOCORRELATION} <= set(stored.failure)
    fits, unexplained = (
        resample(refitting, values, streams, first, 37, stationary=stationary, reasons=reasons)
        for reasons in (True, False)
    )
    np.testing.assert_array_equal(fits.values.reshape(-1, 3), stored.values)
    np.testing.assert_array_equal(fits.failure.ravel(), stored.failure)
    np.testing.assert_array_equal(unexplained.values, fits.values)
    np.testing.assert_array_equal(unexplained.failure > 0, fits.failure > 0)
