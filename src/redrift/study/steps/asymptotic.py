"""The asymptotic bias and SD of a study's quantities, from those that the method gives for its own."""

from collections.abc import Iterator, Mapping

import sympy as sp

from redrift.estimation.base import Estimator
from redrift.study.prepared import PreparedDesign
from redrift.study.quantities import formulas
from redrift.study.records import Procedure


def delta_method(
    estimator: Estimator,
    quantities: Mapping[str, sp.Expr],
    params: Mapping[str, float],
    n: int,
    dt: float | None,
) -> Iterator[tuple[str, str, float]]:
    """Yield (quantity, statistic, value) for each quantity that is a function of one that theory speaks of.

    A bias carries over only where that function is linear.
    """
    symbols = estimator.model.symbols
    free = {symbols[name] for name in estimator.free}
    results = estimator.asymptotics(params, n, dt)
    for name, formula in quantities.items():
        for base, bias, sd in results:
            if (used := formula.free_symbols & free) != base.free_symbols & free:
                continue
            slopes = {sp.cancel(formula.diff(symbol) / base.diff(symbol)) for symbol in used}
            if len(slopes) == 1:
                slope = slopes.pop()
                factor = float(slope.subs({symbols[key]: value for key, value in params.items()}))
                if bias is not None and not slope.free_symbols & free:
                    yield name, "asymptotic_bias", factor * bias
                yield name, "asymptotic_sd", abs(factor) * sd
                break


def asymptotic_values(prepared: PreparedDesign, procedure: Procedure) -> Iterator[tuple[str, str, float]]:
    has_theory = not (procedure.correction or procedure.is_own) and prepared.design.series == 1
    if has_theory and prepared.assumed_by(procedure) is prepared:
        design, model = prepared.design, prepared.model
        params = dict(zip(model.parameters, prepared.truth.tolist(), strict=True))
        yield from delta_method(
            prepared.estimator(procedure), formulas(design, model), params, design.n, design.dt
        )
