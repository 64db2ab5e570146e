"""`check` passes under other seeds, and fails for faults planted in a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = "src/redrift"


class Fault(NamedTuple):
    paper: str
    file: str
    pattern: str
    replacement: str


FAULTS = {
    "an Euler step for the exact one": Fault(
        "adm2005",
        f"{SOURCE}/simulation/exact.py",
        r"structure\.conditional_mean\(model\)",
        "(x + model.drift[0] * DT)",
    ),
    "a variance for the SD": Fault(
        "adm2005", f"{SOURCE}/study/measures/statistics.py", r"\bsd = _root\(", "sd = ("
    ),
    "Euler's mean in a martingale": Fault(
        "bs1995",
        f"{SOURCE}/estimation/equations/martingale.py",
        r"(moment_formulas\((self\.)?model)\)",
        r"\1, euler=True)",
    ),
    "a lost factor 2 in the stationary law": Fault(
        "bs1995", f"{SOURCE}/theory/information.py", r"\b2 \* alpha\b", "alpha"
    ),
    "a lost square root of the scale": Fault(
        "hs2002", f"{SOURCE}/estimation/methods/moments.py", r" \*\* \(1 / scale\.power\)", ""
    ),
    "a lost half in Ito's correction": Fault(
        "kpss1996", f"{SOURCE}/estimation/methods/trapezoid.py", r"(correction = .*) / 2\b", r"\1"
    ),
    "a wrong jackknife weight": Fault("tc2009", f"{SOURCE}/correction/jackknife.py", r"m \* m - m", "m * m"),
    "the resamples' mean for the corrected estimate": Fault(
        "tc2009", f"{SOURCE}/correction/bootstrap.py", r"\b2 \* reported - ", ""
    ),
    "a mistyped strike": Fault("tc2009", "config/tc2009/study.yaml", r"strike: 90\b", "strike: 89"),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_finds_its_place(name):
    assert re.search(FAULTS[name].pattern, (ROOT / FAULTS[name].file).read_text(encoding="utf-8"))


class Copy:
    """The project, and for each seed a folder with the results of the sound code."""

    def __init__(self, base):
        self.base, self.project = base, base / "project"
        for folder in ("src", "workflow", "config"):
            shutil.copytree(
                ROOT / folder, self.project / folder, ignore=shutil.ignore_patterns("__pycache__")
            )
        for file in ("Snakefile", "environment.yml"):
            shutil.copy(ROOT / file, self.project)
        self.sound = cache(self._sound)

    def check(self, folder, seed, paper):
        folder.mkdir(exist_ok=True)
        config = [
            "scale=quick",
            *([f"seed={seed}"] if seed else []),
            *([f"studies=[{paper}]"] if paper else []),
        ]
        command = [
            "-m",
            "snakemake",
            "check",
            "-s",
            self.project / "Snakefile",
            "-c",
            "all",
            "--config",
            *config,
        ]
        environment = {
            "REDRIFT_CACHE": str(self.base / "cache"),
            **os.environ,
            "PYTHONPATH": str(self.project / "src"),
        }
        return subprocess.run(
            [sys.executable, *command], cwd=folder, env=environment, capture_output=True, text=True
        )

    def _sound(self, seed, paper):
        folder = self.base / f"seed-{seed}"
        run = self.check(folder, seed, paper)
        assert run.returncode == 0, run.stderr[-6000:]
        assert "The check passes" in run.stdout
        return folder

    def write(self, file, text):
        (self.project / file).write_text(text, encoding="utf-8")
        # Python would take an edit of the same length within one second for none.
        shutil.rmtree((self.project / file).with_name("__pycache__"), ignore_errors=True)

    def check_with(self, fault, seed, folder):
        """Results are linked, not copied, and only the jobs that the fault touches run again."""
        sound = self.sound(seed, fault.paper)
        shutil.copytree(sound / "results", folder / "results", copy_function=os.link)
        shutil.copytree(sound / ".snakemake", folder / ".snakemake")
        text = (self.project / fault.file).read_text(encoding="utf-8")
        self.write(fault.file, re.sub(fault.pattern, fault.replacement, text))
        try:
            return self.check(folder, seed, fault.paper)
        finally:
            self.write(fault.file, text)
            shutil.rmtree(folder / "results")


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    base = tmp_path_factory.mktemp("power")
    yield Copy(base)
    shutil.rmtree(base)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_check_passes_under_other_seeds(copy, seed):
    assert copy.sound(seed, None).is_dir()


def planted():
    """The cheapest fault runs in `make test`, and all in `make test-slow`."""
    for seed in (None, 1):
        for name in FAULTS:
            marks = [] if (name, seed) == ("a variance for the SD", None) else [pytest.mark.slow]
            yield pytest.param(name, seed, marks=marks, id=f"{name}, {'seed 1' if seed else 'baseline seed'}")


@pytest.mark.parametrize(("name", "seed"), list(planted()))
def test_a_fault_turns_the_check_red(copy, name, seed, tmp_path):
    run = copy.check_with(FAULTS[name], seed, tmp_path)
    assert run.returncode != 0
    assert f"The check fails in {FAULTS[name].paper}/" in run.stderr, run.stderr[-6000:]
    assert re.search(r" was .*, is ", run.stderr)
