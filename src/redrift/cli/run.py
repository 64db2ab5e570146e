"""`redrift run` runs the workflow in the current folder."""

import json
import sys
import time
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path

import click

from redrift.cli.snakemake_flags import Flag, flags_and_targets, snakemake_arguments
from redrift.cli.watching import watch
from redrift.errors import RedriftError
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.closing import closing_lines
from redrift.runs.receipts import Freshness
from redrift.runs.run import checked_plan
from redrift.study.settings.scales import SCALES
from redrift.study.settings.yaml_file import read_yaml

_EXAMPLES = """\b
Examples:
  redrift run                              everything, at the published counts
  redrift run adm2005 --scale quick        one paper, at a tenth of them
  redrift run tc2009/table_2 --cores 4     one exhibit
  redrift run --study my-study.yaml        a study of your own
  redrift run --verbose                    with Snakemake's log
  redrift run --dry-run                    any other flag goes to Snakemake
"""
# These ask for Snakemake's own words, so no progress bar takes their place.
_UNWATCHED = {"dryrun", "printshellcmds", "quiet", "debug_dag", "logger", "version"}


def _config(flags: list[Flag], settings: list[str]) -> dict[str, object]:
    """Return the config that the Snakefile will be given."""
    from snakemake.cli import parse_config

    config: dict[str, object] = {}
    for file in (file for flag in flags if flag.name == "configfile" for file in flag.values):
        config |= read_yaml(Path(file))
    try:
        return config | parse_config(
            [*(v for flag in flags if flag.name == "config" for v in flag.values), *settings]
        )
    except ValueError as error:
        raise RedriftError(f"--config: {error}") from None


class _KeepingDashes(click.Command):
    """A command that keeps the `--` that Snakemake needs. Click drops the first, so this adds a second."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        at = args.index("--") if "--" in args else len(args)
        return super().parse_args(ctx, [*args[:at], "--", *args[at:]])


@click.command(cls=_KeepingDashes, context_settings={"ignore_unknown_options": True}, epilog=_EXAMPLES)
@click.option("--cores", metavar="N", help="How many jobs run at once; also -c N.  [default: all]")
@click.option(
    "--scale",
    type=click.Choice(SCALES),
    help="How many replications: as published, a tenth of that, or ten times as many.",
)
@click.option("--seed", type=click.IntRange(min=0), help="Use this seed in place of the configured one.")
@click.option("--study", multiple=True, metavar="FILE", help="Run this study in place of the five papers.")
@click.option("--slurm", is_flag=True, help="Submit the jobs to a Slurm cluster.")
@click.option("--verbose", is_flag=True, help="Show Snakemake's log in place of the progress bar.")
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="[TARGET]... [SNAKEMAKE FLAG]...")
def run(
    cores: str | None,
    scale: str | None,
    seed: int | None,
    study: tuple[str, ...],
    slurm: bool,
    verbose: bool,
    words: tuple[str, ...],
) -> None:
    """Regenerate the papers' tables and figures here, or resume a run that was cut short."""
    if slurm and not find_spec("snakemake_executor_plugin_slurm"):
        raise click.UsageError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    flags, targets = flags_and_targets([*([f"--cores={cores}"] if cores else []), *words])
    directories = [value for flag in flags if flag.name == "directory" for value in flag.values]
    if directories:  # Snakemake would look for a study's file there.
        study = tuple(str(Path(name).absolute()) if Path(name).is_file() else name for name in study)
    given = {
        "scale": scale,
        "seed": seed,
        "studies": json.dumps(study, ensure_ascii=False) if study else None,
    }
    settings = [f"{key}={value}" for key, value in given.items() if value is not None]
    arguments = [*snakemake_arguments(flags, settings, slurm), *(["--", *targets] if targets else [])]

    config, folder, began = _config(flags, settings), Path(*directories[-1:]).absolute(), time.time()
    folder.mkdir(parents=True, exist_ok=True)
    with chdir(folder):
        plan = checked_plan(run_settings(project_folder(), config))
        jobs = plan.behind(file for target in targets or ["all"] for file in plan.files_of(target))
    if verbose or _UNWATCHED.intersection(flag.name for flag in flags):
        from snakemake.cli import main as snakemake

        snakemake(arguments)
        return
    status, did_run = watch(arguments, jobs, folder)
    if did_run and not status:
        with chdir(folder):
            click.echo("\n".join(closing_lines(plan, Freshness(plan), began)))
    sys.exit(status)
