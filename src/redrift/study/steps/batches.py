"""The batches step: further replications of an experiment, which serve the audit and enter no table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.prepared import PreparedDesign, blaming
from redrift.study.records import Procedure, Span
from redrift.study.steps.estimate import applying
from redrift.study.steps.simulate import chunks
from redrift.study.stored.files import write_arrays


def drawn_estimates(
    span: Span, procedures: Sequence[Procedure], only_where: str | None
) -> dict[tuple[str, str], Array]:
    """Simulate and estimate in memory. Return the values by (estimator, quantity), with NaN for none."""
    prepared = PreparedDesign(span.design)
    appliers = {procedure.name: applying(prepared, procedure) for procedure in procedures}
    reported = {procedure.name: span.design.assumed_by(procedure).report for procedure in procedures}
    found: dict[str, list[Array]] = {name: [] for name in appliers}
    for replications in chunks(span):
        paths = prepared.draw(replications)
        fits = {}
        for name, apply in appliers.items():
            with blaming(f"The estimator {name}", span.design, replications):
                fits[name] = apply(paths)
        kept = fits[only_where].failure[:, None] == 0 if only_where else True
        for name, fit in fits.items():
            found[name].append(np.where(kept, fit.values, np.nan))
    return {
        (name, quantity): column
        for name, pieces in found.items()
        for quantity, column in zip(reported[name], np.concatenate(pieces).T, strict=True)
    }


def batches(
    spans: Sequence[Span], procedures: Sequence[Procedure], only_where: str | None, output: Path
) -> None:
    """Store an array of estimates for each span, named design/estimator/quantity/first replication."""

    def arrays() -> Iterator[tuple[str, Array]]:
        for span in spans:
            for (estimator, quantity), values in drawn_estimates(span, procedures, only_where).items():
                yield f"{span.design.label}/{estimator}/{quantity}/{span.first}", values

    write_arrays(output, arrays())
