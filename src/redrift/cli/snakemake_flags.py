"""Turning the command line of `redrift run` into Snakemake's."""

import io
import json
import os
from argparse import Action, Namespace
from contextlib import redirect_stderr
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import snakemake.cli

from redrift.errors import RedriftError
from redrift.project import project_folder
from redrift.study.settings.yaml_file import read_yaml

SLURM_PROFILE = project_folder() / "workflow/profiles/slurm"
# These ask for Snakemake's own words, so no progress bar takes their place.
_WORDY = ("dryrun", "printshellcmds", "debug_dag", "logger")
_DEFAULTS = {
    "scheduler": "--scheduler=greedy",  # Jobs of one core each need no integer program.
    "rerun_triggers": "--rerun-triggers=mtime",  # The receipts see all that the other triggers would.
}


@dataclass
class Flag:
    """One of Snakemake's flags, with the values that follow it."""

    word: str
    action: Action | None
    values: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.action.dest if self.action else ""

    def takes(self, word: str) -> bool:
        """Say whether the word is a further value of this flag.

        In Snakemake, a flag that takes a list swallows all that follows. Here the list ends at the first word
        that cannot belong to it.
        """
        if self.action is None:
            return not self.values
        if self.action.nargs == 0 or (self.values and self.action.nargs in (None, "?")):
            return False
        if self.action.choices and self.action.nargs is not None:
            return word in self.action.choices
        if self.values and self.name == "configfile":
            return word.endswith((".yaml", ".yml", ".json"))
        return "=" in word or not (self.values and "=" in self.values[0])


def _flag(word: str, actions: dict[str, Action]) -> Flag:
    if word.startswith("--"):
        name, equals, value = word.partition("=")
        action = actions.get(name) or next((a for full, a in actions.items() if full.startswith(name)), None)
        return Flag(name, action, [value] if equals else [])
    for end, letter in enumerate(word[1:], 2):  # As in -np or -nc4.
        if (action := actions.get(f"-{letter}")) is None or action.nargs != 0:
            return Flag(word[:end], action, [word[end:].removeprefix("=")] if word[end:] else [])
    return Flag(word, actions.get(f"-{word[-1]}"))


def _flags_and_targets(words: list[str]) -> tuple[list[Flag], list[str]]:
    """Separate Snakemake's flags from the targets, on a command line that may mix them."""
    actions = {
        name: action
        for action in snakemake.cli.get_argument_parser()._actions
        for name in action.option_strings
    }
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


def _laid_over_slurm_profile(flags: list[Flag]) -> list[str]:
    """Return the arguments that add the user's flags to our Slurm profile.

    A profile or a list on the command line would replace ours whole, so ours are given first.
    """
    words = ["--profile", str(SLURM_PROFILE)]
    own = os.environ.get("SNAKEMAKE_PROFILE", "none")
    if own != "none" and all(flag.name != "profile" for flag in flags):
        words += ["--profile", own]
    profile = read_yaml(SLURM_PROFILE / "profile.yaml")
    for flag in flags:
        words.append(flag.word)
        if flag.name in ("groups", "group_components"):
            words += [f"{key}={value}" for key, value in profile[flag.name.replace("_", "-")].items()]
        words += flag.values
    return words


class CommandLine(NamedTuple):
    """Snakemake's arguments, and what it will make of them and of the profiles that they bring in."""

    arguments: list[str]
    config: dict[str, Any]
    targets: list[str]
    folder: Path
    wants_the_log: bool


def _parsed(arguments: list[str]) -> Namespace:
    said = io.StringIO()  # Snakemake names its profiles, as it will again when it runs.
    try:
        with redirect_stderr(said):
            return snakemake.cli.parse_args(arguments)[1]
    except SystemExit as ending:
        if ending.code:
            raise RedriftError(said.getvalue().rpartition("error: ")[2].strip()) from None
        raise
    except Exception as error:  # A profile may be missing, or may not be YAML.
        raise RedriftError(str(error)) from None


def command_line(words: list[str], settings: dict[str, Any], slurm: bool) -> CommandLine:
    """Join the user's words with our flags. Any `settings` that are not None go into the config."""
    flags, targets = _flags_and_targets(words)
    # The workflow's own lock dies with its process. Snakemake's would outlive a crash.
    arguments = [
        "--snakefile",
        str(project_folder() / "workflow/Snakefile"),
        "--nolock",
        "--rerun-incomplete",
    ]
    arguments += [word for name, word in _DEFAULTS.items() if all(flag.name != name for flag in flags)]
    arguments += _laid_over_slurm_profile(flags) if slurm else [w for f in flags for w in (f.word, *f.values)]
    parsed = _parsed(arguments)
    if parsed.cores is None and parsed.jobs is None and parsed.executor in (None, "local"):
        arguments += ["--cores", "all"]
    given = {key: value for key, value in settings.items() if value is not None}
    if studies := given.get("studies"):
        if parsed.directory:  # Snakemake would look for a study's file there.
            studies = [str(Path(name).absolute()) if Path(name).is_file() else name for name in studies]
        given["studies"] = json.dumps(studies, ensure_ascii=False)
    # Snakemake keeps only the last --config, so that one repeats the others, or else the profile's.
    entries = [value for flag in flags if flag.name == "config" for value in flag.values] or parsed.config
    if entries := [*(entries or ()), *(f"{key}={value}" for key, value in given.items())]:
        arguments += ["--config", *entries]
    config: dict[str, Any] = {}
    for file in parsed.configfile or ():
        config |= read_yaml(Path(file))
    try:
        config |= snakemake.cli.parse_config(entries)
    except ValueError as error:
        raise RedriftError(f"--config: {error}") from None
    wordy = parsed.quiet is not None or any(getattr(parsed, name) for name in _WORDY)
    arguments += ["--", *targets] if targets else []
    return CommandLine(arguments, config, targets, Path(parsed.directory or "").absolute(), wordy)
