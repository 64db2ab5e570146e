"""`run_study`, `load_results` and `redrift new`."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from click.testing import CliRunner

from redrift import RedriftError, load_results, run_study
from redrift.cli.main import main
from redrift.study.loading import load_study
from redrift.study.stored.cells import read_cells

ROOT = Path(__file__).parents[2]
SMALL = {"model": "vasicek", "params": {"kappa": 1, "alpha": 0, "sigma": 1}, "dt": 0.1, "n": 50}
SMALL |= {"replications": 20, "estimators": {"plain": "mle"}}


def test_a_file_and_its_mapping_give_the_same_numbers_and_write_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = {"name": "mine", "seed": 5, "experiments": {"e": SMALL}}
    Path("a.yaml").write_text(yaml.safe_dump(study))
    own = run_study("a.yaml").cells
    pd.testing.assert_frame_equal(run_study(study).cells, own)
    pd.testing.assert_frame_equal(run_study(study | {"seed": 6}, seed=5).cells, own)
    assert not run_study(study, seed=6).cells.equals(own)
    extending = {"experiments": {"e": {"extends": "a.yaml/e"}}}
    pd.testing.assert_frame_equal(run_study(extending).cells, own)
    assert [file.name for file in tmp_path.iterdir()] == ["a.yaml"]


def test_each_run_takes_the_helpers_that_now_lie_beside_its_file(tmp_path):
    found = []
    for folder, number in ((tmp_path / "a", 1), (tmp_path / "a", 2), (tmp_path / "b", 3)):
        (folder / "tools").mkdir(parents=True, exist_ok=True)
        (folder / "tools/numbers.py").write_text(f"C = {number}")
        (folder / "mine.py").write_text("from tools.numbers import C\ndef f(x, dt): return {'c': C}")
        estimators = {"f": {"method": f"{folder}/mine.py:f", "returns": "c"}}
        found.append(run_study({"experiments": {"e": SMALL | {"estimators": estimators}}}).estimates["c"][0])
    assert found == [1, 2, 3] and not list(tmp_path.rglob("*.pyc"))


def test_one_estimators_disturbance_does_not_reach_the_next():
    disturbed = {"method": "mle", "disturb": {"jump_chance": 0.5, "jump_size": 1}}
    alone, after = (
        run_study({"experiments": {"e": SMALL | {"estimators": first | {"plain": "mle"}}}}).estimates
        for first in ({}, {"disturbed": disturbed})
    )
    assert after["sigma"][20:].tolist() == alone["sigma"].tolist()


def test_variables_keep_their_kinds_and_yield_to_other_columns():
    grid = {"kappa": [0.5, 1], "n": [30], "value": {"4.1": {}, "4.10": {}}}
    results = run_study({"experiments": {"varied": SMALL | {"grid": grid}, "plain": SMALL}})
    expected = [
        "experiment",
        "kappa",
        "n",
        "grid_value",
        "estimator",
        "parameter",
        "statistic",
        "value",
        "mc_se",
    ]
    assert list(results.cells) == expected
    assert set(results.cells["grid_value"].dropna()) == {"4.1", "4.10"}
    rows = results.estimates.query("grid_kappa == 0.5 and value == '4.10'")
    mean = results.cells.query("kappa == 0.5 and grid_value == '4.10' and statistic == 'mean'")
    np.testing.assert_allclose(mean["value"], rows[["kappa", "alpha", "sigma"]].mean())
    assert len(results.estimates) == 5 * 20 and rows["replication"].tolist() == list(range(20))


@pytest.mark.parametrize("folder", ["workflow/first_release", "study/second_release"])
def test_an_earlier_releases_results_open_with_the_numbers_that_its_study_still_gives(tmp_path, folder):
    release = ROOT / "tests" / folder
    shutil.copytree(release / "stored_results", tmp_path / "results")
    stored = load_results("kept", tmp_path)
    assert len(stored.cells) == sum(len(read_cells(file)) for file in tmp_path.glob("*/kept/summaries/*"))
    fresh = run_study(release / "study.yaml")
    keys = list(stored.cells.columns[:-2])
    both = stored.cells.merge(fresh.cells, on=keys)
    assert len(both) == len(stored.cells)
    np.testing.assert_allclose(both["value_x"], both["value_y"], rtol=1e-7)
    with pytest.raises(RedriftError, match=r"no results of lost\. It has those of kept"):
        load_results("lost", tmp_path)


@pytest.mark.parametrize("example", ["starter", "growth", "median_unbiased", "jumps", "tc2009"])
def test_new_copies_all_that_an_example_needs_and_replaces_nothing(tmp_path, example):
    arguments = ["new", str(tmp_path / "a b"), "--example", example]
    file = tmp_path / "a b" / CliRunner().invoke(main, arguments).output.split()[-1]
    assert (load_study(file, 1, "quick").printed is None) == (example in ("median_unbiased", "jumps"))
    file.write_text("mine")
    again = CliRunner().invoke(main, arguments)
    assert again.exit_code == 1 and "nothing was written" in again.stderr and file.read_text() == "mine"
