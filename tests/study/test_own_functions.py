"""A user's generator, results and statistics in a study, and a grid that reaches them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from redrift import Model, RedriftError, run_study

VASICEK = {"model": "vasicek", "params": {"kappa": 1, "alpha": 0.05, "sigma": 0.2}}


def noise(rng, params, n, dt):
    return rng.normal(params["level"], 1, n + 1)


def t_test(x, dt):
    test = stats.ttest_1samp(x, 0)
    return {"level": x.mean(), "level_se": stats.sem(x), "pvalue": test.pvalue, "positive": x[0] > 0}


def average(x, dt):
    return {"level": x.mean()}


NOISE = {"generator": noise, "params": {"level": 0.5}}


def run(*parts, top=None, **keys):
    experiment = {"n": 24, "dt": 0.1, "replications": 40}
    for part in (*parts, keys):
        experiment |= part
    return run_study({"experiments": {"e": experiment}} | (top or {}))


def cell(results, statistic, **labels):
    """The one row of the cells that has these labels."""
    cells = results.cells[results.cells["statistic"] == statistic]
    for name, value in labels.items():
        cells = cells[cells[name] == value]
    assert len(cells) == 1
    return cells.iloc[0]


def test_size_power_and_coverage_are_those_of_students_law():
    results = run(NOISE, grid={"level": [0, 0.5]}, replications=600, estimators={"t": t_test})
    for statistic, level in (("rejected_1_pct", 0.01), ("rejected_pct", 0.05), ("rejected_10_pct", 0.1)):
        for truth in (0, 0.5):
            law, critical = stats.nct(24, 5 * truth), stats.t(24).isf(level / 2)
            found = cell(results, statistic, level=truth, parameter="pvalue")
            assert abs(found.value - 100 * (law.sf(critical) + law.cdf(-critical))) < 3.5 * found.mc_se
    rows = results.estimates.query("grid_level == 0.5")
    covered = (rows["level"] - 0.5).abs() <= stats.norm.ppf(0.975) * rows["level_se"]
    assert cell(results, "coverage_pct", level=0.5).value == pytest.approx(100 * covered.mean())
    assert cell(results, "mean", level=0.5, parameter="positive").value == pytest.approx(0.69, abs=0.06)
    assert set(results.cells.query("statistic == 'bias'")["parameter"]) == {"level"}


def test_a_functions_own_ends_and_level_decide_its_coverage():
    def ends(x, dt):
        return average(x, dt) | {"level_se": 0.2, "level_lower": x.mean(), "level_upper": np.inf}

    estimators = {
        "ends": ends,
        "one_sided": lambda x, dt: {"level_lower": x.mean()},
        "half": {"method": t_test, "interval_options": {"level": 0.5}},
    }
    results = run(NOISE, estimators=estimators)
    rows = results.estimates.query("estimator == 'half'")
    for name in ("ends", "one_sided"):
        assert cell(results, "coverage_pct", estimator=name).value == 100 * (rows["level"] <= 0.5).mean()
    np.testing.assert_allclose(rows["level_upper"] - rows["level"], stats.norm.ppf(0.75) * rows["level_se"])


def test_each_path_has_its_own_rng_which_the_indirect_search_holds_still():
    def jittered(x, dt, rng):
        return {"alpha": x.mean() + 0.01 * rng.normal(), "draw": rng.normal()}

    indirect = {"method": jittered, "correction": "indirect", "correction_options": {"simulations": 4}}
    results = run(VASICEK, known=["kappa", "sigma"], estimators={"plain": jittered, "indirect": indirect})
    plain, corrected = (rows for _, rows in results.estimates.groupby("estimator", sort=False))
    assert plain["draw"].nunique() == 40 and plain["draw"].tolist() == corrected["draw"].tolist()
    assert cell(results, "unmatched").value == cell(results, "failures", estimator="indirect").value == 0


def test_a_path_is_the_same_among_any_number_of_others():
    few, many = (run(NOISE, replications=count, estimators={"a": average}).estimates for count in (5, 90))
    pd.testing.assert_frame_equal(few, many[:5])


def test_the_grid_reaches_options_corrections_and_the_generator():
    def echo(x, dt, c, shape, repeats):
        return {"c": c, "is_box": shape == "box", "repeats": len(range(repeats)), "start": x[0]}

    def constant(rng, params, n, dt):
        return np.full(n + 1, params["span"] * (params["sign"] == "plus"))

    grid = {"span": np.array([1, 3]), "form": ("box", "bell"), "sign": ["plus"]}
    grid["case"] = {"usual": {}, "more": {"estimators": {"f": {"options": {"repeats": 7}}}}}
    estimator = {"method": echo, "options": {"c": "span/2", "shape": "form", "repeats": "span"}}
    rows = run(generator=constant, grid=grid, replications=1, estimators={"f": estimator}).estimates
    assert len(rows) == 8 and (rows["c"] == rows["span"] / 2).all() and (rows["start"] == rows["span"]).all()
    assert (rows["is_box"] == (rows["form"] == "box")).all()
    assert (rows["repeats"] == rows["span"].where(rows["case"] == "usual", 7)).all()
    varied = {"method": "mle", "correction": "how"}
    estimators = {"varied": varied, "plain": "mle", "jackknife": varied | {"correction": "jackknife"}}
    results = run(VASICEK, n=200, grid={"how": [None, "jackknife"]}, estimators=estimators)
    means = results.cells.query("statistic == 'mean' and parameter == 'kappa'")["value"].tolist()
    assert means[0] == means[1] != means[2] and means[3] == means[5] != means[4]


def test_the_grid_reaches_disturbances_which_add_up():
    def rough(x, dt):
        return {"variance": np.mean(np.diff(x) ** 2) / 2}

    own = {"method": rough, "returns": "variance"}
    estimators = {"once": own, "twice": own | {"disturb": {"noise": "size"}}}
    results = run(VASICEK, n=400, grid={"size": [10, 20]}, disturb={"noise": "size"}, estimators=estimators)
    means = results.cells.query("statistic == 'mean'")["value"]
    np.testing.assert_allclose(means, [100, 200, 400, 800], rtol=0.05)


def test_a_built_in_method_fits_a_generators_paths_and_failures_are_counted():
    def sometimes(rng, params, n, dt):
        path = np.cumsum(rng.normal(0, params["sigma"] * dt**0.5, n + 1))
        return [None, path + np.inf, path, path][rng.integers(4)]

    model = Model("mu", "sigma", name="walk")
    results = run(generator=sometimes, params={"sigma": 2}, model=model, n=200, estimators={"a": "mle"})
    assert set(results.estimates["failure"]) == {"", "not-simulable", "diverged"}
    assert cell(results, "failures").value + cell(results, "usable_runs", parameter="sigma").value == 40
    bias = cell(results, "bias")  # Only sigma has a true value.
    assert bias.parameter == "sigma" and abs(bias.value) < 4 * bias.mc_se < 0.2


def test_a_path_may_be_a_group_of_series():
    def pooled(x, dt):
        return {"members": len(x), "starts": np.var([each[0] for each in x], ddof=1)}

    estimators = {"own": {"method": pooled, "returns": ["members", "starts"]}, "mle": "mle"}
    results = run(VASICEK, n=10, grid={"series": [5, 80]}, estimators=estimators)
    assert results.cells.query("parameter == 'members' and statistic == 'mean'")["value"].tolist() == [5, 80]
    assert cell(results, "mean", series=80, parameter="starts").value == pytest.approx(0.02, rel=0.1)
    assert cell(results, "sd", series=80, parameter="sigma").value == pytest.approx(0.2 / 40, rel=0.35)
    assert abs(cell(results, "bias", series=80, parameter="sigma").value) < 0.003


def test_a_formula_is_reported_without_a_model():
    results = run(NOISE, report={"double": "2*level"}, estimators={"a": average})
    assert cell(results, "truth", parameter="double").value == 1
    np.testing.assert_allclose(results.estimates["double"], 2 * results.estimates["level"])


def test_an_own_statistic_has_the_error_of_its_built_in_twin():
    statistics = {
        "own_rmse": lambda estimates, truth: np.sqrt(np.mean((estimates - truth) ** 2)),
        "own_sd": lambda estimates, truth: estimates.std(ddof=1),
    }
    estimators = {"a": lambda x, dt: average(x, dt) | {"wild": x[0] / x[1] ** 3}}
    results = run(NOISE, replications=500, estimators=estimators, top={"statistics": statistics})
    for name in ("rmse", "sd"):
        own, built_in = (cell(results, each, parameter="level") for each in (f"own_{name}", name))
        assert own.value == pytest.approx(built_in.value) and not results.unstable[own.name]
        assert own.mc_se == pytest.approx(built_in.mc_se, rel=0.15)
    assert cell(results, "own_rmse").parameter == "level"  # The other has no true value.
    assert results.unstable[cell(results, "own_sd", parameter="wild").name]


def breaks_at_a_low_start(x, dt):
    return {"level": 1 / int(x[0] > -1)}


def test_an_exception_names_the_design_and_the_replication():
    first = run(NOISE, grid={"n": [7]}, estimators={"a": lambda x, dt: {"level": x[0]}}).estimates
    replication = (first["level"] <= -1).idxmax()
    with pytest.raises(
        RedriftError, match=rf"(?s)b failed in replication {replication} of the design n=7.*1 / int"
    ):
        run(NOISE, grid={"n": [7]}, estimators={"b": breaks_at_a_low_start})
    assert replication > 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"generator": lambda rng, params, n, dt: params["other"]},
            "generator failed in replication 0.*KeyError",
        ),
        (
            {"generator": lambda rng, params, n, dt: np.zeros(n)},
            r"shape \(24,\). Return the n \+ 1 observations",
        ),
        ({"generator": lambda rng, n: 0}, r"e.generator: .* cannot be called with \(rng, params, n, dt\)"),
        ({"generator": "absent.py:f"}, "Cannot read absent.py"),
        ({"grid": {"averaged": [0.5, 1]}}, "does not mention averaged"),
        ({"x0": 1}, "not told x0"),
        ({"depends": "absent.csv"}, "no file absent.csv"),
        ({"params": {"intensity": 1}, "grid": {"intesity": [1, 2]}}, "Write intensity"),
        ({"estimators": {"a": "mle"}}, "mle needs a `model`"),
        ({"estimators": {"a": {"method": average, "options": {"c": 1}}}}, "unexpected keyword argument 'c'"),
        (
            {"estimators": {"a": {"method": average, "returns": ["level", "other"]}}},
            "no other, which `returns`",
        ),
        ({"estimators": {"a": {"method": average, "correction": "bootstrap"}}}, "need a fitted model"),
        ({"estimators": {"a": lambda x, dt: {"pvalue": 5}}}, "5 for pvalue, outside 0 to 1"),
        ({"estimators": {"a": lambda x, dt: {"failure": 0}}}, "cannot be called failure"),
        ({"estimators": {"a": lambda x, dt: {"note": "fine"}}}, "list the others under `returns`"),
        ({"top": {"statistics": {"mse": max}}}, "mse is a statistic of redrift's own"),
        (
            {"top": {"statistics": {"all": lambda estimates, truth: estimates}}},
            "for level of the estimator a, not one",
        ),
        (
            {"generator": lambda rng, params, n, dt: np.ones((n + 1, 2)), "estimators": {"a": "mle"}}
            | VASICEK,
            "the generator's paths have 2",
        ),
    ],
)
def test_a_mistake_is_named(keys, message):
    with pytest.raises(RedriftError, match=message):
        run(NOISE, {"estimators": {"a": average}}, **keys)


def test_a_call_that_cannot_work_is_refused_with_its_line_and_without_running_the_file(load, tmp_path):
    (tmp_path / "mine.py").write_text(
        "raise SystemExit\ndef f(x, dt, *, cut, rng): ...\ndef g(x): ...\ng = f\n"
    )
    with pytest.raises(RedriftError, match=r"mine.py:f cannot be called .* 'cut'. See line 10"):
        load("plain: mle", "plain: mine.py:f")
    study = load("plain: mle", "plain: {method: mine.py:g, options: {cut: n}, depends: mine.py}")
    experiment = study.experiments["small"]
    (procedure,), (_, long) = experiment.procedures, experiment.designs
    assert procedure.only_for([long]).options == {"cut": 80} and not procedure.only_for([long]).variants
    assert procedure.depends == [tmp_path / "mine.py"]
