"""The cells that an estimator's `assess` adds to a study. Each is the mean of a column of percentages."""

from collections.abc import Iterator

from redrift.assessment.outcomes import CAUSES, TESTS
from redrift.study.records import Assessment

REJECTED, SUSPECTED = "rejected_pct", "suspected_pct"
COVERED, COVERED_WITH_ERROR = "forecast_coverage_pct", "forecast_with_error_coverage_pct"


def ahead(steps: int) -> str:
    return f"ahead_{steps}"


def assessed(assessment: Assessment | None) -> Iterator[tuple[str, str]]:
    """Yield each cell's subject, which stands in the place of a parameter, and its statistic."""
    if assessment and assessment.diagnostics:
        yield from ((test, REJECTED) for test in TESTS)
        yield from ((cause, SUSPECTED) for cause in CAUSES)
    for steps in assessment.forecast if assessment else ():
        yield from ((ahead(steps), statistic) for statistic in (COVERED, COVERED_WITH_ERROR))
