"""The table, figure_data and plot jobs of a study's exhibits, and the job that writes the report on them."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from redrift.audit.printed import read_printed
from redrift.errors import RedriftError
from redrift.exhibits import schema
from redrift.exhibits.catalogue import Catalogue, Run
from redrift.exhibits.defaults import exhibits_of
from redrift.exhibits.figures import figure_plans
from redrift.exhibits.figures.figure_data import figure_data
from redrift.exhibits.figures.plot import plot
from redrift.exhibits.labels import Labels, title_of
from redrift.exhibits.pages.contents import Origin, Planned, PlannedExhibit, page_files
from redrift.exhibits.pages.rendering import TEMPLATES
from redrift.exhibits.pages.writing import write_pages
from redrift.exhibits.tables.layout import cell_keys
from redrift.exhibits.tables.pivot import lay_out, number_format
from redrift.exhibits.tables.table import table
from redrift.pipeline.arguments import summary_of
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.planner.experiments import ExperimentJobs
from redrift.pipeline.settings import Settings, near
from redrift.study.calls import call
from redrift.study.designs import descriptions
from redrift.study.loading import Study, Written
from redrift.study.settings.validation import located
from redrift.study.stored.files import Files

EXHIBIT_RULES = ("table", "figure_data", "plot")


def exhibit_jobs(
    study: Study, experiments: Mapping[str, ExperimentJobs], settings: Settings
) -> tuple[list[Job], list[PlannedExhibit]]:
    """Return the jobs of a study's exhibits, and each exhibit as the pages need to know it."""
    printed = {key.exhibit for key in read_printed(study.printed)} if study.printed else set()
    jobs, exhibits = [], []
    for name, entry in exhibits_of(study).items():
        with located(entry.file, "exhibits", name):
            if name.upper() == "README":
                raise RedriftError(f"{name} is the name of the study's own page. Choose another.")
        own, exhibit = _jobs(study, name, entry, experiments, settings)
        jobs += own
        exhibits.append(replace(exhibit, is_printed=name in printed, labels=study.labels))
    return jobs, exhibits


def _jobs(
    study: Study, name: str, entry: Written, experiments: Mapping[str, ExperimentJobs], settings: Settings
) -> tuple[list[Job], PlannedExhibit]:
    wildcards = {"study": study.name, "exhibit": name}
    files = {rule: outputs(rule, settings, **wildcards) for rule in EXHIBIT_RULES}
    section = schema.exhibit_section(name, entry.content, entry.file)
    title, summaries, origins = section.title or title_of(name), {}, {}
    if isinstance(section, schema.OfExperiments):
        catalogue = Catalogue(study, name, section, entry.file)
        summaries = {experiments[each].summary: prefix for each, prefix in catalogue.prefixes.items()}
        origins = {key: origin_of(run) for key, run in catalogue.runs.items()}
        if isinstance(section, schema.Table):
            layout, label = lay_out(section, catalogue, title), f"{study.name}-{name}"
            numbers = number_format(section, catalogue)
            fill = call(
                table, layout=layout, numbers=numbers, label=label, summaries=summaries, output=files["table"]
            )
            shown = PlannedExhibit(
                name, title, layout["caption"], files["table"][1], summaries, origins, layout
            )
            placed = [key for key in cell_keys(layout) if key.parameter]
            summary = summary_of([key._asdict() | {"design": None} for key in placed])
            return [plan_job("table", wildcards, fill, summary=summary)], shown
        plan = figure_plans.BY_KIND[section.kind](section, catalogue, experiments)
        plan.drawing["design"] = figure_plans.design_of(catalogue)
    else:
        assert isinstance(section, schema.Information)
        with located(entry.file, "exhibits", name, "params"):
            plan = figure_plans.plan_information(section, Labels(study.labels | section.labels))
    work_out = call(
        figure_data, numbers=plan.numbers, keys=plan.keys, summaries=summaries, output=files["figure_data"]
    )
    caption = f"{section.caption} {plan.remark}".strip()
    draw = call(
        plot,
        numbers=files["figure_data"][0],
        drawing=plan.drawing,
        levels=plan.levels,
        title=title,
        caption=caption,
        output=files["plot"],
    )
    jobs = [
        plan_job("figure_data", wildcards, work_out),
        plan_job("plot", wildcards, draw, options=["numbers"]),
    ]
    return jobs, PlannedExhibit(name, title, caption, files["plot"][0], summaries, origins)


def origin_of(run: Run) -> Origin:
    return Origin(
        experiment=run.experiment.name,
        estimator=run.procedure.name,
        process=descriptions.describe_process(run.design),
        sampling=descriptions.describe_sampling(run.design),
        quantities=descriptions.describe_quantities(run.design),
        procedure=descriptions.describe_procedure(run.procedure),
        only_where=run.experiment.only_where,
        seed=run.design.seed,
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
