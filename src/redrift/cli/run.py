"""`redrift run` runs the workflow in the current folder."""

import sys
import time
from contextlib import chdir
from importlib.util import find_spec

import click

from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.closing import closing_lines
from redrift.runs.receipts import Freshness
from redrift.runs.run import checked_plan
from redrift.study.settings.scales import SCALES

_EXAMPLES = """\b
Examples:
  redrift run                              everything, at the published counts
  redrift run adm2005 --scale quick        one paper, at a tenth of them
  redrift run tc2009/table_2 --cores 4     one exhibit
  redrift run --study my-study.yaml        a study of your own
  redrift run --verbose                    with Snakemake's log
  redrift run --dry-run                    any other flag goes to Snakemake
"""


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
    help="How many replications: as published, a tenth of that but at least 50, or ten times as many.",
)
@click.option("--seed", type=click.IntRange(min=0), help="Use this seed in place of the configured one.")
@click.option(
    "--study",
    multiple=True,
    metavar="FILE",
    help="Run only this study: a file, or a name such as hs2002. Repeat for several.",
)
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
    # Snakemake takes most of a second to import, which --help is spared.
    from redrift.cli.snakemake_flags import command_line
    from redrift.cli.watching import run_snakemake, watch

    settings = {"scale": scale, "seed": seed, "studies": list(study) or None}
    line = command_line([*([f"--cores={cores}"] if cores else []), *words], settings, slurm)
    began = time.time()
    line.folder.mkdir(parents=True, exist_ok=True)
    with chdir(line.folder):
        results = line.config.get("pathvars", {}).get("results", "results")
        plan = checked_plan(run_settings(project_folder(), line.config, results))
        jobs = plan.behind(file for target in line.targets or ["all"] for file in plan.files_of(target))
    if verbose or line.wants_the_log:
        sys.exit(run_snakemake(line.arguments))
    status, did_run = watch(line.arguments, jobs, line.folder)
    if did_run and not status:
        with chdir(line.folder):
            click.echo("\n".join(closing_lines(plan, Freshness(plan), began)))
    sys.exit(status)
