"""Rough costs of a replication, in seconds on one core. They decide how work is split, never its result.

They come from timing the five papers' procedures with AVX2, and are mostly right within a factor of two.
"""

from collections.abc import Mapping

from redrift.models.model import Model
from redrift.models.structure import (
    affine_drift,
    conditional_variance,
    is_gaussian,
    quadratic_variance,
    square_root,
)
from redrift.study.process import Process
from redrift.study.records import Procedure

_STEP, _EXACT_GAUSSIAN_STEP, _EXACT_SQUARE_ROOT_STEP = 2.5e-9, 1.5e-9, 6e-9
_STORED_VALUE = 2e-8
_ROW = 6e-5  # More than a row takes, which also bounds the rows that a job holds in memory.
_CLOSED_FORM, _NEWTON_ON_SUMS = 8e-7, 1.5e-6  # For each fit, however short the path.
_ONE_PASS, _SEVERAL_PASSES, _SEARCH = 1.5e-9, 2e-7, 1e-6  # For each transition.
_SIMULATED_STEP, _DRAWS, _SUBSTEPS = 1.2e-8, 25, 25  # Of simulated conditional moments.
_INDIRECT_SIMULATIONS, _INDIRECT_ROUNDS = 20, 8
_ROUGH_INDIRECT_ROUNDS = 50  # Rejected draws make the matched mean jump, so the search takes longer.
_FITS_PER_INTERVAL_RESAMPLE = {"bootstrap": 1, "grid": 15}


def _count(options: Mapping[str, object], name: str, default: int) -> int:
    return given if isinstance(given := options.get(name), int) else default


def _draws_by_rejection(process: Process) -> bool:
    return process.sampler.scheme_used == "exact" and square_root(process.model) is not None


def _draw(process: Process) -> float:
    design, sampler = process.design, process.sampler
    step = _EXACT_GAUSSIAN_STEP if sampler.scheme_used == "exact" else _STEP
    step = _EXACT_SQUARE_ROOT_STEP if _draws_by_rejection(process) else step
    return (design.n * sampler.substeps_used + (design.burn_in or 0)) * design.dimension * step


def _coupling(model: Model) -> int:
    """The terms of a likelihood's expansion multiply with the states, unless the model is Gaussian."""
    return 1 if is_gaussian(model) else model.dimension


def _simulated_moments(model: Model, options: Mapping[str, object]) -> float:
    steps = _count(options, "draws", _DRAWS) * _count(options, "substeps", _SUBSTEPS)
    return steps * len(model.parameters) ** 2 * _SIMULATED_STEP


def _per_transition(model: Model, procedure: Procedure) -> float:
    # An exponent to estimate, as in CKLS, rules out sums that are taken once, and a closed-form density.
    simple_noise = model.dimension > 1 or quadratic_variance(model) is not None
    match procedure.method:
        case "mle":
            return _ONE_PASS if is_gaussian(model) else _SEARCH
        case "nowman":
            return _ONE_PASS if simple_noise else _SEVERAL_PASSES
        case "approximate-mle":
            return 5 * _coupling(model) * _ONE_PASS if simple_noise else 2 * _SEARCH
        case "uniform-distance" | "stationary-likelihood":
            return _SEARCH if simple_noise else 8 * _SEARCH
        case "martingale" if affine_drift(model) is None:
            return _simulated_moments(model, procedure.options)
        case "martingale-optimal" | "martingale-second-order" if conditional_variance(model) is None:
            return _simulated_moments(model, procedure.options)
    return _SEVERAL_PASSES


def _fit(process: Process, procedure: Procedure) -> float:
    model = process.model
    each = _NEWTON_ON_SUMS * _coupling(model) ** 2 if procedure.method == "approximate-mle" else _CLOSED_FORM
    return model.dimension * (each + process.design.n * _per_transition(model, procedure))


def _refits(process: Process, procedure: Procedure) -> float:
    """The fits to further paths, or to parts of the same one."""
    rounds = _ROUGH_INDIRECT_ROUNDS if _draws_by_rejection(process) else _INDIRECT_ROUNDS
    corrections = {
        "jackknife": 2,
        "bootstrap": _count(procedure.correction_options, "resamples", 1000),
        "indirect": rounds * _count(procedure.correction_options, "simulations", _INDIRECT_SIMULATIONS),
    }
    resamples = _count(procedure.interval_options, "resamples", 1000)
    interval = _FITS_PER_INTERVAL_RESAMPLE.get(procedure.interval or "", 0) * resamples
    return corrections.get(procedure.correction or "", 0) + interval


def simulation_cost(process: Process) -> float:
    return _draw(process) + process.design.n * process.design.dimension * _STORED_VALUE


def estimation_cost(process: Process, procedure: Procedure) -> float:
    fit = _fit(process, procedure)
    return _ROW + fit + _refits(process, procedure) * (_draw(process) + fit)
