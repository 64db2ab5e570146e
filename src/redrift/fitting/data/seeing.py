"""Matching the arguments `noise`, `averaged` and `observed` of `fit` to a user's data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.fitting.data.timing import Arrangement
from redrift.models.model import Model
from redrift.models.observation import Noise, ObservedModel, as_observed, is_listed, listed_sds
from redrift.numerics.blocks import Array
from redrift.series.frames import as_pandas


def as_fitted(
    model: Model, noise: object, averaged: bool | float, observed: str | Sequence[str] | None
) -> Model:
    """Return the model as it is observed. SDs that are listed, or in a column, stay with the data."""
    itemised = isinstance(noise, str) or is_listed(noise)
    return as_observed(model, None if itemised else cast(Noise, noise), averaged, observed, itemised=itemised)


def take_sds(data: object, noise: object) -> tuple[object, object]:
    """Return the data without any column of SDs that `noise` names, and the listed SDs if there are any."""
    if isinstance(noise, str):
        noise = [noise]
    if not is_listed(noise):
        return data, None
    if not (isinstance(noise, list | tuple) and noise and all(isinstance(name, str) for name in noise)):
        labelled = pd.Series | pd.DataFrame
        if isinstance(noise, labelled) and isinstance(data, labelled) and not noise.index.equals(data.index):
            raise RedriftError("noise has another index than the data. Align it, or pass an array.")
        return data, noise
    table = as_pandas(data)
    columns = list(table.columns) if isinstance(table, pd.DataFrame) else []
    if not isinstance(table, pd.DataFrame) or (unknown := [name for name in noise if name not in columns]):
        known = f", whose columns are {', '.join(map(str, columns))}" if columns else ""
        name = unknown[0] if columns else noise[0]
        raise RedriftError(f"noise={name!r} names no column of the data{known}. To estimate it, pass True.")
    rest = table.drop(columns=list(noise))
    return rest.iloc[:, 0] if rest.shape[1] == 1 else rest, table[list(noise)].to_numpy(na_value=np.nan)


def as_seen(found: Arrangement, model: Model, values: Array, sds: object) -> tuple[Arrangement, bool]:
    """Add to the layout the known errors, the missing values and the averages' period.

    Also say whether the dates mark the start of each period. The clock then gives its end.
    """
    missing, layout, spacing = np.isnan(values), found.layout, found.spacing
    if sds is not None or np.count_nonzero(missing):
        layout = replace(layout, errors=listed_sds(0.0 if sds is None else sds, ~missing)[found.rows])
        found = replace(found, layout=layout)
    if not (isinstance(model, ObservedModel) and model.observation.averaged):
        return found, False
    regular = spacing.label != "irregular"
    at_starts = regular and _marks_starts(found.index)
    layout = replace(
        layout, origins=layout.origins + spacing.step * at_starts, period=spacing.step if regular else None
    )
    return replace(found, layout=layout), at_starts


def _marks_starts(index: pd.Index | None) -> bool:
    """Say whether the labels are periods, first days of months, or days with no time."""
    labels = None if index is None else index.get_level_values(-1)
    if labels is None or labels.inferred_type not in ("datetime64", "datetime", "date"):
        return isinstance(labels, pd.PeriodIndex)
    dates = pd.DatetimeIndex(labels).tz_localize(None)
    daily = np.median(abs(np.diff(dates))) == np.timedelta64(1, "D")
    return bool(dates.is_normalized and (daily or (dates.day == 1).all()))
