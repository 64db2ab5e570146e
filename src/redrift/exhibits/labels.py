"""What the names in a study are called in its exhibits."""

import re
from collections.abc import Mapping

from redrift.exhibits.text import GREEK

_USUAL = {
    "estimator": "Estimator",
    "parameter": "Parameter",
    "statistic": "",
    "experiment": "Experiment",
    "model": "Model",
    "scheme": "Scheme",
    "dt": "Δ",
    "truth": "True value",
    "usable_runs": "Runs used",
    "mean": "Mean",
    "bias": "Bias",
    "relative_bias_pct": "Relative bias (%)",
    "sd": "SD",
    "rmse": "RMSE",
    "median_bias": "Median bias",
    "robust_sd": "Robust SD",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
    "scaled_error_mean": "√n × bias",
    "scaled_error_sd": "√n × SD",
    "asymptotic_bias": "Asymptotic bias",
    "asymptotic_sd": "Asymptotic SD",
    "coverage_pct": "Coverage (%)",
    "estimate": "Estimate",
    "estimated_bias": "Estimated bias",
    "bootstrap_sd": "Bootstrap SD",
    "failures": "Failures",
    "paths_at_boundary": "Paths at the boundary",
    "failed_fits": "Failed fits",
    "on_bound": "Estimates on a bound",
    "unmatched": "Estimates with no exact match",
    "resamples_at_boundary_pct": "Resamples at the boundary (%)",
    "resamples_failed_pct": "Failed resamples (%)",
    "sigma2": "σ²",
}
_LETTERS = {name: letter for letter, name in GREEK.items()} | {"epsilon": "ε", "phi": "φ"}


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text)) and text.count(".") < 2


class Labels:
    def __init__(self, given: Mapping[str, str]) -> None:
        self._known = _USUAL | dict(given)

    def __call__(self, name: str) -> str:
        """The name's label, or else the Greek letter that it spells, as in kappa21."""
        if name in self._known:
            return self._known[name]
        stem = name.rstrip("0123456789")
        if stem not in _LETTERS:
            return name
        return _LETTERS[stem] + (f"_{{{name[len(stem) :]}}}" if stem != name else "")

    def setting(self, axis: str, value: str) -> str:
        """A value that must make sense without a heading above it."""
        return f"{self(axis)} = {self(value)}" if is_number(value) else self(value)


def title_of(name: str) -> str:
    """table_4.2 is Table 4.2."""
    words = name.replace("_", " ")
    return words[0].upper() + words[1:]


def is_numbered(name: str) -> bool:
    """Whether an exhibit is named as a paper prints it."""
    return bool(re.fullmatch(r"(table|figure)_[0-9.]+", name))
