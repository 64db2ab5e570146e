"""Writing the results of `redrift compare` as text or as JSON."""

import textwrap
from collections.abc import Iterator, Sequence

from redrift.cli.fit_report import about_the_data, what_was_read
from redrift.cli.source import Source
from redrift.errors import RedriftError
from redrift.fitting.advice.cautions import blamed
from redrift.fitting.advice.verdict import p_text
from redrift.fitting.comparison import compare, named
from redrift.fitting.presentation.report import FORMAT_VERSION, without_nan
from redrift.fitting.presentation.summary import WIDTH
from redrift.fitting.result import Fit, verdict_of, why_no_likelihood


class Comparison:
    """The ranking of the `fits`. `failures` gives the reason for each model that could not be fitted."""

    def __init__(self, source: Source, fits: Sequence[Fit], failures: dict[str, str]) -> None:
        self.failures = failures
        if not fits:
            reasons = set(failures.values())
            raise RedriftError(reasons.pop() if len(reasons) == 1 else "\n".join(self._left_out()))
        self.source, self.first, self.fits = source, fits[0], named(fits)
        self.table = compare(self.fits)

    def _left_out(self) -> list[str]:
        return [f"{name} could not be fitted. {reason}" for name, reason in self.failures.items()]

    def as_text(self) -> str:
        rejected = {True: "rejected", False: "not rejected", None: "none"}
        shown = self.table[["parameters", "llf", "aic", "bic", "density"]].fillna({"density": "none"})
        shown["diagnostics"] = [rejected[verdict_of(self.fits[name]).rejected] for name in shown.index]
        ranking = shown.rename(columns={"parameters": "k"}).to_string(
            float_format="{:.2f}".format, index_names=False
        )
        notes = ["The lowest AIC comes first, and k counts the free parameters."]
        for name, row in self.table.dropna(subset="within").iterrows():
            test = "the likelihood ratio has no test, since a search found no maximum"
            if row.lr_df > 0:
                test = f"likelihood ratio {row.lr_statistic:.2f}, df {row.lr_df:g}, {p_text(row.lr_pvalue)}"
            notes.append(f"{name} within {row.within}: {test}.")
        for name, fit in self.fits.items():
            if reason := why_no_likelihood(fit):
                notes.append(f"{name} has no likelihood, since {reason}.")
        notes += self._left_out()
        wrapped = (textwrap.fill(note, WIDTH, subsequent_indent="  ") for note in notes)
        return "\n".join([*what_was_read(self.source, self.first), "", ranking, "", *wrapped])

    def as_document(self) -> object:
        models = [
            {
                "model": name,
                **row,
                "params": self.fits[name].params,
                "rejected": verdict_of(self.fits[name]).rejected,
            }
            for name, row in self.table.to_dict("index").items()
        ]
        data = about_the_data(self.source, self.first)
        return without_nan(
            {"format": FORMAT_VERSION, "models": models, "failed": self.failures, "data": data}
        )

    def doubts(self) -> Iterator[str]:
        """Yield a warning for whatever may spoil the ranking: a flaw of the data, or a search that failed.

        The other warnings of a fit are about its parameters.
        """
        yield from self.source.doubts
        yield from {flaw.cause: flaw for fit in self.fits.values() for flaw in blamed(fit.warnings)}.values()
        for name, fit in self.fits.items():
            if not fit.converged:
                yield f"The search for {name} stopped early or on a bound, so its likelihood may be too low."
