"""How a process is observed: which formulas of its states are seen, over what window and with what noise."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import MappingProxyType

import numpy as np
import sympy as sp

from redrift.errors import RedriftError
from redrift.models.expressions import parse_expression
from redrift.models.model import MAX_STATES, REAL_LINE, Interval, Model
from redrift.numerics.algebra.symbolic import TIME
from redrift.numerics.blocks import Array

Noise = bool | float | Mapping[str, bool | float] | None
"""True for an SD to estimate, a number for a known one, or either for each observed column by name."""


@dataclass(frozen=True)
class Observation:
    """What the data hold, with a column for each formula in `observed`.

    Each value is the formula's mean over the last share `averaged` of its step, or its value at the end where
    that share is zero. To this a normal error is added, whose SD `noise` gives for each column: a number, or
    the name of a parameter. With `itemised`, the data also bring a known SD for each value.
    """

    observed: tuple[str, ...]
    averaged: float
    noise: tuple[str | float, ...]
    itemised: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(sd for sd in self.noise if isinstance(sd, str)))

    @property
    def label(self) -> str:
        """A few words that tell it from other observations of the same data."""
        known = [f"noise={sd:g}" for sd in dict.fromkeys(self.noise) if sd and not isinstance(sd, str)]
        averaged = "averaged" if self.averaged == 1 else f"averaged={self.averaged:g}"
        return ", ".join(
            [*[averaged] * bool(self.averaged), *self.parameters, *known, *["known noise"] * self.itemised]
        )

    @property
    def noisy(self) -> bool:
        return self.itemised or any(self.noise)


class ObservedModel(Model):
    """A `process` with an `observation` of it, whose SDs of noise follow the process's own parameters.

    Paths of such a model hold what is seen, and not the states. `formulas` gives their columns in SymPy.
    Only the square of an SD matters, so it has no bounds, and a search can end at zero as anywhere else.
    """

    observation: Observation

    def __init__(self, process: Model, observation: Observation) -> None:
        added = {name: sp.Symbol(name, real=True) for name in observation.parameters}
        known = {**process.symbols, TIME.name: TIME}
        self.process, self.observation = process, observation
        self.formulas = tuple(parse_expression(text, known) for text in observation.observed)
        for text, formula in zip(observation.observed, self.formulas, strict=True):
            if not formula.has(*process.state_symbols):
                raise RedriftError(
                    f"observed holds {text!r}, which uses none of the states {', '.join(process.states)}."
                )
        vars(self).update(
            vars(process),
            parameters=(*process.parameters, *added),
            parameter_symbols=(*process.parameter_symbols, *added.values()),
            symbols=MappingProxyType({**process.symbols, **added}),
            bounds=MappingProxyType({**process.bounds, **dict.fromkeys(added, REAL_LINE)}),
            _definition=f"ObservedModel({process!r}, {observation!r})",
        )

    def __reduce__(self) -> tuple[Callable[..., Model], tuple[Model, Observation]]:
        return ObservedModel, (self.process, self.observation)

    @property
    def columns(self) -> tuple[str, ...]:
        return self.observation.observed

    @property
    def equations(self) -> list[str]:
        share, lines = self.observation.averaged, self.process.equations
        window = "the step" if share == 1 else f"the last {share:.3g} of the step"
        for text, sd in zip(self.columns, self.observation.noise, strict=True):
            shown = f"{sd:.12g}" if isinstance(sd, float) else sd
            error = f" + error of SD {shown}" if sd else " + error of known SD" * self.observation.itemised
            lines.append(f"seen: {f'mean of {text} over {window}' if share else text}{error}")
        return lines

    def noise_sds(self, rows: Array) -> Array:
        """Return the SD of each column's error, (rows, columns), at rows of all parameters."""
        sds = np.empty((len(rows), len(self.columns)))
        for column, sd in enumerate(self.observation.noise):
            sds[:, column] = abs(rows[:, self.parameters.index(sd)]) if isinstance(sd, str) else sd
        return sds

    def positions_of(self, other: Model) -> list[int]:
        """Return the positions of the parameters of `process`, or of `with_integrals`, among all."""
        return [self.parameters.index(name) for name in other.parameters]


_observed_model = cache(ObservedModel)


@cache
def with_integrals(model: ObservedModel) -> Model:
    """Return the process with one more state for each column, which integrates its formula over time."""
    process, count = model.process, len(model.columns)
    if process.dimension + count > MAX_STATES:
        raise RedriftError(
            f"Each averaged column counts as one more state, and a model may have {MAX_STATES}, not "
            f"{process.dimension + count}."
        )
    stem = "integral" + "_" * max(map(len, process.symbols))  # No name of the user's is as long.
    noises = process._noise_rows
    return Model(
        [*process._drift_text, *model.columns],
        [*noises, *[("0",) * len(noises[0])] * count],
        [*process.state_space, *[REAL_LINE] * count],
        states=[*process.states, *(f"{stem}{column}" for column in range(count))],
        bounds=process.bounds,
        name=process.name,
    )


def as_observed(
    model: Model,
    noise: Noise = None,
    averaged: bool | float | None = None,
    observed: str | Sequence[str] | None = None,
    *,
    itemised: bool = False,
    incomplete: bool = False,
) -> Model:
    """Check the arguments that `fit` and `simulate` share, and return the model as it is observed.

    That is the model itself where all its states are seen exactly, unless some values are missing.
    """
    as_it_is = noise is None and observed is None and not itemised
    if as_it_is and averaged is False and not incomplete:
        return model
    if isinstance(model, ObservedModel):
        if as_it_is and not averaged:
            return model
        model = model.process
    columns = _formulas(model, observed)
    observation = Observation(columns, _share(averaged), _sds(model, noise, columns), itemised)
    if columns == model.states and not (observation.averaged or observation.noisy or incomplete):
        return model
    return _observed_model(model, observation)


def _formulas(model: Model, observed: object) -> tuple[str, ...]:
    items = model.states if observed is None else [observed] if isinstance(observed, str) else observed
    if not (isinstance(items, list | tuple) and items and all(isinstance(item, str) for item in items)):
        raise RedriftError(
            f'observed must list states or formulas of them, as in ["{model.states[0]}"], not {observed!r}.'
        )
    if len(items) > MAX_STATES:
        raise RedriftError(f"observed may have {MAX_STATES} entries, not {len(items)}.")
    return tuple(item.strip() for item in items)


def _share(averaged: object) -> float:
    share = 0.0 if averaged is None else averaged
    if not (isinstance(share, numbers.Real | np.bool_) and 0 <= float(share) <= 1):
        raise RedriftError(
            "averaged must be True for a mean over the whole step, or the share of the step that is "
            f"averaged, between 0 and 1, not {averaged!r}."
        )
    return float(share)


def _sds(model: Model, noise: Noise, columns: tuple[str, ...]) -> tuple[str | float, ...]:
    def checked(sd: object, name: str) -> str | float:
        if sd is True or sd is np.True_:
            while name in model.symbols:  # The model's own parameter keeps its name.
                name = f"observation_{name}"
            return name
        sd = 0.0 if sd is None else sd
        if not (isinstance(sd, numbers.Real | np.bool_) and 0 <= float(sd) < math.inf):
            raise RedriftError(
                f"noise must be True, to estimate the errors' SD, or a known SD of zero or more, not {sd!r}."
            )
        return float(sd)

    if not isinstance(noise, Mapping):
        return (checked(noise, "noise"),) * len(columns)
    if unknown := [str(name) for name in noise if name not in columns]:
        raise RedriftError(f"noise names {', '.join(unknown)}, but the columns are {', '.join(columns)}.")
    return tuple(
        checked(noise.get(text), f"noise_{text if text.isidentifier() else position}")
        for position, text in enumerate(columns, start=1)
    )


def is_listed(noise: object) -> bool:
    """Say whether the argument `noise` lists known SDs, as an array does."""
    if noise is None or isinstance(noise, Mapping):
        return False
    return isinstance(noise, list | tuple) or np.ndim(noise) > 0  # type: ignore[arg-type]


def listed_sds(noise: object, present: np.ndarray) -> Array:
    """Check SDs given by row, by column or by value, and return one for each value that is `present`."""
    count, columns = present.shape
    try:
        sds = np.asarray(noise, float)
        sds = np.broadcast_to(sds[:, None] if sds.shape == (count,) else sds, present.shape)
    except (TypeError, ValueError):
        raise RedriftError(
            f"noise must have one number, an SD, for each of the {count:,} observations"
            + f", or for each of their {columns} columns" * (columns > 1)
            + "."
        ) from None
    if (wrong := present & ~((sds >= 0) & (sds < np.inf))).any():
        raise RedriftError(
            f"noise has the value {sds[wrong][0]:g} at position {wrong.any(axis=1).argmax()}, counted from "
            "0, but an SD must be finite and not negative."
        )
    return np.where(present, sds, np.nan)


def without_negative_noise(model: Model, values: Array) -> Array:
    """Put at zero any SD of noise that a correction or an interval took below it. Parameters are axis 0."""
    if not isinstance(model, ObservedModel):
        return values
    own = len(model.process.parameters)
    return np.concatenate([values[:own], values[own:].clip(0)])


def column_ranges(model: Model) -> list[Interval]:
    """Return the range of each column. Only a state that is seen without noise has any limits."""
    spaces = dict(zip(model.states, model.state_space, strict=True))
    if isinstance(model, ObservedModel):
        seen = model.observation
        spaces |= {
            name: REAL_LINE for name, sd in zip(seen.observed, seen.noise, strict=True) if sd or seen.itemised
        }
    return [spaces.get(name, REAL_LINE) for name in model.columns]
