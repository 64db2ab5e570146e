"""The simulate, estimate and aggregate jobs of an experiment."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path

from redrift.pipeline.arguments import summary_of
from redrift.pipeline.jobs import Job, outputs, plan_job
from redrift.pipeline.planner.cost import ROW_SIZE, estimation_cost, path_size, simulation_cost
from redrift.pipeline.planner.parts import JOB_SECONDS, Part, split
from redrift.pipeline.settings import Settings
from redrift.study.calls import call
from redrift.study.designs.experiments import Experiment
from redrift.study.loading import Study
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design, Procedure, Span
from redrift.study.steps.aggregate import aggregate
from redrift.study.steps.estimate import estimate
from redrift.study.steps.simulate import simulate
from redrift.study.stored.files import Files

# A simulation has estimates waiting for it, so it is kept shorter.
_SIMULATION_SECONDS = JOB_SECONDS / 2
_PROCESSES_LISTED = 8
_UNSUMMARISED = dict.fromkeys(("name", "report", "variants"))


def _sampling(design: Design) -> dict[str, object]:
    observing = {name: getattr(design, name) for name in ("n", "dt", "poisson_rate", "burn_in", "substeps")}
    if not design.model:
        return observing | {"replications": design.replications}
    sampler = PreparedDesign(design).settled
    return observing | {
        "x0": design.x0 or "stationary",
        "substeps": sampler.choice.substeps if sampler.choice else design.substeps,
        "scheme": sampler.scheme_used,
        "replications": design.replications,
    }


def _simulation_summary(designs: list[Design]) -> str:
    """Sum up a simulation in one line: each process with its parameters, and then the sampling.

    If there are too many processes to list, their settings are pooled.
    """
    each = [{"process": design.process, **design.params} for design in designs]
    distinct = list(dict.fromkeys(map(summary_of, each)))
    listed = distinct if len(distinct) <= _PROCESSES_LISTED else [summary_of(each)]
    return "; ".join([*listed, summary_of(list(map(_sampling, designs)))])


def _uncounted(part: Part) -> list[Span]:
    """Return a part's spans with no trace of later replications, so that more of those rerun nothing here."""
    return [span._replace(design=replace(span.design, replications=span.stop)) for span in part.spans]


def _without_files(procedure: Procedure) -> Procedure:
    """Return an estimator for the jobs that do not call it, and so do not read its files."""
    variants = {label: _without_files(each) for label, each in procedure.variants.items()}
    return replace(procedure, code=[], depends=[], variants=variants)


class ExperimentJobs:
    def __init__(self, study: str, experiment: Experiment, settings: Settings) -> None:
        self.experiment, self._settings = experiment, settings
        self._wildcards = {"study": study, "experiment": experiment.name}
        prepared_designs = [PreparedDesign(design) for design in experiment.designs]
        self._simulations = list(
            split([(p.design, simulation_cost(p)) for p in prepared_designs], _SIMULATION_SECONDS)
        )
        stated = experiment.seconds_per_fit
        self._estimations = {
            procedure.name: list(
                split(
                    [
                        (p.design, estimation_cost(p, procedure, stated.get(procedure.name)))
                        for p in prepared_designs
                    ],
                    JOB_SECONDS,
                )
            )
            for procedure in experiment.procedures
        }
        self.summary = self._output("aggregate")
        self.estimates = Files(
            self._output("estimate", estimator=name, part=part.name)
            for name, parts in self._estimations.items()
            for part in parts
        )

    def _outputs(self, rule: str, **wildcards: str) -> Files:
        return outputs(rule, self._settings, **self._wildcards, **wildcards)

    def _output(self, rule: str, **wildcards: str) -> Path:
        return self._outputs(rule, **wildcards)[0]

    def path_files(self, design: Design, first: int, stop: int) -> list[Path]:
        """Return the files with the paths of these replications."""
        parts = (part for part in self._simulations if part.overlaps(design, first, stop))
        return [self._output("simulate", part=part.name) for part in parts]

    def estimate_files(self, design: Design, estimator: str) -> list[Path]:
        parts = (
            part for part in self._estimations[estimator] if part.overlaps(design, 0, design.replications)
        )
        return [self._output("estimate", estimator=estimator, part=part.name) for part in parts]

    def _simulate_job(self, part: Part) -> Job:
        # What is reported of a fit has no bearing on the paths.
        spans = [span._replace(design=replace(span.design, report={})) for span in _uncounted(part)]
        return plan_job(
            "simulate",
            self._wildcards | {"part": part.name},
            call(simulate, spans=spans, output=self._output("simulate", part=part.name)),
            seconds=part.seconds,
            size=sum((stop - first) * path_size(design) for design, first, stop in spans),
            summary=_simulation_summary([span.design for span in spans]),
        )

    def _estimate_job(self, procedure: Procedure, part: Part) -> Job:
        own = {"estimator": procedure.name, "part": part.name}
        procedure = procedure.only_for([span.design for span in part.spans])
        paths = Files(dict.fromkeys(file for span in part.spans for file in self.path_files(*span)))
        return plan_job(
            "estimate",
            self._wildcards | own,
            call(
                estimate,
                spans=_uncounted(part),
                procedure=procedure,
                paths=paths,
                output=self._outputs("estimate", **own),
            ),
            seconds=part.seconds,
            size=sum(stop - first for _, first, stop in part.spans) * ROW_SIZE,
            summary=summary_of(
                asdict(procedure) | _UNSUMMARISED | {"model": (procedure.model or {}).get("name")}
            ),
            options=["paths"],
        )

    def jobs(self) -> Iterator[Job]:
        designs, procedures = self.experiment.designs, self.experiment.procedures
        yield from map(self._simulate_job, self._simulations)
        yield from (
            self._estimate_job(each, part) for each in procedures for part in self._estimations[each.name]
        )
        truth = Files(
            self._outputs("estimate", estimator=name, part=part.name)[1]
            for name, parts in self._estimations.items()
            for part in parts
            if any(span.first == 0 for span in part.spans)
        )
        summarise = call(
            aggregate,
            designs=designs,
            procedures=list(map(_without_files, procedures)),
            only_where=self.experiment.only_where,
            truth=truth,
            estimates=self.estimates,
            output=self.summary,
            compare_with=self.experiment.compare_with,
            statistics=self.experiment.statistics,
        )
        yield plan_job("aggregate", self._wildcards, summarise, options=["truth", "estimates"])


def experiment_jobs(study: Study, settings: Settings) -> dict[str, ExperimentJobs]:
    return {name: ExperimentJobs(study.name, each, settings) for name, each in study.experiments.items()}
