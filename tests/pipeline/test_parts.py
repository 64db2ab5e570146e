from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from redrift.errors import RedriftError
from redrift.pipeline.planner.parts import split
from redrift.study.records import Design

BASE = Design("study", 1, {}, {}, {}, 10, 1000, {})
GRID = [replace(BASE, settings={"model": model, "n": n}) for model in "ab" for n in "123"]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(1e-5, 0.5), min_size=6, max_size=6))
def test_each_replication_is_in_one_job_of_bounded_cost(costs):
    jobs = list(split(list(zip(GRID, costs, strict=True)), budget=20))
    assert len({job.name for job in jobs}) == len(jobs)
    assert max(job.seconds for job in jobs) <= 20 * 2.5**0.5
    for design in GRID:
        parts = [part for job in jobs for part in job.spans if part.design is design]
        assert [number for part in parts for number in range(part.first, part.stop)] == list(range(1000))


def test_a_costlier_design_leaves_the_other_parts_alone():
    before = list(split([(design, 0.005) for design in GRID], budget=20))
    after = list(split([(design, 0.005 if design is not GRID[-1] else 0.1) for design in GRID], 20))
    assert [job.name for job in before] == ["model=a", "model=b"]
    assert after[0] == before[0]
    assert len(after) > 5


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.floats(0.021, 5), st.integers(1, 3000))
def test_more_replications_keep_all_the_parts_but_the_last(cost, more):
    before, after = (
        [part.name for part in split([(replace(GRID[0], replications=count), cost)], 20)]
        for count in (1000, 1000 + more)
    )
    assert after[: len(before) - 1] == before[:-1]


def test_a_design_of_endless_jobs_is_refused_with_its_size():
    with pytest.raises(RedriftError, match=r"277,778 CPU hours and 88,000\.0 GB"):
        list(split([(replace(BASE, replications=10**12), 1e-3)], 20))
