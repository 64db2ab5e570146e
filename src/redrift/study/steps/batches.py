"""The batches step: further replications of an experiment, which serve the audit and enter no table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from redrift.numerics.blocks import Array
from redrift.study.measures.names import quantities
from redrift.study.records import Procedure, Span
from redrift.study.steps.estimate import drawn_rows
from redrift.study.steps.simulate import chunks
from redrift.study.stored.files import write_arrays
from redrift.study.stored.rows import summarised_runs


def drawn_estimates(
    span: Span, procedures: Sequence[Procedure], only_where: str | None
) -> dict[tuple[str, str], Array]:
    """Simulate and estimate in memory. Return the values by (estimator, quantity), with NaN for none."""
    design, rows = span.design, drawn_rows(span.design, procedures, chunks(span))
    kept = summarised_runs(rows, design.label, only_where)
    return {
        (procedure.name, name): np.where(kept, rows[design.label, procedure.name].column(name), np.nan)
        for procedure in procedures
        for name in quantities(design, procedure.at(design))[0]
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
