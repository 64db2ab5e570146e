"""What `redrift fit` read and found, as text or as JSON."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from redrift.errors import RedriftError
from redrift.fitting.result import Fit, spacing_of
from redrift.fitting.summary import step_text
from redrift.models.model import Model
from redrift.series.reader import Reading, read

FORMAT_VERSION = 1
OptionTerms = tuple[float, float, float]  # Expiry, maturity and strike.


@dataclass(frozen=True)
class Source:
    """`data` is what is fitted, with a column for each state if there are several."""

    file: str
    readings: list[Reading]
    data: pd.Series | pd.DataFrame
    percent: bool

    def dates(self) -> tuple[str, str] | tuple[None, None]:
        if self.readings[0].index_kind != "dates":
            return None, None
        first, last = (self.data.index[end].isoformat().removesuffix("T00:00:00") for end in (0, -1))
        return first, last

    def notes(self, fit: Fit) -> list[str]:
        notes = [note for reading in self.readings for note in reading.notes] + [spacing_of(fit).note]
        if self.percent:
            notes.append("The values were divided by 100.")
        elif any(reading.percent for reading in self.readings):
            notes.append(
                "The values carry a % sign and were taken as printed; --percent divides them by 100."
            )
        return [note for note in dict.fromkeys(notes) if note]


def read_source(
    file: str, columns: tuple[str, ...], model: Model, percent: bool, settings: dict[str, Any]
) -> Source:
    if columns and len(columns) != model.dimension:
        raise RedriftError(f"Give --column once for each of the model's states: {', '.join(model.states)}.")
    wanted = columns or (model.states if model.dimension > 1 else (None,))
    readings = [read(file, column, **settings) for column in wanted]
    data = readings[0].series
    if model.dimension == 1:
        data = data.rename(f"{data.name} / 100") if percent else data
    else:
        data = pd.concat([reading.series for reading in readings], axis=1, keys=model.states).sort_index()
    return Source(file, readings, data / 100 if percent else data, percent)


def prices(
    fit: Fit, bond: float | None, call: OptionTerms | None, put: OptionTerms | None
) -> dict[str, pd.Series]:
    found = {} if bond is None else {"bond": fit.bond_price(bond)}
    for kind, terms in (("call", call), ("put", put)):
        if terms is not None:
            found[kind] = fit.bond_option_price(*terms, kind=kind)
    return found


def save_plot(fit: Fit, path: Path) -> None:
    import matplotlib

    matplotlib.use("Agg")  # No window is wanted, and there may be no display.
    from matplotlib.pyplot import close

    figure = fit.plot()
    figure.savefig(path, dpi=150)
    close(figure)


def as_text(source: Source, fit: Fit, prices: dict[str, pd.Series], level: float, interval: str) -> str:
    first, last = source.dates()
    columns = ", ".join(repr(reading.column) for reading in source.readings)
    lines = [
        f"Read column {columns} of {source.file}: {fit.nobs:,} observations"
        + (f", {first} to {last}." if first else ", without dates."),
        f"Step {step_text(spacing_of(fit).step)} ({spacing_of(fit).label}). "
        f"Skipped {source.readings[0].rows_skipped:,} rows of the table and "
        f"{source.readings[0].lines_skipped:,} other lines.",
        *source.notes(fit),
        "",
        fit.summary(1 - level, interval),
    ]
    if prices:
        figures = pd.DataFrame(prices).T.astype({"resamples": int}).to_string(float_format="{:.6g}".format)
        lines += ["", f"Prices per unit of face value, at the last rate ({source.data.iloc[-1]:g}):", figures]
    return "\n".join(lines)


def as_document(
    source: Source, fit: Fit, prices: dict[str, pd.Series], level: float, interval: str
) -> dict[str, Any]:
    bounds, errors, data = fit.conf_int(1 - level, interval), fit.bse, source.data
    columns, (first, last) = [reading.column for reading in source.readings], source.dates()
    return _plain(
        {
            "format": FORMAT_VERSION,
            "model": fit.model.name,
            "equations": fit.model.equations,
            "method": fit.method,
            "correction": fit.correction,
            "params": fit.params,
            "plain_params": fit.plain_params,
            "std_errors": errors,
            "fixed": list(fit.fixed),
            "intervals": {"kind": interval, "level": level, **dict(bounds.items())},
            "half_life": fit.half_life,
            "prices": prices,
            "converged": fit.converged,
            "warnings": list(fit.warnings),
            "data": {
                "column": columns[0] if len(columns) == 1 else columns,
                "observations": fit.nobs,
                "first_date": first,
                "last_date": last,
                "first_value": data.iloc[0],
                "last_value": data.iloc[-1],
                "mean": data.mean(),
                "dt": spacing_of(fit).step,
                "equal_steps": fit.dt is not None,
                "spacing": spacing_of(fit).label,
                "rows_skipped": source.readings[0].rows_skipped,
                "lines_skipped": source.readings[0].lines_skipped,
                "notes": source.notes(fit),
            },
        }
    )


def _plain(value: Any) -> Any:
    """Strict JSON has no NaN or infinity: both become null."""
    if isinstance(value, dict | pd.Series):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value
