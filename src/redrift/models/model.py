"""What a process is: its drift, its diffusion and the ranges of its states and parameters."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from redrift.errors import RedriftError
from redrift.models.expressions import FUNCTIONS, names_in, parse_expression
from redrift.numerics.blocks import Array
from redrift.numerics.symbolic import numpy_function

MAX_STATES = 6
MAX_PARAMETERS = 24

Interval = tuple[float, float]
REAL_LINE: Interval = (-math.inf, math.inf)
POSITIVE: Interval = (0.0, math.inf)


class Model:
    """The diffusion dXᵢ = driftᵢ(X) dt + diffusionᵢ(X) dWᵢ, with independent Brownian motions.

    Parameters
    ----------
    drift, diffusion : str or list of str
        Formulas, one for each state. Every name that is not a state is a parameter.
    state_space : (low, high), or one such pair for each state
        Where the process lives; the whole line by default.
    states : list of str
        The names of the states; "x" in one dimension.
    bounds : mapping of parameter to (low, high)
        Open ranges. A parameter that only scales the diffusion is positive by default.
    name : str
        How summaries and messages call the model.

    Examples
    --------
    >>> Model(drift="kappa*(alpha - x)", diffusion="sigma*x**gamma", state_space=(0, math.inf)).parameters
    ('kappa', 'alpha', 'sigma', 'gamma')
    """

    def __init__(
        self,
        drift: str | Sequence[str],
        diffusion: str | Sequence[str],
        state_space: Interval | Sequence[Interval] = REAL_LINE,
        *,
        states: Sequence[str] | None = None,
        bounds: Mapping[str, Interval] | None = None,
        name: str = "custom",
    ) -> None:
        self.name = name
        self._drift_text, self._diffusion_text = _texts(drift, "drift"), _texts(diffusion, "diffusion")
        self.states = _state_names(states, len(self._drift_text), len(self._diffusion_text))
        self.state_space = _state_intervals(state_space, len(self.states))
        used = [name for text in self._drift_text + self._diffusion_text for name in names_in(text)]
        self.parameters = tuple(name for name in dict.fromkeys(used) if name not in self.states)
        _check_names(self.parameters)
        if len(self.parameters) > MAX_PARAMETERS:
            raise RedriftError(f"A model may have {MAX_PARAMETERS} parameters, not {len(self.parameters)}.")
        self.bounds = dict.fromkeys(self.parameters, REAL_LINE)
        self._parse()
        self.bounds |= dict.fromkeys(self._scale_parameters(), POSITIVE)
        if not isinstance(bounds, Mapping | None):
            raise RedriftError(f'Give bounds by name, as in {{"kappa": (0, 10)}}, not {bounds!r}.')
        for parameter, interval in (bounds or {}).items():
            self.check_known([parameter])
            self.bounds[parameter] = _interval(interval, f"The bounds of {parameter}")
        self._parse()  # Again, now that SymPy may use which parameters are positive.
        if all(term == 0 for term in self.diffusion):
            raise RedriftError("The diffusion is zero: that is an ordinary differential equation.")

    def _parse(self) -> None:
        ranges = dict(zip(self.states, self.state_space, strict=True)) | self.bounds
        self.symbols = {
            name: sp.Symbol(name, positive=True) if low >= 0 else sp.Symbol(name, real=True)
            for name, (low, _) in ranges.items()
        }
        self.state_symbols = tuple(self.symbols[name] for name in self.states)
        self.parameter_symbols = tuple(self.symbols[name] for name in self.parameters)
        self.drift = tuple(parse_expression(text, self.symbols) for text in self._drift_text)
        self.diffusion = tuple(parse_expression(text, self.symbols) for text in self._diffusion_text)

    def _scale_parameters(self) -> list[str]:
        """Those whose sign the law cannot show, or under a root: the diffusion is a power of them."""
        return [
            name
            for name, symbol in zip(self.parameters, self.parameter_symbols, strict=True)
            if name not in self.drift_parameters
            and any(term.has(symbol) for term in self.diffusion)
            and all((symbol * t.diff(symbol) / t).is_number for t in self.diffusion if t.has(symbol))
        ]

    def __repr__(self) -> str:
        return (
            f"Model(drift={list(self._drift_text)}, diffusion={list(self._diffusion_text)}, "
            f"state_space={list(self.state_space)}, states={list(self.states)}, bounds={self.bounds}, "
            f"name={self.name!r})"
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and repr(self) == repr(other)

    def __hash__(self) -> int:
        return hash((self._drift_text, self._diffusion_text))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_inward_drift"}

    @property
    def dimension(self) -> int:
        return len(self.states)

    @cached_property
    def drift_parameters(self) -> tuple[str, ...]:
        return tuple(name for name in self.parameters if any(t.has(self.symbols[name]) for t in self.drift))

    @property
    def equations(self) -> list[str]:
        return [
            f"d{state} = ({drift}) dt + ({diffusion}) dW{index + 1 if self.dimension > 1 else ''}"
            for index, (state, drift, diffusion) in enumerate(
                zip(self.states, self._drift_text, self._diffusion_text, strict=True)
            )
        ]

    def check_known(self, names: Any) -> None:
        if unknown := [str(name) for name in names if name not in self.parameters]:
            raise RedriftError(
                f"The {self.name} model has no parameter {', '.join(unknown)}; "
                f"its parameters are {', '.join(self.parameters) or 'none'}."
            )

    def checked(self, values: Mapping[str, float]) -> dict[str, float]:
        """Some or all of the parameters as floats, each within its bounds."""
        if not hasattr(values, "keys"):
            raise RedriftError(f"Give parameters by name, in a mapping with keys from {self.parameters}.")
        self.check_known(values.keys())
        numbers = {}
        for name, value in values.items():
            low, high = self.bounds[name]
            try:
                numbers[name] = float(value)
            except (TypeError, ValueError, OverflowError):
                raise RedriftError(f"{name} must be a number, not {value!r}.") from None
            if not low < numbers[name] < high:
                raise RedriftError(f"{name} must lie between {low:g} and {high:g}, exclusive, not {value}.")
        return numbers

    def vector(self, params: Mapping[str, float]) -> Array:
        """All parameters in order, checked to define a process."""
        numbers = self.checked(params)
        if missing := [name for name in self.parameters if name not in numbers]:
            raise RedriftError(f"The {self.name} model needs a value for {', '.join(missing)}.")
        values = np.array([numbers[name] for name in self.parameters])
        if not self.admits(values):
            raise RedriftError(
                f"At {numbers} the drift of the {self.name} model points out of its state space at the edge. "
                f"It needs {' and '.join(f'{term} ≥ 0' for term in self._edge_drifts)}."
            )
        return values

    def state(self, x0: Any) -> Array:
        """A starting state, checked to lie in the state space or on its edge."""
        low, high = np.array(self.state_space).T
        try:
            state = np.array(x0, dtype=float).reshape(self.dimension)
        except (TypeError, ValueError, OverflowError):
            raise RedriftError(
                f"x0 needs a number for each of {', '.join(self.states)}, not {x0!r}."
            ) from None
        if not (np.isfinite(state) & (low <= state) & (state <= high)).all():
            ranges = ", ".join(map(str, self.state_space))
            raise RedriftError(f"x0 = {x0} lies outside the {self.name} model's state space {ranges}.")
        return state

    @cached_property
    def _limits(self) -> tuple[Array, ...]:
        return tuple(np.array(list(self.bounds.values())).reshape(-1, 2).T)

    def within_bounds(self, values: Array) -> np.ndarray:
        low, high = self._limits
        return np.asarray(((low < values) & (values < high)).all(axis=-1))

    def admits(self, values: Array) -> np.ndarray:
        """For rows of parameters: whether each defines a process that its drift keeps in the state space."""
        within = self.within_bounds(values)
        return within & ~(self._inward_drift(values) < 0).any(axis=-1) if self._edge_drifts else within

    @cached_property
    def _edge_drifts(self) -> list[Any]:
        """The inward drift at each finite edge, where it depends on the parameters alone."""
        terms = [
            sign * drift.subs(state, edge)
            for state, drift, edges in zip(self.state_symbols, self.drift, self.state_space, strict=True)
            for sign, edge in zip((1, -1), (sp.nsimplify(edge) for edge in edges), strict=True)
            if edge.is_finite
        ]
        return [term for term in terms if not term.has(*self.state_symbols, sp.zoo, sp.nan, sp.oo, -sp.oo)]

    @cached_property
    def _inward_drift(self) -> Callable[[Array], Array]:
        return numpy_function(self._edge_drifts, self.parameter_symbols)


def _texts(formulas: Any, role: str) -> tuple[str, ...]:
    items = formulas if isinstance(formulas, (list, tuple)) else [formulas]
    if not items or not all(isinstance(item, (str, int, float)) for item in items):
        raise RedriftError(
            f'The {role} must be a formula such as "sigma*x", or a list with one for each state.'
        )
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
    if "t" in names:
        raise RedriftError("A model cannot depend on time t. If t is a parameter, give it another name.")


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
