"""Weighted least squares of increments on the drift, from the data to the parameters in one kernel."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from redrift.estimation.regression.separation import Equation, Separation, separate
from redrift.laws.step import Step
from redrift.models.model import Model
from redrift.models.structure import affine_drift
from redrift.models.transition import next_state_symbols
from redrift.numerics.algebra.symbolic import DT
from redrift.numerics.blocks import Array, empty_blocks, from_blocks, to_blocks
from redrift.numerics.compiler.codegen import Program, compile_template, variables
from redrift.paths.batch import Paths
from redrift.paths.layout import PLAIN
from redrift.simulation.kernel import Undrawn, exact_step

_COLLINEAR = 1e-13  # A column that keeps less of its sum of squares than this is lost in rounding.
_MEAN_LOG_SHAPE = sp.Symbol("_mean_log_shape", real=True)

_SIGNATURE = "void(f8[:, :, :, ::1], f8[:, :, ::1], i8[::1], f8[:, :, ::1], f8[:, :, ::1]{})"
# Gaussian elimination on each equation's cross products s, whose last column is the response.
# Sums start as scalars, and become lanes only if they differ between paths. A sum of ones is n.
_TEMPLATE = """
def kernel(paths, steps, bounds, arguments, out{{ ", truths, keys" if drawing else "" }}):
    n = bounds[-1]
    for block in range(out.shape[0]):
        % for name in arguments
        {{ name }} = load(arguments, block, {{ loop.index0 }})
        % endfor
        dt = load(steps, block, 0)
        % for e in equations
        first{{ e.index }} = load(paths, block, 0, {{ e.index }})
        % endfor
        % for name, factors in sums.items()
        {{ name }} = {{ "0.0" if factors else "float(n)" }}
        % endfor
        % for line in program.setup
        {{ line }}
        % endfor
        % if drawing
        source = open_source(load(keys, block))
        % for _ in arguments
        q{{ loop.index0 }} = load(truths, block, {{ loop.index0 }})
        % endfor
        % for line in drawing.setup
        {{ line }}
        % endfor
        % for e in equations
        y{{ e.index }} = first{{ e.index }}
        % endfor
        % endif
        for member in range(len(bounds) - 1):
            for time in range(bounds[member], bounds[member + 1]):
                % if not regular
                dt = load(steps, block, time)
                % endif
                % for e in equations
                % if drawing
                x{{ e.index }} = y{{ e.index }}
                % else
                x{{ e.index }} = load(paths, block, time + member, {{ e.index }})
                y{{ e.index }} = load(paths, block, time + member + 1, {{ e.index }})
                % endif
                % endfor
                % for line in (drawing.body if drawing else []) + program.body
                {{ line }}
                % endfor
                % for name, factors in sums.items() if factors
                {{ name }} += {{ factors | join(" * ") }}
                % endfor
        log_shape /= n
        % for e in equations
        % set s, last = "s%d_" % e.index, e.columns|length - 1
        % for p in range(last + 1)
        least{{ p }} = {{ collinear }} * {{ s }}{{ p }}_{{ p }}
        % endfor
        % for p in range(last + 1)
        pivot = where({{ s }}{{ p }}_{{ p }} > least{{ p }}, {{ s }}{{ p }}_{{ p }}, nan)
        % for a, b in e.pairs if a > p
        % if a == b
        ratio{{ p }}_{{ a }} = {{ s }}{{ p }}_{{ a }} / pivot
        % endif
        {{ s }}{{ a }}_{{ b }} -= ratio{{ p }}_{{ a }} * {{ s }}{{ p }}_{{ b }}
        % endfor
        % endfor
        variance{{ e.index }} = pivot / (exposure{{ e.index }} * {{ unit }})
        % for p in range(last)|reverse
        c{{ e.index }}_{{ p }} = ratio{{ p }}_{{ last }} / {{ unit }}
        % for a in range(p + 1, last)
        c{{ e.index }}_{{ p }} -= ratio{{ p }}_{{ a }} * c{{ e.index }}_{{ a }}
        % endfor
        % endfor
        % for centre in e.centres
        c{{ e.index }}_0 -= {{ centre }} * c{{ e.index }}_{{ loop.index }}
        % endfor
        % endfor
        % for line in finish.setup
        {{ line }}
        % endfor
        % for result in results
        store(out, {{ result }}, block, {{ loop.index0 }})
        % endfor
"""


class Fitted(NamedTuple):
    """A row for each path.

    `contrast` is −2/n times the Gaussian log-likelihood, up to a constant, where parameters are searched.
    `autoregression` is the fitted factor on the last observation where the mean is exact, and otherwise 1.
    """

    values: Array
    contrast: Array
    autoregression: Array


def _fitted(rows: Array) -> Fitted:
    return Fitted(np.ascontiguousarray(rows[:, :-2]), rows[:, -2], rows[:, -1])


class Regression:
    """The Gaussian fit of the free parameters that enter linearly, at given values of the others.

    It is the Euler scheme's likelihood. Where `has_exact_mean` and the steps are equal, the result is mapped
    to the process whose drift is followed exactly and whose diffusion is frozen over a step.
    If not `weighted` it is ordinary least squares, which no observation with a tiny diffusion can dominate.
    """

    def __init__(self, model: Model, free: tuple[str, ...], *, weighted: bool = True) -> None:
        self._model, self._weighted = model, weighted
        self.separation = separate(model, free)
        affine = model.dimension == 1 and affine_drift(model) is not None
        self.has_exact_mean = affine and self.separation.equations[0].offset == 0
        self._kernel = cache(self._compile)

    def __call__(self, paths: Paths, values: Array) -> Fitted:
        """`values` is one row of all parameters or one for each path; the linear ones are not read."""
        out = empty_blocks(paths.count, values.shape[1] + 2)
        self._kernel(paths.steps.shape[1] == 1)(
            paths.blocks, paths.steps, paths.bounds, to_blocks(values), out
        )
        return _fitted(from_blocks(out, paths.count))

    def while_drawing(self, paths: Undrawn, values: Array) -> Fitted:
        """Return the same for paths that are drawn in the loop that takes their sums."""
        out, bounds = empty_blocks(paths.paths, values.shape[1] + 2), PLAIN.bounds(paths.n)
        self._kernel(True, paths.step)(
            paths.start, paths.steps, bounds, to_blocks(values), out, paths.values, paths.keys
        )
        return _fitted(from_blocks(out, paths.paths))

    def _compile(self, regular: bool, step: Step | None = None) -> Any:
        model, equations = self._model, self.separation.equations
        arguments = variables("p", model.parameter_symbols)
        firsts = sp.symbols(f"_first:{model.dimension}", real=True)
        constant = arguments | variables("first", firsts)
        varying = variables("x", model.state_symbols) | variables("y", next_state_symbols(model))
        (constant if regular else varying)[DT] = "dt"
        program = Program(constant, varying)
        unit = DT if regular else sp.S.One  # Time in units of an equal step spares the loop its products.
        fitted = arguments | {DT: "dt", _MEAN_LOG_SHAPE: "log_shape"}
        for index, equation in enumerate(equations):
            fitted |= variables(f"c{index}_", equation.coefficients) | {equation.variance: f"variance{index}"}
        finish = Program(fitted, {}, prefix="w")
        shapes = [equation.shape for equation in equations] if self.separation.searched else []
        columns = [self._columns(program, index, firsts, unit) for index in range(model.dimension)]
        sums = {name: factors for each in columns for name, factors in each["sums"].items()}
        sums["log_shape"] = [program.value(sum(sp.expand_log(sp.log(shape)) for shape in shapes))]
        return compile_template(
            _TEMPLATE,
            _SIGNATURE.format(", f8[:, :, ::1], u8[:, ::1]" if step else ""),
            drawing=step and exact_step(model, step, [varying[y] for y in next_state_symbols(model)]),
            arguments=arguments.values(),
            equations=columns,
            sums={name: [each for each in factors if each != "1.0"] for name, factors in sums.items()},
            results=[finish.value(result) for result in self._results(regular)],
            program=program,
            finish=finish,
            regular=regular,
            unit=program.value(unit),
            collinear=_COLLINEAR,
        )

    def _columns(self, program: Program, index: int, firsts: Sequence[Any], unit: Any) -> dict[str, Any]:
        equation, states = self.separation.equations[index], self._model.state_symbols
        columns, centres = list(equation.regressors), []
        if columns[:1] == [1]:  # Centring on the first observation keeps a high level from costing digits.
            centres = [column.xreplace(dict(zip(states, firsts, strict=True))) for column in columns[1:]]
            columns[1:] = [column - centre for column, centre in zip(columns[1:], centres, strict=True)]
        increment, step = next_state_symbols(self._model)[index] - states[index], DT / unit
        columns.append(increment / step - equation.offset * unit)
        weight = program.value(step / equation.shape if self._weighted else step)
        exposure = program.value(1 if self._weighted else equation.shape)
        names = [program.value(column) for column in columns]
        pairs = [(a, b) for a in range(len(columns)) for b in range(a, len(columns))]
        products = {f"s{index}_{a}_{b}": [weight, names[a], names[b]] for a, b in pairs}
        return {
            "index": index,
            "columns": names,
            "centres": [program.value(centre) for centre in centres],
            "pairs": pairs,
            "sums": {f"exposure{index}": [exposure]} | products,
        }

    def _results(self, regular: bool) -> list[Any]:
        model, separation = self._model, self.separation
        exact: dict[Any, Any] = {}
        autoregression = sp.S.One
        if regular and self.has_exact_mean:
            exact, autoregression = _exact_mean(separation.equations[0], model.state_symbols[0])
        values = [separation.solution.get(p, p).xreplace(exact) for p in model.parameter_symbols]
        return [*values, _contrast(separation) if separation.searched else 0, autoregression]


def _exact_mean(equation: Equation, state: Any) -> tuple[dict[Any, Any], Any]:
    """From the Euler coefficients to those of Tang & Chen (2.13), in which β₁ = 1 + change.

    No such process has β₁ ≤ 0. There the Euler values stay, which still serve as a start.
    """
    change = equation.drift.diff(state) * DT
    series = 1 - change / 2 + change**2 / 3 - change**3 / 4
    ratio = sp.Piecewise((1, change <= -1), (series, abs(change) < 1e-3), (sp.log(1 + change) / change, True))
    variance = equation.variance * ratio * 2 / sp.Max(2 + change, 1)
    return {c: c * ratio for c in equation.coefficients} | {equation.variance: variance}, 1 + change


def _contrast(separation: Separation) -> Any:
    total = _MEAN_LOG_SHAPE
    for equation in separation.equations:
        residual = equation.variance
        variance = residual if residual in separation.unknowns else separation.meaning[residual]
        if variance != 0:  # A state without noise has no likelihood.
            total += sp.log(variance) + residual / variance
    return total
