"""Turning the command line of `redrift run` into Snakemake's."""

import os
from argparse import Action
from dataclasses import dataclass, field

from redrift.project import project_folder
from redrift.study.settings.yaml_file import read_yaml

SLURM_PROFILE = project_folder() / "workflow/profiles/slurm"
# With any of these, the number of cores is the user's or the profile's business.
_SCHEDULING = {"cores", "jobs", "profile", "workflow_profile", "executor"}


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


def flags_and_targets(words: list[str]) -> tuple[list[Flag], list[str]]:
    """Separate Snakemake's flags from the targets, on a command line that may mix them."""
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


def snakemake_arguments(flags: list[Flag], settings: list[str], slurm: bool) -> list[str]:
    """Return the user's flags with ours. `settings` are further entries for --config."""
    # The workflow's own lock dies with its process. Snakemake's would outlive a crash.
    arguments = ["--snakefile", str(project_folder() / "Snakefile"), "--nolock", "--rerun-incomplete"]
    if slurm:
        arguments += _laid_over_slurm_profile(flags)
    else:
        arguments += [word for flag in flags for word in (flag.word, *flag.values)]
        if _SCHEDULING.isdisjoint(flag.name for flag in flags) and "SNAKEMAKE_PROFILE" not in os.environ:
            arguments += ["--cores", "all"]
    if all(flag.name != "scheduler" for flag in flags):  # Jobs of one core each need no integer program.
        arguments += ["--scheduler", "greedy"]
    # Snakemake keeps only the last --config, so that one repeats the others.
    if config := [*(value for flag in flags if flag.name == "config" for value in flag.values), *settings]:
        arguments += ["--config", *config]
    return arguments
