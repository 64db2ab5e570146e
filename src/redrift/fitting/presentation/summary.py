"""Writing the summary of a fit as a table of text."""

import math
import textwrap

import pandas as pd

from redrift.fitting.presentation.report import Report
from redrift.procedure.intervals import grid_parameters
from redrift.series.times.spacing import show

WIDTH = 78
_COLUMN = 12


class Summary(str):
    """Text that a prompt or a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)

    def as_text(self) -> str:
        """Return the summary as a plain string, as in statsmodels."""
        return str(self)


def step_text(step: float) -> str:
    """Write a step as a fraction such as 1/12 if it is one, and otherwise as a decimal."""
    parts = round(1 / step)
    return f"1/{parts}" if 1 < parts < 10**6 and math.isclose(parts * step, 1) else f"{step:.6g}"


def summarise(fit: Report) -> Summary:
    sample, bounds, alpha, kind = fit.sample, fit.bounds, fit.alpha, fit.kind
    columns = {"coef": fit.params} | ({"plain": fit.plain_params} if fit.correction else {})
    columns |= {
        "std err": fit.bse,
        f"[{alpha / 2:g}": bounds["lower"],
        f"{1 - alpha / 2:g}]": bounds["upper"],
    }
    margin = WIDTH - _COLUMN * len(columns)
    rows = []
    for name in sample.request.model.parameters:
        cells = [f"{column[name]:#.4g}".rstrip(".") for column in columns.values()]
        rows.append(
            name.ljust(margin)
            + _cells([cells[0], "(fixed)"] if name in dict(sample.request.fixed) else cells)
        )
    notes = [f"Diagnostics: {fit.verdict.text}."]
    if reason := fit.likelihood.reason:
        notes.append(f"There is no likelihood, since {reason}.")
    notes.append(f"Source: {sample.refitting.estimator.reference}. {sample.choice_note}".rstrip())
    if unit := sample.observations.spacing.unit:
        notes.append(f"Rates are per {unit}; the step, span and half-life are in {unit}s.")
    rates = [sample.request.model.parameters[index] for index in grid_parameters(sample.refitting.estimator)]
    if kind == "grid":
        notes.append(
            f"The grid interval is for {', '.join(rates) or 'no parameter here'}; the others are Wald's."
        )
    notes += [f"Warning: {message}" for message in fit.warnings]
    lines = [
        *(equation.center(WIDTH).rstrip() for equation in sample.request.model.equations),
        "=" * WIDTH,
        *_facts(fit),
        "=" * WIDTH,
        " " * margin + _cells(list(columns)),
        "-" * WIDTH,
        *rows,
        "=" * WIDTH,
        *(textwrap.fill(note, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes),
    ]
    return Summary("\n".join(lines))


def _cells(texts: list[str]) -> str:
    return "".join(text.rjust(_COLUMN) for text in texts)


def _facts(fit: Report) -> list[str]:
    sample, kind = fit.sample, fit.kind
    data, index, period = sample.observations, sample.observations.index, "undated"
    count = f"{len(data.values):,}"
    if data.labels is not None and index is not None:
        index, count = index.get_level_values(-1), f"{count} in {len(data.labels):,} series"
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        period = f"{show(index.min())[:10]} to {show(index.max())[:10]}"
    step = (
        step_text(data.spacing.dt)
        if data.spacing.dt and not data.poisson_rate
        else f"{data.span / data.n:.4g} on average"
    )
    left = {
        "Series": textwrap.shorten(data.name, 24, placeholder="...") if " " in data.name else data.name[:24],
        "Model": sample.request.model.name,
        "Method": sample.method,
        "Correction": fit.correction or "none",
        "Covariance": fit.cov_type,
        "Interval": kind,
        "Density": fit.likelihood.density or "none",
        "Log-likelihood": f"{fit.likelihood.value:.2f}",
    }
    right = {
        "No. observations": count,
        "Sample": period,
        "Step": step,
        "Span": f"{data.span:.4g}",
        "Half-life": f"{fit.half_life:.4g}" if math.isfinite(fit.half_life) else "none",
        "Converged": "no" if sample.failure else "yes",
        "AIC": f"{fit.aic:.2f}",
        "BIC": f"{fit.bic:.2f}",
    }
    return [
        f"{a}: {b:>{35 - len(a)}}    {c}: {d:>{35 - len(c)}}"
        for (a, b), (c, d) in zip(left.items(), right.items(), strict=True)
    ]
