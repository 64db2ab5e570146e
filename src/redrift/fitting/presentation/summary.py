"""The summary of a fit: a table of text, which a notebook shows as HTML."""

import math
import textwrap
from collections.abc import Iterable, Iterator
from html import escape

import pandas as pd

from redrift.fitting.presentation.report import FitReport
from redrift.procedure.intervals import grid_parameters
from redrift.procedure.robust import has_influences
from redrift.series.times.spacing import show
from redrift.series.times.units import duration

WIDTH = 78
_COLUMN = 12


class Summary(str):
    """Text that a prompt shows as it is, and a notebook as HTML."""

    _html = ""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html

    def as_text(self) -> str:
        """Return the summary as a plain string, as in statsmodels."""
        return str(self)


def step_text(step: float) -> str:
    """Write a step as a fraction such as 1/12 if it is one, and otherwise as a decimal."""
    parts = round(1 / step)
    return f"1/{parts}" if 1 < parts < 10**6 and math.isclose(parts * step, 1) else f"{step:.6g}"


def summarise(fit: FitReport) -> Summary:
    parts = fit.sample.request.model.equations, _facts(fit), _estimates(fit), list(_notes(fit))
    summary = Summary(_as_text(*parts))
    summary._html = _as_html(*parts)
    return summary


def _facts(fit: FitReport) -> list[tuple[str, str, str, str]]:
    """Return the rows of the table's head, each with two labels and their values."""
    sample, data = fit.sample, fit.sample.observations
    index, spacing, period, count = data.index, data.spacing, "undated", f"{len(data.values):,}"
    if data.labels is not None and index is not None:
        index, count = index.get_level_values(-1), f"{count} in {len(data.labels):,} series"
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        period = f"{show(index.min())[:10]} to {show(index.max())[:10]}"
    equal = spacing.dt and not data.poisson_rate
    half_life = (
        duration(fit.half_life, spacing.unit, spacing.label) if math.isfinite(fit.half_life) else "none"
    )
    left = {
        "Series": textwrap.shorten(data.name, 24, placeholder="...") if " " in data.name else data.name[:24],
        "Model": sample.request.model.name,
        "Method": sample.method,
        "Correction": fit.correction or "none",
        "Covariance": fit.cov_type,
        "Interval": fit.kind,
        "Density": fit.likelihood.density or "none",
        "Log-likelihood": f"{fit.likelihood.value:.2f}",
    }
    right = {
        "No. observations": count,
        "Sample": period,
        "Step": step_text(spacing.step) if equal else f"{data.span / data.n:.4g} on average",
        "Span": duration(data.span, spacing.unit, spacing.label),
        "Half-life": half_life,
        "Converged": "no" if sample.failure else "yes",
        "AIC": f"{fit.aic:.2f}",
        "BIC": f"{fit.bic:.2f}",
    }
    return [(*first, *second) for first, second in zip(left.items(), right.items(), strict=True)]


def _estimates(fit: FitReport) -> list[list[str]]:
    """Return the header, and then a row for each parameter."""
    columns = {"coef": fit.params} | ({"plain": fit.plain_params} if fit.correction else {})
    columns |= {
        "std err": fit.bse,
        f"[{fit.alpha / 2:g}": fit.bounds["lower"],
        f"{1 - fit.alpha / 2:g}]": fit.bounds["upper"],
    }
    rows, fixed = [["", *columns]], dict(fit.sample.request.fixed)
    for name in fit.params.index:
        cells = [f"{column[name]:#.4g}".rstrip(".") for column in columns.values()]
        rows.append([name, *([cells[0], "(fixed)"] if name in fixed else cells)])
    return rows


def _notes(fit: FitReport) -> Iterator[str]:
    sample, spacing = fit.sample, fit.sample.observations.spacing
    yield f"Diagnostics: {fit.verdict.text}."
    yield from (f"Remedy for {cause}: {remedy}" for cause, remedy in fit.verdict.remedies.items() if remedy)
    yield from _about_the_errors(fit)
    if fit.likelihood.reason:
        yield f"There is no likelihood, since {fit.likelihood.reason}."
    yield f"Source: {sample.refitting.estimator.reference}. {sample.choice_note}".rstrip()
    if sample.paths.layout.period and spacing.unit:
        end = "start" if sample.observations.at_starts else "end"
        yield f"Each date or time is taken for the {end} of the step that is averaged."
    if spacing.unit:
        brief = spacing.unit == "year" and spacing.step < 0.5 / 365
        other = " For another unit, pass time_unit (--time-unit)." if brief else ""
        yield f"Rates are per {spacing.unit}, and the step is in {spacing.unit}s.{other}"
    if not math.isnan((ends := fit.half_life_interval).lower):
        lower, upper = (
            duration(end, spacing.unit, spacing.label, fit.half_life) if end < math.inf else "infinity"
            for end in ends[:2]
        )
        yield f"The half-life's {ends.kind.replace('wald', 'Wald')} interval is from {lower} to {upper}."
    if fit.kind == "grid":
        rates = ", ".join(fit.params.index[grid_parameters(sample.refitting.estimator)])
        yield f"The grid interval is for {rates or 'no parameter here'}; the others are Wald's."
    yield from (f"Warning: {message}" for message in fit.warnings)


def _about_the_errors(fit: FitReport) -> Iterator[str]:
    """Say how a `cov_type` was worked out. If the model is rejected, offer any that has not been taken."""
    sample = fit.sample
    if sample.robust and fit.cov_type == "hac":
        (lags,) = sample.robust.lags
        within = " within each series, since the series are too few to cluster" * sample.paths.grouped
        how = "are clustered by series" if lags is None else f"allow for dependence up to lag {lags}{within}"
        yield f"The standard errors {how}."
    if sample.robust and fit.kind != "wald":
        yield f"The {fit.kind} interval is simulated from the model, so cov_type does not widen it."
    if fit.verdict.rejected and fit.cov_type == "robust":
        yield 'To allow for serial dependence too, pass cov_type="hac" (--cov-type hac).'
    elif fit.verdict.rejected and not sample.robust:
        method = "" if has_influences(sample.refitting.estimator) else " to the default method"
        yield (
            f'For standard errors that do not assume the model, pass cov_type="hac" (--cov-type hac)'
            f'{method}, or "robust" if the moves are independent.'
        )


def _as_text(
    equations: list[str], facts: list[tuple[str, str, str, str]], estimates: list[list[str]], notes: list[str]
) -> str:
    margin = WIDTH - _COLUMN * (len(estimates[0]) - 1)
    header, *rows = (
        name.ljust(margin) + "".join(cell.rjust(_COLUMN) for cell in cells) for name, *cells in estimates
    )
    lines = [
        *(equation.center(WIDTH).rstrip() for equation in equations),
        "=" * WIDTH,
        *(f"{a}: {b:>{35 - len(a)}}    {c}: {d:>{35 - len(c)}}" for a, b, c, d in facts),
        "=" * WIDTH,
        header,
        "-" * WIDTH,
        *rows,
        "=" * WIDTH,
        *(textwrap.fill(note, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for note in notes),
    ]
    return "\n".join(lines)


def _as_html(
    equations: list[str], facts: list[tuple[str, str, str, str]], estimates: list[list[str]], notes: list[str]
) -> str:
    def element(tag: str, text: str) -> str:
        return f"<{tag}>{escape(text)}</{tag}>"

    def row(tags: Iterable[str], texts: Iterable[str]) -> str:
        return f"<tr>{''.join(map(element, tags, texts))}</tr>"

    header, *rows = estimates
    lines = [
        '<div class="tex2jax_ignore mathjax_ignore">',  # Two $ signs in a series' name are no formula.
        element("pre", "\n".join(equations)),
        "<table>",
        *(row(["th", "td"] * 2, fact) for fact in facts),
        f"</table><table><thead>{row(['th'] * len(header), header)}</thead>",
        *(row(["th", *["td"] * len(cells)], cells) for cells in rows),
        "</table>",
        *(element("p", note) for note in notes),
        "</div>",
    ]
    return "\n".join(lines)
