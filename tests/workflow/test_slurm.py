"""A paper, and a study with a user's own code, through a real Slurm on one node."""

import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# This cluster keeps no accounts, and need not be spared frequent questions.
POLLING = ("--slurm-status-command=squeue", "--slurm-init-seconds-before-status-checks=2")


def test_every_rule_states_its_memory_and_run_time():
    files = (ROOT / "workflow/rules").glob("*.smk")
    rules = [rule for file in files for rule in re.split(r"(?m)^rule ", file.read_text("utf-8"))[1:]]
    assert rules and [rule for rule in rules if "mem_mb=" not in rule or "runtime=" not in rule] == []


@pytest.mark.slurm
@pytest.mark.parametrize("study", ["adm2005", "jumps.yaml"])
def test_slurm_gives_the_bytes_of_a_local_run(user, tmp_path, study):
    flags = ["--study", study, "--scale", "quick"]
    own_cache = user.environment | {"REDRIFT_CACHE": ""}
    local = user.elsewhere(tmp_path / "local", flags=flags)
    cluster = user.elsewhere(tmp_path / "shared disk", flags=flags, environment=own_cache)
    for file in ROOT.glob("examples/jumps.*"):
        shutil.copy(file, local.path)
        shutil.copy(file, cluster.path)
    jobs = local.run().jobs
    command = cluster.command("--slurm", *POLLING, "--seconds-between-status-checks=2")
    with cluster.started([Path(__file__).with_name("with_slurm.sh"), tmp_path / "slurm", *command]) as (
        _,
        ended,
    ):
        outcome = ended()

    assert outcome.status == 0, outcome.text[-5000:]
    assert cluster.contents() == local.contents()
    states = re.findall(r"JobState=(\w+)", (tmp_path / "slurm/jobs.txt").read_text())
    assert set(states) == {"COMPLETED"} and len(states) < len(jobs) / 2
    assert cluster.pending() == set()
    with cluster.edited("jumps.py", "import", "UNUSED = 1\nimport"):
        assert any(job.startswith("simulate") for job in cluster.pending()) == (study == "jumps.yaml")
