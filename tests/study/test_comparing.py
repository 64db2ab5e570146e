"""What methodologists ask of a study: own functions, another model, errors and intervals, and differences."""

import inspect
from pathlib import Path

import numpy as np
import pytest

from redrift import fit
from redrift.correction.indirect import Indirect
from redrift.errors import FunctionError, RedriftError
from redrift.study.loading import load_study
from redrift.study.measures.differences import differences
from redrift.study.measures.interval_sizes import interval_sizes
from redrift.study.prepared import PreparedDesign

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
OWN = """\
import numpy as np

def f(x, dt, bad=None):
    if x[0] == bad:
        return 1 / 0
    slope = np.polyfit(x[:-1], x[1:], 1)[0]
    return {"kappa": -np.log(slope) / dt, "alpha": x.mean(), "sigma": 0.25} if x[0] > -0.3 else None

def short(x, dt, bad):
    assert len(x) == 41 or x[0] != bad
    return f(x, dt)
"""


def paths_of(study):
    return PreparedDesign(study.experiments["small"].designs[0]).draw(range(40)).array()[..., 0]


def test_a_function_is_summarised_with_its_failures_and_differences(load, run, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    study = load("mle", "mle\n      own: own.py:f\n    compare_with: own")
    _, cells = run(study, tmp_path / "run", row_cuts=(0, 7, 40))
    declined = (paths_of(study)[:, 0] <= -0.3).sum()
    assert cells["own", "", "failures:no-estimate"].value == declined > 0
    for statistic in ("bias", "sd", "rmse"):
        plain, own = (cells[name, "kappa", statistic] for name in ("plain", "own"))
        difference = cells["plain", "kappa", f"{statistic}_difference"]
        assert difference.value == pytest.approx(plain.value - own.value)
        assert 0 < difference.mc_se < plain.mc_se and difference.used == 40 - declined


@pytest.mark.parametrize(
    ("method", "ending"),
    [
        ("own.py:f", r"own.py, line 5: return 1 / 0$"),
        ("own.py:short, correction: jackknife", r"own.py, line 10: assert .*\nThat call was not on the path"),
    ],
)
def test_a_fault_names_the_line_and_the_replication(load, run, tmp_path, method, ending):
    (tmp_path / "own.py").write_text(OWN)
    bad = paths_of(load())[23, 0]
    study = load("mle", f"{{method: {method}, options: {{bad: {float(bad)!r}}}}}")
    with pytest.raises(
        FunctionError, match=rf"(?s)plain failed in replication 23 of the design n=40: .*{ending}"
    ):
        run(study, tmp_path / "run", row_cuts=(0, 7, 40))
    assert not (tmp_path / "run/plain-7.csv").exists()


def test_the_error_of_a_difference_is_its_spread_over_repeated_studies():
    rng, found = np.random.default_rng(3), []
    for _ in range(600):
        reference = 1 + rng.gamma(4, size=300)
        values = 0.9 * reference + 0.3 * rng.normal(size=300)
        values[:3] = np.nan
        found.append([measure[:2] for measure in differences(values, reference, 4.0).values()])
    values, errors = np.moveaxis(np.array(found), 2, 0)
    assert errors.mean(axis=0) == pytest.approx(values.std(axis=0), rel=0.1)


def test_the_error_of_a_median_length_is_its_spread_even_if_some_are_unbounded():
    rng = np.random.default_rng(4)
    samples = np.where(rng.random((600, 400)) < 0.3, np.inf, rng.gamma(2, size=(600, 400)))
    found = [{name: measure for name, measure, _ in interval_sizes(row, row[:0])} for row in samples]
    values, errors, _ = np.array([each["interval_length"] for each in found]).T
    assert errors.mean() == pytest.approx(values.std(), rel=0.1)
    assert found[0]["unbounded_pct"].value == pytest.approx(100 * np.isinf(samples[0]).mean())


@pytest.mark.parametrize("report", ["", "\n    report: {kappa: kappa, sigma2: sigma**2}"])
def test_a_corrected_interval_and_its_error_are_those_of_fit(load, run, tmp_path, report):
    edits = "mle", "{method: mle, correction: jackknife, interval: wald}" + report, "[40, 80]", "400"
    study = load(*edits)
    rows, cells = run(study, tmp_path / "run")
    fits = [fit(path, "vasicek", dt=0.125, correction="jackknife") for path in paths_of(study)]
    low, high = np.array([each.conf_int().loc["kappa"] for each in fits]).T
    np.testing.assert_allclose(rows["kappa:low"], low, rtol=1e-8)
    assert cells["plain", "kappa", "coverage_pct"].value == pytest.approx(
        100 * np.mean((low < 0.5) & (high > 0.5))
    )
    assert cells["plain", "kappa", "interval_length"].value == pytest.approx(np.median(high - low))
    assert cells["plain", "sigma", "mean_se"].value == pytest.approx(np.mean([f.bse["sigma"] for f in fits]))


def test_another_model_is_fitted_to_the_same_paths(load, run, tmp_path):
    estimators = "mle\n      other: {method: nowman, model: ckls, interval: wald}\n    compare_with: plain"
    study = load("mle", estimators, "alpha: 0.001", "alpha: 0.6", "[40, 80]", "200")
    rows, cells = run(study, tmp_path / "run")
    paths, other = paths_of(study), rows[rows.estimator == "other"]
    negative = paths.min(axis=1) < 0
    assert 0 < negative.sum() == cells["other", "", "paths_at_boundary"].value < 30
    first = np.flatnonzero(other.failure.isna())[0]
    assert other.gamma.iloc[first] == pytest.approx(
        fit(paths[first], "ckls", "nowman", 0.125).params["gamma"]
    )
    of_gamma = {statistic for _, name, statistic in cells if name == "gamma"}
    assert {"mean", "sd", "mean_se", "interval_length"} <= of_gamma
    assert not of_gamma & {"truth", "bias", "rmse", "coverage_pct", "bias_difference"}
    assert cells["other", "kappa", "bias"].value == pytest.approx(other.kappa.mean() - 0.5)


def test_a_correction_resamples_from_the_fitted_model(load, run, tmp_path):
    """Resamples of ou have a mean near 0, so the correction doubles this sigma, which is the mean."""
    (tmp_path / "own.py").write_text("def f(x, dt):\n    return {'kappa': 50, 'sigma': abs(x.mean()) + 1e-9}")
    estimator = "{method: own.py:f, model: ou, correction: bootstrap, correction_options: {resamples: 9}}"
    _, cells = run(load("mle", estimator, "alpha: 0.001", "alpha: 100"), tmp_path / "run")
    assert cells["plain", "sigma", "mean"].value == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("{method: mle, model: cri}", "plain: There is no model 'cri'"),
        ("{method: mle, model: bivariate-ou}", "differ in their number of states"),
        ("{method: nowman, model: logistic}", "nowman does not apply to the logistic model"),
        ("{method: mle, model: ou}\n    report: {a: alpha}", "ou model has none of the quantities"),
        (
            "{method: mle, model: gbm}\n    report: {s: sigma, a: alpha*mu}",
            "No one model has all the parameters of a",
        ),
        ("{method: nowman, model: ckls, known: gamma}", "params must give the known gamma"),
    ],
)
def test_a_model_that_cannot_be_fitted_is_refused_before_any_job(load, new, message):
    with pytest.raises(RedriftError, match=message):
        load("mle", new)


def test_the_study_of_corrections_measures_what_fit_runs():
    study = load_study(Path(__file__).parents[2] / "config/corrections/study.yaml", 1, "paper")
    in_fit = Indirect.as_in_fit(inspect.signature(fit).parameters["resamples"].default)
    for experiment in study.experiments.values():
        assert Indirect(**experiment.procedures[-1].correction_options) == in_fit
