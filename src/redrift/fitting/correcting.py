"""A correction of one user's fit, with what it has to warn of."""

import numpy as np

from redrift.correction.bootstrap import less_bias
from redrift.correction.indirect import SLOWEST_REVERSION, indirect
from redrift.correction.jackknife import jackknife
from redrift.errors import Failure, RedriftError
from redrift.fitting.sample import Sample
from redrift.numerics.blocks import Array

_HEAVY_TAILS = 5.0  # The resamples' SD over half the range of their central two thirds.
_WINSORISE = 8.0  # In robust spreads: beyond κ̂'s long tail, but short of α̂'s poles.


def corrected_values(correction: str, sample: Sample) -> tuple[Array, list[str]]:
    values, remarks = _CORRECTIONS[correction](sample)
    estimator = sample.problem.estimator
    free = [name in estimator.free for name in estimator.model.parameters]
    return np.where(free, values, sample.values), remarks  # A fixed value is not even rounded.


def _bootstrap(sample: Sample) -> tuple[Array, list[str]]:
    fits, estimator = sample.refits, sample.problem.estimator
    remarks = [lost] if (lost := sample.lost_resamples()) else []
    columns = np.sort(np.ascontiguousarray(fits.values[0].T))[:, : (fits.failure == Failure.NONE).sum()]
    sixth = columns.shape[1] // 6
    wild_tails = columns.std(axis=1) > _HEAVY_TAILS * (columns[:, -1 - sixth] - columns[:, sixth]) / 2
    heavy = zip(estimator.model.parameters, wild_tails, strict=True)
    if names := ", ".join(name for name, wild in heavy if wild and name in estimator.free):
        remarks.append(
            f"A few wild resamples dominate the bootstrap's bias of {names}, so that correction changes with "
            f"the seed. Prefer the plain estimate of {names}."
        )
    return less_bias(sample.plain.values, fits).values[0], remarks


def _jackknife(sample: Sample) -> tuple[Array, list[str]]:
    result = jackknife(sample.problem, sample.paths, sample.accepted)
    if result.failure[0]:
        raise RedriftError(
            "The jackknife fits each quarter of the series, and one has no estimate. Use the bootstrap."
        )
    return result.values[0], []


def _indirect(sample: Sample) -> tuple[Array, list[str]]:
    result = indirect(
        sample.problem,
        sample.paths,
        sample.accepted,
        simulations=sample.resamples,
        winsorise=_WINSORISE,
    )
    if result.failure[0]:
        raise RedriftError(
            "The indirect correction cannot start: near the estimate the model cannot be simulated, or most "
            "of its paths have no estimate. Try the jackknife, or another model."
        )
    remarks = []
    if result.extras["on_bound"][0]:
        remarks.append(
            f"The indirect estimate is on its bound, a rate of reversion of {SLOWEST_REVERSION}/span: "
            "the data do not rule out a unit root, and the long-run level is all but arbitrary. Report "
            'conf_int(kind="grid") (--interval grid) rather than this value.'
        )
    if result.extras["unmatched"][0]:
        remarks.append(
            "The indirect correction found no parameters that give the plain estimate on average; these came "
            "closest. Compare with the bootstrap correction."
        )
    if failed := int(result.extras["simulations_failed"][0]):
        remarks.append(
            f"{failed:,} of {sample.resamples:,} simulated paths have no estimate and are left out of the "
            "indirect correction. If that share is large, compare with the jackknife."
        )
    return result.values[0], remarks


_CORRECTIONS = {"bootstrap": _bootstrap, "jackknife": _jackknife, "indirect": _indirect}
