"""The diffusion's free parameters: its scale, as σ in σ·x^γ, and its shapes, as γ."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.models.model import Interval, Model


class Scale(NamedTuple):
    """A parameter that scales the diffusion: diffusion² is proportional to `name` to this `power`."""

    name: str
    power: float


def diffusion_only(model: Model, fixed: Mapping[str, float]) -> tuple[str, ...]:
    """Return the free parameters that do not appear in the drift."""
    return tuple(name for name in model.parameters if name not in (*fixed, *model.drift_parameters))


def split_diffusion(model: Model, fixed: Mapping[str, float]) -> tuple[Scale | None, tuple[str, ...]]:
    """Split the free parameters of a one-state model's diffusion into its scale, if any, and the others."""
    variance = model.diffusion[0] ** 2
    names = [name for name in model.parameters if name not in fixed and variance.has(model.symbols[name])]
    for name in names:
        symbol = model.symbols[name]
        power = symbol * variance.diff(symbol) / variance
        if power.is_number:
            return Scale(name, float(power)), tuple(other for other in names if other != name)
    return None, tuple(names)


def checked_ranges(model: Model, shapes: Sequence[str], ranges: Any) -> dict[str, Interval]:
    """Check the option `ranges`, which gives some free shapes a (low, high) within the model's bounds."""
    if ranges is not None and not isinstance(ranges, Mapping):
        raise RedriftError(f'ranges must map names to pairs, as in {{"gamma": (0.5, 1)}}, not {ranges!r}.')
    checked = {}
    for name, pair in (ranges or {}).items():
        if name not in shapes:
            allowed = ", ".join(shapes) or "none"
            raise RedriftError(f"{name} takes no range. The diffusion's free parameters that do: {allowed}.")
        least, most = model.bounds[name]
        try:
            low, high = (float(end) for end in pair)
        except (TypeError, ValueError):
            low = high = least
        if not least <= low < high <= most:
            raise RedriftError(
                f"The range of {name} must be a pair (low, high) with {least:g} ≤ low < high ≤ {most:g}, "
                f"not {pair!r}."
            )
        checked[name] = (low, high)
    return checked


def shared_parameter_objection(model: Model, fixed: Mapping[str, float]) -> str | None:
    """Object to a free parameter that is in both the drift and the diffusion.

    This serves the methods that fit the two one after the other.
    """
    for name in model.drift_parameters:
        if name not in fixed and any(term.has(model.symbols[name]) for term in model.diffusion):
            return f"it needs {name} fixed, which is in both the drift and the diffusion"
    return None
