"""The job that writes the report and the Markdown pages, with the description of each run that it needs."""

from pathlib import Path

from redrift.exhibits.catalogue import Run
from redrift.exhibits.pages.contents import Origin, Planned, page_files
from redrift.exhibits.pages.rendering import TEMPLATES
from redrift.exhibits.pages.writing import write_pages
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.settings import Settings, near
from redrift.study.calls import call
from redrift.study.designs import descriptions
from redrift.study.stored.files import Files


def origin_of(run: Run) -> Origin:
    return Origin(
        experiment=run.experiment.name,
        estimator=run.procedure.name,
        process=descriptions.describe_process(run.design),
        sampling=descriptions.describe_sampling(run.design),
        quantities=descriptions.describe_quantities(run.design),
        procedure=descriptions.describe_procedure(run.procedure),
    )


def report_job(exhibits: Planned, settings: Settings) -> Job:
    root = settings.exhibits or "."
    write = call(
        write_pages,
        digest=outputs("audit", settings)[-1],
        exhibits=exhibits,
        root=root,
        templates=[Path(near(file)) for file in sorted(TEMPLATES.glob("*.jinja"))],
        output=Files([*outputs("report", settings), *page_files(Path(root), exhibits)]),
    )
    return plan_job("report", {}, write, seconds=8)
