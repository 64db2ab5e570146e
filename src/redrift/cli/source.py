"""Reading a command's series from its file, as the flags of `data_options` direct."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from redrift.errors import RedriftError
from redrift.fitting.result import Fit, spacing_of
from redrift.models.model import Model
from redrift.models.observation import as_observed
from redrift.series.reader import Reading, read

_READER_FLAGS = (
    "where",
    "group_column",
    "date_column",
    "date_order",
    "decimal",
    "missing",
    "duplicates",
    "sheet",
    "table",
    "header_line",
    "encoding",
)


@dataclass(frozen=True)
class Source:
    """The series that a command has read.

    `data` is what is passed to `fit`, with a column for each state if there are several.
    """

    file: str
    readings: list[Reading]
    data: pd.Series | pd.DataFrame
    percent: bool
    log: bool | list[str]

    @property
    def fitted(self) -> pd.Series | pd.DataFrame:
        """The values that the model describes."""
        if isinstance(self.log, list):
            return self.data.assign(**{state: np.log(self.data[state]) for state in self.log})
        return np.log(self.data) if self.log else self.data

    def dates(self) -> tuple[str, str] | tuple[None, None]:
        if self.readings[0].index_kind != "dates":
            return None, None
        dates = self.data.index.get_level_values(-1)
        first, last = (date.isoformat().removesuffix("T00:00:00") for date in (dates.min(), dates.max()))
        return first, last

    @property
    def doubts(self) -> list[str]:
        """The warnings about the file."""
        return list(dict.fromkeys(doubt for reading in self.readings for doubt in reading.doubts))

    def notes(self, fit: Fit) -> list[str]:
        notes = [note for reading in self.readings for note in reading.notes] + [spacing_of(fit).note]
        if self.percent:
            notes.append("The values were divided by 100.")
        elif any(reading.percent for reading in self.readings):
            notes.append(
                "The values carry a % sign and were taken as printed; --percent divides them by 100."
            )
        if self.log:
            logged = ", ".join(self.log) if isinstance(self.log, list) else "the values"
            notes.append(f"The model was fitted to the natural logarithms of {logged}.")
        return [note for note in dict.fromkeys(notes) if note]


def _hundredth(noise: object) -> object:
    if isinstance(noise, dict):
        return {name: _hundredth(sd) for name, sd in noise.items()}
    return noise / 100 if isinstance(noise, float | np.ndarray) else noise


def take_source(file: str, model: Model, flags: dict[str, Any]) -> Source:
    """Read the file. The flags about reading are removed from `flags`, and those that `fit` takes stay."""
    columns, percent = flags.pop("column"), flags.pop("percent")
    settings = {name: flags.pop(name) for name in _READER_FLAGS}
    settings |= {"names": flags.pop("column_names"), "timed_frames": flags["dt"] is not None}
    names = as_observed(model, observed=flags["observed"]).columns
    if columns and len(columns) != len(names):
        what = "of --observed" if flags["observed"] else "of the model's states"
        hidden = " If some are hidden, name the others with --observed." * (
            not flags["observed"] and len(columns) < len(names)
        )
        raise RedriftError(f"Give --column once for each {what}: {', '.join(names)}.{hidden}")
    wanted = columns or (names if len(names) > 1 else (None,))
    readings = [read(file, column, **settings) for column in wanted]
    data = readings[0].series
    if (
        readings[0].index_kind == "rows"
        and flags["dt"] is flags["poisson_rate"] is None
        and readings[0].doubts
    ):
        raise RedriftError(f"{' '.join(readings[0].doubts)} Otherwise give the step in dt.")
    if len(names) == 1:
        data = data.rename(f"{data.name} / 100") if percent else data
    else:
        data = pd.concat([reading.series for reading in readings], axis=1, keys=names).sort_index()
    if logged := flags.pop("log_column"):
        states = {reading.column: state for reading, state in zip(readings, names, strict=True)}
        flags["log"] = [states.get(name, name) for name in logged]
        if unknown := set(flags["log"]) - set(names):
            raise RedriftError(f"--log-column {unknown.pop()} names none of the columns {', '.join(states)}.")
        flags["log"] = flags["log"] if len(names) > 1 else True
    if isinstance(noise := flags["noise"], str):
        noise = read(file, noise, **settings).series.reindex(data.index).to_numpy()
    # An SD is in the file's unit, unless it is that of a logarithm.
    flags["noise"] = _hundredth(noise) if percent and not flags["log"] else noise
    return Source(file, readings, data / 100 if percent else data, percent, flags["log"])
