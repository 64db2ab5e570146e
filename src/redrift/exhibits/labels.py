"""What the names in a study are called in its exhibits."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache

from redrift.errors import RedriftError
from redrift.exhibits.typesetting import GREEK
from redrift.study.records import setting_text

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
    "variance": "Variance",
    "mse": "MSE",
    "mae": "MAE",
    "median": "Median",
    "median_bias": "Median bias",
    "robust_sd": "Robust SD",
    "skewness": "Skewness",
    "excess_kurtosis": "Excess kurtosis",
    "scaled_error_mean": "√n × bias",
    "scaled_error_sd": "√n × SD",
    "asymptotic_bias": "Asymptotic bias",
    "asymptotic_sd": "Asymptotic SD",
    "coverage_pct": "Coverage (%)",
    "rejected_pct": "Rejected (%)",
    "rejected_1_pct": "Rejected at 1% (%)",
    "rejected_10_pct": "Rejected at 10% (%)",
    "suspected_pct": "Suspected (%)",
    "forecast_coverage_pct": "Forecast coverage (%)",
    "forecast_with_error_coverage_pct": "With parameter error (%)",
    "mean_se": "Mean standard error",
    "interval_length": "Median length",
    "unbounded_pct": "Unbounded (%)",
    "bias_difference": "Difference in bias",
    "sd_difference": "Difference in SD",
    "rmse_difference": "Difference in RMSE",
    "rmse_ratio": "Ratio of RMSEs",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "llf": "Log-likelihood",
    "aic": "AIC",
    "pvalue": "p-value",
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
    """Say whether a value in a design's label is a number, and not the name of a case."""
    return bool(re.fullmatch(r"-?[0-9.]+(e[-+]?[0-9]+)?", text)) and text.count(".") < 2


@cache
def _by_value(text: str) -> str:
    """Spell a number as a design's label does, so that 0.50, 5e-1 and 1/2 are one. Other text stays."""
    from redrift.models.expressions import (
        parse_number,
    )  # Filling a table needs no SymPy.

    try:
        return setting_text(parse_number(text))
    except RedriftError:
        return text


class Labels:
    """Gives the words that stand for a name in an exhibit.

    `given` are the study's own labels. `spellings` has an entry for each experiment, which says how the study
    file writes the values of each variable of its grid.
    """

    def __init__(
        self, given: Mapping[str, str], spellings: Iterable[Mapping[str, Mapping[str, str]]] = ()
    ) -> None:
        self._given, self._known = dict(given), _USUAL | dict(given)
        self._spellings: dict[str, dict[str, str]] = defaultdict(dict)
        for experiment in spellings:
            for axis, written in experiment.items():
                self._spellings[axis] = dict(written) | self._spellings[axis]

    def __call__(self, name: str) -> str:
        """Return the name's label, or else the Greek letter that it spells, as in kappa21."""
        if name in self._known:
            return self._known[name]
        stem = name.rstrip("0123456789")
        if stem not in _LETTERS:
            return name
        return _LETTERS[stem] + (f"_{{{name[len(stem) :]}}}" if stem != name else "")

    def value(self, axis: str, value: str) -> str:
        """Return the label of one value of a variable. A number finds it by value, or reads as written."""
        if not is_number(value):
            return self(value)
        siblings = self._spellings[axis]
        for key in reversed(self._given):  # An exhibit's own labels come last.
            # Where the cases 4.1 and 4.10 both exist, the label of one is not the other's.
            if key == value or (key not in siblings and _by_value(key) == _by_value(value)):
                return self._given[key]
        return siblings.get(value, value)

    def setting(self, axis: str, value: str) -> str:
        """Return the label of a value that must make sense without a heading above it, such as n = 50."""
        label = self.value(axis, value)
        return f"{self(axis)} = {label}" if is_number(value) else label


def title_of(name: str) -> str:
    """Turn an exhibit's name into its title, so that table_4.2 gives Table 4.2."""
    words = name.replace("_", " ")
    return words[0].upper() + words[1:]


def is_numbered(name: str) -> bool:
    """Say whether an exhibit is named as a paper prints it, like table_2 or figure_4.1."""
    return bool(re.fullmatch(r"(table|figure)_[0-9.]+", name))
