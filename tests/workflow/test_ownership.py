"""A run replaces and removes only what redrift wrote, and says first if it will not fit on the disk."""

import shutil
import subprocess
import tarfile
from pathlib import Path

import pytest

from redrift.errors import RedriftError
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs import folders
from redrift.runs.ownership import Ownership

ROOT = Path(__file__).parents[2]
STUDY = """\
name: tiny
experiments:
  e: {model: vasicek, params: {kappa: 1, alpha: 1, sigma: 1}, dt: 0.1, grid: {n: [50]}, replications: 40,
      estimators: {plain: mle}}
exhibits:
  t1: {from: e, rows: parameter, columns: {statistic: [bias]}}
  t2: {from: e, rows: parameter, columns: {statistic: [sd]}}
"""
FIGURE = "  f: {kind: performance, from: e, where: {parameter: kappa, statistic: bias}, x: n}\n"


@pytest.mark.parametrize(
    "file",
    [
        "tables/README.md",
        "tables/audit.csv",
        "tables/tiny/README.md",
        "tables/tiny/t1.tex",
        "tables/tiny/audit/cells.csv",
        "figures/tiny/f.pdf",
        "results/report.html",
        "results/run.json",
        "results/tiny/summaries/e.csv",
    ],
)
def test_a_file_that_redrift_did_not_write_stops_the_run_before_any_job(here, file):
    here.write({"tiny.yaml": STUDY + FIGURE, file: "My own."})
    with pytest.raises(RedriftError, match=f"did not write: {file}. Move"):
        here.run()
    assert Path(file).read_text() == "My own." and not Path("results/.receipts").exists()


def test_such_a_file_is_no_obstacle_to_other_targets_nor_safe_only_at_first(here):
    here.write({"tiny.yaml": STUDY})
    here.run()
    here.write({"tables/README.md": "My own.", "tables/tiny/t3.md": "Mine too."})
    here.write({"tiny.yaml": STUDY.replace("40", "41").replace("t2", "t3")})
    assert "table/tiny/t1" in here.run("tiny/t1")
    with pytest.raises(RedriftError, match=r"tables/tiny/t3\.md, tables/README\.md"):
        here.run()


def test_all_that_a_run_writes_is_known_as_ours_without_its_receipts(here):
    here.write({"tiny.yaml": STUDY + FIGURE})
    first = here.run()
    shutil.rmtree("results/.receipts")
    assert here.run() == first


@pytest.mark.check
@pytest.mark.parametrize("release", ["HEAD", "0507d35", "282ab31"])
def test_the_exhibits_that_each_release_committed_are_ours(here, release):
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", "-o", here.path / "all.tar", release, "tables", "figures"]
    )
    if archive.returncode:
        pytest.skip("This copy does not have the project's history.")
    with tarfile.open("all.tar") as files:
        files.extractall(filter="data")
    here.write({"tables/adm2005/table_9.md": "My own."})
    plan = load_plan(run_settings(project_folder(), {"studies": "adm2005"}))
    owners = Ownership(plan)
    assert sum(Path(file).is_file() for file in plan.makers) > 40
    assert [file for job in plan.jobs.values() for file in owners.foreign(job)] == []


def test_an_edited_exhibit_is_copied_before_it_is_rebuilt(here, capsys):
    here.write({"tiny.yaml": STUDY})
    here.run("tiny/t1")
    sound = Path("tables/tiny/t1.tex").read_text()
    here.write({"tables/tiny/t1.tex": "My caption."})
    here.run("tiny/t1")
    (copy,) = Path("results/logs/replaced").rglob("t1-*.tex")
    assert copy.read_text() == "My caption." and copy.as_posix() in capsys.readouterr().err
    assert Path("tables/tiny/t1.tex").read_text() == sound


def test_outputs_that_no_exhibit_owns_are_named_and_only_ours_are_removed(here, capsys):
    here.write({"tiny.yaml": STUDY})
    here.run()
    here.write({"tables/tiny/mine.csv": "My own.", "tables/tiny/t2.tex": "Edited."})
    here.write({"tiny.yaml": STUDY.replace("  t2", "  # t2")})
    here.run()
    text = capsys.readouterr().err
    assert "a run removes them: tables/tiny/t2.csv, tables/tiny/t2.md" in text
    assert "left as they are: tables/tiny/mine.csv, tables/tiny/t2.tex" in text
    left = {file.name for file in Path("tables/tiny").glob("[mt]*.*")}
    assert left == {"mine.csv", "t2.tex", "t1.csv", "t1.md", "t1.tex"}


def test_the_page_of_a_printed_table_goes_when_its_printed_values_do(here):
    header = "paper,exhibit,design,estimator,parameter,statistic,printed,replications,note\n"
    here.write({"tiny.yaml": STUDY, "tiny.csv": header + "tiny,t1,n=50,plain,kappa,bias,0.2,40,\n"})
    here.run()
    assert Path("tables/tiny/audit/t1.md").is_file()
    Path("tiny.csv").unlink()
    here.run()
    assert not Path("tables/tiny/audit/t1.md").exists() and Path("tables/tiny/t1.md").is_file()


def test_a_second_study_in_the_folder_says_that_the_first_leaves_the_front_page(here, capsys):
    here.write({"tiny.yaml": STUDY, "other.yaml": STUDY.replace("tiny", "other")})
    here.run()
    first = here.contents("tables/tiny")
    here.studies = ["other.yaml"]
    here.run()
    assert "will leave out tiny" in capsys.readouterr().err and here.contents("tables/tiny") == first
    Path("results/report.html").unlink()
    assert here.run() == {"report/all"} and "leave out" not in capsys.readouterr().err  # It has left already.
    here.studies = ["tiny.yaml", "other.yaml"]
    assert here.run() == {"audit/all", "report/all"} and "leave out" not in capsys.readouterr().err
    assert all(f"({name}/README.md)" in Path("tables/README.md").read_text() for name in ("tiny", "other"))


def test_a_study_that_needs_800_gb_says_so_first(here, monkeypatch, capsys):
    here.write({"tiny.yaml": STUDY.replace("[50]", "[99999]").replace("40", "1000000")})
    monkeypatch.setattr(folders, "free_space", lambda _: 5e11)
    with pytest.raises(
        RedriftError, match=r"needs about 800\.1 GB more in results/, where 500\.0 GB are free"
    ):
        here.run()
    assert "need about 800.1 GB" in capsys.readouterr().err and not Path("results/tiny").exists()
