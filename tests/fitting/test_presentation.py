import json
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import redrift
from redrift import Model, fit, simulate
from redrift.models.catalog import as_model

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

DT = 1 / 12
RATES = redrift.read_series(redrift.example_file()) / 100
CIR = {"kappa": 1, "alpha": 0.06, "sigma": 0.2}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def panel(figure, title):
    """Return a panel's states, the data's curve, the fitted curve, and whether the band holds each point."""
    axes = next(axes for axes in figure.axes if axes.get_title() == title)
    (states, observed), fitted = axes.lines[0].get_data(), axes.lines[1].get_ydata()
    shown, corners = (
        np.isfinite(observed),
        np.vstack([path.vertices for path in axes.collections[0].get_paths()]),
    )
    ends = np.array([[f(corners[corners[:, 0] == x, 1]) for f in (min, max)] for x in states[shown]])
    return states[shown], observed[shown], fitted[shown], ends.T


def test_the_plot_shows_the_true_diffusion_beside_a_wrong_one():
    result = fit(simulate("cir", CIR, n=6000, dt=DT, seed=1), "vasicek", dt=DT)
    x, observed, fitted, (lower, upper) = panel(result.plot(), "Squared diffusion")
    usual = (x > 0.02) & (x < 0.15)
    np.testing.assert_allclose(observed[usual], 0.04 * x[usual], rtol=0.25)
    np.testing.assert_allclose(fitted, result.params["sigma"] ** 2)
    assert np.mean((lower < fitted) & (fitted < upper)) < 0.2


def test_a_file_given_to_plot_is_answered_with_the_way_to_save():
    with pytest.raises(redrift.RedriftError, match=r"plot\(\).savefig\('fit.png'\)"):
        fit(RATES, "vasicek").plot("fit.png")


def test_the_plot_shows_the_true_drift_beside_a_wrong_one():
    x = simulate("double-well", {"a": 1, "b": 1, "sigma": 0.8}, n=20_000, dt=0.05, x0=1, seed=1)
    states, observed, fitted, _ = panel(fit(x, "vasicek", dt=0.05).plot(), "Drift")
    usual, truth = np.abs(states) < 1.4, states - states**3
    assert np.abs(observed - truth)[usual].max() < 0.25 < 0.7 < np.abs(fitted - truth)[usual].max()


def test_the_bands_cover_the_right_model_even_at_a_long_step():
    from redrift.assessment.coefficients import coefficients
    from redrift.estimation.shared.residuals import standardised_residuals
    from redrift.paths.batch import Paths
    from redrift.paths.transitions import transitions_of

    model, truth, covered = as_model("cir"), np.array([1, 0.06, 0.2]), [[], []]
    paths = Paths.from_array(simulate(model, CIR, n=600, dt=1, paths=60, seed=1), 1.0)
    for data, residuals in zip(
        transitions_of(paths), standardised_residuals(model, truth, paths), strict=True
    ):
        for found, curve in zip(covered, coefficients(model, truth, data, 0, residuals[:, 0]), strict=True):
            found += list(
                ((curve.lower < curve.fitted) & (curve.fitted < curve.upper))[np.isfinite(curve.lower)]
            )
    assert all(0.9 < np.mean(found) < 0.98 for found in covered)


def test_the_plot_shows_the_smoothed_and_the_hidden_states():
    model = Model(["v", "-a*u - b*v"], ["0", "s"], states=["u", "v"])
    u = simulate(model, {"a": 4, "b": 3, "s": 1}, n=300, dt=DT, observed=["u"], noise=0.02, seed=1)[0].ravel()
    u[100:110] = np.nan
    result = fit(u, model, dt=DT, observed=["u"], noise=True)
    panels, states = {axes.get_title(): axes for axes in result.plot(forecast=5).axes}, result.states()
    np.testing.assert_array_equal([line.get_ydata() for line in panels["Series"].lines], [u, states["u"]])
    np.testing.assert_array_equal(panels["Hidden state"].lines[0].get_ydata(), states["v"])
    band = panels["Hidden state"].collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((states["v"] + 1.96 * states["v_sd"]).max())
    assert "Forecast" in panels and "Drift" not in panels


def test_no_legend_lies_on_a_panel_or_a_title():
    figure = fit(RATES, "cir", correction="jackknife").plot(forecast=12)
    figure.canvas.draw()
    legends = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
    others = [part.get_window_extent() for axes in figure.axes for part in (axes, axes.title)]
    assert len(legends) == 5 and not any(a.padded(-1).overlaps(b) for a in legends for b in others)


def test_the_html_holds_the_summary_and_escapes_the_users_text():
    model = Model("kappa*(alpha - x)", "sigma", name="<i>mine</i>")
    result = fit(RATES.rename("<script>a&b</script>"), model)
    html = result._repr_html_()
    assert (
        html == result.summary()._repr_html_() == pickle.loads(pickle.dumps(result.summary()))._repr_html_()
    )
    page = ElementTree.fromstring(html)
    assert {part.tag for part in page.iter()} == {"div", "pre", "table", "thead", "tr", "th", "td", "p"}
    cells = [part.text for part in page.iter("td")]
    assert {"<script>a&b</script>", "<i>mine</i>", f"{result.params['kappa']:.4g}"} <= set(cells)


def test_a_model_shows_as_mathematics():
    assert r"dx &= - \kappa x\,dt + \sigma\,dW\end" in as_model("ou")._repr_latex_()
    latex = Model(["v", "-a*u - b*v"], ["0", "s"], states=["u", "v"])._repr_latex_()
    assert r"du &= v\,dt \\ dv &= \left(- a u - b v\right)\,dt + s\,dW_{2}" in latex


NOTEBOOK = """
from IPython.core.interactiveshell import InteractiveShell
shell, shown = InteractiveShell.instance(), []
shell.enable_gui = lambda gui: None
shell.display_formatter.active_types = shell.display_formatter.format_types
shell.display_pub.publish = lambda data, **_: shown.append(data)
shell.displayhook.write_format_data = lambda data, _: shown.append(data)
shell.run_cell("%matplotlib inline")
shell.run_cell("from redrift import *; result = fit(read_series(example_file())[:25], 'vasicek')")
for cell, kind in [("result.plot()", "png"), ("result.plot(); 1", "png"), ("result", "html")]:
    shown.clear()
    shell.run_cell(cell)
    print("count", sum(kind in name for data in shown for name in data))
"""


@pytest.mark.slow
def test_a_notebook_shows_each_thing_once(tmp_path, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    printed = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True, check=True)
    assert printed.stdout.count("count 1") == 3, printed.stdout


def test_to_dict_is_strict_json_of_the_fit():
    result = fit(pd.Series(np.exp(RATES.to_numpy().cumsum() / 12)), "gbm", dt=DT)
    found = json.loads(json.dumps(result.to_dict(alpha=0.1), allow_nan=False))
    assert found == result.to_dict(alpha=0.1) and found["half_life"] is None
    assert found["params"] == result.params.to_dict() and found["llf"] == result.llf
    assert found["intervals"]["level"] == 0.9
    assert found["intervals"]["lower"] == result.conf_int(0.1)["lower"].to_dict()


def test_the_version_is_the_projects():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert redrift.__version__ == project["project"]["version"]
