import numpy as np
import pytest

from redrift.study.prepared import PreparedDesign


@pytest.mark.parametrize("spacing", ["dt: 0.125", "poisson_rate: 8"])
def test_the_split_of_the_work_changes_no_byte(load, run, tmp_path, spacing):
    bootstrap = "mle\n      boot: {method: mle, correction: bootstrap, correction_options: {resamples: 20}}"
    study = load("mle", bootstrap, "dt: 0.125", spacing)
    run(study, tmp_path / "whole")
    run(study, tmp_path / "split", path_cuts=(0, 1, 19, 40), row_cuts=(0, 7, 8, 40))
    assert (tmp_path / "split/cells.csv").read_bytes() == (tmp_path / "whole/cells.csv").read_bytes()


def test_cells_follow_from_the_paths_by_plain_regression(load, run, tmp_path):
    study = load("dt: 0.125", "dt: 0.125\n    report: {theta: -kappa}")
    _, cells = run(study, tmp_path / "run")
    paths = PreparedDesign(study.experiments["small"].designs[0]).draw(range(40)).array()[..., 0]
    theta = np.array([np.log(np.polyfit(path[:-1], path[1:], 1)[0]) * 8 for path in paths])
    assert cells["plain", "theta", "bias"].value == pytest.approx(theta.mean() + 0.5)
    assert cells["plain", "theta", "sd"].value == pytest.approx(theta.std(ddof=1))
    assert cells["plain", "theta", "asymptotic_bias"].value == pytest.approx(-4 / 5)
    assert cells["plain", "theta", "asymptotic_sd"].value == pytest.approx(np.sqrt(1 / 5))


def test_failures_are_counted_and_only_where_shares_the_runs(load, run, tmp_path):
    second = "euler: {method: discretised, interval: wald}"
    study = load("dt: 0.125", "dt: 8\n    only_where: plain", "mle", "mle\n      " + second)
    rows, cells = run(study, tmp_path / "run")
    plain, euler = (rows[rows.estimator == name].set_index("replication") for name in ("plain", "euler"))
    failed = plain.failure.notna()
    assert 5 < failed.sum() == cells["plain", "", "failures:negative-autocorrelation"].value < 35
    mean = cells["euler", "kappa", "mean"]
    assert (mean.replications, mean.used) == (40, 40 - failed.sum())
    assert mean.value == pytest.approx(euler.kappa[~failed].mean())
    assert cells["euler", "kappa", "coverage_pct"].used == mean.used


def test_indirect_estimates_on_a_bound_or_without_a_root_are_counted(load, run, tmp_path):
    cir = ("vasicek", "cir", "alpha: 0.001", "alpha: 0.1")
    rows, cells = run(load(*cir, "mle", "{method: nowman, correction: indirect}"), tmp_path / "run")
    assert cells["plain", "", "on_bound"].value == rows.on_bound.sum()
    assert 0 < cells["plain", "", "unmatched"].value == rows.unmatched.sum() < 40


def test_a_fit_without_an_interval_is_a_miss(load, run, tmp_path):
    slow = ("vasicek", "cir", "kappa: 0.5, alpha: 0.001, sigma: 0.25", "kappa: 0.02, alpha: 1, sigma: 0.1")
    interval = "{method: nowman, interval: bootstrap, interval_options: {resamples: 39}}"
    rows, cells = run(load(*slow, "[40, 80]", "[400]", "mle", interval), tmp_path / "run")
    assert rows.failure.isna().all() and rows["kappa:low"].isna().any()
    covered = (rows["kappa:low"] <= 0.02) & (rows["kappa:high"] >= 0.02)
    assert cells["plain", "kappa", "coverage_pct"].value == pytest.approx(100 * covered.sum() / 40)


def test_an_experiment_on_data_bootstraps_its_fit(load, run, tmp_path):
    series = 5 + np.cumsum(np.random.default_rng(4).normal(size=100)) * 0.1
    (tmp_path / "rates.csv").write_text("rate\n" + "\n".join(map(str, series)))
    params = "params: {kappa: 0.5, alpha: 0.001, sigma: 0.25}"
    study = load(params, "data: {file: rates.csv, percent: true}", "    grid: {n: [40, 80]}\n", "")
    rows, cells = run(study, tmp_path / "run")
    kappa = -8 * np.log(np.polyfit(series[:-1], series[1:], 1)[0])
    assert cells["plain", "kappa", "estimate"].value == pytest.approx(kappa)
    assert cells["bootstrap", "kappa", "estimate"].value == pytest.approx(2 * kappa - rows.kappa.mean())
