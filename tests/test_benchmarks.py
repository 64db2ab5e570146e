"""The benchmarks' bookkeeping. Nothing here is timed."""

import importlib
import json
import sys
from pathlib import Path

import pytest

sys.path.append(str(Path(__file__).parents[1]))
assembly, timing, workflow = (
    importlib.import_module(f"benchmarks.{name}") for name in ("assembly", "timing", "workflow")
)


def test_list_scheduling_waits_for_inputs_and_for_cores():
    jobs = {"paths": workflow.Job(2.0)}
    jobs |= {f"fit{k}": workflow.Job(3.0, frozenset({"paths"})) for k in range(4)}
    jobs["table"] = workflow.Job(1.0, frozenset(jobs))
    assert [workflow.length(jobs, cores) for cores in (1, 2, 3, 256)] == [15, 9, 9, 6]


def test_a_run_counts_logged_cpu_time_of_the_target_s_jobs_and_must_be_complete(tmp_path):
    def job(rule, inputs, log):
        folder = tmp_path / "results/logs" / rule / "s"
        folder.mkdir(parents=True)
        (folder / "j.log").write_text(f"function\n{rule}.json\n{log}")
        (folder / "j.tsv").write_text("s\tcpu_time\n7.0\t0.5\n")
        (tmp_path / rule).touch()
        return {f"{rule}:s:j": {"inputs": inputs, "outputs": [rule], "spec": f"{rule}.json"}}

    with pytest.raises(workflow.NoCompleteRunError, match="no run"):
        workflow.Run(tmp_path / "results")
    jobs = (
        job("simulate", [], "CPU seconds: 1.25\n") | job("table", ["simulate"], "") | job("compare", [], "")
    )
    plan = {"jobs": jobs, "targets": {"exhibits": ["table"]}}
    (tmp_path / "results/.plan.json").write_text(json.dumps(plan))
    found = workflow.Run(tmp_path / "results").jobs("exhibits")
    assert {key: job.seconds for key, job in found.items()} == {"simulate:s:j": 1.25, "table:s:j": 7.0}
    (tmp_path / "table").unlink()
    with pytest.raises(workflow.NoCompleteRunError, match="only 1 of the 2"):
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
