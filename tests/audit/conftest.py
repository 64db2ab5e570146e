import json
from pathlib import Path

import pytest

from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.receipts import Freshness
from redrift.runs.record import write_record
from redrift.runs.step import run_job

STUDY = """\
name: mine
experiments:
  small: &small
    model: vasicek
    params: {kappa: 0.5, alpha: 1, sigma: 0.25}
    grid: {n: [100, 400], dt: [0.25]}
    replications: 400
    report: {kappa: kappa}
    estimators: {plain: mle, jackknife: {method: mle, correction: jackknife}}
  faster:
    <<: *small
    params: {kappa: 1, alpha: 1, sigma: 0.25}
    estimators: {other: mle}
exhibits:
  table_1:
    from: small
    rows: [n, estimator]
    columns: {statistic: [truth, mean, bias, relative_bias_pct, sd, rmse, failures]}
"""
HEADER = "exhibit,design,estimator,parameter,statistic,printed,replications\n"


class Folder:
    """A user's study in the working folder. Its jobs run in this process."""

    def write(self, more="", printed=None, edit=("", "")):
        Path("mine.yaml").write_text(STUDY.replace(*edit) + more, encoding="utf-8")
        if printed is not None:
            Path("mine.csv").write_text(HEADER + printed, encoding="utf-8")

    def plan(self, **config):
        self.config = {"studies": ["mine.yaml"], **config}
        self.settings = run_settings(project_folder(), self.config)
        self.planned = load_plan(self.settings)
        self.jobs = list(self.planned.jobs.values())

    def call(self, *rules):
        for job in (job for rule in rules for job in self.jobs if job.rule == rule):
            if message := run_job(self.planned, job):
                print(message)

    def run(self, **config):
        self.plan(**config)
        self.call(
            "simulate",
            "estimate",
            "batches",
            "aggregate",
            "table",
            "figure_data",
            "consistency",
            "compare",
            "audit",
        )
        return json.loads(Path(self.settings.results, "audit.json").read_bytes())["studies"][0]

    def record(self):
        write_record(self.planned, Freshness(self.planned), finished=True)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = Folder()
    folder.write()
    return folder
