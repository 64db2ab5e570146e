"""The table, figure_data and plot jobs of a study's exhibits, and the report that shows them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from redrift.exhibits import figure_plans, schema
from redrift.exhibits.catalogue import Catalogue
from redrift.exhibits.defaults import exhibits_of
from redrift.exhibits.figure_data import figure_data
from redrift.exhibits.labels import Labels, title_of
from redrift.exhibits.pivot import lay_out
from redrift.exhibits.plot import plot
from redrift.exhibits.report import TEMPLATES, report
from redrift.exhibits.table import table
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.settings import Settings, near
from redrift.pipeline.study_jobs import ExperimentJobs
from redrift.study.calls import call
from redrift.study.loading import Study, Written
from redrift.study.validation import located

EXHIBIT_RULES = ("table", "figure_data", "plot")


def exhibit_jobs(study: Study, experiments: Mapping[str, ExperimentJobs], settings: Settings) -> list[Job]:
    entries = exhibits_of(study).items()
    return [job for name, entry in entries for job in _jobs(study, name, entry, experiments, settings)]


def _jobs(
    study: Study, name: str, entry: Written, experiments: Mapping[str, ExperimentJobs], settings: Settings
) -> Iterator[Job]:
    wildcards = {"study": study.name, "exhibit": name}
    files = {rule: outputs(rule, settings, **wildcards) for rule in EXHIBIT_RULES}
    section = schema.exhibit_section(name, entry.content, entry.file)
    title, summaries = section.title or title_of(name), {}
    if isinstance(section, schema.OfExperiments):
        catalogue = Catalogue(study, name, section, entry.file)
        summaries = {experiments[each].summary: prefix for each, prefix in catalogue.prefixes.items()}
        if isinstance(section, schema.Table):
            layout, label = lay_out(section, catalogue, title), f"{study.name}-{name}"
            fill = call(table, layout=layout, label=label, summaries=summaries, output=files["table"])
            yield plan_job("table", wildcards, fill)
            return
        plan = figure_plans.BY_KIND[section.kind](section, catalogue, experiments)
    else:
        assert isinstance(section, schema.Information)
        with located(entry.file, "exhibits", name, "params"):
            plan = figure_plans.plan_information(section, Labels(study.labels | section.labels))
    work_out = call(
        figure_data, numbers=plan.numbers, keys=plan.keys, summaries=summaries, output=files["figure_data"]
    )
    yield plan_job("figure_data", wildcards, work_out)
    draw = call(
        plot,
        numbers=files["figure_data"][0],
        drawing=plan.drawing,
        levels=plan.levels,
        title=title,
        caption=f"{section.caption} {plan.remark}".strip(),
        output=files["plot"],
    )
    yield plan_job("plot", wildcards, draw, options=["numbers"])


def report_job(jobs: list[Job], settings: Settings) -> Job:
    """The page shows what the table and plot jobs among these show, beside the audit."""
    exhibits: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for job in jobs:
        if job.rule in ("table", "plot"):
            given: Mapping[str, Any] = job.call.arguments
            file = next(file for file in job.outputs if file.endswith((".md", ".png")))
            about = {"name": job.wildcards["exhibit"], "file": Path(file)}
            about |= {key: given.get("layout", given)[key] for key in ("title", "caption")}
            about |= {key: given[key] for key in ("layout", "summaries") if job.rule == "table"}
            exhibits[job.wildcards["study"]].append(about)
    write = call(
        report,
        digest=outputs("audit", settings)[-1],
        exhibits=dict(exhibits),
        root=settings.exhibits or ".",
        templates=[Path(near(file)) for file in sorted(TEMPLATES.glob("*.jinja"))],
        output=outputs("report", settings),
    )
    return plan_job("report", {}, write, seconds=3)
