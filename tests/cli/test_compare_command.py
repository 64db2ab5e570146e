import json
from pathlib import Path

import pytest
from click.testing import CliRunner

import redrift
from redrift.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

FILE = str(Path(__file__).parents[2] / "config/tc2009/fedfunds_1963_1998.csv")
RATES = redrift.read_series(FILE) / 100


def run(command, *flags):
    return CliRunner().invoke(main, [command, FILE, "--percent", *flags])


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_compare_goes_on_when_one_model_cannot_hold_the_data(tmp_path):
    (RATES - 0.05).to_csv(file := tmp_path / "negative.csv")

    def compare(*models):
        return CliRunner().invoke(main, ["compare", str(file), *" ".join(models).split()])

    found = strict(compare("-m cir -m vasicek -m ou --log-model vasicek --json").stdout)
    assert {row["model"] for row in found["models"]} == {"vasicek", "ou"}
    assert list(found["failed"]) == ["cir", "vasicek (log)"] and "strictly between" in found["failed"]["cir"]
    assert "cir could not be fitted" in compare("-m cir -m vasicek").stdout
    none = compare("-m cir -m gbm")
    assert none.exit_code == 1 and "cir could not" in none.stderr and "gbm could not" in none.stderr


def test_compare_ranks_and_tests():
    flags = "--model", "vasicek", "--model", "ckls", "--log-model", "vasicek"
    models = strict(run("compare", *flags, "--json").stdout)["models"]
    assert [row["model"] for row in models] == ["ckls", "vasicek (log)", "vasicek"]
    assert [row["within"] for row in models] == [None, None, "ckls"]
    assert models[1]["llf"] == pytest.approx(redrift.fit(RATES, "vasicek", log=True).llf)
    assert (
        f"vasicek within ckls: likelihood ratio {models[2]['lr_statistic']:.2f}, df 1, p < 0.001."
        in run("compare", *flags).stdout
    )


def test_compare_takes_a_model_of_ones_own_and_fixes_a_parameter_where_it_exists():
    output = run(
        "compare",
        "-m",
        "vasicek",
        "--drift",
        "a + b*x",
        "--diffusion",
        "s",
        "--fixed",
        "a=0",
        "--method",
        "euler",
    ).stdout
    assert "custom within vasicek" in output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare -m cir", "at least two models"),
        ("compare -m cir -m heston", "number of states"),
        ("compare -m cir -m vasicek --fixed gamma=1", "None of these models has a parameter gamma"),
        ("compare -m cir -m cri", "There is no model 'cri'"),
        ("fit --parameter-error", "--forecast STEPS"),
        ("fit --forecast 0", "--forecast"),
    ],
)
def test_mistakes_are_named(arguments, message):
    result = run(*arguments.split())
    assert isinstance(result.exception, SystemExit) and message in result.stderr


def test_fit_reports_its_likelihood_diagnostics_and_forecast():
    document, expected = (
        strict(run("fit", "--forecast", "2", "--level", "0.8", "--json").stdout),
        redrift.fit(RATES, "vasicek"),
    )
    assert [document[key] for key in ("llf", "aic", "bic", "density")] == [
        expected.llf,
        expected.aic,
        expected.bic,
        "exact",
    ]
    assert document["diagnostics"]["rejected"] is True
    assert document["diagnostics"]["tests"] == expected.diagnostics().to_dict("index")
    assert document["forecast"][1] == {"time": "1999-02-01", **expected.forecast(2, 0.2).iloc[1]}
    assert "Forecast, with 95% intervals" in run("fit", "--forecast", "2").stdout
    assert len(expected.summary().splitlines()) <= 34
