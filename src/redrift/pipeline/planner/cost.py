"""Rough costs of a replication, in seconds on one core. They decide how work is split, never its result.

They come from timing the five papers' procedures with AVX2, and are mostly right within a factor of two.
"""

from redrift.correction.registry import make_correction
from redrift.estimation.base import Estimator
from redrift.estimation.equations.martingale import MartingaleEstimator
from redrift.estimation.filtered import FilteredLikelihood
from redrift.estimation.function import FunctionMethod
from redrift.estimation.likelihood import Likelihood
from redrift.estimation.methods.approximate_mle import ApproximateLikelihood
from redrift.estimation.solvers.compiled_search import compiles
from redrift.estimation.stationary.estimator import StationaryEstimator
from redrift.laws.choice import exact_law
from redrift.laws.expansion.density import has_own_noises
from redrift.laws.filters.start import is_linear, shows_every_state
from redrift.models.structure import is_gaussian, quadratic_variance, square_root
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design, Procedure

_STEP, _EXACT_GAUSSIAN_STEP, _EXACT_SQUARE_ROOT_STEP = 1.5e-9, 8e-10, 3e-9
_STORED_VALUE = 2e-8
_ROW = 6e-5  # More than a row takes, which also bounds the rows that a job holds in memory.
_DIAGNOSIS, _DRAWS_PER_RANK, _FORECAST_STEP = 3e-3, 128, 3e-4
_CALL, _ONE_PASS, _SEVERAL_PASSES, _SEARCH = 4e-7, 8e-10, 2e-7, 1e-6  # For each fit, then each transition.
_GRID_CALL, _GRID_TRANSITION = 0.15, 1e-4
_NUMPY_CALL, _NUMPY_TRANSITION = 8e-3, 1e-5  # Of a search in NumPy, for each state.
_FILTER_CALL, _FILTER_STEP = 1.5e-2, 5e-6  # Of a search with Kalman's filter, for each state.
_OWN_CALL, _OWN_TRANSITION = 5e-5, 1e-7  # A guess, since a study is planned without running the function.
_GENERATED_STEP = 2e-6  # Of a generator that loops in Python.
_NEWTON_ON_SUMS, _SIMULATED_STEP = 1.5e-6, 1.2e-8
_SERIES = 6  # An expansion in NumPy against a normal density, for each order and state.
_FITS_PER_INTERVAL_RESAMPLE = {"bootstrap": 1, "grid": 15}
ROW_SIZE = 100
"""The bytes of one replication's estimates."""


def path_size(design: Design) -> int:
    return 8 * design.size


def _draw(prepared: PreparedDesign) -> float:
    if not prepared.design.model:
        return _OWN_CALL + prepared.design.size * _GENERATED_STEP
    design, sampler, step = prepared.design, prepared.sampler, _STEP
    if sampler.scheme_used == "exact":
        step = _EXACT_GAUSSIAN_STEP if square_root(prepared.model) is None else _EXACT_SQUARE_ROOT_STEP
    return (sampler.n * prepared.settled.substeps_used + (design.burn_in or 0)) * design.dimension * step


def _fit(estimator: Estimator, n: int) -> float:
    """Return the cost of a fit to n transitions. A method that is not named here takes a few passes."""
    model, transition = estimator.model, _SEVERAL_PASSES
    size, in_numpy = model.dimension, model.dimension * (_NUMPY_CALL + n * _NUMPY_TRANSITION)
    match estimator:
        case FunctionMethod():
            return _OWN_CALL + n * _OWN_TRANSITION
        case FilteredLikelihood():
            hidden = 1 if shows_every_state(estimator.model) else 5  # The searches from further starts.
            return (
                hidden * size * (_FILTER_CALL + n * _FILTER_STEP) * (1 if is_linear(estimator.model) else 10)
            )
        case ApproximateLikelihood(order=order) if not has_own_noises(model):
            return _SERIES * order * size * in_numpy
        case ApproximateLikelihood():
            coupling = 1 if is_gaussian(model) else size  # The expansion's terms multiply with the states.
            summed_once = size > 1 or quadratic_variance(model) is not None
            transition = 5 * coupling * _ONE_PASS if summed_once else 2 * _SEARCH
            return size * (_NEWTON_ON_SUMS * coupling**2 + n * transition)
        case Likelihood(name="mle") if compiles(model) and exact_law(model):
            transition = _ONE_PASS if is_gaussian(model) else _SEARCH
        case Likelihood(name="mle") if not exact_law(model):
            return _GRID_CALL + n * _GRID_TRANSITION
        case Likelihood(name="nowman") if compiles(model):
            transition = _SEVERAL_PASSES if quadratic_variance(model) is None else _ONE_PASS
        case Likelihood():
            return in_numpy
        case MartingaleEstimator(is_numerical=True, simulation=simulation):
            transition = simulation.draws * simulation.substeps * len(model.parameters) ** 2 * _SIMULATED_STEP
        case StationaryEstimator():
            transition = 8 * _SEARCH if quadratic_variance(model) is None else _SEARCH
    return size * (_CALL + n * transition)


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
    return _draw(prepared) + prepared.design.size * _STORED_VALUE


def estimation_cost(
    prepared: PreparedDesign, procedure: Procedure, seconds_per_fit: float | None = None
) -> float:
    if not (procedure := procedure.at(prepared.design)).fits_model:
        return _ROW + (seconds_per_fit or _OWN_CALL + prepared.design.size * _OWN_TRANSITION)
    estimator, assumed = prepared.estimator(procedure), prepared.assumed_by(procedure)
    fit = seconds_per_fit or _fit(estimator, assumed.sampler.n)
    refits = _refits(assumed, procedure, estimator) * (_draw(assumed) + fit)
    return _ROW + fit + refits + _assessment(assumed, procedure)


def batch_cost(
    prepared: PreparedDesign, procedures: list[Procedure], seconds_per_fit: dict[str, float]
) -> float:
    """A replication of a batch stores neither its path nor a row."""
    costs = (estimation_cost(prepared, each, seconds_per_fit.get(each.name)) for each in procedures)
    return _draw(prepared) + sum(cost - _ROW for cost in costs)
