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
def parsed(monkeypatch, tmp_path):
    """A command line as Snakemake's own parser reads it."""

    monkeypatch.chdir(tmp_path)
    for name in ("c.yaml", "d.yml"):
        Path(name).write_text("seed: 1")

    def parse(line):
        seen = []
        monkeypatch.setattr(snakemake.cli, "main", seen.append)
        monkeypatch.setattr(run, "checked_plan", lambda _: Mock(files_of=list))
        monkeypatch.setattr(run, "run_settings", Mock())
        result = CliRunner().invoke(main, ["run", "--verbose", *shlex.split(line)])
        assert result.exit_code == 0, result.output
        arguments = snakemake.cli.parse_args(seen[0])[1]
        arguments.planned_with = run.run_settings.call_args.args[1]
        return arguments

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


def test_a_profile_gives_the_config_and_the_cores(parsed):
    for name, text in {"mine": "config: [scale=quick, seed=5]", "profiles/default": "cores: 1"}.items():
        Path(name).mkdir(parents=True)
        Path(name, "config.yaml").write_text(text)
    assert parsed("").cores == 1 and parsed("--cores 3").cores == 3
    assert parsed("--profile mine").planned_with == {"scale": "quick", "seed": 5}
    arguments = parsed("--profile mine --seed 6")
    assert (
        arguments.planned_with
        == snakemake.cli.parse_config(arguments.config)
        == {"scale": "quick", "seed": 6}
    )


@pytest.mark.parametrize(
    ("flags", "told"), [("--no-such-flag", "--no-such-flag"), ("--profile gone", "gone")]
)
def test_a_wrong_flag_is_named_in_a_few_lines(tmp_path, monkeypatch, flags, told):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, ["run", *flags.split()], catch_exceptions=False)
    assert result.exit_code and told in result.output and len(result.output.splitlines()) < 12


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


def test_an_unknown_target_lists_the_real_ones(new_folder, enter):
    here = enter(new_folder().path)
    result = CliRunner().invoke(
        main, ["run", "--study", "tiny.yaml", "tiny", "tiny/table_2"], catch_exceptions=False
    )
    assert result.exit_code and "no target 'tiny/table_2'. Did you mean tiny/table_1?" in result.output
    assert all(name in result.output for name in ("all", "check", "table_1, figure_1"))
    assert "table/tiny/table_1" in here.pending("./tables/tiny/table_1.md") and "audit/all" in here.pending(
        "audit"
    )
