"""A user's function in the workflow: the worked example, what an edit reruns, and faults."""

import re
import shutil
from pathlib import Path

import pytest

from redrift.audit.baseline import read_baseline
from redrift.pipeline.planner.studies import plan_study
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.study.stored.cells import read_cells

ROOT = Path(__file__).parents[2]
GUIDE = (ROOT / "docs/guides/own-study.md").read_text("utf-8")
STUDY = """\
experiments:
  few:
    extends: tc2009/vasicek
    grid: {model: [vasicek1], n: [120]}
    replications: 30
    estimators: {plain: inherit, mine: "mine.py:f"}
exhibits:
  table: {from: few, rows: [parameter, estimator], columns: {statistic: [mean, bias_difference]}}
"""
MINE = '''\
import pathlib, sys
from beside import LEVEL

with pathlib.Path("loaded").open("a") as log:
    print(*sys.argv[1:3], file=log)

def f(x, dt):
    """Not much of an estimator."""
    return {"kappa": LEVEL, "alpha": x.mean(), "sigma": x.std()}
'''


def cells(file):
    return {tuple(cell.key): cell.rounded() for cell in read_cells(file)}


def test_planning_makes_the_files_inputs_of_their_own_jobs_and_runs_neither(tmp_path, monkeypatch):
    def jobs(study):
        Path("own.yaml").write_text(study)
        return plan_study(run_settings(project_folder(), {"studies": ["own.yaml"]})).jobs

    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(MINE)
    Path("beside.py").write_text("LEVEL = 1.5\n")
    planned = jobs(STUDY)
    readers = [name for name, job in planned.items() if "mine.py" in job.input_files]
    assert readers == ["estimate/own/few@mine@all"] and not Path("loaded").exists()
    slow = jobs(STUDY.replace('"mine.py:f"', '{method: "mine.py:f", seconds_per_fit: 10}'))
    assert sum(job.seconds for name, job in slow.items() if "@mine@" in name) == pytest.approx(300, rel=0.01)


@pytest.mark.slow
def test_only_the_functions_own_jobs_load_it_and_follow_its_edits(user, tmp_path):
    folder = user.elsewhere(tmp_path / "user", flags=["--study", "own.yaml", "--cores", "1"])
    for name, text in {"own.yaml": STUDY, "mine.py": MINE, "beside.py": "LEVEL = 1.5\n"}.items():
        (folder.path / name).write_text(text)
    folder.run("own/table")
    assert (folder.path / "loaded").read_text() == "step estimate\n"
    table = folder.path / "results/own/cells/table.csv"
    assert cells(table)["model=vasicek1;n=120", "mine", "kappa", "mean"] == ("1.5", "0")

    with folder.edited("beside.py", "1.5", "2.25"):
        assert folder.pending("own/table") == {
            "estimate/own/few@mine@all",
            "aggregate/own/few",
            "table/own/table",
        }
    explain = [folder.programs / "redrift", "explain", "own/table", "estimator=mine", "--replication", "3"]
    with folder.started(explain) as (_, outcome):
        text = outcome().text
    assert (
        "f, mine.py:7" in text and "Not much of an estimator." in text and "confirms the stored row" in text
    )

    before = table.read_bytes()
    with folder.edited("mine.py", "x.std()", "x.std(1)"):
        failed = folder.attempt("own/table", watched=True)
    assert failed.status and "Traceback" not in failed.text
    assert (
        "replication 0 of the design model=vasicek1;n=120" in failed.text and "mine.py, line 9" in failed.text
    )
    assert not table.exists() or table.read_bytes() == before


def test_the_guides_study_is_the_example():
    example = (ROOT / "examples/median_unbiased.yaml").read_text("utf-8")
    assert example in GUIDE and example in (ROOT / "README.md").read_text("utf-8")


@pytest.mark.slow
def test_the_example_gives_the_papers_digits_and_the_guides_table(user, tmp_path):
    folder = user.elsewhere(tmp_path / "empty")
    for file in ROOT.glob("examples/median_unbiased.*"):
        shutil.copy(file, folder.path)
    folder.run("--study", "median_unbiased.yaml")
    table = folder.path / "tables/median_unbiased/vasicek_table.md"
    own = cells(folder.path / "results/median_unbiased/cells/vasicek_table.csv")
    entries = read_baseline(ROOT / "config/baseline/paper.csv")["tc2009"].entries
    paper = {key[1:]: stored[:2] for key, stored in entries.items() if key.exhibit in ("table_2", "table_3")}
    shared = [key for key in own if key in paper and key[2] == "kappa"]
    assert len(shared) >= 9 * 3 * 3 and all(own[key] == paper[key] for key in shared)
    shown = [re.findall(r"\S+ ± \S+", line) for line in GUIDE.splitlines() if re.match(r"\|.*\d ± ", line)]
    made = [re.findall(r"\S+ ± \S+", line) for line in table.read_text("utf-8").splitlines()]
    assert len(shown) == 4 and all(row in made for row in shown)
