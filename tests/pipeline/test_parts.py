from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from redrift.pipeline.planner.parts import split
from redrift.study.records import Design

BASE = Design("study", 1, {}, {}, {}, 10, 1000, {})
GRID = [replace(BASE, settings={"model": model, "n": n}) for model in "ab" for n in "123"]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(1e-5, 0.5), min_size=6, max_size=6))
def test_each_replication_is_in_one_job_of_bounded_cost(costs):
    jobs = list(split(list(zip(GRID, costs, strict=True)), budget=20))
    assert len({job.name for job in jobs}) == len(jobs)
    assert max(job.seconds for job in jobs) <= 20 + 16 * max(costs)
    for design in GRID:
        parts = [part for job in jobs for part in job.spans if part.design is design]
        assert [number for part in parts for number in range(part.first, part.stop)] == list(range(1000))


def test_a_costlier_design_leaves_the_other_parts_alone():
    before = list(split([(design, 0.005) for design in GRID], budget=20))
    after = list(split([(design, 0.005 if design is not GRID[-1] else 0.1) for design in GRID], 20))
    assert [job.name for job in before] == ["model=a", "model=b"]
    assert after[0] == before[0]
    assert len(after) > 5
