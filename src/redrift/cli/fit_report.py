"""What `redrift fit` read and found, as text or as JSON."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from redrift.cli.source import Source
from redrift.fitting.result import Fit, spacing_of
from redrift.fitting.summary import step_text

FORMAT_VERSION = 1
OptionTerms = tuple[float, float, float]  # Expiry, maturity and strike.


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
    labels = ", ".join(f"{name}={value}" for name, value in source.readings[0].where.items())
    lines = [
        f"Read column {columns}{f' ({labels})' if labels else ''} of {source.file}: {fit.nobs:,} observations"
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
    bounds, errors, data = fit.conf_int(1 - level, interval), fit.bse, source.fitted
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
                "where": source.readings[0].where,
                "observations": fit.nobs,
                "first_date": first,
                "last_date": last,
                "first_value": data.iloc[0],
                "last_value": data.iloc[-1],
                "mean": data.mean(),
                "dt": spacing_of(fit).step,
                "time_unit": spacing_of(fit).unit,
                "log": source.log,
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
