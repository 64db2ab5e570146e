"""A correction of one user's fit, with what it has to warn of."""

import numpy as np

from redrift.correction.bootstrap import less_bias
from redrift.correction.indirect import SLOWEST_REVERSION, indirect
from redrift.correction.jackknife import jackknife
from redrift.correction.registry import CORRECTIONS
from redrift.errors import RedriftError
from redrift.fitting.sample import Sample, require_affordable
from redrift.numerics.blocks import Array
from redrift.simulation.sampler import Sampler

_HEAVY_TAILS = 5.0  # The resamples' SD over half the range of their central two thirds.
_WINSORISE = 8.0  # In robust spreads: beyond κ̂'s long tail, but short of α̂'s poles.


def require_correction(correction: str, sampler: Sampler, resamples: int) -> None:
    """Refuse before any work what cannot be done after it."""
    if correction not in CORRECTIONS:
        raise RedriftError(f"There is no correction {correction!r}. Choose from {', '.join(CORRECTIONS)}.")
    if correction != "jackknife":
        require_affordable(sampler, resamples)


def corrected_values(correction: str, sample: Sample) -> tuple[Array, list[str]]:
    """The corrected parameters, and the warnings that go with them."""
    values, remarks = _CORRECTORS[correction](sample)
    estimator = sample.problem.estimator
    for name, value in estimator.fixed.items():  # A fixed value is not even rounded.
        values[estimator.model.parameters.index(name)] = value
    return values, remarks


def _bootstrap(sample: Sample) -> tuple[Array, list[str]]:
    remarks = [lost] if (lost := sample.lost_resamples()) else []
    if names := ", ".join(_heavy_tailed(sample)):
        remarks.append(
            f"A few wild resamples dominate the bootstrap's bias of {names}, so that correction changes with "
            f"the seed. Prefer the plain estimate of {names}."
        )
    return less_bias(sample.values, sample.refits).values[0], remarks


def _heavy_tailed(sample: Sample) -> list[str]:
    """The free parameters whose resamples' SD is far beyond the spread of most of them."""
    fits, estimator = sample.refits, sample.problem.estimator
    count = sample.resamples - np.count_nonzero(fits.failure)
    ordered = np.sort(np.ascontiguousarray(fits.values[0].T))[:, :count]  # NaN comes last.
    sixth = count // 6
    heavy = ordered.std(axis=1) > _HEAVY_TAILS * (ordered[:, -1 - sixth] - ordered[:, sixth]) / 2
    return [name for i, name in enumerate(estimator.model.parameters) if heavy[i] and name in estimator.free]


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


_CORRECTORS = {"bootstrap": _bootstrap, "jackknife": _jackknife, "indirect": _indirect}
