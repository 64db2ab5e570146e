"""What a process is: its drift, its diffusion and the ranges of its states and parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

import sympy as sp

from redrift.errors import RedriftError
from redrift.models.expressions import FUNCTIONS, names_in, parse_expression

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

    Attributes
    ----------
    name, states, state_space, bounds
        As given, with a range for each state and each parameter. A model cannot be changed.
    dimension : int
        The number of states.
    parameters, drift_parameters : tuple of str
        The names of all parameters in order of appearance, and of those in the drift.
    equations : list of str
        The model as text, a line for each state.
    drift, diffusion : tuple of SymPy expressions
    symbols, state_symbols, parameter_symbols
        The SymPy symbols in those: by name, and in the order of `states` and of `parameters`.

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
        if not isinstance(name, str):
            raise RedriftError(f"A model's name must be text, not {name!r}.")
        self.name = name
        self._drift_text, self._diffusion_text = _texts(drift, "drift"), _texts(diffusion, "diffusion")
        self.states = _state_names(states, len(self._drift_text), len(self._diffusion_text))
        self.dimension = len(self.states)
        self.state_space = _state_intervals(state_space, self.dimension)
        used = [name for text in self._drift_text + self._diffusion_text for name in names_in(text)]
        self.parameters = tuple(name for name in dict.fromkeys(used) if name not in self.states)
        _check_names(self.parameters)
        if len(self.parameters) > MAX_PARAMETERS:
            raise RedriftError(f"A model may have {MAX_PARAMETERS} parameters, not {len(self.parameters)}.")
        ranges = dict.fromkeys(self.parameters, REAL_LINE)
        self._parse(ranges)
        ranges |= dict.fromkeys(self._scale_parameters(), POSITIVE)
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

    def _parse(self, bounds: dict[str, Interval]) -> None:
        ranges = dict(zip(self.states, self.state_space, strict=True)) | bounds
        symbols = {
            name: sp.Symbol(name, positive=True) if low >= 0 else sp.Symbol(name, real=True)
            for name, (low, _) in ranges.items()
        }
        self.symbols = MappingProxyType(symbols)
        self.state_symbols = tuple(symbols[name] for name in self.states)
        self.parameter_symbols = tuple(symbols[name] for name in self.parameters)
        self.drift = tuple(parse_expression(text, symbols) for text in self._drift_text)
        self.diffusion = tuple(parse_expression(text, symbols) for text in self._diffusion_text)
        self.drift_parameters = tuple(
            name for name in self.parameters if any(term.has(symbols[name]) for term in self.drift)
        )

    def _scale_parameters(self) -> list[str]:
        """Those whose sign the law cannot show, or under a root: the diffusion is a power of them."""
        return [
            name
            for name, symbol in zip(self.parameters, self.parameter_symbols, strict=True)
            if name not in self.drift_parameters
            and any(term.has(symbol) for term in self.diffusion)
            and all((symbol * t.diff(symbol) / t).is_number for t in self.diffusion if t.has(symbol))
        ]

    def __setattr__(self, name: str, value: Any) -> None:
        if hasattr(self, "_definition"):
            raise AttributeError(f"A Model cannot be changed. Make a new one with the {name} that you want.")
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        return self._definition

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    def __reduce__(self) -> tuple[Any, ...]:
        rebuild = partial(Model, states=self.states, bounds=dict(self.bounds), name=self.name)
        return rebuild, (self._drift_text, self._diffusion_text, self.state_space)

    @property
    def equations(self) -> list[str]:
        return [
            f"d{state} = ({drift}) dt + ({diffusion}) dW{index + 1 if self.dimension > 1 else ''}"
            for index, (state, drift, diffusion) in enumerate(
                zip(self.states, self._drift_text, self._diffusion_text, strict=True)
            )
        ]


def require_parameters(model: Model, names: Iterable[Any]) -> None:
    if unknown := [str(name) for name in names if name not in model.parameters]:
        raise RedriftError(
            f"The {model.name} model has no parameter {', '.join(unknown)}; "
            f"its parameters are {', '.join(model.parameters) or 'none'}."
        )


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
