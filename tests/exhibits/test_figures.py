from contextlib import nullcontext
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from scipy import stats

from redrift.errors import RedriftError
from redrift.exhibits.figures.distribution import histogram, qq
from redrift.exhibits.figures.marks import read_marks
from redrift.exhibits.figures.one_path import outline
from redrift.exhibits.figures.plot import draw
from redrift.study.stored.cells import Cell, read_cells
from redrift.study.stored.rows import read_rows

RMSE = """
exhibits:
  rmse: {kind: performance, from: pull, where: {statistic: rmse}, x: n, panels: parameter, reference: 0}
"""
OF_RUNS = """
exhibits:
  path: {kind: path, from: pull, where: {n: 160}}
  running: {kind: running, from: pull, where: {n: 160, parameter: kappa, estimator: plain}}
  spread: {kind: qq, from: pull, where: {n: 160, parameter: kappa, estimator: plain}, scale: root-n}
"""


def marks(name, shape):
    return [each for each in read_marks(Path(f"results/demo/figure_data/{name}.csv")) if each.shape == shape]


def test_a_histogram_counts_what_it_does_not_draw():
    values = np.append(np.random.default_rng(1).normal(size=998), [1e6, -1e9])
    bars, note, curve = histogram(0, values, NormalDist(1, 2))
    assert np.diff(bars.x) @ bars.y[:-1] == pytest.approx(0.998)
    assert note.series == "2 beyond the axis"
    np.testing.assert_allclose(curve.y, stats.norm(1, 2).pdf(curve.x))


@pytest.mark.parametrize("count", [7, 20_000])
def test_a_quantile_plot_of_normal_quantiles_is_their_line(count):
    values = stats.norm(3, 2).ppf((np.random.default_rng(2).permutation(count) + 0.5) / count)
    dots, line = qq(0, values, NormalDist(3, 2))
    np.testing.assert_allclose(dots.y, 3 + 2 * dots.x, atol=1e-9)
    np.testing.assert_allclose(line.y, [values.min(), values.max()])
    assert len(dots.x) <= 1000 and dots.y[-1] == values.max()


def test_thinning_a_path_keeps_its_ends_and_spikes():
    values = np.zeros(100_001)
    values[[17, 54_321]] = 5, -5
    assert {0, 17, 54_321, 100_000} <= set(outline(values)) and len(outline(values)) <= 2002
    assert outline(values[:30]).tolist() == list(range(30))


def test_figures_show_the_paths_and_estimates_of_the_run(plan):
    plan(OF_RUNS).make("simulate", "estimate", "aggregate", "figure_data")
    rows = read_rows(Path("results/demo/estimates").iterdir(), {"n=160": 64})
    estimates = rows["n=160", "plain"].column("kappa")
    (path,), (running,), (dots,) = marks("path", "trace"), marks("running", "line"), marks("spread", "dots")
    assert marks("path", "note")[0].series == "Replication 0"
    np.testing.assert_allclose(path.x, 0.5 * np.arange(161))
    x = path.y[:101]  # The likelihood's closed form, on the first hundred transitions.
    assert running.y[running.x == 50] == pytest.approx(-np.log(x[1:] @ x[:-1] / (x[:-1] @ x[:-1])) / 0.5)
    assert running.y[-1] == pytest.approx(estimates[0])
    np.testing.assert_allclose(dots.y, np.sqrt(160) * (np.sort(estimates) - 1), rtol=1e-7)
    cells = {cell.statistic: cell.value for cell in read_cells(Path("results/demo/cells/spread.csv"))}
    assert cells["scaled_error_sd"] == pytest.approx(dots.y.std(ddof=1))


def test_a_figure_names_its_design_and_joins_no_categories(plan, summarised):
    summarised()
    run = plan(RMSE.replace("x: n, panels: parameter", "x: parameter, panels: n")).make("figure_data")
    drawing = run.jobs["plot/demo/rmse"].call.arguments["drawing"]
    figure = draw(drawing, marks("rmse", "errorbars"))
    assert " ".join(drawing["design"].split()) == "ou, κ = 1, σ = 1, Δ = 0.5" and figure.get_suptitle()
    first, second = (each.lines[0] for each in figure.axes[0].containers)
    assert first.get_linestyle() == "None" and first.get_xdata()[0] < 0 < second.get_xdata()[0]


def test_a_performance_figure_has_intervals_and_the_same_bytes_each_time(plan, summarised):
    summarised(Cell("n=40", "halved", "kappa", "rmse", 9.0, 4.0, 64, 64, "unstable"))
    run = plan(RMSE).make("figure_data", "plot")
    plain, halved, *_ = marks("rmse", "errorbars")
    np.testing.assert_allclose([plain.x, plain.y, plain.error], [[40, 160], [40.3, 160.3], [0.49, 0.49]])
    assert halved.error[0] == 0 and marks("rmse", "unstable")[0].y.tolist() == [9]
    files = [Path(f"figures/demo/rmse.{suffix}") for suffix in ("png", "pdf")]
    first = [file.read_bytes() for file in files]
    run.make("plot")
    assert [file.read_bytes() for file in files] == first
    assert b"Date" not in first[1]


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full.")
def test_a_disk_that_fills_during_the_pdf_is_named_as_the_cause(plan, summarised, monkeypatch):
    summarised()
    job = plan(RMSE).make("figure_data").jobs["plot/demo/rmse"]
    monkeypatch.setattr(
        "redrift.exhibits.figures.plot.replacing",
        lambda file: nullcontext(Path("/dev/full" if file.suffix == ".pdf" else file.name)),
    )
    with pytest.raises(OSError, match="No space left"):
        job.call()


def test_a_claim_on_a_cell_that_a_figure_does_not_keep_stops_the_plan(plan):
    test = "{text: t, cells: {exhibit: spread, statistic: %s}, below: 1}"
    claim = f"claims: {{c: {{statement: s, location: l, tests: {test}}}}}"
    plan(OF_RUNS + claim % "skewness")
    with pytest.raises(RedriftError, match=r"no statistic 'rmse'\. Choose from mean, sd, skewness"):
        plan(OF_RUNS + claim % "rmse")


def test_new_words_rerun_only_the_plot(plan):
    before, after = (
        plan(RMSE).recipes(),
        plan(RMSE.replace("x: n", "x: n, labels: {plain: MLE}, y_label: a")).recipes(),
    )
    assert [key for key in before if before[key] != after[key]] == ["plot/demo/rmse"]


@pytest.mark.parametrize(
    ("exhibit", "message"),
    [
        ("kind: path, from: pull", "more than one n. Choose under `where` from 40, 160"),
        ("kind: histogram, from: pull, panels: [n, estimator]", "more than one parameter"),
        ("kind: qq, from: pull, scale: log", "scale: Input should be 'raw', 'root-n' or 'standardised'"),
        ("kind: performance, from: pull, x: dt", "x: There is no variable 'dt'"),
        ("kind: performance, from: pull, x: parameter, log_x: true", "x: log_x needs"),
        (
            "kind: information, params: {alpha: 1, theta: 1, sigma: 1}, parameter: alpha, largest_dt: 1",
            "theta < 0",
        ),
    ],
)
def test_a_mistake_is_named_before_any_job(plan, exhibit, message):
    with pytest.raises(RedriftError, match=f"^demo.yaml: exhibits.wrong.*{message}"):
        plan(f"exhibits:\n  wrong: {{{exhibit}}}")


@pytest.mark.parametrize(
    ("grid", "function"),
    [
        ("{}", "distribution"),
        ("{kappa: [1, 2]}", "performance"),
        ("{scheme: [euler, milstein]}", "performance"),
        ("[{kappa: [1, 2, 3], sigma: [1, 2, 3], x0: [1, 2, 3]}, {kappa: 4, sigma: 9}]", "performance"),
    ],
)
def test_a_study_without_exhibits_gets_a_table_and_a_figure(plan, grid, function):
    params = "{}" if "sigma" in grid else "{sigma: 1}" if "kappa" in grid else "{kappa: 1, sigma: 1}"
    experiment = (
        f"model: ou, params: {params}, n: 9, dt: 1, grid: {grid}, replications: 5, estimators: {{a: mle}}"
    )
    jobs = plan("", f"experiments:\n  e: {{{experiment}}}").jobs
    assert jobs["table/demo/e_table"].call.arguments["layout"]["panels"][0]["columns"][1:] == [
        ["Bias"],
        ["SD"],
        ["RMSE"],
    ]
    assert jobs["figure_data/demo/e_figure"].call.arguments["numbers"].function.endswith(function)
    assert len(jobs["plot/demo/e_figure"].call.arguments["drawing"]["panels"]) <= 12
