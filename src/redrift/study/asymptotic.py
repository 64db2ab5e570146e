"""The asymptotic bias and SD of a study's quantities, from those that theory gives for the parameters."""

from collections.abc import Iterator

from redrift.study.process import Process
from redrift.study.quantities import formulas
from redrift.study.records import Procedure
from redrift.theory.asymptotics import asymptotic_moments


def asymptotic_values(process: Process, procedure: Procedure) -> Iterator[tuple[str, str, float]]:
    """(quantity, statistic, value) by the delta method, for quantities of one parameter.

    A bias carries over only to a quantity that is linear in the one that theory speaks of.
    """
    design, model = process.design, process.model
    if procedure.correction:
        return
    params = dict(zip(model.parameters, process.truth.tolist(), strict=True))
    known = asymptotic_moments(
        model.name, procedure.method, params, design.n, design.dt, procedure.known, design.poisson_rate
    )
    for quantity, formula in formulas(design, model).items():
        if not known or len(formula.free_symbols) != 1:
            continue
        (symbol,) = formula.free_symbols
        name, base = ("sigma2", symbol**2) if symbol.name == "sigma" else (symbol.name, symbol)
        slope = formula.diff(symbol) / base.diff(symbol)
        factor = float(slope.subs(symbol, params[symbol.name]))
        if (name, "asymptotic_bias") in known and slope.is_number:
            yield quantity, "asymptotic_bias", factor * known[name, "asymptotic_bias"]
        if (name, "asymptotic_sd") in known:
            yield quantity, "asymptotic_sd", abs(factor) * known[name, "asymptotic_sd"]
