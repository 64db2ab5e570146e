"""The class `Model`, which holds a drift, a diffusion and the ranges of the states and parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

import sympy as sp

from redrift.errors import RedriftError
from redrift.models.expressions import FUNCTIONS, names_in, parse_expression
from redrift.models.noise import correlations, covariance_of, noise_texts, scales, volatilities
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.algebra.time_limit import within_time_limit

MAX_STATES = 6
MAX_PARAMETERS = 24

Interval = tuple[float, float]
REAL_LINE: Interval = (-math.inf, math.inf)
POSITIVE: Interval = (0.0, math.inf)


class Model:
    """The diffusion dX = drift(X, t) dt + diffusion(X, t) dW.

    Parameters
    ----------
    drift : str or list of str
        A formula for each state. `t` is the time, and every other name that is not a state is a parameter.
    diffusion : str, list of str, or list of lists of str
        A formula for each state gives each a Brownian motion of its own, independent of the others. A matrix
        has a row for each state and a column for each Brownian motion, so that states can share noise.
    state_space : (low, high), or one such pair for each state
        Where the process lives; the whole line by default.
    states : list of str
        The names of the states; "x" in one dimension.
    bounds : mapping of parameter to (low, high)
        Open ranges. A parameter that only scales the diffusion is positive by default, and r in a
        matrix that holds sqrt(1 - r**2) lies between -1 and 1.
    name : str
        How summaries and messages call the model.

    Attributes
    ----------
    name, states, state_space, bounds
        As given, with a range for each state and each parameter. A model cannot be changed.
    columns, observation
        The names of the data's columns, and how they were observed. Those are `states` and None, except in
        the model of a fit that was given `noise`, `averaged` or `observed`.
    dimension : int
        The number of states.
    parameters, drift_parameters : tuple of str
        The names of all parameters in order of appearance, and of those in the drift.
    equations : list of str
        The model as text, a line for each state.
    drift, diffusion : tuple of SymPy expressions
        One for each state. Where a state has several noises, its diffusion is their joint volatility.
    diffusion_matrix, covariance : SymPy matrices
        The matrix σ, which is diagonal if none was given, and the noises' covariance σσᵀ.
    correlated, depends_on_time : bool
        Whether the noises of some states are correlated, and whether a formula uses `t`.
    symbols, state_symbols, parameter_symbols
        The SymPy symbols in those: by name, and in the order of `states` and of `parameters`.

    Examples
    --------
    >>> Model(drift="kappa*(alpha - x)", diffusion="sigma*x**gamma", state_space=(0, math.inf)).parameters
    ('kappa', 'alpha', 'sigma', 'gamma')
    >>> Model(["-a*u", "-b*w"], [["s", "0"], ["r*q", "sqrt(1 - r**2)*q"]], states=["u", "w"]).covariance[0, 1]
    q*r*s
    >>> Model("k*(m + c*cos(2*pi*t) - x)", "s").parameters
    ('k', 'm', 'c', 's')
    """

    observation: object = None
    """Only an `ObservedModel` has one. The paths of any other model hold the exact values of all states."""

    def __init__(
        self,
        drift: str | Sequence[str],
        diffusion: str | Sequence[str] | Sequence[Sequence[str]],
        state_space: Interval | Sequence[Interval] = REAL_LINE,
        *,
        states: Sequence[str] | None = None,
        bounds: Mapping[str, Interval] | None = None,
        name: str = "custom",
    ) -> None:
        if not isinstance(name, str):
            raise RedriftError(f"A model's name must be text, not {name!r}.")
        self.name = name
        self._drift_text, self._diffusion_text = _drift_texts(drift), noise_texts(diffusion)
        self.states = _state_names(states, len(self._drift_text), len(self._diffusion_text))
        self.dimension = len(self.states)
        self.state_space = _state_intervals(state_space, self.dimension)
        formulas = (*self._drift_text, *(text for row in self._noise_rows for text in row))
        used = dict.fromkeys(name for text in formulas for name in names_in(text))
        self.parameters = tuple(name for name in used if name not in (*self.states, TIME.name))
        _check_names(self.parameters)
        if len(self.parameters) > MAX_PARAMETERS:
            raise RedriftError(f"A model may have {MAX_PARAMETERS} parameters, not {len(self.parameters)}.")
        ranges = dict.fromkeys(self.parameters, REAL_LINE)
        self._parse(ranges)
        ranges |= self._default_bounds()
        if not isinstance(bounds, Mapping | None):
            raise RedriftError(f'Give bounds by name, as in {{"kappa": (0, 10)}}, not {bounds!r}.')
        for parameter, interval in (bounds or {}).items():
            require_parameters(self, [parameter])
            ranges[parameter] = _interval(interval, f"The bounds of {parameter}")
        self._parse(ranges)  # Again, now that SymPy may use which parameters are positive.
        if all(term == 0 for term in self.diffusion):
            raise RedriftError("The diffusion is zero: that is an ordinary differential equation.")
        self.bounds = MappingProxyType(ranges)
        # The model's identity, and so the key of all that is derived from it. Once set, nothing may change.
        self._definition = (
            f"Model(drift={list(self._drift_text)}, diffusion={list(self._diffusion_text)}, "
            f"state_space={list(self.state_space)}, states={list(self.states)}, bounds={ranges}, "
            f"name={name!r})"
        )

    @within_time_limit("read the model's formulas")
    def _default_bounds(self) -> dict[str, Interval]:
        in_noise = [self.symbols[name] for name in self.parameters if name not in self.drift_parameters]
        bounds = {symbol.name: POSITIVE for symbol in scales(self.diffusion_matrix, in_noise)}
        found = correlations(self.diffusion_matrix, self.parameter_symbols) if self._has_matrix else []
        return bounds | {symbol.name: (-1.0, 1.0) for symbol in found}

    @within_time_limit("read the model's formulas")
    def _parse(self, bounds: dict[str, Interval]) -> None:
        ranges = dict(zip(self.states, self.state_space, strict=True)) | bounds
        symbols = {
            name: sp.Symbol(name, positive=True) if low >= 0 else sp.Symbol(name, real=True)
            for name, (low, _) in ranges.items()
        }
        self.symbols = MappingProxyType(symbols)
        self.state_symbols = tuple(symbols[name] for name in self.states)
        self.parameter_symbols = tuple(symbols[name] for name in self.parameters)
        known = symbols | {TIME.name: TIME}
        self.drift = tuple(parse_expression(text, known) for text in self._drift_text)
        self.diffusion_matrix = sp.ImmutableMatrix(
            [[parse_expression(text, known) for text in row] for row in self._noise_rows]
        )
        self.covariance = covariance_of(self.diffusion_matrix)
        self.diffusion = volatilities(self.diffusion_matrix, self.covariance)
        self.correlated = any(self.covariance[i, j] != 0 for i in range(self.dimension) for j in range(i))
        self.depends_on_time = any(term.has(TIME) for term in (*self.drift, self.diffusion_matrix))
        self.drift_parameters = tuple(
            name for name in self.parameters if any(term.has(symbols[name]) for term in self.drift)
        )

    @property
    def _has_matrix(self) -> bool:
        return not isinstance(self._diffusion_text[0], str)

    @property
    def _noise_rows(self) -> list[tuple[str, ...]]:
        """The diffusion's formulas as a matrix, however they were given."""
        texts: Sequence[str | tuple[str, ...]] = self._diffusion_text
        return [
            tuple(row if j == i else "0" for j in range(len(texts))) if isinstance(row, str) else row
            for i, row in enumerate(texts)
        ]

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "_definition"):
            raise AttributeError(f"A Model cannot be changed. Make a new one with the {name} that you want.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return self._definition

    def _repr_latex_(self) -> str:
        """Return the equations as mathematics, which a notebook shows."""
        lines, noises = [], self.diffusion_matrix.cols
        for state, drift, row in zip(
            self.state_symbols, self.drift, self.diffusion_matrix.tolist(), strict=True
        ):
            labels = [f"dW_{{{j + 1}}}" if noises > 1 else "dW" for j in range(noises)]
            terms = [
                (rf"\left({sp.latex(term)}\right)" if term.is_Add else sp.latex(term)) + rf"\,{label}"
                for term, label in zip([drift, *row], ["dt", *labels], strict=True)
                if term != 0
            ]
            lines.append(f"d{sp.latex(state)} &= {' + '.join(terms).replace('+ -', '-') or 0}")
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    def __reduce__(self) -> tuple[Any, ...]:
        rebuild = partial(Model, states=self.states, bounds=dict(self.bounds), name=self.name)
        return rebuild, (self._drift_text, self._diffusion_text, self.state_space)

    @property
    def columns(self) -> tuple[str, ...]:
        """The names of the columns that data of this model have."""
        return self.states

    @property
    def equations(self) -> list[str]:
        lines = []
        for index, (state, row) in enumerate(zip(self.states, self._noise_rows, strict=True)):
            shown = [j for j, text in enumerate(row) if text != "0"] if self._has_matrix else [index]
            noises = [f" + ({row[j]}) dW{j + 1 if len(row) > 1 else ''}" for j in shown]
            lines.append(f"d{state} = ({self._drift_text[index]}) dt{''.join(noises)}")
        return lines


def require_parameters(model: Model, names: Iterable[object]) -> None:
    if unknown := [str(name) for name in names if name not in model.parameters]:
        time = " In a formula, t is the time." if TIME.name in unknown else ""
        raise RedriftError(
            f"The {model.name} model has no parameter {', '.join(unknown)}; "
            f"its parameters are {', '.join(model.parameters) or 'none'}.{time}"
        )


def _drift_texts(formulas: object) -> tuple[str, ...]:
    items = formulas if isinstance(formulas, (list, tuple)) else [formulas]
    if not items or not all(isinstance(item, (str, int, float)) for item in items):
        raise RedriftError('The drift must be a formula such as "mu*x", or a list with one for each state.')
    return tuple(str(item).strip() for item in items)


def _state_names(states: Sequence[str] | None, drifts: int, diffusions: int) -> tuple[str, ...]:
    if states is None and drifts > 1:
        raise RedriftError('A model with several equations names its states, as in states=["x1", "x2"].')
    names = ("x",) if states is None else tuple(states) if isinstance(states, (list, tuple)) else (states,)
    _check_names(names)
    if not len(set(names)) == len(names) == drifts == diffusions:
        raise RedriftError(
            f"Each state needs a name of its own, a drift and a diffusion; there are {len(set(names))} "
            f"names, {drifts} drifts and {diffusions} diffusions."
        )
    if drifts > MAX_STATES:
        raise RedriftError(f"A model may have {MAX_STATES} states, not {drifts}.")
    return names


def _check_names(names: Sequence[Any]) -> None:
    for name in names:
        if (
            not (isinstance(name, str) and name.isidentifier())
            or name[0] == "_"
            or name in (*FUNCTIONS, "pi")
        ):
            raise RedriftError(f"{name!r} cannot name a state or parameter. Start it with a letter.")
    if TIME.name in names:
        raise RedriftError("t is the time, so it cannot name a state. Give the state another name.")


def _interval(pair: Any, role: str) -> Interval:
    try:
        low, high = (float(end) for end in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise RedriftError(f"{role} must be a pair (low, high) with low < high, not {pair!r}.")
    return low, high


def _state_intervals(state_space: Any, dimension: int) -> tuple[Interval, ...]:
    nested = isinstance(state_space, (list, tuple)) and any(isinstance(p, (list, tuple)) for p in state_space)
    pairs = state_space if nested else [state_space] * dimension
    if len(pairs) != dimension:
        raise RedriftError(f"state_space has {len(pairs)} ranges for {dimension} states.")
    return tuple(_interval(pair, "state_space") for pair in pairs)
