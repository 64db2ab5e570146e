"""The Gaussian filter, which serves any model by taking the law of the state to be normal."""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import combinations_with_replacement

import numpy as np
import sympy as sp

from redrift.laws.filters.kalman import KalmanFilter, Stretch
from redrift.laws.filters.record import Record
from redrift.laws.filters.recursions import FILTER, FILTER_SIGNATURE
from redrift.laws.filters.start import dynamics, seen_states, states_behind
from redrift.models.observation import ObservedModel
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.algebra.time_limit import within_time_limit
from redrift.numerics.blocks import WIDTH, Array, block_shape
from redrift.numerics.compiler.codegen import Program, compile_template, variables

_SUBSTEPS_IN_A_TIME_CONSTANT = 4  # Runge and Kutta's rule then gives a variance to about 10⁻³.
_FEWEST_SUBSTEPS, _FEWEST_WITH_TIME, _MOST_SUBSTEPS = 2, 8, 64  # In a usual step.
_PROBES = 32  # The observations at which the drift's time constant is sought.

_SETUP = """
    % for name in parameters
    {{ name }} = load(parameters, {{ loop.index0 }})
    % endfor
    % for line in motion.setup + result.setup
    {{ line }}
    % endfor
"""
# The moments u move over the lead and then over the window. A row of `times` has the time at which the lead
# starts, the lengths of both, and the number of substeps in a unit of time.
_STEP = """
        % for value in initial
        u{{ loop.index0 }} = b{{ loop.index0 }} = {{ value }}
        % endfor
        now = times[i, 0]
        for phase in range(2):
            count = int(np.ceil(times[i, 1 + phase] * times[i, 3] * (1 - 1e-9)))
            length, share = times[i, 1 + phase] / count, lanes(phase / times[i, 1 + phase])
            for _ in range(count):
                % for _ in initial
                s{{ loop.index0 }} = a{{ loop.index0 }} = u{{ loop.index0 }}
                % endfor
                for stage in range(4):
                    t = lanes(now + length * ((stage + 1) // 2) / 2)
                    weight = length / (3 if 0 < stage < 3 else 6)
                    ahead = length if stage == 2 else length / 2
                    % for line in motion.body
                    {{ line }}
                    % endfor
                    % for rate in rates
                    r{{ loop.index0 }} = {{ rate }}
                    % endfor
                    % for _ in rates
                    a{{ loop.index0 }} = a{{ loop.index0 }} + r{{ loop.index0 }} * weight
                    s{{ loop.index0 }} = u{{ loop.index0 }} + r{{ loop.index0 }} * ahead
                    % endfor
                % for _ in initial
                u{{ loop.index0 }} = a{{ loop.index0 }}
                % endfor
                now += length
        t = lanes(now)
        % for line in result.body
        {{ line }}
        % endfor
        % for place, value in step.items()
        store(steps, lanes({{ value }}), 0, {{ place[0] }}, {{ place[1] }})
        % endfor
"""


class GaussianFilter(KalmanFilter):
    """Kalman's filter, with each step worked out from the moments that the state has at its start.

    Between observations the mean m and the covariance P follow m′ = E[b] and P′ = E[J]P + PE[J]ᵀ + E[σσᵀ],
    for the drift b and its Jacobian J. Each expectation is taken as E[f] = f(m) + ½ P:∇²f(m). So the
    predictions have the right moments where b is affine and σσᵀ is quadratic, as in `cir`.
    """

    density = "approximate Gaussian filter"
    quasi = True

    @classmethod
    def objection(cls, model: ObservedModel, fixed: Mapping[str, float]) -> str | None:
        seen = seen_states(model).tolist()
        noise_of_seen = sp.Tuple(*(model.covariance[i, i] for i in range(model.dimension) if seen[i]))
        elsewhere = sp.Tuple(*model.drift, *model.formulas, *noise_of_seen)
        for i, state in enumerate(model.state_symbols):
            if seen[i] or not noise_of_seen.has(state):
                continue
            in_noise = model.diffusion_matrix.row(i).free_symbols - elsewhere.free_symbols
            if names := [p.name for p in model.parameter_symbols if p in in_noise and p.name not in fixed]:
                return (
                    f"its Gaussian filter cannot see {', '.join(names)}. The hidden state {state} shows in "
                    "the size of the moves, and the filter learns only from their direction. Observe "
                    f"{state} too, or a proxy of it with noise"
                )
        return None

    @property
    def _kernel(self) -> Callable[..., None]:
        return _kernel(self.model)

    def _stretches(self, record: Record, rows: Array, length: int) -> Stretch:
        d, size = self.model.dimension, self.model.dimension + len(self.model.columns)
        steps = np.zeros((block_shape(len(rows))[0], 1, size, 1 + d + size, WIDTH))
        start, pace = (
            record.time - record.window - record.lead,
            np.full(len(record), self._pace(record, rows)),
        )
        times = np.column_stack([start, record.lead, record.window, pace])
        return lambda part: (steps, np.zeros(len(times[part]), int), times[part])

    def _pace(self, record: Record, rows: Array) -> float:
        """Return the substeps in a unit of time. All rows share them, which keeps differences smooth."""
        model, probes = self.model, record[:: -(-len(record) // _PROBES)]
        usual = np.median((record.lead + record.window)[~record.first])
        states = states_behind(model, probes.values, probes.time, rows[:1, None])
        slopes = dynamics(model)(states, probes.time, rows[:, None])[..., 1 : 1 + model.dimension]
        slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
        rates = abs(slopes[..., 0] if model.dimension == 1 else np.linalg.eigvals(slopes)).max(axis=-1)
        needed = _SUBSTEPS_IN_A_TIME_CONSTANT * usual * np.quantile(rates, 0.9, axis=1).max()
        fewest = _FEWEST_WITH_TIME if model.depends_on_time else _FEWEST_SUBSTEPS
        return 2 ** np.ceil(np.log2(np.clip(needed, fewest, _MOST_SUBSTEPS))) / usual


def _symmetric(stem: str, size: int) -> sp.Matrix:
    return sp.Matrix(size, size, lambda i, j: sp.Symbol(f"_{stem}{min(i, j)}_{max(i, j)}", real=True))


def _kept_inside(mean: sp.Expr, variance: sp.Expr, low: float, high: float) -> sp.Expr:
    """Return the mean, moved smoothly so that it stays about half an SD inside the state space."""
    for edge, inward in ((low, 1), (high, -1)):
        if np.isfinite(edge):
            distance = sp.Max(inward * (mean - edge), 0, evaluate=False)
            mean = edge + inward * sp.sqrt(sp.sqrt(distance**4 + variance**2 / 16), evaluate=False)
    return mean


@cache
def _kernel(model: ObservedModel) -> Callable[..., None]:
    """Compile the filter with this model's equations for the moments."""
    d, states, averaged = model.dimension, model.state_symbols, model.observation.averaged
    size = d + len(model.columns) * bool(averaged)
    pairs = list(combinations_with_replacement(range(size), 2))
    mean, spread = sp.Matrix(sp.symbols(f"_m:{size}", real=True)), _symmetric("p", size)
    flow, share = sp.Matrix(size, d, sp.symbols(f"_f:{size * d}", real=True)), sp.Symbol("_share", real=True)
    mean_before, spread_before = sp.Matrix(sp.symbols(f"_n:{d}", real=True)), _symmetric("q", d)

    def flat(mean: sp.Matrix, spread: sp.Matrix, flow: sp.Matrix) -> list[sp.Expr]:
        return [*mean, *(spread[pair] for pair in pairs), *flow]

    def expected(f: sp.Expr) -> sp.Expr:
        return (
            f + sp.Add(*(spread[i, j] * f.diff(states[i], states[j]) for i in range(d) for j in range(d))) / 2
        )

    def linearised(formulas: list[sp.Expr]) -> tuple[sp.Matrix, sp.Matrix]:
        """Return the expectations of formulas and their Jacobian. `states` are the mean, kept inside."""
        slope = sp.Matrix(formulas).jacobian(states)
        beyond = slope * (mean[:d, :] - sp.Matrix(states))
        return sp.Matrix(formulas).applyfunc(expected) + beyond, slope.applyfunc(expected)

    with within_time_limit("derive the equations of the Gaussian filter"):
        drift, slope = linearised([*model.drift, *(share * h for h in model.formulas if averaged)])
        pull = slope * spread[:d, :]
        noise = sp.diag(model.covariance.applyfunc(expected), sp.zeros(size - d))
        rates = flat(drift, pull + pull.T + noise, slope * flow[:d, :])
        end, end_spread, end_flow = mean, spread, flow
        if not averaged:
            seen, slope = linearised(list(model.formulas))
            both = sp.eye(d).col_join(slope)
            end, end_spread, end_flow = mean.col_join(seen), both * spread * both.T, both * flow
        # The step that takes the moments at the start to those at the end.
        added = end_spread - end_flow * spread_before * end_flow.T
        step = sp.Matrix.hstack(end - end_flow * mean_before, end_flow, added)

    moments, parameters = flat(mean, spread, flow), variables("p", model.parameter_symbols)
    before = dict(zip(mean_before, (f"b{i}" for i in range(d)), strict=True))
    before |= {spread_before[pair]: f"b{size + k}" for k, pair in enumerate(pairs) if max(pair) < d}

    def program(stem: str, prefix: str) -> Program:
        code = Program(parameters, variables(stem, moments) | before | {TIME: "t", share: "share"}, prefix)
        for i, (state, (low, high)) in enumerate(zip(states, model.state_space, strict=True)):
            code.define(state, _kept_inside(mean[i], spread[i, i], low, high))
        return code

    motion, result = program("s", "v"), program("u", "w")
    initial = [f"load(mean, {i})" if i < d else "zero" for i in range(size)]
    initial += [f"load(spread, 0, {i}, {j})" if j < d else "zero" for i, j in pairs]
    initial += [f"lanes({float(entry)})" for entry in sp.eye(size, d)]
    return compile_template(
        FILTER.replace("    # SETUP\n", _SETUP).replace("        # STEP\n", _STEP),
        FILTER_SIGNATURE,
        parameters=parameters.values(),
        initial=initial,
        rates=[motion.value(rate) for rate in rates],
        step={
            (a, b): result.value(step[a, b])
            for a in range(step.rows)
            for b in range(min(step.cols, 2 + d + a))
        },
        motion=motion,
        result=result,
    )
