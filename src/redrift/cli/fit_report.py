"""Writing what `redrift fit` read and found, as text or as JSON."""

import io
from pathlib import Path

import pandas as pd

from redrift.cli.source import Source
from redrift.fitting.advice.cautions import still_due
from redrift.fitting.presentation.report import without_nan
from redrift.fitting.presentation.summary import step_text
from redrift.fitting.result import Fit, sample_of, spacing_of
from redrift.fitting.states import states_of

OptionTerms = tuple[float, float, float]  # Expiry, maturity and strike.


def prices(
    fit: Fit, bond: float | None, call: OptionTerms | None, put: OptionTerms | None
) -> dict[str, pd.Series]:
    found = {} if bond is None else {"bond": fit.bond_price(bond)}
    for kind, terms in (("call", call), ("put", put)):
        if terms is not None:
            found[kind] = fit.bond_option_price(*terms, kind=kind)
    return found


def save_plot(fit: Fit, path: Path, forecast: int | None, parameter_error: bool) -> None:
    import matplotlib

    matplotlib.use("Agg")  # No window is wanted, and there may be no display.
    from matplotlib.pyplot import close

    figure = fit.plot(forecast, parameter_error)
    content = io.BytesIO()  # On a full disk, matplotlib's own writing would hide the cause.
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=150)
    close(figure)
    path.write_bytes(content.getvalue())


def what_was_read(source: Source, fit: Fit) -> list[str]:
    first, last = source.dates()
    columns = ", ".join(repr(reading.column) for reading in source.readings)
    labels = ", ".join(f"{name}={value}" for name, value in source.readings[0].where.items())
    return [
        f"Read column {columns}{f' ({labels})' if labels else ''} of {source.file}: {fit.nobs:,} observations"
        + (f", {first} to {last}." if first else ", without dates."),
        f"Step {step_text(spacing_of(fit).step)} ({spacing_of(fit).label}). "
        f"Skipped {source.readings[0].rows_skipped:,} rows of the table and "
        f"{source.readings[0].lines_skipped:,} other lines.",
        *source.notes(fit),
        *(f"Warning: {doubt}" for doubt in source.doubts),
    ]


def as_text(
    source: Source,
    fit: Fit,
    prices: dict[str, pd.Series],
    forecast: pd.DataFrame | None,
    level: float,
    interval: str,
) -> str:
    lines = [*what_was_read(source, fit), "", fit.summary(1 - level, interval)]
    if prices:
        figures = pd.DataFrame(prices).T.astype({"resamples": int}).to_string(float_format="{:.6g}".format)
        lines += [
            "",
            f"Prices per unit of face value, at the last rate ({states_of(sample_of(fit)).mean[-1, 0]:g}):",
            figures,
        ]
    if forecast is not None:
        lines += [
            "",
            f"Forecast, with {100 * level:g}% intervals:",
            forecast.to_string(float_format="{:.6g}".format),
        ]
    return "\n".join(lines)


def as_document(
    source: Source,
    fit: Fit,
    prices: dict[str, pd.Series],
    forecast: pd.DataFrame | None,
    level: float,
    interval: str,
) -> object:
    found = {
        "forecast": None if forecast is None else _forecast_rows(forecast),
        "prices": prices,
        "data": about_the_data(source, fit),
    }
    document = fit.to_dict(1 - level, interval) | found
    return without_nan(document | {"warnings": [*source.doubts, *still_due(fit.warnings, interval)]})


def _forecast_rows(forecast: pd.DataFrame) -> list[dict[str, object]]:
    """Return a record for each row of a forecast.

    With several states, the mean and each end map a state's name to its value.
    """
    names, rows = ("series", "time")[-forecast.index.nlevels :], []
    for labels, row in forecast.iterrows():
        where = zip(names, labels if isinstance(labels, tuple) else (labels,), strict=True)
        rows.append(
            {name: _label(label) for name, label in where}
            | {part: row[part] for part in ("mean", "lower", "upper")}
        )
    return rows


def _label(label: object) -> object:
    if isinstance(label, pd.Timestamp):
        return label.isoformat().removesuffix("T00:00:00")
    return label if isinstance(label, int | float) else str(label)


def about_the_data(source: Source, fit: Fit) -> dict[str, object]:
    data, (first, last) = source.fitted, source.dates()
    columns = [reading.column for reading in source.readings]
    return {
        "column": columns[0] if len(columns) == 1 else columns,
        "where": source.readings[0].where,
        "observations": fit.nobs,
        "series": sample_of(fit).observations.layout.members,
        "first_date": first,
        "last_date": last,
        "first_value": data.iloc[0],
        "last_value": data.iloc[-1],
        "mean": data.mean(),
        "dt": spacing_of(fit).step,
        "time_unit": spacing_of(fit).unit,
        "log": bool(source.log),
        "equal_steps": fit.dt is not None,
        "spacing": spacing_of(fit).label,
        "rows_skipped": source.readings[0].rows_skipped,
        "lines_skipped": source.readings[0].lines_skipped,
        "notes": source.notes(fit),
    }
