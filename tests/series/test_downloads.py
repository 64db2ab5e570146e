"""Files from outside the repository, each with the flags and the values that its folder lists."""

import csv
import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from redrift.cli.main import main

FOLDERS = [
    parent / "shared" / name
    for parent in Path(__file__).parents[3:5]
    for name in ("cases", "cases/layouts", "cases/real", "series")
    if (parent / "shared" / name / "expected.csv").exists()
]
ROWS = [
    pytest.param(folder / row["file"], row, id=row["file"])
    for folder in FOLDERS
    for row in csv.DictReader((folder / "expected.csv").read_text(encoding="utf-8").splitlines())
]


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
@pytest.mark.parametrize(("path", "expected"), ROWS)
def test_a_download_gives_its_listed_values(path, expected):
    flags = shlex.split(expected.get("flags", ""))
    flags += ["--column", expected["column"]] if expected.get("column") else []
    flags += ["--dt", "1/252"] if expected.get("spacing") == "unknown" else []
    result = CliRunner().invoke(main, ["fit", str(path), "--json", *flags], catch_exceptions=False)
    if expected.get("or_message") and re.search(expected["or_message"], result.stderr, re.IGNORECASE):
        return
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)
    data = found["data"]
    for key in ("observations", "dt", "first_value", "last_value", "mean"):
        if expected.get(key):
            assert data[key] == pytest.approx(float(expected[key]), rel=1e-6), key
    if expected.get("first_date"):
        for key in ("column", "first_date", "last_date", "spacing"):
            assert data[key] == expected[key]
    if "or_message" not in expected:  # That folder lists the usual step of a series with gaps.
        assert data["equal_steps"] == (expected.get("dt") != "")
    if "kappa" in expected:
        assert found["params"]["kappa"] == pytest.approx(float(expected["kappa"]), rel=0.02)
