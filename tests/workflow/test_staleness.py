"""No history of edits and runs leaves a stale result that passes for a fresh one."""

import json
import random
import re
import shutil

import pytest

STUDY = """\
name: tiny
experiments:
  e:
    model: ou
    params: {kappa: 0.5, sigma: 1}
    dt: 0.1
    grid: {n: [50, 100]}
    replications: 40
    estimators:
      plain: mle
      halved: {method: mle, correction: jackknife}
exhibits:
  t1: {from: e, caption: First, rows: [n, estimator, parameter], columns: {statistic: [bias, sd]}}
  t2: {from: e, rows: [n, estimator, parameter], columns: {statistic: [rmse]}}
"""
KAPPA, DROP_T2 = ("kappa: 0.5", "kappa: 2"), ("  t2:", "  # t2:")
EDITS = [
    KAPPA,
    DROP_T2,
    ("[50, 100]", "[50, 70]"),
    ("replications: 40", "replications: 48"),
    ("      halved:", "      # halved:"),
    ("plain: mle", "plain: discretised"),
    ("First", "Second"),
]


def write(folder, *edits):
    text = STUDY
    for edit in edits:
        text = text.replace(*edit)
    (folder.path / "tiny.yaml").write_text(text)


@pytest.fixture(scope="module")
def built(new_folder):
    folder = new_folder()
    write(folder)
    folder.run("all", "accept")
    return folder


@pytest.fixture
def folder(built, tmp_path):
    return built.elsewhere(shutil.copytree(built.path, tmp_path / "copy"))


@pytest.mark.parametrize(
    ("seed", "rounds"), [(1, 3), *(pytest.param(seed, 8, marks=pytest.mark.slow) for seed in (2, 3))]
)
def test_random_edits_end_with_the_bytes_of_a_fresh_build(folder, new_folder, seed, rounds):
    chance, edits = random.Random(seed), set()
    for turn in range(rounds):
        # Each turn undoes one edit or two, if there are any, and makes others.
        undone = chance.sample(sorted(edits), min(len(edits), chance.randint(1, 2)))
        edits ^= {*undone, *chance.sample(EDITS, 2)}
        write(folder, *edits)
        if chance.random() < 0.5:
            shutil.rmtree(folder.path / ".snakemake")
        others = [["tiny/t1"], ["--touch"], ["--dry-run"], ["--rerun-triggers", "mtime"]]
        folder.run(*chance.choice([[], [], *others]) if turn < rounds - 1 else [])
    fresh = new_folder()
    write(fresh, *edits)
    fresh.run()
    assert folder.contents() == fresh.contents()


@pytest.mark.slow
def test_an_undone_edit_is_rebuilt_without_snakemakes_records(folder, built):
    write(folder, KAPPA)
    reasons = folder.run().text
    assert "kappa was 0.5 and is now 2" in reasons
    assert re.search(r"reason: .*before: .*kappa=0\.5.* now: .*kappa=2", reasons)
    shutil.rmtree(folder.path / ".snakemake")
    write(folder)
    assert "kappa was 2 and is now 0.5" in folder.run().text
    assert folder.contents() == built.contents()


@pytest.mark.slow
def test_touching_vouches_for_nothing(folder):
    write(folder, KAPPA)
    assert "Stale:" in folder.run("--touch").text
    record = json.loads((folder.path / "results/run.json").read_bytes())
    assert "tables/tiny/t1.csv" in record["stale"] and "tables/tiny/t1.csv" not in record["outputs"]
    touched = folder.attempt("check", "--touch")
    checked = folder.attempt("check")
    assert checked.status and "are stale" in checked.text and "The check fails" in checked.text
    assert "The check passes" not in touched.text + checked.text


@pytest.mark.slow
def test_outputs_that_no_exhibit_owns_are_named_and_only_ours_are_removed(folder):
    tables = folder.path / "tables/tiny"
    (tables / "mine.csv").write_text("a user's own")
    (tables / "t2.tex").write_text("edited by its user")
    write(folder, DROP_T2)
    text = folder.run(watched=True).text
    assert "a run removes them: tables/tiny/t2.csv, tables/tiny/t2.md" in text
    assert "left as they are: tables/tiny/mine.csv, tables/tiny/t2.tex" in text
    assert {file.name for file in tables.glob("[mt]*.*")} == {
        "mine.csv",
        "t2.tex",
        "t1.csv",
        "t1.md",
        "t1.tex",
    }


@pytest.mark.parametrize(
    ("library", "rules"),
    [
        ("numba", {"simulate", "estimate", "true_values"}),
        pytest.param("matplotlib", set(), marks=pytest.mark.slow),
    ],
)
def test_a_new_library_version_reruns_what_used_it(folder, tmp_path, library, rules):
    (newer := tmp_path / f"site/{library}-99.dist-info").mkdir(parents=True)
    (newer / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {library}\nVersion: 99\n")
    folder.environment = {"PYTHONPATH": f"{newer.parent}:{folder.environment['PYTHONPATH']}"}
    pending = {job.partition("/")[0] for job in folder.pending("tiny/t1")}
    assert pending == (rules | {"aggregate", "table"} if rules else set())
