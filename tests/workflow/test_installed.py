"""The package, installed into a clean environment, runs in an empty folder as the checkout does."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

pytestmark = pytest.mark.slow
PAPER = ("adm2005", "--scale", "quick")
TABLES = "results/quick-seed*/tables"


def new_environment(version, path):
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    for python in (*pyenv.glob(f"versions/{version}.*/bin/python"), shutil.which(f"python{version}")):
        if python and subprocess.run([python, "-m", "venv", path], capture_output=True).returncode == 0:
            return path / "bin"
    pytest.skip(f"Python {version} is neither in pyenv nor on the PATH.")


def state(folder):
    return {file: (file.stat().st_size, file.stat().st_mtime_ns) for file in folder.rglob("*")}


@pytest.fixture(scope="module")
def source(new_checkout):
    checkout = new_checkout()
    checkout.commit()
    checkout.run(*PAPER)
    return checkout


@pytest.fixture(scope="module")
def origins(source, tmp_path_factory):
    dist = tmp_path_factory.mktemp("dist")
    subprocess.run([sys.executable, "-m", "build", "--outdir", dist, source.path], check=True)
    return {"wheel": next(dist.glob("*.whl")), "git": f"git+{source.path.as_uri()}"}


@pytest.mark.parametrize("origin", ["wheel", "git"])
@pytest.mark.parametrize("version", ["3.11", "3.13"])
def test_an_installed_copy_gives_the_checkouts_tables(source, origins, tmp_path, version, origin):
    programs = new_environment(version, tmp_path / "an environment")
    pins = source.path / "requirements.txt"
    subprocess.run([programs / "python", "-m", "pip", "install", "-qc", pins, origins[origin]], check=True)
    (package,) = programs.parent.glob("lib/*/site-packages/redrift")
    before = state(package)
    unset = {"PYTHONPATH": "", "REDRIFT_CACHE": ""}
    folder = source.elsewhere(tmp_path / "an empty folder", programs=programs, environment=unset)

    folder.run(*PAPER, "--cores", "2")
    assert folder.contents(TABLES) == source.contents(TABLES) != {}
    assert folder.pending("--scale", "quick") == source.pending("--scale", "quick")
    assert (package / "_project/workflow/profiles/slurm/profile.yaml").is_file()

    page = (Path(__file__).parents[2] / "docs/guides/fitting.md").read_text("utf-8")
    walk = "".join(re.findall(r"^```python\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    with folder.started([programs / "python", "-c", walk]) as (_, outcome):
        walked = outcome()
    assert walked.status == 0 and "2003-12-01" in walked.text, walked.text
    assert {file.name for file in folder.path.glob("*.png")} == {"check.png", "forecast.png"}
    assert state(package) == before
    shutil.rmtree(programs.parent)


def test_the_pip_part_of_the_conda_environment_installs_the_pins(source, tmp_path):
    *conda, pip = yaml.safe_load((source.path / "environment.yml").read_text())["dependencies"]
    programs = new_environment(conda[0].removeprefix("python="), tmp_path / "environment")
    # Conda writes these lines to a file beside environment.yml, and runs pip there.
    (source.path / "conda.txt").write_text("\n".join(pip["pip"]))
    subprocess.run([programs / "pip", "install", "-qr", "conda.txt"], cwd=source.path, check=True)
    frozen = subprocess.check_output([programs / "pip", "freeze", "--exclude-editable"], text=True)
    assert set(frozen.splitlines()) <= set((source.path / "requirements.txt").read_text().splitlines())
    folder = source.elsewhere(source.path, programs=programs, environment={"PYTHONPATH": ""})
    assert "simulate/hs2002/all_unknown@all" in folder.pending("hs2002", "--scale", "quick")
