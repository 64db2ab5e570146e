"""Rough costs of a replication, in seconds on one core. They decide how work is split, never its result.

They come from timing the five papers' procedures with AVX2, and are mostly right within a factor of two.
"""

from redrift.correction.registry import make_correction
from redrift.estimation.base import Estimator
from redrift.models.structure import square_root
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Procedure

_STEP, _EXACT_GAUSSIAN_STEP, _EXACT_SQUARE_ROOT_STEP = 2.5e-9, 1.5e-9, 6e-9
_STORED_VALUE = 2e-8
_ROW = 6e-5  # More than a row takes, which also bounds the rows that a job holds in memory.
_DIAGNOSIS, _DRAWS_PER_RANK, _FORECAST_STEP = 3e-3, 128, 3e-4
_FITS_PER_INTERVAL_RESAMPLE = {"bootstrap": 1, "grid": 15}


def _draw(prepared: PreparedDesign) -> float:
    design, sampler, step = prepared.design, prepared.sampler, _STEP
    if sampler.scheme_used == "exact":
        step = _EXACT_GAUSSIAN_STEP if square_root(prepared.model) is None else _EXACT_SQUARE_ROOT_STEP
    return (design.n * sampler.substeps_used + (design.burn_in or 0)) * design.dimension * step


def _refits(prepared: PreparedDesign, procedure: Procedure, estimator: Estimator) -> int:
    """Return the number of fits to further paths, or to parts of the same one."""
    refits = 0
    if procedure.interval:
        # A method with no formula for its standard errors has them bootstrapped.
        fits = _FITS_PER_INTERVAL_RESAMPLE.get(
            procedure.interval, type(estimator).covariance is Estimator.covariance
        )
        refits = fits * procedure.interval_options.get("resamples", 1000)
    if procedure.correction:
        refits += make_correction(procedure.correction, **procedure.correction_options).refit_count(
            prepared.sampler
        )
    return refits


def _assessment(prepared: PreparedDesign, procedure: Procedure) -> float:
    if procedure.assess is None:
        return 0.0
    ranked = 0 if prepared.sampler.scheme_used == "exact" else _DRAWS_PER_RANK
    diagnostics = procedure.assess.diagnostics * (_DIAGNOSIS + ranked * _draw(prepared))
    return diagnostics + max(procedure.assess.forecast, default=0) * _FORECAST_STEP


def simulation_cost(prepared: PreparedDesign) -> float:
    return _draw(prepared) + prepared.design.n * prepared.design.dimension * _STORED_VALUE


def estimation_cost(
    prepared: PreparedDesign, procedure: Procedure, seconds_per_fit: float | None = None
) -> float:
    estimator, assumed = prepared.estimator(procedure), prepared.assumed_by(procedure)
    fit = seconds_per_fit or estimator.cost(prepared.design.n)
    refits = _refits(assumed, procedure, estimator) * (_draw(assumed) + fit)
    return _ROW + fit + refits + _assessment(assumed, procedure)


def batch_cost(
    prepared: PreparedDesign, procedures: list[Procedure], seconds_per_fit: dict[str, float]
) -> float:
    """A replication of a batch stores neither its path nor a row."""
    costs = (estimation_cost(prepared, each, seconds_per_fit.get(each.name)) for each in procedures)
    return _draw(prepared) + sum(cost - _ROW for cost in costs)
