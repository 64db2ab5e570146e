"""The commands that the rules print, and what a run shows while it works."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from redrift.cli.watching import Progress
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder

ROOT = Path(__file__).parents[2]


def printed_commands(folder, *words):
    return re.findall(r"Shell command: (redrift .*)", folder.run("-n", "-p", *words).text)


def shell(folder, command):
    environment = folder.environment | {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}
    with folder.elsewhere(folder.path, environment=environment).started(["sh", "-c", command]) as (_, ended):
        return ended()


@pytest.fixture(scope="module")
def watched(new_folder):
    folder = new_folder()
    folder.outcome = folder.run(watched=True)
    return folder


def test_a_run_ends_with_a_few_lines_and_keeps_snakemakes_log(watched):
    lines = [line for line in watched.outcome.text.splitlines() if "% " not in line and "%: " not in line]
    assert lines[0].startswith("Exhibits: 2 built") and "Report: results/report.html" in lines
    assert len(lines) < 8
    assert "rule simulate" in next(watched.path.glob(".snakemake/log/*.log")).read_text()


def test_the_progress_follows_snakemakes_log(watched):
    with chdir(watched.path):
        plan = load_plan(run_settings(project_folder(), {"studies": "tiny.yaml"}))
    progress, left = Progress(plan.behind(plan.targets["all"])), []
    for line in min(watched.path.glob(".snakemake/log/*.log")).read_text().splitlines():
        progress.read(line)
        left += [progress.seconds_left()] * bool(progress.total)
    assert progress.done == progress.total == len(plan.jobs) - 1  # With `all`, and without check and accept.
    assert left == sorted(left, reverse=True) and left[-1] == 0
    assert left[0] == pytest.approx(progress.seconds_done)


def test_explain_gives_the_commands_of_the_rules(tmp_path):
    folder = ["--directory", tmp_path, "--config", "scale=quick", "studies=[bs1995]"]
    snakemake = [sys.executable, "-m", "snakemake", "all", "check", "accept", "-np", "-s", ROOT / "Snakefile"]
    text = subprocess.run([*snakemake, *folder], capture_output=True, text=True, check=True).stdout
    with chdir(tmp_path):
        plan = load_plan(run_settings(ROOT, {"scale": "quick", "studies": "bs1995"}))
    printed = re.findall(r"Shell command: (redrift .*)", text)
    assert sorted(printed) == sorted(map(plan.command, plan.jobs.values()))


def test_pasted_commands_give_the_same_bytes(watched, new_folder):
    folder = new_folder()
    commands = printed_commands(folder, "tiny/table_1")
    assert shell(folder, " && ".join(commands)).status == 0
    assert "tables/tiny/table_1.tex" in folder.contents()
    assert folder.contents().items() <= watched.contents().items()
    with folder.edited("tiny.yaml", "kappa: 0.5", "kappa: 0.6"):
        refused = shell(folder, next(each for each in commands if " simulate " in each))
    assert refused.status and "now gives process=vasicek kappa=0.6" in refused.text


@pytest.mark.slow
def test_a_failure_shows_its_cause_its_design_and_its_log(new_folder):
    folder = new_folder()
    (folder.path / "flat.csv").write_text("x\n" + "1\n2\n" * 20)
    experiment = "model: vasicek, data: {file: flat.csv}, dt: 1, replications: 9, estimators: {a: mle}"
    (folder.path / "tiny.yaml").write_text(f"experiments: {{e: {{{experiment}}}}}")
    failed = folder.attempt(watched=True)
    assert failed.status and "Traceback" not in failed.text and len(failed.text.splitlines()) < 12
    log = re.search(
        r"Error: The observed series has no estimate.*\nDesign: vasicek\nLog: (\S+)", failed.text
    )[1]
    assert "Traceback" in (folder.path / log).read_text()
    assert '"finished": false' in (folder.path / "results/run.json").read_text()


@pytest.mark.slow
def test_a_run_writes_in_another_directory(watched, new_folder):
    folder = new_folder()
    assert "Exhibits: 2 built" in folder.run("--directory", "out", watched=True).text
    assert {file.name for file in folder.path.iterdir()} == {"tiny.yaml", "out"}
    assert folder.elsewhere(folder.path / "out").contents("tables", "figures") == watched.contents(
        "tables", "figures"
    )


@pytest.mark.slow
def test_another_workflow_can_use_this_one_as_a_module(watched, checkout, tmp_path):
    folder = checkout.elsewhere(tmp_path / "theirs")
    shutil.copy(watched.path / "tiny.yaml", folder.path)
    example = re.search(r"```python\n(.*?)```", (ROOT / "config/README.md").read_text(), re.DOTALL)[1]
    example = example.replace("../redrift", str(checkout.path)).replace("adm2005/table_1", "tiny/table_1")
    (folder.path / "Snakefile").write_text(example.replace('"adm2005"', '"tiny.yaml"'))
    folder.run("--cores", "2", plain=True)
    assert (folder.path / "my_table.md").read_bytes() == (
        watched.path / "tables/tiny/table_1.md"
    ).read_bytes()
    with folder.edited("tiny.yaml", "kappa: 0.5", "kappa: 0.6"):
        folder.run("--cores", "2", plain=True)
    assert (folder.path / "my_table.md").read_bytes() != (
        watched.path / "tables/tiny/table_1.md"
    ).read_bytes()


def test_two_installs_that_share_a_cache_each_plan_with_their_own_files(tmp_path):
    shutil.copytree(ROOT / "src/redrift", tmp_path / "other/redrift")
    design = "model: ou, params: {kappa: 1, sigma: 1}, n: 9, dt: 1, replications: 5, estimators: {a: mle}"
    (tmp_path / "s.yaml").write_text(f"experiments: {{e: {{{design}}}}}")
    program = (
        "import pathlib, redrift.pipeline.loading as p, redrift.pipeline.settings as s\n"
        f"plan = p.load_plan(s.run_settings(pathlib.Path({str(ROOT)!r}), {{'studies': 's.yaml'}}))\n"
        "print(*plan.jobs['report/all'].input_files)"
    )
    for source, own in ((ROOT / "src", True), (tmp_path / "other", False)):
        environment = os.environ | {"PYTHONPATH": str(source), "REDRIFT_CACHE": str(tmp_path / "cache")}
        files = subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=environment, text=True
        )
        assert (str(ROOT / "src") in files) == own
