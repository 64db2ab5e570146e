"""Rough costs of a replication, in seconds on one core. They decide how work is split, never its result."""

from redrift.study.process import Process
from redrift.study.records import Procedure

_STEP, _STORED_VALUE, _ROW = 5e-9, 2e-8, 6e-5
_FIT_PER_TRANSITION = {
    "mle": 2e-9,
    "nowman": 2e-9,
    "approximate-mle": 8e-9,
    "uniform-distance": 1e-5,
    "stationary-likelihood": 4e-6,
}
_USUAL_FIT_PER_TRANSITION = 2e-7
_FITS_PER_CORRECTION = {"jackknife": 2, "indirect": 400}
_FITS_PER_INTERVAL_RESAMPLE = {"bootstrap": 1, "grid": 10}


def _draw(process: Process) -> float:
    design = process.design
    steps = design.n * process.sampler.substeps_used + (design.burn_in or 0)
    return steps * design.dimension * _STEP


def simulation_cost(process: Process) -> float:
    return _draw(process) + process.design.n * process.design.dimension * _STORED_VALUE


def estimation_cost(process: Process, procedure: Procedure) -> float:
    design = process.design
    fit = design.n * design.dimension * _FIT_PER_TRANSITION.get(procedure.method, _USUAL_FIT_PER_TRANSITION)
    usual = _FITS_PER_CORRECTION.get(procedure.correction or "", 0)
    refits = procedure.correction_options.get("resamples", usual)
    resamples = procedure.interval_options.get("resamples")
    rounds = _FITS_PER_INTERVAL_RESAMPLE.get(procedure.interval or "", 0)
    refits += rounds * (resamples if isinstance(resamples, int) else 1000)
    return _ROW + fit + refits * (_draw(process) + fit)
