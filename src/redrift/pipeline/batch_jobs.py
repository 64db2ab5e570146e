"""The jobs that run a study's batches: further replications, for the audit alone."""

from collections.abc import Iterator
from dataclasses import replace

from redrift.pipeline.cost import batch_cost
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.settings import Settings
from redrift.pipeline.splitting import JOB_SECONDS, split
from redrift.study.calls import call
from redrift.study.loading import Study
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Span
from redrift.study.steps.batches import batches


def batch_jobs(study: Study, settings: Settings) -> Iterator[Job]:
    """Yield the jobs of a study's batches.

    Their replications are numbered on from the experiment's own, so they share no path with its tables.
    """
    for name, (replications, procedures) in study.batches.items():
        experiment = study.experiments[name]
        designs = {design.label: design for design in experiment.designs}
        costs = [
            (
                replace(design, replications=replications),
                batch_cost(PreparedDesign(design), procedures, experiment.seconds_per_fit),
            )
            for design in experiment.designs
        ]
        for part in split(costs, JOB_SECONDS):
            spans = []
            for design, first, stop in part.spans:
                own = designs[design.label]
                spans.append(Span(own, own.replications + first, own.replications + stop))
            wildcards = {"study": study.name, "experiment": name, "part": part.name}
            (output,) = outputs("batches", settings, **wildcards)
            run = call(
                batches, spans=spans, procedures=procedures, only_where=experiment.only_where, output=output
            )
            yield plan_job("batches", wildcards, run, seconds=part.seconds)
