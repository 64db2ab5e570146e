from pathlib import Path

import pytest

from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings

PROJECT = Path(__file__).parents[2]
EXPERIMENTS = """
name: demo
experiments:
  pull:
    model: ou
    params: {{kappa: 1, sigma: {sigma}}}
    dt: 0.5
    grid: {{n: {n}}}
    replications: 64
    estimators: {{plain: mle, halved: {{method: mle, correction: jackknife}}}}
"""


class Run:
    """A study's jobs, called in this process and in the working folder."""

    def __init__(self, text, experiments=None, n=(40, 160), sigma=1):
        experiments = experiments or EXPERIMENTS.format(n=list(n), sigma=sigma)
        Path("demo.yaml").write_text(experiments + text, encoding="utf-8")
        self.settings = run_settings(PROJECT, {"studies": ["demo.yaml"]})
        plan = load_plan(self.settings)
        self.jobs, self.targets = plan.jobs, plan.targets

    def make(self, *rules):
        for job in self.jobs.values():
            if job.rule in rules:
                job.call()
        return self

    def recipes(self):
        return {name: job.arguments for name, job in self.jobs.items()}


@pytest.fixture
def plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Run


@pytest.fixture
def summarised():
    """Writes a made-up summary in which a cell's value spells its place: n + 10·estimator + statistic/10."""
    from redrift.study.stored.cells import Cell, write_cells

    def write(*changed):
        cells = {}
        for n in (40, 160):
            for e, estimator in enumerate(("plain", "halved")):
                for parameter, sign in (("kappa", 1), ("sigma", -1)):
                    place = f"n={n}", estimator, parameter
                    cells[*place, "truth"] = Cell(*place, "truth", 1.0)
                    for s, statistic in enumerate(("bias", "sd", "rmse"), 1):
                        value = sign * (n + 10 * e + s / 10)
                        cells[*place, statistic] = Cell(*place, statistic, value, 0.25, 64, 64, "estimate")
                count = Cell(f"n={n}", estimator, "", "failures", 0.0, 0.0, 64, 64, "count")
                cells[count.key] = count
        write_cells(Path("results/demo/summaries/pull.csv"), (cells | {c.key: c for c in changed}).values())

    return write
