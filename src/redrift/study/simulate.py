"""The simulate step: paths, stored in chunks so that memory does not grow with the replications."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from redrift.numerics.blocks import WIDTH
from redrift.simulation.paths import Paths
from redrift.study.files import open_arrays, write_arrays
from redrift.study.process import Process
from redrift.study.records import Design

_CHUNK_VALUES = 2**21


def _chunks(design: Design, first: int, stop: int) -> list[range]:
    size = max(1, _CHUNK_VALUES // ((design.n + 1) * design.dimension * WIDTH)) * WIDTH
    return [range(begin, min(begin + size, stop)) for begin in range(first, stop, size)]


def simulate(parts: list[dict[str, Any]], output: str) -> None:
    """Each part is a `design` and its replications from `first` up to `stop`."""

    def arrays() -> Iterator[tuple[str, np.ndarray]]:
        for part in parts:
            process = Process(Design(**part["design"]))
            for chunk in _chunks(process.design, part["first"], part["stop"]):
                paths, name = process.draw(chunk), f"{process.design.label}/{chunk.start}-{chunk.stop}"
                yield f"{name}/paths", paths.array()
                yield f"{name}/failure", paths.failure

    write_arrays(Path(output), arrays())


def stored_paths(process: Process, file: str, first: int, stop: int) -> Iterator[tuple[range, Paths]]:
    """Those of the replications `first` up to `stop` that a file holds, a chunk at a time.

    Observation times and the estimators' streams are not stored: they follow from the design.
    """
    with open_arrays(Path(file)) as archive:
        for member in archive.files:
            label, span, kind = member.rsplit("/", 2)
            begin, end = map(int, span.split("-"))
            wanted = range(max(first, begin), min(stop, end))
            if label == process.design.label and kind == "paths" and wanted:
                rows = slice(wanted.start - begin, wanted.stop - begin)
                streams = process.streams(wanted)
                paths = Paths.from_array(archive[member][rows], 1.0, streams.named("estimator"))
                failure = archive[f"{label}/{span}/failure"][rows]
                yield wanted, replace(paths, steps=process.sampler.steps(streams), failure=failure)
