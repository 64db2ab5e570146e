"""The names of the cells that a study will give, which are known before any job."""

from collections.abc import Iterable, Iterator

from redrift.study.measures.differences import DIFFERENCES, RATIO
from redrift.study.measures.interval_sizes import INTERVAL_SIZES
from redrift.study.measures.percentages import COVERED, COVERED_WITH_ERROR, SUSPECTED, assessed
from redrift.study.measures.returned import REJECTIONS, is_pvalue, sorted_out
from redrift.study.measures.statistics import STATISTICS, WITHOUT_TRUTH
from redrift.study.records import Design, Procedure
from redrift.study.stored.cells import COUNTS, OF_A_FIT

_ASYMPTOTIC = ("asymptotic_bias", "asymptotic_sd")
_OF_INTERVALS = ("coverage_pct", *INTERVAL_SIZES)
_OF_A_SERIES = ("estimate", "std_error", *OF_A_FIT)
_OF_RESAMPLES = ("estimated_bias", "bootstrap_sd")
_OF_EVERY_RUN = ("truth", "usable_runs", *STATISTICS, *COUNTS)
_NEED_TRUTH = {"truth", "coverage_pct", *DIFFERENCES, RATIO, *STATISTICS} - {*WITHOUT_TRUTH, "sd_difference"}
BUILT_IN = (
    *(*_OF_EVERY_RUN, *_ASYMPTOTIC, *_OF_INTERVALS, *_OF_A_SERIES, *_OF_RESAMPLES, *DIFFERENCES, *REJECTIONS),
    *(RATIO, COVERED, COVERED_WITH_ERROR, SUSPECTED, "resamples", "true_parameter"),
)
"""Every statistic of redrift's own."""


def quantities(design: Design, procedure: Procedure) -> tuple[list[str], list[str]]:
    """Return the quantities that an estimator will report of a design, and those that have an interval.

    A function that neither fits a model nor lists what it `returns` is taken to return the parameters.
    """
    report = design.assumed_by(procedure).report
    returned = procedure.returns or (() if procedure.fits_model or report else design.report)
    further, with_interval = sorted_out(returned, design, procedure)
    every = list(dict.fromkeys([*report, *further, *with_interval]))
    return every, every if procedure.interval else with_interval


def cell_names(
    design: Design, procedure: Procedure, compare_with: str | None, own: Iterable[str]
) -> Iterator[tuple[str, str, str]]:
    """Yield the estimator, the parameter and the statistic of each cell. `own` are the study's statistics."""
    every, with_interval = quantities(design, procedure)
    for name in every:
        if design.empirical:
            yield from ((procedure.name, name, statistic) for statistic in (*_OF_A_SERIES, *COUNTS))
            continue
        statistics = [*_OF_EVERY_RUN, *(() if procedure.correction else _ASYMPTOTIC)]
        statistics += _OF_INTERVALS if name in with_interval else ()
        statistics += (*DIFFERENCES, RATIO) if compare_with not in (None, procedure.name) else ()
        statistics += REJECTIONS if is_pvalue(name) else own
        statistics += (*_OF_A_SERIES, *_OF_RESAMPLES) if design.observed else ()
        is_further = name not in design.assumed_by(procedure).report
        has_truth = name in design.report or (is_further and name in design.params)
        yield from (
            (procedure.name, name, each) for each in statistics if has_truth or each not in _NEED_TRUTH
        )
        if design.observed:
            yield "bootstrap", name, "estimate"
    if not design.empirical:
        yield from ((procedure.name, subject, statistic) for subject, statistic in assessed(procedure.assess))
