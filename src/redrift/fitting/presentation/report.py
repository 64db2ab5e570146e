"""The figures that a fit reports. The summary and the JSON are both written from them."""

import math
from dataclasses import dataclass
from typing import cast

import pandas as pd

from redrift.assessment.likelihood import LogLikelihood
from redrift.assessment.reversion import HalfLifeInterval
from redrift.fitting.advice.verdict import Verdict
from redrift.fitting.fitted_series import FittedSeries

FORMAT_VERSION = 1


@dataclass(frozen=True)
class FitReport:
    """The members of a `Fit` that have these names. `bounds` are its intervals of this `kind` and `alpha`."""

    sample: FittedSeries
    correction: str | None
    params: pd.Series
    plain_params: pd.Series
    bse: pd.Series
    cov_type: str
    kind: str
    alpha: float
    bounds: pd.DataFrame
    half_life: float
    half_life_interval: HalfLifeInterval
    likelihood: LogLikelihood
    aic: float
    bic: float
    verdict: Verdict
    warnings: tuple[str, ...]

    def as_dict(self) -> dict[str, object]:
        sample, model = self.sample, self.sample.request.model
        document = {
            "format": FORMAT_VERSION,
            "model": model.name,
            "equations": model.equations,
            "method": sample.method,
            "correction": self.correction,
            "seed": sample.seed,
            "params": self.params,
            "plain_params": self.plain_params,
            "std_errors": self.bse,
            "cov_type": self.cov_type,
            "fixed": list(dict(sample.request.fixed)),
            "intervals": {"kind": self.kind, "level": round(1 - self.alpha, 15), **dict(self.bounds.items())},
            "half_life": self.half_life,
            "half_life_interval": self.half_life_interval._asdict(),
            "time_unit": sample.observations.spacing.unit,
            "llf": self.likelihood.value,
            "aic": self.aic,
            "bic": self.bic,
            "density": self.likelihood.density,
            "why_no_density": self.likelihood.reason,
            "diagnostics": self.verdict._asdict(),
            "converged": not sample.failure,
            "warnings": self.warnings,
        }
        return cast(dict[str, object], without_nan(document))


def without_nan(value: object) -> object:
    """Return plain dictionaries and lists, with None for NaN and infinity, since strict JSON has neither."""
    if isinstance(value, dict | pd.Series):
        return {key: without_nan(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(without_nan, value))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
