"""A user's plain function as a method, in `fit` and on the command line."""

import json
import pickle
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from redrift import RedriftError, fit, simulate
from redrift.cli.main import main
from redrift.errors import Failure, FunctionError
from redrift.estimation.registry import make_estimator
from redrift.models.catalog import as_model
from redrift.paths.batch import Paths

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
TRUTH, DT = {"kappa": 2.0, "alpha": 0.1, "sigma": 0.05}, 1 / 12
FEDERAL_FUNDS = str(Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv")


def least_squares(x, dt):
    """Tang and Chen's (2.5), which is `mle` for Vasicek."""
    before = x[:-1] - x[:-1].mean()
    slope = before @ x[1:] / (before @ before)
    intercept = x[1:].mean() - slope * x[:-1].mean()
    kappa, variance = -np.log(slope) / dt, np.var(x[1:] - slope * x[:-1])
    sigma = np.sqrt(2 * kappa * variance / (1 - slope**2))
    return {"kappa": kappa, "alpha": intercept / (1 - slope), "sigma": sigma}


@pytest.fixture(scope="module")
def x():
    return simulate("vasicek", TRUTH, n=240, dt=DT, seed=1).ravel()


@pytest.mark.parametrize("correction", [None, "jackknife", "bootstrap", "indirect"])
def test_a_function_gets_the_corrections_and_intervals_of_its_built_in_twin(x, correction):
    own, built_in = (
        fit(x, "vasicek", method, DT, correction=correction, resamples=60, seed=2)
        for method in (least_squares, "mle")
    )
    assert (own.method, own.cov_type) == ("least_squares", "bootstrap")
    np.testing.assert_allclose(own.params, built_in.params, rtol=1e-7)
    np.testing.assert_allclose(own.conf_int(kind="bootstrap"), built_in.conf_int(kind="bootstrap"), rtol=1e-7)
    np.testing.assert_allclose(own.bse, built_in.bse, rtol=0.4)
    assert pickle.loads(pickle.dumps(own)).params.equals(own.params)


def test_what_a_function_is_given(x):
    seen = []

    def watch(x, dt, fixed, scale=1):
        seen.append((x.shape, np.shape(dt), fixed, scale))
        x[:] = 0  # This must not reach the data.
        return pd.Series(TRUTH)

    result = fit(x, "vasicek", watch, DT, fixed={"alpha": 0.3}, options={"scale": 2})
    assert result.params["alpha"] == 0.3 and result.resid.std() > 0.5
    fit(x, "vasicek", partial(watch, scale=3), times=np.arange(241) ** 1.1)
    assert seen == [((241,), (), {"alpha": 0.3}, 2), ((241,), (240,), {}, 3)]
    model = as_model("bivariate-ou")
    shapes = make_estimator(lambda x, dt: dict.fromkeys(model.parameters, x.shape[1]), model)
    assert (shapes(Paths.from_array(np.ones((3, 9, 2)), DT)).values == 2).all()


def test_a_function_fits_a_group_and_one_for_a_single_series_is_stopped(x):
    def pooled(series, dt):
        steps = np.concatenate([np.diff(each) / np.sqrt(step) for each, step in zip(series, dt, strict=True)])
        return TRUTH | {"sigma": np.sqrt(np.mean(steps**2)), "note": "Further results do no harm."}

    groups, times = np.arange(241) // 100, np.arange(241) ** 1.1
    within = np.delete(np.diff(x) ** 2 / np.diff(times), [99, 199])
    result = fit(x, "vasicek", pooled, times=times, groups=groups, resamples=20)
    assert result.params["sigma"] == pytest.approx(np.sqrt(within.mean())) and result.bse["sigma"] > 0
    for single in (least_squares, lambda x, dt: TRUTH | {"alpha": np.mean(x)}):
        with pytest.raises(FunctionError, match="x is a list with an array for each series"):
            fit(x[:200], "vasicek", single, DT, groups=groups[:200])


def test_a_function_that_draws_gives_the_same_fit_until_it_is_seeded(x):
    def drawing(x, dt, rng):
        return TRUTH | {"alpha": rng.normal()}

    first, second, seeded = (
        fit(x, "vasicek", drawing, DT, seed=each).params["alpha"] for each in (None, None, 1)
    )
    assert first == second != seeded


def test_failures_are_counted_and_spoilt_paths_are_not_offered():
    def choosy(x, dt):
        if x[0] == 1:
            raise RedriftError("Too short.")
        return {0: None, 2: TRUTH | {"alpha": np.nan}, 3: TRUTH | {"sigma": -1}, 4: TRUTH}[x[0]]

    paths = Paths.from_array(np.arange(6.0)[:, None].repeat(5, axis=1), DT)
    paths.failure[5] = Failure.DIVERGED
    found = make_estimator(choosy, as_model("vasicek"))(paths)
    labels = [Failure(failure).label for failure in found.failure]
    assert labels == [*["no-estimate"] * 3, "out-of-range", "", "diverged"]
    assert np.isfinite(found.values[:, 0]).tolist() == [False, False, True, True, True, False]
    with pytest.raises(RedriftError, match=r"No choosy estimate .*: Too short\.$"):
        fit([1, 2, 4, 3, 5, 2], "vasicek", choosy, DT)


def test_lost_resamples_are_counted(x):
    def half(y, dt):
        return least_squares(y, dt) if y[0] == x[0] or y[0] > 0.1 else None

    result = fit(x, "vasicek", half, DT, correction="bootstrap", resamples=100, seed=1)
    assert 25 < int(re.search(r"(\d+) of 100 resamples have no estimate", str(result.warnings))[1]) < 75


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return 1 / 0", "raised ZeroDivisionError: division by zero"),
        ("return int('a')", "raised ValueError"),
        ("raise SystemExit", "raised SystemExit"),
        ("return {'kappa': 1, 'alpha': 1}", "returned no sigma. The vasicek model needs kappa, alpha, sigma"),
        ("return 1, 2, 3", r'returned \(1, 2, 3\). Return \{"kappa": ...'),
        ("return good | {'kappa': x[:1]}", r"returned an array of shape \(1,\) for kappa"),
        ("return good | {'kappa': '1'}", "returned '1' for kappa"),
        ("return good | {'kappa': 1j}", "returned 1j for kappa"),
    ],
)
def test_a_fault_is_shown_with_its_own_line(x, tmp_path, line, message):
    (tmp_path / "mine.py").write_text(f"good = {TRUTH}\ndef f(x, dt):\n    pass\n    {line}\n")
    with pytest.raises(FunctionError, match=f"mine.py:f {message}") as caught:
        fit(x, "vasicek", f"{tmp_path}/mine.py:f", DT)
    assert f"mine.py, line 4: {line}" in str(caught.value)


@pytest.mark.parametrize(
    ("text", "method", "message"),
    [
        ("", "other.py:f", "Cannot read other.py"),
        ("", "mine.py", "as FILE.py:function"),
        ("def g(x, dt): pass", "mine.py:f", "mine.py has no function f. Its functions: g."),
        ("f = 3", "mine.py:f", "has no function f"),
        ("\ndef f(x, dt:", "mine.py:f", "mine.py, line 2 is not valid Python"),
        ("import absent\nf = 1", "mine.py:f", "No module named 'absent'\n  mine.py, line 1: import absent"),
        ("def f(x): pass", "mine.py:f", "cannot be called with (x, dt): too many"),
    ],
)
def test_the_command_explains_a_file_that_it_cannot_use(tmp_path, monkeypatch, text, method, message):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(text)
    result = CliRunner().invoke(main, ["fit", FEDERAL_FUNDS, "--method", method], catch_exceptions=False)
    assert result.exit_code == 1 and message in result.stderr


def test_the_command_corrects_a_function_and_sees_each_edit(tmp_path, monkeypatch):
    def kappa(*flags):
        arguments = ["fit", FEDERAL_FUNDS, "--percent", "--resamples", "50", "--json", *flags]
        return json.loads(CliRunner().invoke(main, arguments, catch_exceptions=False).stdout)["params"][
            "kappa"
        ]

    monkeypatch.chdir(tmp_path)
    Path("beside_mine.py").write_text("from redrift import fit\n")
    wrapper = "from beside_mine import fit\ndef f(x, dt):\n    return 1 * fit(x, 'vasicek', dt=dt).params\n"
    Path("mine.py").write_text(wrapper)
    bootstrap = ("--correction", "bootstrap")
    assert kappa("--method", "mine.py:f", *bootstrap) == pytest.approx(kappa(*bootstrap))
    Path("mine.py").write_text(wrapper.replace("1 *", "2 *"))
    assert kappa("--method", "mine.py:f") == pytest.approx(2 * kappa())
