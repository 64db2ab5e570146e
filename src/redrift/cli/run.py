"""`redrift run`: the workflow, in the current folder."""

import json
import os
from argparse import Action
from dataclasses import dataclass, field
from importlib.util import find_spec

import click

from redrift.pipeline.folders import TARGETS_VARIABLE, project_folder
from redrift.study.scales import SCALES

_EXAMPLES = """\b
Examples:
  redrift run                              everything, at the published counts
  redrift run adm2005 --scale quick        one paper, at a tenth of them
  redrift run tc2009/table_2 --cores 4     one exhibit
  redrift run --study my-study.yaml        a study of your own
  redrift run --dry-run                    any other flag goes to Snakemake
"""
# With any of these, the number of cores is the user's or the profile's business.
_SCHEDULING = {"cores", "jobs", "profile", "workflow_profile", "executor"}


@dataclass
class _Flag:
    """One of Snakemake's flags, with the values that follow it."""

    word: str
    action: Action | None
    values: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.action.dest if self.action else ""

    def takes(self, word: str) -> bool:
        """Snakemake's lists swallow all that follows. Here they end at a word that cannot belong."""
        if self.action is None:
            return not self.values
        if self.action.nargs == 0 or (self.values and self.action.nargs in (None, "?")):
            return False
        if self.action.choices and self.action.nargs is not None:
            return word in self.action.choices
        if self.values and self.name == "configfile":
            return word.endswith((".yaml", ".yml", ".json"))
        return "=" in word or not (self.values and "=" in self.values[0])


def _flag(word: str, actions: dict[str, Action]) -> _Flag:
    if word.startswith("--"):
        name, equals, value = word.partition("=")
        action = actions.get(name) or next((a for full, a in actions.items() if full.startswith(name)), None)
        return _Flag(name, action, [value] if equals else [])
    for end, letter in enumerate(word[1:], 2):  # As in -np or -nc4.
        if (action := actions.get(f"-{letter}")) is None or action.nargs != 0:
            return _Flag(word[:end], action, [word[end:].removeprefix("=")] if word[end:] else [])
    return _Flag(word, actions.get(f"-{word[-1]}"))


def _flags_and_targets(words: list[str]) -> tuple[list[_Flag], list[str]]:
    from snakemake.cli import get_argument_parser

    actions = {name: action for action in get_argument_parser()._actions for name in action.option_strings}
    end = words.index("--") if "--" in words else len(words)
    flags, targets, last = [], [], None
    for word in words[:end]:
        if word.startswith("-"):
            flags.append(last := _flag(word, actions))
        elif last and last.takes(word):
            last.values.append(word)
        else:
            targets.append(word)
            last = None
    return flags, targets + words[end + 1 :]


def snakemake_arguments(words: list[str], settings: list[str]) -> tuple[list[str], list[str]]:
    """The flags and the targets, from a command line that may mix them and from our own `settings`."""
    flags, targets = _flags_and_targets(words)
    # The workflow's own lock dies with its process. Snakemake's would outlive a crash.
    arguments = ["--snakefile", str(project_folder() / "Snakefile"), "--nolock", "--rerun-incomplete"]
    arguments += [word for flag in flags for word in (flag.word, *flag.values)]
    if _SCHEDULING.isdisjoint(flag.name for flag in flags) and "SNAKEMAKE_PROFILE" not in os.environ:
        arguments += ["--cores", "all"]
    if all(flag.name != "scheduler" for flag in flags):  # Jobs of one core each need no integer program.
        arguments += ["--scheduler", "greedy"]
    # Snakemake keeps only the last --config, so that one repeats the others.
    if config := [*(value for flag in flags if flag.name == "config" for value in flag.values), *settings]:
        arguments += ["--config", *config]
    return arguments, targets


class _KeepingDashes(click.Command):
    """Click drops the first `--`, which Snakemake needs, so it is given a second."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--") if "--" in args else len(args)
        return super().parse_args(ctx, [*args[:at], "--", *args[at:]])


@click.command(cls=_KeepingDashes, context_settings={"ignore_unknown_options": True}, epilog=_EXAMPLES)
@click.option("--cores", metavar="N", help="How many jobs run at once; also -c N.  [default: all]")
@click.option("--scale", type=click.Choice(SCALES), help="The counts: published, a tenth, or ten times.")
@click.option("--seed", type=click.IntRange(min=0), help="Another seed than the configured one.")
@click.option("--study", multiple=True, metavar="FILE", help="Run this study in place of the five papers.")
@click.option("--slurm", is_flag=True, help="Submit the jobs to a Slurm cluster.")
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[TARGET]... [SNAKEMAKE FLAG]...")
def run(
    cores: str | None,
    scale: str | None,
    seed: int | None,
    study: tuple[str, ...],
    slurm: bool,
    words: tuple[str, ...],
) -> None:
    """Regenerate the papers' tables and figures here, or resume a run that was cut short."""
    from snakemake.cli import main as snakemake

    if slurm and not find_spec("snakemake_executor_plugin_slurm"):
        raise click.UsageError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    studies = json.dumps(study, ensure_ascii=False) if study else None
    given = {"scale": scale, "seed": seed, "studies": studies}
    settings = [f"{key}={value}" for key, value in given.items() if value is not None]
    own = [f"--profile={project_folder() / 'workflow/profiles/slurm'}"] if slurm else []
    own += [f"--cores={cores}"] if cores else []
    arguments, targets = snakemake_arguments([*own, *words], settings)
    os.environ[TARGETS_VARIABLE] = json.dumps(targets)
    snakemake([*arguments, *(["--", *targets] if targets else [])])
