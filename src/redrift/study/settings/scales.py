"""How a run's scale changes the published counts."""

from typing import Any

SCALES = ("paper", "quick", "precise")
_FEWEST = 50


def scaled_replications(count: int, scale: str) -> int:
    return {"paper": count, "quick": min(count, max(_FEWEST, count // 10)), "precise": 10 * count}[scale]


def scaled_options(options: dict[str, Any], scale: str, needed: int = 0) -> dict[str, Any]:
    """Return the options with the number of resamples that this scale takes.

    Resamples are part of an estimator's definition, so only `quick` cuts them, and never below `needed`.
    """
    if scale != "quick" or "resamples" not in options:
        return options
    count = options["resamples"]
    return options | {"resamples": min(count, max(_FEWEST, needed, count // 20))}
