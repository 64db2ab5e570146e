"""After any fault, the same command resumes, keeps the finished jobs and ends with the same bytes."""

import os
import resource
import shutil
import signal
import subprocess
import time
from functools import partial

import pytest

PATHS, ROWS = "results/tiny/paths/slow@all.npz", "results/tiny/estimates/slow@nowman@all.csv"
SUMMARY, TABLE = "results/tiny/summaries/slow.csv", "tables/tiny/table_1.csv"
check, slow = pytest.mark.check, pytest.mark.slow


@pytest.fixture(scope="module")
def sound(new_folder):
    folder = new_folder()
    folder.run()
    return folder


@pytest.fixture
def copy(sound, tmp_path):
    return sound.elsewhere(shutil.copytree(sound.path, tmp_path / "copy"))


def assert_resumes(folder, broken, sound):
    assert broken.status != 0
    whole = {name: digest for name, digest in folder.contents().items() if ".partial-" not in name}
    assert whole.items() <= sound.contents().items()
    assert folder.run().jobs.isdisjoint(broken.finished)
    assert folder.contents() == sound.contents()


def stop(folder, moment, how, command=None):
    # A test run in a shell's background would pass on its deafness to Ctrl-C.
    hearing = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with folder.started(command or folder.command(), preexec_fn=hearing) as (process, outcome):
        folder.await_file(moment, process)
        os.killpg(process.pid, how)
        return outcome()


def plainly(folder):
    snakefile = folder.environment["PYTHONPATH"].removesuffix("src") + "Snakefile"
    return folder.command("-s", snakefile, "-c", "2", "--config", "studies=tiny.yaml", plain=True)


@pytest.mark.parametrize(
    ("moment", "how"),
    [
        pytest.param("results/tiny/summaries/*.csv", signal.SIGKILL, marks=check),
        pytest.param(".snakemake/markers/*", signal.SIGKILL, marks=slow),
        pytest.param("results/tiny/paths/*", signal.SIGKILL, marks=slow),
        pytest.param("results/logs/estimate/tiny/*.log", signal.SIGKILL, marks=slow),
        pytest.param("figures/tiny/*", signal.SIGKILL, marks=slow),
        pytest.param(".snakemake/redrift.lock", signal.SIGINT, marks=slow),
        pytest.param("results/logs/aggregate/tiny/*.log", signal.SIGINT, marks=slow),
        pytest.param("results/logs/plot/tiny/*.log", signal.SIGINT, marks=slow),
    ],
)
def test_a_stopped_run_resumes(new_folder, sound, moment, how):
    folder = new_folder()
    broken = stop(folder, moment, how)
    assert broken.finished or "summaries" not in moment
    assert "Traceback" not in broken.text
    assert_resumes(folder, broken, sound)


@check
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_to_redrifts_process_alone_stops_the_run_and_frees_the_folder(new_folder, how):
    folder = new_folder()
    waiting = (
        "import pathlib, signal, time\ndef f(x, dt):\n"
        "    assert signal.getsignal(signal.SIGINT) == signal.SIG_IGN  # The run ends its jobs itself.\n"
        "    pathlib.Path('begun').touch()\n    time.sleep(3000)\n"
    )
    (folder.path / "mine.py").write_text(waiting)
    with (
        folder.edited("tiny.yaml", "nowman: nowman", "nowman: 'mine.py:f'"),
        folder.started(folder.command("tiny/table_1", watched=True)) as (process, outcome),
    ):
        folder.await_file("begun", process)
        assert f"as process {process.pid} on" in folder.attempt("--dry-run").text
        process.send_signal(how)
        stopped = outcome()
        assert "estimate/tiny/slow@nowman@all" in folder.pending()
    assert stopped.status == (130 if how == signal.SIGINT else -9) and "Traceback" not in stopped.text


@slow
def test_a_killed_run_of_plain_snakemake_resumes(new_folder, sound):
    folder = new_folder()
    assert_resumes(folder, stop(folder, "results/tiny/summaries/*", signal.SIGKILL, plainly(folder)), sound)


@slow
def test_a_kill_while_compiling_and_a_damaged_cache_lose_nothing(new_folder, sound):
    folder = new_folder()
    folder.environment = folder.environment | {"REDRIFT_CACHE": ""}
    broken = stop(folder, "results/.cache/compiled/*/*/*.lock", signal.SIGKILL)
    assert_resumes(folder, broken, sound)
    for share in (0.5, 0):
        cached = [file for file in folder.path.glob("results/.cache/**/*") if file.is_file()]
        assert {".py", ".nbi", ".nbc"} <= {file.suffix for file in cached}
        for file in cached:
            os.truncate(file, int(share * file.stat().st_size))
        folder.run("--forceall")
        assert folder.contents() == sound.contents()


@slow
@pytest.mark.parametrize("share", [0.9, 0])
def test_files_that_are_cut_short_are_rebuilt(copy, sound, share):
    named = [PATHS, ROWS, SUMMARY, "results/audit.json", TABLE]
    for file in named:
        os.truncate(copy.path / file, int(share * (copy.path / file).stat().st_size))
    outcome = copy.run()
    assert all(f"{file} is cut short" in outcome.text for file in named)
    assert not any("fast" in job for job in outcome.jobs)
    assert copy.contents() == sound.contents()


@slow
@pytest.mark.parametrize("file", [PATHS, ROWS, "results/.receipts/aggregate/tiny/slow.json"])
def test_damage_inside_a_file_is_mended(copy, sound, file):
    content = (copy.path / file).read_bytes()
    (copy.path / file).write_bytes(content[:40] + b"damage" + content[46:])
    assert "are stale" in copy.run().text
    assert copy.contents() == sound.contents()


@slow
def test_files_from_the_future_and_a_folder_that_is_a_file(copy, sound):
    for file in copy.path.rglob("*"):
        os.utime(file, (time.time() + 1e6,) * 2)
    with copy.edited("tiny.yaml", "kappa: 2", "kappa: 3"):
        assert "dated in the future" in copy.run().text
        assert copy.contents() != sound.contents()
    shutil.rmtree(copy.path / "figures/tiny")
    (copy.path / "figures/tiny").touch()
    refused = copy.attempt()
    assert (
        refused.status
        and "figures/tiny should be a folder" in refused.text
        and "Traceback" not in refused.text
    )
    (copy.path / "figures/tiny").unlink()
    copy.run()
    assert copy.contents() == sound.contents()


@slow
def test_a_limit_on_file_size_loses_nothing(new_folder, sound):
    folder = new_folder()
    broken = folder.attempt(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2))
    assert "File too large" in broken.text
    assert_resumes(folder, broken, sound)


@pytest.fixture
def disk(tmp_path):
    (path := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "tmpfs", path], capture_output=True).returncode:
        pytest.skip("This user may not mount a tmpfs.")
    yield path
    subprocess.run(["umount", path], check=True)


@slow
@pytest.mark.parametrize("share", [0.02, 0.3, 0.7, 0.8, 0.9, 0.97])
def test_a_full_disk_loses_nothing(new_folder, sound, disk, share):
    def resize(size):
        subprocess.run(["mount", "-o", f"remount,size={int(size)}", disk], check=True)

    needed = sum(-(-file.stat().st_size // 4096) * 4096 for file in sound.path.rglob("*") if file.is_file())
    folder = new_folder(disk)
    resize(share * needed)
    broken = folder.attempt()
    assert "No space left on device" in broken.text or "MB are free" in broken.text
    resize(10 * needed)
    assert_resumes(folder, broken, sound)


@slow
@pytest.mark.parametrize("first_is_plain", [False, True])
def test_a_second_run_in_the_folder_is_refused(new_folder, sound, first_is_plain):
    folder = new_folder()
    with folder.started(plainly(folder) if first_is_plain else folder.command()) as (process, first):
        folder.await_file("results/tiny/paths/*", process)
        os.killpg(process.pid, signal.SIGSTOP)
        for command in (folder.command(), plainly(folder)):
            with folder.started(command) as (_, outcome):
                second = outcome()
            assert second.status != 0 and "Traceback" not in second.text
            assert f"Another run is at work in {folder.path}" in second.text
        os.killpg(process.pid, signal.SIGCONT)
        assert first().status == 0
    assert folder.contents() == sound.contents()
    with folder.started(plainly(folder)) as (_, outcome):
        assert "Nothing to be done" in outcome().text
