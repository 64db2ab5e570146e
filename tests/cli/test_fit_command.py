import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from redrift import fit, read_series, simulate
from redrift.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
RATES = str(Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv")
SIMULATE = ["simulate", "-m", "vasicek", "-p", "kappa=1,alpha=0.05", "-p", "sigma=0.02", "--seed", "1"]


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


def fitted(*arguments):
    result = run("fit", *arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def test_json_is_to_dict_with_what_was_read():
    found = fitted(RATES, "--time-unit", "month", "--level", "0.9")
    expected = fit(read_series(RATES), "vasicek", time_unit="month", seed=0).to_dict(0.1)
    assert set(found) - set(expected) == {"forecast", "prices", "data"} and found["data"]["dt"] == 1
    assert found["std_errors"] == pytest.approx(expected["std_errors"])
    assert found["diagnostics"] == expected["diagnostics"]


def test_the_logarithm_of_one_column():
    truth = {"kappa11": 1, "alpha1": 3, "kappa21": 0.5, "kappa22": 2, "alpha2": 0, "sigma1": 0.3, "sigma2": 1}
    x = simulate("bivariate-ou", truth, n=300, dt=0.1, seed=1)[0]
    np.savetxt("two.csv", np.c_[np.exp(x[:, 0]), x[:, 1]], delimiter=",", header="Close,v", comments="")
    flags = ["two.csv", "-m", "bivariate-ou", "-c", "Close", "-c", "v", "--dt", "0.1", "--log-column"]
    found = fitted(*flags, "Close")
    assert found["params"] == pytest.approx(dict(fit(x, "bivariate-ou", dt=0.1).params))
    assert list(found["data"]["mean"].values()) == pytest.approx(x.mean(axis=0))
    assert "none of the columns Close, v" in run("fit", *flags, "Open").stderr


def test_json_holds_the_librarys_fit_and_the_files_facts():
    found = fitted(RATES, "--percent", "--correction", "bootstrap", "--seed", "3", "--bond", "3")
    values = np.loadtxt(RATES, delimiter=",", skiprows=1, usecols=1) / 100
    expected = fit(values, "vasicek", dt=1 / 12, correction="bootstrap", seed=3)
    assert found["params"] == pytest.approx(dict(expected.params))
    assert found["std_errors"] == pytest.approx(dict(expected.bse))
    assert found["prices"]["bond"] == pytest.approx(dict(expected.bond_price(3)))
    assert (found["model"], found["method"], found["converged"]) == ("vasicek", "mle", True)
    assert found["warnings"] == list(expected.warnings)
    facts = {"column": "rate_percent", "observations": 432, "first_date": "1963-01-01", "dt": 1 / 12}
    facts |= {"last_date": "1998-12-01", "first_value": values[0], "last_value": values[-1]}
    assert {name: found["data"][name] for name in facts} == facts
    assert found["data"]["mean"] == pytest.approx(values.mean())


def test_table_says_what_was_read_and_the_plot_is_saved():
    text = run("fit", RATES, "--percent", "--correction", "bootstrap", "--plot", "fit.png").stdout
    assert "432 observations, 1963-01-01 to 1998-12-01" in text and "Step 1/12 (monthly)" in text
    corrected, plain = map(float, text.split("\nkappa")[1].split()[:2])
    assert plain == pytest.approx(0.261, abs=5e-4) and corrected == pytest.approx(0.14, abs=0.02)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("text", "dt"), [("1/12", 1 / 12), ("1/252", 1 / 252), ("1", 1), ("2", 2), ("1e-5", 1e-5)]
)
def test_fit_reads_what_simulate_writes(text, dt):
    run(*SIMULATE, "--n", "2000", "--dt", text, "--output", "path.csv")
    path = simulate("vasicek", {"kappa": 1, "alpha": 0.05, "sigma": 0.02}, n=2000, dt=dt, seed=1)[0]
    np.testing.assert_allclose(read_series("path.csv"), path, rtol=1e-14)
    found = fitted("path.csv")
    assert found["data"]["dt"] == pytest.approx(dt) and found["data"]["first_date"] is None
    assert found["params"] == pytest.approx(dict(fit(path, "vasicek", dt=dt).params))


def test_several_paths_need_a_column():
    Path("paths.csv").write_text(run(*SIMULATE, "--n", "200", "--dt", "0.1", "--paths", "3").stdout)
    assert "--column" in run("fit", "paths.csv").stderr
    assert fitted("paths.csv", "--column", "x_2")["data"]["column"] == "x_2"


def test_two_states_go_through_both_commands():
    truth = {"kappa11": 1, "alpha1": 1, "kappa21": 0.5, "kappa22": 2, "alpha2": 2, "sigma1": 1, "sigma2": 1}
    values = ",".join(f"{name}={value}" for name, value in truth.items())
    run(
        "simulate",
        "-m",
        "bivariate-ou",
        "-p",
        values,
        "-n",
        "2000",
        "--dt",
        "0.1",
        "--seed",
        "1",
        "-o",
        "a.csv",
    )
    found = fitted("a.csv", "-m", "bivariate-ou")
    assert found["data"]["column"] == ["x1", "x2"]
    assert all(abs(found["params"][name] - truth[name]) < 4 * found["std_errors"][name] for name in truth)


def test_own_formulas_equal_the_built_in_model():
    own = fitted(
        RATES, "--drift", "kappa*(alpha - x)", "--diffusion", "sigma*sqrt(x)", "--state-space", "0", "inf"
    )
    assert own["params"] == pytest.approx(fitted(RATES, "--model", "cir")["params"])


def test_a_gap_is_reported_and_closed_only_on_request():
    lines = Path(RATES).read_text().splitlines()
    Path("gap.csv").write_text("\n".join(lines[:100] + lines[112:]) + "\n")
    kept, closed = fitted("gap.csv"), fitted("gap.csv", "--close-gaps")
    assert "gap" in kept["warnings"][0] and "gap" in closed["warnings"][0]
    assert (kept["data"]["equal_steps"], closed["data"]["equal_steps"]) == (False, True)


def test_the_readers_flags_settle_an_ambiguous_file():
    values = ["1,100", "1,200", "1,350", "-999", "1,500", "1,450", "1,400", "1,300", "1,320"]
    rows = [f"01/{month:02}/2020\t{value}" for month, value in enumerate(values, 1)]
    Path("odd.tsv").write_text("\n".join(["день\tставка", *rows, rows[-1], ""]), encoding="cp1251")
    flags = (
        "--encoding cp1251 --date-order dmy --decimal comma --missing=-999 --duplicates last --date-column 1"
    )
    data = fitted("odd.tsv", *flags.split())["data"]
    assert (data["column"], data["observations"], data["first_value"]) == ("ставка", 8, 1.1)
    assert data["last_date"] == "2020-09-01"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", RATES, "--dt", "1/0"], "no number"),
        (["fit", RATES, "--model", "merton"], "Choose from"),
        (["fit", RATES, "--drift", "-k*x"], "--diffusion"),
        (["fit", RATES, "--drift", "open('f')", "--diffusion", "s"], "open"),
        (["fit", RATES, "--fixed", "kappa"], "NAME=VALUE"),
        (["fit", RATES, "--plot", "nowhere/fit.png"], "does not exist"),
        (["fit", RATES, "--plot", "fit.txt"], ".png"),
        (["fit", RATES, "--column", "1", "--column", "2"], "once for each"),
        (["simulate", "-m", "ou", "-p", "kappa=1", "-n", "5", "--dt", "1"], "sigma"),
        (["simulate", "-n", "5", "--dt", "1"], "--model"),
        ([*SIMULATE, "-n", "10000000000", "--dt", "1"], "too large"),
    ],
)
def test_errors_go_to_stderr_with_a_status(arguments, message):
    result = run(*arguments)
    assert result.exit_code != 0 and result.stdout == "" and message in result.stderr


@pytest.mark.parametrize("command", [[], ["fit"], ["simulate"]])
def test_help_has_examples(command):
    assert "Examples:" in run(*command, "--help").stdout
