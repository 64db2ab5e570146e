"""The benchmarks' bookkeeping. Nothing here is timed."""

import importlib
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from redrift.audit.printed import Key
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.project import project_folder
from redrift.runs.receipts import Freshness
from redrift.runs.record import write_record
from redrift.runs.step import run_job
from redrift.study.stored.files import write_text

sys.path.append(str(Path(__file__).parents[1]))
assembly, calibration, timing, workflow = (
    importlib.import_module(f"benchmarks.{name}")
    for name in ("assembly", "calibration", "timing", "workflow")
)


def test_list_scheduling_waits_for_inputs_and_for_cores():
    jobs = {"paths": workflow.Job(2.0)}
    jobs |= {f"fit{k}": workflow.Job(3.0, frozenset({"paths"})) for k in range(4)}
    jobs["table"] = workflow.Job(1.0, frozenset(jobs))
    assert [workflow.length(jobs, cores) for cores in (1, 2, 3, 256)] == [15, 9, 9, 6]


def test_a_run_counts_logged_cpu_time_of_the_target_s_jobs_and_must_be_complete(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(workflow.NoCompleteRunError, match="no run"):
        workflow.Run(tmp_path / "results")
    design = "model: ou, params: {kappa: 1, sigma: 1}, n: 9, dt: 1, replications: 5, estimators: {a: mle}"
    Path("s.yaml").write_text(
        f"experiments: {{e: {{{design}}}}}\nexhibits: {{t: {{from: e, rows: parameter, columns: statistic}}}}"
    )
    plan = load_plan(run_settings(project_folder(), {"studies": "s.yaml"}))
    for job in plan.behind(plan.targets["exhibits"]):
        run_job(plan, job)
        write_text(Path(f"results/logs/{job.name}.log"), f"command\nCPU seconds: {len(job.rule)}\n")
    write_record(plan, Freshness(plan), finished=True)
    found = workflow.Run(tmp_path / "results").jobs("exhibits")
    assert (found["simulate/s/e@all"].seconds, found["table/s/t"].seconds, len(found)) == (8, 5, 4)
    Path("tables/s/t.csv").unlink()
    with pytest.raises(workflow.NoCompleteRunError, match="only 3 of the 4"):
        workflow.Run(tmp_path / "results").jobs("exhibits")


def test_a_missing_peer_is_skipped_and_a_wrong_answer_is_never_met():
    def verdict(module):
        peer = timing.Peer("peer", module, lambda: lambda: 2)
        return timing.measure(timing.Contest("work", 0, lambda: 1, (peer,), int.__eq__), 1).verdict

    assert verdict("not_a_module") == "skipped: peer not installed"
    assert verdict("math") == "answers differ"


def test_scalar_code_is_not_taken_for_vectorised():
    assert assembly.count("\tvfmadd213pd\t%ymm1, %ymm2, %ymm3\n\tvmovsd\t(%rax), %xmm0\n") == (1, 0, 256)
    assert not assembly.count("\tvmulsd\t%xmm1, %xmm2, %xmm3\n\tvaddpd\t%xmm1, %xmm2, %xmm3\n").vectorised


def test_the_calibration_finds_the_power_that_a_normal_mean_must_have():
    values = np.random.default_rng(1).normal(size=(8, 61, 200))
    keys = [[Key("t", str(design), "e", "p", "mean")] for design in range(8)]
    found = [calibration.Quantity(str(k), str(k), 0.0, 10, values[k], keys[k]) for k in range(8)]
    tally = defaultdict(list)
    calibration.audit(found, "batches", list(range(21)), tally, set())
    alarms, small, large = (tally["batches", "Mean or bias", name] for name in ("p ≤ 0.01", "3 SE", "5 SE"))
    assert len(alarms) == 8 * 40 and np.mean(alarms) < 0.03
    # The chance that a normal deviate, moved by k/√(1 + 1/21), passes 3.29.
    assert (np.mean(small), np.mean(large)) == pytest.approx((0.36, 0.94), abs=0.08)
    assert "| `batches` | Mean or bias | 320 |" in "".join(calibration.report(tally))
