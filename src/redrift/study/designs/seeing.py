"""The keys `noise`, `averaged` and `observed` of an experiment or an estimator.

They become part of a model's arguments, so an estimator that sees the paths otherwise fits another model.
"""

from collections.abc import Mapping
from typing import Any

from redrift.errors import RedriftError
from redrift.models.expressions import parse_number
from redrift.models.observation import ObservedModel
from redrift.study.prepared import model_of

SEEING = ("noise", "averaged", "observed")


def _number(value: object) -> object:
    if isinstance(value, dict):
        return {column: _number(each) for column, each in value.items()}
    return value if value is None or isinstance(value, bool) else parse_number(value)


def as_seen(arguments: dict[str, Any], keys: Mapping[str, object]) -> dict[str, Any]:
    """Return a model's arguments with this observation, in place of any that they have."""
    plain = {key: value for key, value in arguments.items() if key != "seen"}
    seen = {key: value if key == "observed" else _number(value) for key, value in keys.items()}
    observed = plain | {"seen": {key: value for key, value in seen.items() if value}}
    return observed if model_of(observed).observation else plain


def as_drawn(
    arguments: dict[str, Any], keys: Mapping[str, object]
) -> tuple[dict[str, Any], dict[str, float]]:
    """Do the same for the model that draws the paths, whose SDs of noise become true parameters."""
    noise = _number(keys["noise"])
    if noise is None or noise is False:
        return as_seen(arguments, keys), {}
    sds = list(noise.values()) if isinstance(noise, dict) else [noise]
    if any(not isinstance(sd, float) or not 0 <= sd < float("inf") for sd in sds):
        raise RedriftError(
            "An experiment's noise is the errors' SD, such as 0.01. Only an estimator takes true."
        )
    arguments = as_seen(
        arguments, {**keys, "noise": dict.fromkeys(noise, True) if isinstance(noise, dict) else True}
    )
    model = model_of(arguments)
    assert isinstance(model, ObservedModel)
    names = dict(zip(model.columns, model.observation.noise, strict=True))
    by_column = noise if isinstance(noise, dict) else {model.columns[0]: noise}
    return arguments, {str(names[column]): parse_number(sd) for column, sd in by_column.items()}
