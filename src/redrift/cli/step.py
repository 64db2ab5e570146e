"""`redrift step` runs one job of the workflow. The rules in workflow/rules/ call it."""

from collections.abc import Iterable
from pathlib import Path

import click

from redrift.errors import RedriftError
from redrift.pipeline.jobs import OUTPUTS
from redrift.pipeline.loading import load_plan, load_study_plan
from redrift.pipeline.settings import Settings, near
from redrift.project import project_folder
from redrift.runs.folders import share_cache
from redrift.runs.step import logged, run_job
from redrift.study.settings.scales import SCALES


def _names_and_files(words: Iterable[str]) -> tuple[list[str], dict[str, list[str]]]:
    """Return the words before the first option, and the files after each option.

    Click itself would take only one file for each option.
    """
    names: list[str] = []
    files: dict[str, list[str]] = {}
    current = names
    for word in words:
        if word.startswith("--"):
            current = files[word.removeprefix("--")] = []
        else:
            current.append(word)
    return names, files


@click.command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("rule", type=click.Choice(list(OUTPUTS)), metavar="RULE")
@click.argument(
    "words", nargs=-1, required=True, type=click.UNPROCESSED, metavar="STUDY [NAME]... [--output FILE...]"
)
@click.option("--seed", type=click.IntRange(min=0), required=True, help="The seed of the run.")
@click.option("--scale", type=click.Choice(SCALES), required=True, help="The scale of the run.")
@click.option("--results", required=True, metavar="FOLDER", help="The results folder of the run.")
@click.option("--config-folder", metavar="FOLDER", help="The folder with config.yaml and the baselines.")
@click.option(
    "--expect", metavar="SETTINGS", help="Refuse to run unless the study gives the job these settings."
)
@click.option("--log", type=click.Path(path_type=Path), help="The file for all that the job prints.")
def step(
    rule: str,
    words: tuple[str, ...],
    seed: int,
    scale: str,
    results: str,
    config_folder: str | None,
    expect: str | None,
    log: Path | None,
) -> None:
    """Run one job of the workflow. Copy its command from `redrift explain` or `snakemake -n -p`.

    The names say which job: an experiment, an estimator and a part, for example, or an exhibit. This command
    serves the rules, and its form may change from one release to the next.
    """
    share_cache(results)
    names, files = _names_and_files(words)
    of_study = any("{study}" in pattern for pattern in OUTPUTS[rule])
    studies, own = (names[:1], names[1:]) if of_study else (names, [])
    if not studies:
        raise RedriftError("Name the study's file after the rule.")
    settings = Settings.of_folder(
        results, seed, scale, studies, config_folder or near(project_folder() / "config")
    )
    study = Path(studies[0]).stem if of_study else "all"
    with logged(log or Path(results, "logs", rule, f"{'@'.join([study, *own])}.log")):
        plan = load_study_plan(studies[0], settings) if of_study else load_plan(settings)
        jobs = {tuple(job.wildcards.values())[1:]: job for job in plan.jobs.values() if job.rule == rule}
        if (job := jobs.get(tuple(own))) is None:
            choices = "; ".join(map(" ".join, jobs)) or "none"
            raise RedriftError(f"{studies[0]} has no {rule} job {' '.join(own)!r}. It has: {choices}.")
        if expect not in (None, job.summary):
            raise RedriftError(f"The command expects {expect}, but {studies[0]} now gives {job.summary}.")
        print(plan.command(job))
        if message := run_job(plan, job, files):
            print(message)
    if message:
        click.echo(message)
