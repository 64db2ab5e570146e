"""A user's own statistic of the estimates, with a Monte Carlo error from the bootstrap."""

import math
import numbers
import reprlib
import zlib

import numpy as np

from redrift.errors import FunctionError
from redrift.estimation.function_file import loaded, raised
from redrift.numerics.blocks import Array
from redrift.study.measures.statistics import FEWEST, Measure, dominated
from redrift.study.records import OwnFunction

_RESAMPLES = 200  # They give the error to within a twentieth.


def own_measure(statistic: OwnFunction, values: Array, truth: float | None, cell: str) -> Measure | None:
    """Return `function(values, truth)`, or None if it needs a true value and there is none.

    Its error is its SD over resamples of the replications, whose seed follows from the name of the `cell`.
    """
    function = loaded(statistic.source)

    def of(sample: Array) -> float:
        try:
            result = function(sample, truth)
        except (Exception, SystemExit) as error:
            if truth is None and isinstance(error, TypeError):
                return math.nan
            raise FunctionError(
                f"The statistic {statistic.name} failed for {cell}: it {raised(error)}"
            ) from error
        if result is None:
            return math.nan
        if not isinstance(number := np.asarray(result, object)[()], (numbers.Real, np.bool_)):
            shown = reprlib.repr(result)
            raise FunctionError(
                f"The statistic {statistic.name} returned {shown} for {cell}, not one number."
            )
        return float(number)

    if not math.isfinite(value := of(values.copy()) if len(values) else math.nan):
        return None if truth is None else Measure(value, math.nan, False)
    rng = np.random.default_rng(zlib.crc32(cell.encode()))
    again = np.array([of(rng.choice(values, len(values))) for _ in range(_RESAMPLES)])
    if len(values) < 2 or not np.isfinite(again).all():
        return Measure(value, math.nan, False)
    error = float(again.std(ddof=1)) if np.ptp(again) else 0.0
    # The bootstrap fails for a statistic that a few wild estimates decide, and for a share that is 0 or 1.
    is_wild = dominated(values) and abs(of(values.clip(*np.quantile(values, [0.005, 0.995]))) - value) > error
    return Measure(value, error, len(values) >= FEWEST and not is_wild and bool(error or not np.ptp(values)))
