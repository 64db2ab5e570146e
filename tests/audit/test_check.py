import hashlib
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from redrift.audit.baseline import Stored
from redrift.audit.baseline_check import z_between
from redrift.audit.printed import Key
from redrift.cli.main import main
from redrift.errors import RedriftError
from redrift.project import project_folder
from redrift.study.measures.statistics import measures
from redrift.study.stored.cells import Cell

BASELINE = Path("config/baseline/paper.csv")


def test_a_small_change_fails_under_the_baselines_seed_and_a_large_one_under_any(folder, capsys):
    folder.run()
    with pytest.raises(RedriftError, match="no baseline for mine"):
        folder.call("check")
    folder.call("accept", "check")
    folder.call("check")
    accepted = BASELINE.read_bytes()
    assert "equal the baseline" in capsys.readouterr().out
    for config in ({"seed": 1}, {"scale": "precise"}):
        folder.run(**config)
        folder.call("check")
        assert "lie within" in capsys.readouterr().out
    with pytest.raises(RedriftError, match="Accept at scale paper or quick"):
        folder.call("accept")

    folder.write(edit=("jackknife}", "jackknife, correction_options: {blocks: 5}}"))
    folder.run()
    with pytest.raises(RedriftError, match=r"mine/table_1: n=100;dt=0.25/jackknife/kappa/mean was") as error:
        folder.call("check")
    assert "/plain/" not in str(error.value)

    folder.write(edit=(", correction: jackknife", ""))
    folder.run(seed=1)
    with pytest.raises(RedriftError, match=r"jackknife/kappa/bias was .* \(z = "):
        folder.call("check")
    assert BASELINE.read_bytes() == accepted


def test_a_cell_that_differs_needs_a_finding_only_in_the_published_run(folder):
    folder.write(printed="table_1,n=400,plain,kappa,mean,3.0,\n")
    folder.run()
    folder.call("accept")
    with pytest.raises(RedriftError, match=r"printed 3\.0, with no finding"):
        folder.call("check")
    folder.run(seed=1)
    folder.call("check")


def test_accept_keeps_other_studies_and_a_missing_or_damaged_row_is_named(folder, capsys):
    folder.run()
    folder.call("accept")
    BASELINE.write_text(other := BASELINE.read_text().replace("\nmine,", "\nother,"))
    folder.call("accept")
    lines = BASELINE.read_text().splitlines()
    assert set(other.splitlines()) < set(lines)
    BASELINE.write_text("\n".join(lines[:4] + lines[5:]))
    folder.call("check")
    assert "the baseline lacks 1 entries, in table_1" in capsys.readouterr().out
    BASELINE.write_text("\n".join([*lines, lines[4].replace("table_1", "table_2")]))
    with pytest.raises(RedriftError, match="is absent"):
        folder.call("check")
    BASELINE.write_text("\n".join(lines)[:-20])
    with pytest.raises(RedriftError, match="damaged"):
        folder.call("check")


def test_a_verdict_may_change_only_under_a_newer_rule(folder, capsys):
    claim = "{text: t, cells: {exhibit: table_1, statistic: bias, estimator: plain}, above: 0}"
    folder.write(f"claims: {{biased: {{statement: s, location: l, tests: {claim}}}}}")
    folder.run()
    folder.call("accept")
    BASELINE.write_text(BASELINE.read_text().replace("verdict,holds", "verdict,fails"))
    with pytest.raises(RedriftError, match="was fails, is holds"):
        folder.call("check")
    BASELINE.write_text(re.sub(r"verdict_rule,\d+", "verdict_rule,0", BASELINE.read_text()))
    folder.call("check")
    assert "under an older rule claims/biased was 'fails', and it is now 'holds'" in capsys.readouterr().out


def test_check_and_accept_refuse_stale_results(folder):
    folder.run()
    folder.call("accept")
    folder.write(edit=("kappa: 0.5", "kappa: 0.6"))
    folder.plan()
    for rule in ("check", "accept"):
        with pytest.raises(RedriftError, match=r"stale results.*kappa was 0\.5 and is now 0\.6"):
            folder.call(rule)


@pytest.mark.parametrize("law", [("lognormal", 0, 1), ("standard_t", 2), ("standard_cauchy",)])
def test_z_between_two_small_runs_has_no_heavier_tails_than_the_normal(law):
    rng, found = np.random.default_rng(3), []
    for _ in range(300):
        runs = [measures(getattr(rng, law[0])(*law[1:], size=50), 0.5, 1) for _ in range(2)]
        for name in ("mean", "sd", "rmse", "median_bias", "robust_sd"):
            old, new = (Cell("", "", "", name, *r[name][:2], 50, 50, "unstable") for r in runs)
            found.append(abs(z_between(Stored.of(old), Key("", *old.key), new)))
    assert np.mean(np.array(found) > 2.58) < 0.015
    assert max(found) < 4.2


def test_a_fault_cannot_hide_by_making_the_tails_heavy():
    old = Cell("", "", "", "mean", 0.081, 0.004, 50, 50, "estimate")
    new = Cell("", "", "", "mean", 0.009, 0.002, 50, 50, "unstable")
    assert z_between(Stored.of(old), Key("", *old.key), new) < -6


def explained(*arguments):
    result = CliRunner().invoke(main, ["explain", *arguments])
    return result.exit_code, result.output


def test_explain_traces_a_cell_and_replays_a_replication(folder):
    assert "no results for mine/table_1" in explained("mine/table_1", "--study", "mine.yaml")[1]
    folder.write(printed="table_1,n=400,jackknife,kappa,mean,3.0,\n")
    (cell,) = folder.run(seed=5)["cells"]
    folder.record()
    status, text = explained(
        "mine/table_1", "n=4e2;estimator=jackknife", "statistic=mean", "--replication", "399"
    )
    assert status == 0
    shown = (
        "3.0",
        cell["value"],
        "differs",
        "fitted tail",
        f"{cell['low']} to {cell['high']}",
        "seed 5",
        "kappa = 0.5",
        "dW",
        "correction/jackknife.py",
        "confirms",
    )
    assert all(part in text for part in shown)
    assert "n=100" not in text.partition("Commands")[0]
    assert "redrift step estimate mine.yaml small jackknife all" in text
    assert "not made yet" not in text and "stale" not in text
    assert "mine.yaml small plain all" not in text and "The exhibit needs 1 more" in text
    assert "mine.yaml small plain all" in explained("mine/table_1")[1]
    for arguments, message in [
        (["yours/table_1", "--study", "mine.yaml"], "Choose from mine"),
        (["mine"], "Name an exhibit after mine/: table_1"),
        (["mine/table_9"], "Choose from table_1"),
        (["mine/table_1", "n=7"], "Choose from 100, 400"),
        (["mine/table_1", "bias"], "statistic=bias"),
        (["mine/table_1", "--replication", "400"], "0 to 399"),
        (["mine/table_1", "--seed", "6", "--study", "mine.yaml"], "no results"),
    ]:
        status, text = explained(*arguments)
        assert status == 1
        assert message in text
    folder.write(edit=("kappa: 0.5", "kappa: 0.6"))
    status, text = explained("mine/table_1", "--replication", "0")
    assert (status, "DIFFERS" in text) == (1, True)
    assert re.search(r"numbers are stale.*kappa was 0.5 and is now 0.6", " ".join(text.split()))


def test_explain_keeps_a_committed_verdict_until_the_cell_is_rebuilt_to_another_number(folder):
    def cell():
        return explained(
            "mine/table_1", "n=400", "estimator=plain", "statistic=mean", "--study", "mine.yaml"
        )[1]

    folder.write(printed="table_1,n=400,plain,kappa,mean,3.0,\n")
    folder.run()
    Path("results/mine/audit/verdicts.json").unlink()  # A clone has the comparison in tables/ alone.
    assert "differs" in cell() and "not all been judged" not in cell()
    folder.write(edit=("kappa: 0.5", "kappa: 0.6"))
    folder.plan()
    folder.call("simulate", "estimate", "aggregate", "table")
    assert "differs" not in cell() and "3.0" in cell() and "not all been judged" in cell()


def test_explain_in_a_fresh_clone_matches_a_printed_design_by_value(tmp_path, monkeypatch):
    shutil.copytree(project_folder() / "tables/bs1995/audit", tmp_path / "tables/bs1995/audit")
    monkeypatch.chdir(tmp_path)
    status, text = explained("bs1995/table_4.3", "delta=2", "n=200", "parameter=theta", "statistic=sd")
    assert status == 0 and "0.2500" in text and "500 paths of 200 steps of length 2" in text


@pytest.mark.slow
def test_check_runs_every_time_and_the_record_gives_a_second_run_no_work(folder):
    def snakemake(target):
        options = ["-s", project_folder() / "Snakefile", "-c1", "--config", "studies=[mine.yaml]"]
        return subprocess.run(
            [sys.executable, "-m", "snakemake", target, *options], capture_output=True, text=True
        )

    assert snakemake("all").returncode == 0
    record = json.loads(Path("results/run.json").read_bytes())
    assert (
        record["outputs"]["tables/audit.csv"]
        == hashlib.sha256(Path("tables/audit.csv").read_bytes()).hexdigest()
    )
    assert "Nothing to be done" in snakemake("all").stderr
    assert not BASELINE.exists()
    assert snakemake("accept").returncode == 0
    assert "The check passes" in snakemake("check").stdout
    BASELINE.write_text(BASELINE.read_text().replace(",truth,0.5,", ",truth,0.6,"))
    for _ in range(2):
        run = snakemake("check")
        assert run.returncode != 0
        assert "truth was 0.6, is 0.5" in run.stderr
