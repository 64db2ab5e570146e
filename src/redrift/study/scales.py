"""How a run's scale changes the published counts."""

from typing import Any

SCALES = ("paper", "quick", "precise")
_FEWEST = 50


def scaled_replications(count: int, scale: str) -> int:
    return {"paper": count, "quick": min(count, max(_FEWEST, count // 10)), "precise": 10 * count}[scale]


def scaled_options(options: dict[str, Any], scale: str) -> dict[str, Any]:
    """Resamples are part of an estimator's definition, so only `quick` changes them."""
    if scale != "quick" or not isinstance(options.get("resamples"), int):
        return options
    count = options["resamples"]
    return options | {"resamples": min(count, max(_FEWEST, count // 20))}
