"""What a study reports of a fit: formulas in the parameters, such as σ² or −κ, and prices."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from redrift.estimation.base import Estimates
from redrift.models.expressions import names_in, parse_expression
from redrift.models.model import Model
from redrift.numerics.algebra.symbolic import numpy_function
from redrift.numerics.blocks import Array
from redrift.study.records import Design
from redrift.theory.short_rate import short_rate

_compiled = lru_cache(maxsize=256)(numpy_function)  # The designs of an experiment share their formulas.


def formulas(design: Design, model: Model) -> dict[str, Any]:
    """Return the SymPy formula of each reported quantity that is not a price.

    A formula may use the design's `poisson_rate`.
    """
    names = dict(zip(model.parameters, model.parameter_symbols, strict=True))
    if design.poisson_rate is not None:
        names.setdefault("poisson_rate", parse_expression(repr(design.poisson_rate), {}))
    return {name: parse_expression(q, names) for name, q in design.report.items() if isinstance(q, str)}


def _price(model: Model, terms: Mapping[str, Any], values: Array) -> Array:
    from redrift.theory.prices import bond_option_prices, bond_prices

    face = terms["face"]
    if terms["price"] == "bond":
        return face * bond_prices(model, values, terms["rate"], terms["maturity"])
    contract = terms["rate"], terms["expiry"], terms["maturity"], terms["strike"] / face, terms["price"]
    return face * bond_option_prices(model, values, *contract)


def reporter(design: Design, model: Model) -> Callable[[Estimates], Array]:
    """Return the function that turns fits into rows of the design's reported quantities.

    Where an estimator gives a quantity itself, as an extra of the same name, that value is used: it may
    exist where the parameters do not.
    """
    expressions = formulas(design, model)
    evaluate = _compiled(tuple(expressions.values()), model.parameter_symbols)

    def report(fits: Estimates) -> Array:
        columns = dict(zip(expressions, evaluate(fits.values).T, strict=True)) | fits.extras
        return np.column_stack(
            [
                columns[name] if name in columns else _price(model, terms, fits.values)
                for name, terms in design.report.items()
            ]
        )

    return report


def reported_under(
    model: Model, report: Mapping[str, Any], models: Iterable[Model], params: Iterable[str] = ()
) -> dict[str, Any]:
    """Return the quantities that one of an experiment's `models` has.

    Those are all but the ones that need another model, or other `params` of the paths.
    """
    others = [other for other in models if other is not model]
    foreign = {*params, *(name for other in others for name in other.parameters)} - set(model.parameters)
    priced_elsewhere = any(map(short_rate, others)) and short_rate(model) is None
    return {
        name: quantity
        for name, quantity in report.items()
        if not (foreign.intersection(names_in(quantity)) if isinstance(quantity, str) else priced_elsewhere)
    }


def formulas_in(names: Iterable[str], design: Design) -> dict[str, str]:
    """Return the reported quantities that are formulas in these names alone."""
    known = {*names, *(["poisson_rate"] if design.poisson_rate else [])}
    return {
        name: q for name, q in design.report.items() if isinstance(q, str) and known.issuperset(names_in(q))
    }


def without_model(design: Design, values: Mapping[str, Array | float]) -> dict[str, Array]:
    """Work out the reported quantities that follow from these values, which no model describes."""
    found, values = {}, {"poisson_rate": design.poisson_rate or np.nan, **values}
    for name, formula in formulas_in(values, design).items():
        symbols = {each: sp.Symbol(each, real=True) for each in names_in(formula)}
        evaluate = _compiled((parse_expression(formula, symbols),), tuple(symbols.values()))
        rows = np.stack(np.broadcast_arrays(*(values[each] for each in symbols), 0.0), axis=-1)
        found[name] = evaluate(rows)[..., 0]
    return found


def true_quantities(design: Design, model: Model, truth: Array) -> dict[str, float]:
    if not design.report:
        return {}
    row = reporter(design, model)(Estimates(truth[None], np.zeros(1, np.uint8)))[0]
    return dict(zip(design.report, row.tolist(), strict=True))
