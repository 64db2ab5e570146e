"""The filters, best first."""

from collections.abc import Mapping

from redrift.laws.filters.base import Filter
from redrift.laws.filters.gaussian import GaussianFilter
from redrift.laws.filters.grid import GridFilter
from redrift.laws.filters.kalman import KalmanFilter
from redrift.models.observation import ObservedModel

FILTERS: tuple[type[Filter], ...] = (KalmanFilter, GridFilter, GaussianFilter)


def filter_class(model: ObservedModel, fixed: Mapping[str, float]) -> type[Filter]:
    """Return the best filter that applies. If none does it is the last, whose `objection` says why."""
    return next((each for each in FILTERS if each.objection(model, fixed) is None), FILTERS[-1])
