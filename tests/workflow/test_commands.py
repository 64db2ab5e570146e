"""One real run: what it shows, what its jobs loaded, and the commands that its rules print."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pytest

from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder

ROOT = Path(__file__).parents[2]
EVERY_LINE = "import redrift.cli.watching as w, redrift.cli.main as m; w._SECONDS_BETWEEN_LINES = 0; m.main()"
EDITING = """\
import pathlib
study = pathlib.Path("tiny.yaml")
study.write_text(study.read_text().replace("0.5,", "0.7,"))
def f(x, dt):
    return {"kappa": 1, "alpha": 1, "sigma": 1}
"""
EXACT = {"estimate/tiny/slow@exact@all", "estimate/tiny/fast@exact@all"}
FITS = {*EXACT, "estimate/tiny/slow@nowman@all"}


def printed_commands(folder, *words):
    return re.findall(r"Shell command: (redrift .*)", folder.run("-n", "-p", *words).text)


def shell(folder, command):
    environment = folder.environment | {"PATH": f"{Path(sys.executable).parent}:/usr/bin:/bin"}
    with folder.elsewhere(folder.path, environment=environment).started(["sh", "-c", command]) as (_, ended):
        return ended()


@pytest.fixture(scope="module")
def watched(new_folder):
    folder = new_folder()
    with folder.started([sys.executable, "-c", EVERY_LINE, "run", *folder.flags]) as (_, outcome):
        folder.outcome = outcome()
    assert folder.outcome.status == 0, folder.outcome.text
    return folder


def test_a_run_ends_with_a_few_lines_and_keeps_snakemakes_log(watched):
    lines = [line for line in watched.outcome.text.splitlines() if "% " not in line and "%: " not in line]
    assert lines[0].startswith("Exhibits: 2 built") and "Report: results/report.html" in lines
    assert len(lines) < 8
    assert "rule simulate" in next(watched.path.glob(".snakemake/log/*.log")).read_text()


def test_a_log_gives_the_memory_of_its_own_job(watched):
    def peak(job):
        return int(re.search(r"Peak MB: (\d+)", (watched.path / f"results/logs/{job}.log").read_text())[1])

    assert 10 < peak("table/tiny/table_1") < peak("estimate/tiny/slow@exact@all") / 2


def test_the_progress_counts_every_job_by_its_planned_cost(watched):
    with chdir(watched.path):
        plan = load_plan(run_settings(project_folder(), {"studies": "tiny.yaml"}))
    shown = [
        tuple(map(int, each)) for each in re.findall(r"(\d+)%: (\d+) of (\d+) jobs", watched.outcome.text)
    ]
    total = len(plan.jobs) - 1  # With `all`, and without check and accept.
    assert [each[1:] for each in shown] == [(done, total) for done in range(total + 1)]
    shares = [share for share, _, _ in shown]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 100)
    assert shares[-2] - shares[-3] > 2 * shares[1]  # The report is planned to take longest.


@pytest.fixture
def copy(watched, enter, tmp_path):
    return enter(
        shutil.copytree(watched.path, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    )


def first_jobs(pending):
    """Leave out the jobs that only sum up what earlier ones made."""
    return {name for name in pending if name.startswith(("simulate", "estimate", "plot"))}


@pytest.mark.parametrize(
    ("module", "reruns"),
    [
        ("estimation.methods.mle", {*EXACT, "plot/tiny/figure_1"}),
        ("estimation.methods.nowman", FITS - EXACT),
        ("exhibits.figures.style", {"plot/tiny/figure_1"}),
        (
            "simulation.sampler",
            {*FITS, "simulate/tiny/slow@all", "simulate/tiny/fast@all", "plot/tiny/figure_1"},
        ),
    ],
)
def test_an_edit_reruns_the_jobs_that_loaded_the_module(copy, reinstall, capsys, module, reruns):
    reinstall(module)
    assert first_jobs(copy.pending()) == reruns
    assert f"the code of redrift.{module} has changed" in capsys.readouterr().err


def test_comments_and_code_that_no_job_loaded_rerun_nothing(copy, reinstall):
    reinstall("simulation.sampler", b'\n# A comment.\n"""And a docstring."""\n')
    assert copy.pending() == set()
    unused = ["methods.trapezoid", "solvers.numpy_search", "solvers.summed_search"]
    for module in (
        *(f"estimation.{name}" for name in unused),
        "procedure.intervals",
        "runs.receipts",
        "cli.main",
    ):
        reinstall(module)
        assert copy.pending() == set(), module


def test_a_new_library_version_reruns_what_used_it(copy, reinstall, capsys):
    reinstall(matplotlib="99")
    assert copy.pending() == {"plot/tiny/figure_1", "report/all"}
    reinstall(numba="99")
    assert first_jobs(copy.pending("tiny/table_1")) == {name for name in FITS if "slow" in name} | {
        "simulate/tiny/slow@all"
    }
    assert "and is now 99" in capsys.readouterr().err
    reinstall(click="99", pandas="99")
    assert copy.pending() == set()


def test_snakemake_reruns_the_jobs_that_the_markers_name(watched, enter, tmp_path):
    real = watched.elsewhere(shutil.copytree(watched.path, tmp_path / "real"))
    here = enter(shutil.copytree(watched.path, tmp_path / "here"))
    for folder in (real, here):
        (folder.path / "results/tiny/paths/slow@all.npz").unlink()
        study = folder.path / "tiny.yaml"
        study.write_text(
            study.read_text().replace("kappa: 2", "kappa: 3").replace("nowman}", "nowman, euler: euler}")
        )
    pending = real.pending("--rerun-triggers", "mtime", "input", "params")  # As in plain Snakemake.
    assert pending == here.pending()
    assert {name for name in pending if name.startswith("estimate")} == {
        "estimate/tiny/slow@euler@all",
        "estimate/tiny/fast@exact@all",
    }


@pytest.mark.check
def test_explain_gives_the_commands_of_the_rules(tmp_path):
    folder = ["--directory", tmp_path, "--config", "scale=quick", "studies=[bs1995]"]
    snakemake = [sys.executable, "-m", "snakemake", "all", "check", "accept", "-np", "-s", ROOT / "Snakefile"]
    text = subprocess.run([*snakemake, *folder], capture_output=True, text=True, check=True).stdout
    with chdir(tmp_path):
        plan = load_plan(run_settings(ROOT, {"scale": "quick", "studies": "bs1995"}))
    printed = re.findall(r"Shell command: (redrift .*)", text)
    assert sorted(printed) == sorted(map(plan.command, plan.jobs.values()))


@pytest.mark.check
def test_pasted_commands_give_the_same_bytes(watched, new_folder):
    folder = new_folder()
    commands = printed_commands(folder, "tiny/table_1")
    assert shell(folder, " && ".join(commands)).status == 0
    assert "tables/tiny/table_1.tex" in folder.contents()
    assert folder.contents().items() <= watched.contents().items()
    with folder.edited("tiny.yaml", "kappa: 0.5", "kappa: 0.6"):
        refused = shell(folder, next(each for each in commands if " simulate " in each))
    assert refused.status and "now gives process=vasicek kappa=0.6" in refused.text


@pytest.mark.check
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
def test_another_workflow_can_use_this_one_as_a_module(watched, user, tmp_path):
    folder = user.elsewhere(tmp_path / "theirs")
    shutil.copy(watched.path / "tiny.yaml", folder.path)
    example = re.search(r"```python\n(.*?)```", (ROOT / "config/README.md").read_text(), re.DOTALL)[1]
    example = example.replace("../redrift", str(user.path)).replace("adm2005/table_1", "tiny/table_1")
    (folder.path / "Snakefile").write_text(example.replace('"adm2005"', '"tiny.yaml"'))
    folder.run("--cores", "2", plain=True)
    assert (folder.path / "my_table.md").read_bytes() == (
        watched.path / "tables/tiny/table_1.md"
    ).read_bytes()
    study = folder.path / "tiny.yaml"
    study.write_text(study.read_text().replace("kappa: 0.5", "kappa: 0.6"))
    folder.run("--cores", "2", plain=True)
    assert (folder.path / "my_table.md").read_bytes() != (
        watched.path / "tables/tiny/table_1.md"
    ).read_bytes()
    assert json.loads((folder.path / "results/run.json").read_bytes())["finished"]

    (folder.path / "Snakefile").write_text(
        (folder.path / "Snakefile").read_text().replace("table_1", "renamed")
    )
    study.write_text(study.read_text().replace("table_1", "renamed"))
    folder.run("--cores", "2", plain=True)
    assert not list(folder.path.glob("tables/tiny/table_1.*"))


@pytest.mark.check
def test_a_module_can_come_from_git_and_keep_its_files_in_a_folder_of_the_hosts(
    watched, new_checkout, tmp_path
):
    source = new_checkout(tiny=True)
    source.commit()
    source.git("tag", "v1")
    folder = watched.elsewhere(tmp_path / "theirs")
    shutil.copy(watched.path / "tiny.yaml", folder.path)
    host = f"""
module redrift:
    snakefile: gitfile("{source.path}", path="workflow/Snakefile", tag="v1")
    config: {{"studies": ["tiny.yaml"]}}
    pathvars: results="out/audit"
use rule * from redrift as redrift_*
"""
    (folder.path / "Snakefile").write_text(host)
    folder.run("--cores", "2", "out/audit/tables/tiny/table_1.md", plain=True)
    assert {file.name for file in folder.path.iterdir()} == {"Snakefile", "tiny.yaml", ".snakemake", "out"}
    assert (folder.path / "out/audit/tables/tiny/table_1.md").read_bytes() == (
        watched.path / "tables/tiny/table_1.md"
    ).read_bytes()
    assert "bias" in shell(folder, "redrift explain tiny/table_1 n=50 statistic=bias").text
    (folder.path / "Snakefile").write_text(host.replace("results=", "tables="))
    assert "Set the path variable results" in folder.attempt("--cores", "1", plain=True).text


@pytest.mark.check
def test_a_study_that_is_edited_during_the_run_ends_it_in_one_line(new_folder):
    folder = new_folder()
    (folder.path / "mine.py").write_text(EDITING)
    with folder.edited("tiny.yaml", "nowman: nowman", "nowman: 'mine.py:f'"):
        failed = folder.attempt("tiny/table_1", "--cores", "1", watched=True)
    lines = [line for line in failed.text.splitlines() if "%: " not in line]
    assert failed.status == 1 and len(lines) == 1 and "tiny.yaml changed during the run" in lines[0], (
        failed.text
    )
    assert not folder.contents("tables")


@pytest.mark.check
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
