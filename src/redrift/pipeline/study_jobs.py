"""The simulate, estimate and aggregate jobs of an experiment."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from redrift.correction import registry as corrections
from redrift.estimation import registry as methods
from redrift.pipeline.cost import estimation_cost, simulation_cost
from redrift.pipeline.jobs import Job, outputs
from redrift.pipeline.settings import Settings
from redrift.pipeline.splitting import JOB_SECONDS, Part, Pool, pools
from redrift.study.estimate import INTERVAL_MODULE
from redrift.study.experiments import Experiment
from redrift.study.process import Process
from redrift.study.records import Design, Procedure

# A simulation has estimates waiting for it, so it is kept shorter.
_SIMULATION_SECONDS = JOB_SECONDS / 2


def modules_of(procedures: Iterable[Procedure]) -> list[str]:
    """The code that these procedures load by name."""
    return [
        module
        for procedure in procedures
        for module in (
            methods.module_of(procedure.method),
            procedure.correction and corrections.module_of(procedure.correction),
            procedure.interval and INTERVAL_MODULE,
        )
        if module
    ]


def _part(part: Part) -> dict[str, Any]:
    return {"design": asdict(part.design), "first": part.first, "stop": part.stop}


class ExperimentJobs:
    def __init__(self, study: str, experiment: Experiment, settings: Settings) -> None:
        self.study, self.experiment, self._settings = study, experiment, settings
        self._processes = [Process(design) for design in experiment.designs]
        self.truth_modules = modules_of(experiment.procedures) if experiment.designs[0].fitted_by else []
        costs = [(process.design, simulation_cost(process)) for process in self._processes]
        self._simulations = list(pools(experiment.name, costs, _SIMULATION_SECONDS))
        self._estimations = list(self._estimation_pools())
        self.summary = self._output("aggregate", experiment.name)

    def _output(self, rule: str, job: str) -> str:
        return outputs(rule, self._settings, self.study, job)[0]

    def _costs(self, procedures: list[Procedure]) -> list[tuple[Design, float]]:
        return [(p.design, sum(estimation_cost(p, each) for each in procedures)) for p in self._processes]

    def _estimation_pools(self) -> Iterator[tuple[Pool, list[Procedure]]]:
        """A heavy estimator has jobs of its own. Light ones share a job if they share a module."""
        families = defaultdict(list)
        for procedure in self.experiment.procedures:
            heavy = sum(design.replications * cost for design, cost in self._costs([procedure])) > JOB_SECONDS
            module = methods.module_of(procedure.method).rpartition(".")[2]
            families[f"estimator={procedure.name}" if heavy else module].append(procedure)
        for family, procedures in families.items():
            for pool in pools(f"{self.experiment.name}@{family}", self._costs(procedures), JOB_SECONDS):
                yield pool, procedures

    def path_files(self, design: Design, first: int, stop: int) -> list[str]:
        """The files with the paths of these replications."""
        return [self._output("simulate", p.name) for p in self._simulations if _holds(p, design, first, stop)]

    def estimate_files(self, design: Design, estimator: str) -> list[str]:
        return [
            self._output("estimate", pool.name)
            for pool, procedures in self._estimations
            if any(p.name == estimator for p in procedures) and _holds(pool, design, 0, design.replications)
        ]

    def jobs(self) -> Iterator[Job]:
        for pool in self._simulations:
            arguments = {"parts": list(map(_part, pool.parts)), "output": self._output("simulate", pool.name)}
            yield self._job("simulate", pool.name, arguments, [], self.truth_modules, pool.seconds)
        for pool, procedures in self._estimations:
            parts = [_part(part) | {"paths": self.path_files(*part)} for part in pool.parts]
            arguments = {
                "parts": parts,
                "procedures": list(map(asdict, procedures)),
                "output": self._output("estimate", pool.name),
            }
            inputs = list(dict.fromkeys(file for part in parts for file in part["paths"]))
            yield self._job("estimate", pool.name, arguments, inputs, modules_of(procedures), pool.seconds)
        estimates = [self._output("estimate", pool.name) for pool, _ in self._estimations]
        summarised: dict[str, Any] = {
            "designs": list(map(asdict, self.experiment.designs)),
            "procedures": list(map(asdict, self.experiment.procedures)),
            "only_where": self.experiment.only_where,
            "estimates": estimates,
            "output": self.summary,
        }
        yield self._job("aggregate", self.experiment.name, summarised, estimates, self.truth_modules, 5)

    def _job(
        self,
        rule: str,
        name: str,
        arguments: dict[str, Any],
        inputs: list[str],
        uses: list[str],
        seconds: float,
    ) -> Job:
        return Job(rule, self.study, name, f"redrift.study.{rule}:{rule}", arguments, inputs, uses, seconds)


def _holds(pool: Pool, design: Design, first: int, stop: int) -> bool:
    return any(part.design is design and part.first < stop and first < part.stop for part in pool.parts)
