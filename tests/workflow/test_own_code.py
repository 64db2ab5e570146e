"""A run follows the user's code wherever it lies, and fits only what is new."""

import os
import py_compile
from collections import Counter
from pathlib import Path

import pytest

from redrift.errors import RedriftError
from redrift.pipeline import installed

STUDY = """\
name: tiny
experiments:
  e:
    model: vasicek
    params: {kappa: 0.5, alpha: 1, sigma: 1}
    dt: 0.1
    grid: {n: [20, 30]}
    replications: 60
    report: {kappa: kappa}
    estimators: {plain: mle, mine: {method: "mine.py:f", seconds_per_fit: 1}}
exhibits:
  t: {from: e, rows: [n, estimator], columns: {statistic: [mean, sd]}}
"""
LIGHT = STUDY.replace(", seconds_per_fit: 1", "")
MINE = """\
import pathlib, sys
{start}
def f(x, dt):
    {inside}
    with open("calls", "a") as calls:
        print(len(x) - 1, file=calls)
    return {{"kappa": LEVEL + 0 * x[0], "alpha": 1, "sigma": 1}}
"""
WAYS = {
    "in a folder with no module": ("pkg/sub/deep.py", "from pkg.sub.deep import LEVEL", ""),
    "through sys.path": ("../lib/far.py", "sys.path.insert(0, '../lib')\nfrom far import LEVEL", ""),
    "inside the function": ("late.py", "", "LEVEL = __import__('la' + 'te').LEVEL"),
    "run by its path": ("run_me.py", "import runpy\nLEVEL = runpy.run_path('run_me.py')['LEVEL']", ""),
}


def begin(here, study=LIGHT, helper="beside.py", start="from beside import LEVEL", inside=""):
    here.write(
        {"tiny.yaml": study, "mine.py": MINE.format(start=start, inside=inside), helper: "LEVEL = 1.25"}
    )


def calls():
    counts = Counter(Path("calls").read_text().split())
    Path("calls").write_text("")
    return counts


def table():
    return Path("tables/tiny/t.csv").read_text()


def test_a_further_design_and_more_replications_fit_only_the_new_paths(here, enter, tmp_path):
    begin(here, STUDY)
    here.run("tiny/t")
    assert calls() == {"20": 60, "30": 60}
    here.write({"tiny.yaml": (study := STUDY.replace("[20, 30]", "[20, 25, 30]"))})
    here.run("tiny/t")
    assert calls() == {"25": 60}
    here.write({"tiny.yaml": (study := study.replace("60", "80"))})
    here.run("tiny/t")
    assert calls() == {"20": 20, "25": 20, "30": 20}
    here.write({"tiny.yaml": (study := study.replace("20, 25", "25"))})
    assert "simulate/tiny/e@all" in here.run("tiny/t") and not calls()
    fresh = enter(tmp_path / "fresh")
    begin(fresh, study)
    fresh.run("tiny/t")
    assert fresh.contents("results/tiny", "tables") == here.contents("results/tiny", "tables")


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_to_any_module_that_the_job_loaded_refits_that_estimator_alone(here, capsys, way):
    helper = WAYS[way][0]
    begin(here, LIGHT, *WAYS[way])
    here.run("tiny/t")
    here.write({"unused.py": "LEVEL = 0"})
    assert here.pending("tiny/t") == set() and "1.25" in table()
    here.write({helper: "LEVEL = 7.125"})
    assert here.run("tiny/t") == {"estimate/tiny/e@mine@all", "aggregate/tiny/e", "table/tiny/t"}
    assert f"{helper} has changed" in capsys.readouterr().err and "7.125" in table()


def test_a_helper_of_the_same_size_and_date_runs_in_place_of_the_old_bytecode(here):
    begin(here)
    py_compile.compile("beside.py")
    here.run("tiny/t")
    before = Path("beside.py").stat()
    here.write({"beside.py": "LEVEL = 7.75"})
    os.utime("beside.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    here.run("tiny/t")
    assert "7.75" in table()


@pytest.mark.parametrize(
    ("moment", "told"),
    [
        ("estimate/tiny/e@mine@n=20,0-19", "cannot use stale results"),
        ("table/tiny/t", "ended with stale results"),
    ],
)
def test_a_helper_that_is_edited_during_the_run_fails_it_and_no_table_mixes_both(here, moment, told):
    begin(here, STUDY)
    with pytest.raises(RedriftError, match=rf"{told}.*beside\.py has changed"):
        here.run("tiny/t", after=lambda name: name == moment and here.write({"beside.py": "LEVEL = 7.75"}))
    assert not here.contents("tables") or table().count("1.25") == 2
    here.run("tiny/t")
    assert table().count("7.75") == 2


def test_the_files_that_a_function_depends_on_and_the_packages_that_it_loads_are_followed(here, reinstall):
    study = LIGHT.replace('"mine.py:f"', '"mine.py:f", depends: [level.txt]')
    begin(here, study, start="import mpmath\nLEVEL = float(pathlib.Path('level.txt').read_text())")
    here.write({"level.txt": "1.25"})
    here.run("tiny/t")
    here.write({"level.txt": "7.75"})
    assert "estimate/tiny/e@plain@all" not in here.run("tiny/t") and "7.75" in table()
    reinstall(mpmath=installed.versions()["mpmath"] + ".post1")
    assert "estimate/tiny/e@mine@all" in here.pending("tiny/t")


def test_a_module_that_the_function_writes_for_itself_is_not_followed(here):
    writing = "pathlib.Path('made.py').write_text(f'LEVEL = 1.25  # {id(object())}')\nfrom made import LEVEL"
    begin(here, STUDY, start=writing)
    here.run("tiny/t")
    Path("made.py").unlink()
    assert here.pending("tiny/t") == set()
