"""`redrift run`: the workflow, in the current folder."""

import json
import os
import sys
from pathlib import Path

import click

from redrift.pipeline.folders import claim_folder, project_folder
from redrift.study.scales import SCALES

_EXAMPLES = """\b
Examples:
  redrift run                              everything, at the published counts
  redrift run adm2005 --scale quick        one paper, at a tenth of them
  redrift run tc2009/table_2 --cores 4     one exhibit
  redrift run --study my-study.yaml        a study of your own
  redrift run --dry-run                    any other flag goes to Snakemake
"""


def _with_config(arguments: list[str], settings: list[str]) -> list[str]:
    """Snakemake keeps only the last --config, so ours join the user's."""
    for index, argument in reversed(list(enumerate(arguments))):
        if argument in ("--config", "-C"):
            return [*arguments[: index + 1], *settings, *arguments[index + 1 :]]
        if argument.startswith("--config="):
            return [
                *arguments[:index],
                "--config",
                *settings,
                argument.partition("=")[2],
                *arguments[index + 1 :],
            ]
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*arguments[:end], *(["--config", *settings] if settings else []), *arguments[end:]]


@click.command(context_settings={"ignore_unknown_options": True}, epilog=_EXAMPLES)
@click.option("--cores", "-c", default="all", show_default=True, help="How many jobs run at once.")
@click.option("--scale", type=click.Choice(SCALES), help="The counts: published, a tenth, or ten times.")
@click.option("--seed", type=click.IntRange(min=0), help="Another seed than the configured one.")
@click.option("--study", multiple=True, metavar="FILE", help="Run this study in place of the five papers.")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED, metavar="[TARGET]... [SNAKEMAKE FLAG]...")
def run(
    cores: str, scale: str | None, seed: int | None, study: tuple[str, ...], arguments: tuple[str]
) -> None:
    """Regenerate the papers' tables and figures here, or resume a run that was cut short."""
    claim_folder(Path.cwd()).release()
    given = {"scale": scale, "seed": seed, "studies": json.dumps(study) if study else None}
    settings = [f"{key}={value}" for key, value in given.items() if value is not None]
    # The workflow's own lock dies with its process. Snakemake's would outlive a crash.
    resuming = ["--nolock", "--rerun-incomplete"]
    command = ["-m", "snakemake", "--snakefile", str(project_folder() / "Snakefile"), "--cores", cores]
    os.execv(
        sys.executable, [sys.executable, "-P", *command, *resuming, *_with_config([*arguments], settings)]
    )
