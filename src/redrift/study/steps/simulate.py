"""The simulate step: paths, stored in chunks so that memory does not grow with the replications."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from redrift.numerics.blocks import WIDTH
from redrift.paths.batch import Paths
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Span
from redrift.study.stored.files import open_arrays, write_arrays

_CHUNK_VALUES = 2**21


def chunks(span: Span) -> list[range]:
    """Cut a span into runs of replications whose paths fit in memory together."""
    design, first, stop = span
    size = max(1, _CHUNK_VALUES // (design.size * WIDTH)) * WIDTH
    return [range(begin, min(begin + size, stop)) for begin in range(first, stop, size)]


def simulate(spans: Sequence[Span], output: Path) -> None:
    """Draw the paths of these replications. Each has its own random stream, so the split changes none."""

    def arrays() -> Iterator[tuple[str, np.ndarray]]:
        for span in spans:
            prepared = PreparedDesign(span.design)
            for chunk in chunks(span):
                paths, name = prepared.draw(chunk), f"{span.design.label}/{chunk.start}-{chunk.stop}"
                yield f"{name}/paths", paths.array()
                yield f"{name}/failure", paths.failure

    write_arrays(output, arrays())


def stored_paths(
    prepared: PreparedDesign, file: Path, first: int, stop: int
) -> Iterator[tuple[range, Paths]]:
    """Yield the paths that a file holds of the replications `first` up to `stop`, a chunk at a time.

    Observation times and the estimators' streams are not stored: they follow from the design.
    """
    with open_arrays(file) as archive:
        for member in archive.files:
            label, span, kind = member.rsplit("/", 2)
            begin, end = map(int, span.split("-"))
            wanted = range(max(first, begin), min(stop, end))
            if label == prepared.design.label and kind == "paths" and wanted:
                rows = slice(wanted.start - begin, wanted.stop - begin)
                streams = prepared.streams(wanted)
                paths = Paths.from_array(
                    archive[member][rows], 1.0, streams.named("estimator"), prepared.layout
                )
                failure = archive[f"{label}/{span}/failure"][rows]
                yield wanted, replace(paths, steps=prepared.steps(streams), failure=failure)
