"""How `redrift run` hands its command line to Snakemake."""

import shlex
from pathlib import Path
from unittest.mock import Mock

import pytest
import snakemake.cli
from click.testing import CliRunner

from redrift.cli import run, snakemake_flags
from redrift.cli.main import main


@pytest.fixture
def parsed(monkeypatch):
    """A command line as Snakemake's own parser reads it."""

    def parse(line):
        seen = []
        monkeypatch.setattr(snakemake.cli, "main", seen.append)
        monkeypatch.setattr(run, "checked_plan", lambda _: Mock(files_of=list))
        monkeypatch.setattr(run, "run_settings", Mock())
        monkeypatch.setattr(run, "read_yaml", lambda _: {})
        result = CliRunner().invoke(main, ["run", "--verbose", *shlex.split(line)])
        assert result.exit_code == 0, result.output
        return snakemake.cli.parse_args(seen[0])[1]

    return parse


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("a -n b", {"dryrun": True}),
        ("-c 3 a b", {"cores": 3}),
        ("-nc3 a b", {"cores": 3, "dryrun": True}),
        ("a --cores 3 b", {"cores": 3}),
        ("-j 3 a b", {"cores": None, "jobs": 3}),
        ("--config seed=1 a b", {"config": ["seed=1"]}),
        ("-C seed=1 a --scale quick --config=xy=2 b", {"config": ["seed=1", "xy=2", "scale=quick"]}),
        ("--configfile c.yaml d.yml a b", {"configfile": [Path("c.yaml"), Path("d.yml")]}),
        ("--quiet rules a --quiet b", {}),
        ("--latency 9 a --keep-going b", {"latency_wait": 9, "keep_going": True}),
        ("--seed 2 --forcerun plot table -- a b", {"forcerun": {"plot", "table"}, "config": ["seed=2"]}),
        ("--study 'x y.yaml' --study z.yaml a b", {"config": ['studies=["x y.yaml", "z.yaml"]']}),
    ],
)
def test_targets_and_flags_mix(parsed, line, expected):
    arguments = parsed(line)
    assert sorted(arguments.targets) == ["a", "b"]
    assert {name: getattr(arguments, name) for name in expected} == expected


def test_all_cores_are_used_unless_told_otherwise(parsed):
    assert parsed("").cores == snakemake.cli.parse_cores("all")


def test_settings_for_slurm_are_laid_over_our_profile(parsed, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "find_spec", bool)
    (tmp_path / "profile.yaml").write_text("jobs: 3\nexecutor: local\n")
    (tmp_path / "ours").mkdir()
    # Without the plugin, Snakemake's parser does not know the options that start with slurm.
    lines = (snakemake_flags.SLURM_PROFILE / "profile.yaml").read_text().splitlines(keepends=True)
    (tmp_path / "ours/profile.yaml").write_text(
        "".join(line for line in lines if not line.startswith("slurm"))
    )
    monkeypatch.setattr(snakemake_flags, "SLURM_PROFILE", tmp_path / "ours")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    arguments = parsed("--slurm --group-components estimates=1")
    components = arguments.group_components
    assert (components["estimates"], components["tables"]) == (1, 20)
    assert (arguments.jobs, arguments.latency_wait) == (3, 60)


def test_an_unknown_target_lists_the_real_ones(new_folder):
    folder = new_folder()
    outcome = folder.attempt("tiny", "tiny/table_2")
    assert outcome.status != 0 and "Traceback" not in outcome.text and not outcome.jobs
    assert "no target 'tiny/table_2'. Did you mean tiny/table_1?" in outcome.text
    assert all(name in outcome.text for name in ("all", "check", "table_1, figure_1"))
    assert "table/tiny/table_1" in folder.pending("./tables/tiny/table_1.md", "audit")
