"""The table, figure_data and plot jobs of a study's exhibits, and their named targets."""

from collections.abc import Iterator, Mapping
from typing import Any

from redrift.exhibits import figure_plans, schema
from redrift.exhibits.catalogue import Catalogue
from redrift.exhibits.defaults import exhibits_of
from redrift.exhibits.labels import Labels, is_numbered, title_of
from redrift.exhibits.pivot import lay_out
from redrift.exhibits.report import TEMPLATES
from redrift.numerics.fingerprint import digest
from redrift.pipeline.jobs import Job, outputs
from redrift.pipeline.settings import Settings
from redrift.pipeline.study_jobs import ExperimentJobs, modules_of
from redrift.study.loading import Study, Written
from redrift.study.validation import located


def exhibit_jobs(study: Study, experiments: Mapping[str, ExperimentJobs], settings: Settings) -> list[Job]:
    """Each job is named after its exhibit."""
    entries = exhibits_of(study).items()
    return [job for name, entry in entries for job in _jobs(study, name, entry, experiments, settings)]


def _jobs(
    study: Study, name: str, entry: Written, experiments: Mapping[str, ExperimentJobs], settings: Settings
) -> Iterator[Job]:
    def job(rule: str, function: str, arguments: dict[str, Any], inputs: list[str], *uses: str) -> Job:
        arguments = arguments | {"outputs": outputs(rule, settings, study.name, name)}
        function = f"redrift.exhibits.{function}"
        return Job(rule, study.name, name, function, arguments, list(dict.fromkeys(inputs)), uses)

    section = schema.exhibit_section(name, entry.content, entry.file)
    title = section.title or title_of(name)
    if isinstance(section, schema.OfExperiments):
        catalogue = Catalogue(study, name, section, entry.file)
        summaries = {experiments[each].summary: prefix for each, prefix in catalogue.prefixes.items()}
        if isinstance(section, schema.Table):
            layout = lay_out(section, catalogue, title)
            arguments = {"layout": layout, "label": f"{study.name}-{name}", "summaries": summaries}
            yield job("table", "table:table", arguments, list(summaries))
            return
        plan = figure_plans.BY_KIND[section.kind](section, catalogue, experiments)
        arguments = plan.arguments | {"keys": plan.keys, "summaries": summaries}
        inputs = [*summaries, *plan.files]
    else:
        assert isinstance(section, schema.Information)
        with located(entry.file, "exhibits", name, "params"):
            plan = figure_plans.information(section, Labels(study.labels | section.labels))
        arguments, inputs = plan.arguments, []
    yield (numbers := job("figure_data", plan.function, arguments, inputs, *modules_of(plan.procedures)))
    data, caption = numbers.arguments["outputs"][0], f"{section.caption} {plan.remark}".strip()
    drawn = {"data": data, "drawing": plan.drawing, "levels": plan.levels, "title": title, "caption": caption}
    yield job("plot", "plot:plot", drawn, [data])


def exhibit_targets(jobs: list[Job]) -> dict[str, list[str]]:
    """Each holds its exhibits' cells, which git ignores, so that a fresh clone really regenerates them."""
    own = [job for job in jobs if job.rule in ("table", "figure_data", "plot")]
    printed = [job for job in own if is_numbered(job.name)] or own
    targets = {"exhibits": [file for job in printed for file in job.arguments["outputs"]]}
    for job in own:
        for name in (f"{job.study}/{job.name}", f"{job.study}_{job.name}"):
            targets.setdefault(name, []).extend(job.arguments["outputs"])
    return targets


def report_job(jobs: list[Job], settings: Settings) -> Job:
    """The page shows what the table and plot jobs among these show, beside the audit."""
    digest_file = outputs("audit", settings)[-1]
    exhibits: dict[str, list[dict[str, Any]]] = {}
    inputs = [digest_file]
    for job in jobs:
        if job.rule in ("table", "plot"):
            given, is_table = job.arguments, job.rule == "table"
            file = next(file for file in given["outputs"] if file.endswith((".md", ".png")))
            about = {"name": job.name, "file": file}
            about |= {key: given.get("layout", given)[key] for key in ("title", "caption")}
            about |= {key: given[key] for key in ("layout", "summaries") if is_table}
            exhibits.setdefault(job.study, []).append(about)
            inputs += [file, *job.inputs]
    arguments = {
        "digest": digest_file,
        "exhibits": exhibits,
        "root": settings.exhibits or ".",
        "templates": digest([file.read_text("utf-8") for file in sorted(TEMPLATES.glob("*.jinja"))]),
        "outputs": outputs("report", settings),
    }
    return Job("report", "", "", "redrift.exhibits.report:report", arguments, list(dict.fromkeys(inputs)))
