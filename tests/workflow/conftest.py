"""Folders in which the workflow runs: as a user would run it, or, far more cheaply, in this process."""

import hashlib
import importlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import pytest

from redrift.estimation import function_file
from redrift.pipeline import installed
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.run import Run
from redrift.runs.step import run_job

ROOT = Path(__file__).parents[2]
SHIPPED = ("src", "workflow", "config", "examples")
LOOSE = ("Snakefile", "environment.yml", "pyproject.toml", "requirements.txt", "README.md", "LICENSE")
PATIENCE = 3600

TINY = """\
name: tiny
experiments:
  slow: &slow
    model: vasicek
    params: {kappa: 0.5, alpha: 1, sigma: 0.25}
    dt: 0.25
    grid: {n: [50, 100]}
    replications: 300
    estimators: {exact: mle, nowman: nowman}
  fast:
    <<: *slow
    params: {kappa: 2, alpha: 1, sigma: 0.25}
    estimators: {exact: mle}
exhibits:
  table_1: {from: slow, rows: [n, estimator, parameter], columns: {statistic: [bias, sd]}}
  figure_1: {kind: performance, from: fast, where: {parameter: kappa, statistic: bias}, x: n}
"""


@dataclass
class Outcome:
    status: int
    text: str

    def _started(self):
        return {
            number: job for job, number in re.findall(r"log: \S*logs/(\S+)\.log\n +jobid: (\d+)", self.text)
        }

    @property
    def jobs(self):
        """Those that ran, or would run, as in estimate/tiny/slow@nowman@all."""
        return set(self._started().values())

    @property
    def finished(self):
        numbers = re.findall(r"Finished jobid: (\d+)", self.text)
        return {job for number, job in self._started().items() if number in numbers}


@dataclass
class Folder:
    """Commands run in `path`, with the programs in `programs` and with `flags` first."""

    path: Path
    environment: dict
    programs: Path = Path(sys.executable).parent
    flags: list = field(default_factory=list)

    def elsewhere(self, path, **changes):
        path.mkdir(exist_ok=True)
        return replace(self, path=path, **changes)

    def command(self, *words, plain=False, watched=False):
        """Snakemake's log tells which jobs ran, so it is shown unless the run is `watched`."""
        start = [self.programs / "snakemake"] if plain else [self.programs / "redrift", "run", *self.flags]
        start += [] if plain or watched else ["--verbose"]
        return [str(word) for word in (*start, *words)]

    @contextmanager
    def started(self, command, **options):
        """A process group that does not outlive the block, and a function that waits for its outcome."""
        output = self.path.with_name(f"output-{os.urandom(4).hex()}.txt")
        with output.open("wb") as sink:
            process = subprocess.Popen(
                command,
                cwd=self.path,
                env=os.environ | self.environment,
                stdin=subprocess.DEVNULL,
                stdout=sink,
                stderr=sink,
                start_new_session=True,
                **options,
            )
        try:
            yield process, lambda: Outcome(process.wait(PATIENCE), output.read_text("utf-8", "replace"))
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def attempt(self, *words, plain=False, watched=False, **options):
        with self.started(self.command(*words, plain=plain, watched=watched), **options) as (_, outcome):
            return outcome()

    def run(self, *words, **how):
        outcome = self.attempt(*words, **how)
        assert outcome.status == 0, outcome.text[-5000:]
        return outcome

    def pending(self, *words):
        return self.run("--dry-run", *words).jobs

    def await_file(self, pattern, process):
        deadline = time.monotonic() + PATIENCE
        while not any(self.path.glob(pattern)):
            assert process.poll() is None and time.monotonic() < deadline, f"{pattern} never came"
            time.sleep(0.02)

    def contents(self, *folders):
        """A hash of each result. Logs, receipts and the run's record tell how it went, so they differ."""
        found = (
            f for name in folders or ("results", "tables", "figures") for f in self.path.glob(f"{name}/**/*")
        )
        files = {file.relative_to(self.path): file for file in found if file.is_file()}
        return {
            str(name): hashlib.sha256(file.read_bytes()).hexdigest()
            for name, file in files.items()
            if {"logs", ".cache", ".receipts", "run.json"}.isdisjoint(name.parts)
        }

    @contextmanager
    def edited(self, name, old, new):
        file = self.path / name
        before = file.read_text("utf-8")
        assert old in before

        def write(text):
            file.write_text(text, "utf-8")
            # Python would take an edit of the same length within one second for none.
            for bytecode in file.parent.glob(f"__pycache__/{file.stem}.*"):
                bytecode.unlink()

        write(before.replace(old, new, 1))
        try:
            yield
        finally:
            write(before)

    def git(self, *words):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", *map(str, words)]
        return subprocess.run(command, cwd=self.path, check=True, capture_output=True, text=True).stdout

    def commit(self):
        self.git("init", "--quiet")
        self.git("add", "--all")
        self.git("commit", "--quiet", "--no-gpg-sign", "--message", "All")


class Here(Folder):
    """The working folder, where this process takes Snakemake's place and goes by the same markers."""

    def __init__(self, path):
        super().__init__(path, {})
        self.studies = ["tiny.yaml"]

    def write(self, files):
        for name, text in files.items():
            (self.path / name).parent.mkdir(parents=True, exist_ok=True)
            (self.path / name).write_text(text, "utf-8")

    def _prepared(self, target):
        run = Run(run_settings(project_folder(), {"studies": self.studies}))
        run.prepare()
        makers, due = run.plan.makers, set()
        wanted, jobs = set(run.with_stale_paths(run.plan.files_of(target))), []
        for job in reversed(run.plan.jobs.values()):
            if wanted.intersection(job.outputs):
                jobs.insert(0, job)
                wanted.update(run.paths_that_count(job) if job.path_files else job.input_files)
        for job in jobs:
            inputs = run.paths_that_count(job) if job.path_files else job.input_files
            earlier = {makers[file].name for file in inputs if file in makers}
            missing = job.rule != "simulate" and not all(map(os.path.exists, job.outputs))
            if Path(run.marker(job.name)).stat().st_mtime or missing or earlier & due:
                due |= {job.name, *(makers[f].name for f in inputs if not Path(f).exists())}
        return run, jobs, [job for job in jobs if job.name in due]

    def pending(self, target="all"):
        return {job.name for job in self._prepared(target)[2]}

    def run(self, target="all", after=lambda name: None):
        """Return the names of the jobs that ran. Each imports the user's modules anew, as a process would."""
        run, jobs, due = self._prepared(target)
        run.start(file for job in due for file in job.outputs)
        for job in due:
            search_path, known = sys.path.copy(), set(sys.modules)
            try:
                run_job(run.plan, job)
            finally:
                sys.path[:] = search_path
                for name in set(sys.modules) - known:
                    if str(self.path.parent) in repr(sys.modules[name]):
                        del sys.modules[name]
                function_file._module.cache_clear()
                importlib.invalidate_caches()
            after(job.name)
        self.closing = run.end(True, (file for job in jobs for file in job.outputs))
        return {job.name for job in due}


@pytest.fixture
def enter(monkeypatch):
    """A function that makes a folder the working one, and returns it as a `Here`."""

    def entered(path):
        path.mkdir(exist_ok=True)
        monkeypatch.chdir(path)
        return Here(path)

    return entered


@pytest.fixture
def here(enter, tmp_path):
    return enter(tmp_path / "here")


@pytest.fixture
def reinstall(monkeypatch):
    """A function that makes the library's sources, or the packages' versions, look changed."""
    sources, versions = installed._sources(), installed.versions()

    def change(module=None, added=b"\nUNUSED = 1\n", **newer):
        edited = {f"redrift.{module}": sources[f"redrift.{module}"] + added} if module else {}
        monkeypatch.setattr(installed, "_sources", lambda: sources | edited)
        monkeypatch.setattr(installed, "versions", lambda: versions | newer)
        installed.module_digests.cache_clear()

    installed.state()
    yield change
    installed.module_digests.cache_clear()


def _checkout_at(path):
    return Folder(path, {"PYTHONPATH": str(path / "src")})


@pytest.fixture(scope="session")
def checkout_at():
    """The folder of a checkout that runs its own source."""
    return _checkout_at


@pytest.fixture(scope="session")
def new_checkout(tmp_path_factory):
    """A copy of the checkout without results. With `tiny`, the tiny study is its only paper."""

    def copy(tiny=False):
        path = tmp_path_factory.mktemp("checkout") / "redrift"
        for name in SHIPPED:
            shutil.copytree(ROOT / name, path / name)
        for name in (*LOOSE, ".gitignore"):
            shutil.copy(ROOT / name, path)
        if tiny:
            shutil.rmtree(path / "config")
            (path / "config/tiny").mkdir(parents=True)
            (path / "config/tiny/study.yaml").write_text(TINY)
            (path / "config/config.yaml").write_text("seed: 1\nscale: paper\nstudies: [tiny]\n")
        return _checkout_at(path)

    return copy


@pytest.fixture(scope="session")
def quick(new_checkout, tmp_path_factory):
    """A checkout, and a user's folder in which it has run all the papers at quick scale."""
    checkout = new_checkout()
    folder = checkout.elsewhere(tmp_path_factory.mktemp("quick") / "run", flags=["--scale", "quick"])
    folder.run()
    yield checkout, folder
    shutil.rmtree(folder.path)


@pytest.fixture(scope="session")
def user():
    """A maker of folders in which this checkout runs, as `user.elsewhere(path)`."""
    return Folder(ROOT, {"PYTHONPATH": str(ROOT / "src")})


@pytest.fixture(scope="session")
def new_folder(user, tmp_path_factory):
    """A user's folder, with the tiny study in it."""

    def folder(path=None):
        path = path or tmp_path_factory.mktemp("user") / "my runs"
        made = user.elsewhere(path, flags=["--study", "tiny.yaml", "--cores", "2"])
        (path / "tiny.yaml").write_text(TINY)
        return made

    return folder
