from itertools import pairwise, product

import pandas as pd
import pytest

from redrift.study.loading import load_study
from redrift.study.records import Span
from redrift.study.steps.aggregate import aggregate
from redrift.study.steps.estimate import estimate
from redrift.study.steps.simulate import simulate
from redrift.study.stored.cells import read_cells

STUDY = """\
# Une étude
experiments:
  small:
    model: vasicek
    params: {kappa: 0.5, alpha: 0.001, sigma: 0.25}
    dt: 0.125
    grid: {n: [40, 80]}
    replications: 40
    estimators:
      plain: mle
"""


@pytest.fixture
def load(tmp_path):
    """Load the small study, after replacing pieces of its text."""

    def load(*edits, scale="paper", encode=str.encode):
        text = STUDY
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "my study.yaml").write_bytes(encode(text))
        return load_study(tmp_path / "my study.yaml", 1, scale)

    return load


def _run(study, folder, path_cuts=(0, 40), row_cuts=(0, 40)):
    """The rows and the cells of the first design, with each step's work cut at these replications."""
    folder.mkdir()
    experiment = study.experiments["small"]
    design, procedures = experiment.designs[0], experiment.procedures
    paths, estimates, truth = [], [], []
    for first, stop in pairwise(path_cuts):
        paths.append(folder / f"{first}.npz")
        simulate([Span(design, first, stop)], paths[-1])
    for procedure, (first, stop) in product(procedures, pairwise(row_cuts)):
        estimates.append(folder / f"{procedure.name}-{first}.csv")
        truth.append(folder / f"true-{procedure.name}-{first}.csv")
        estimate([Span(design, first, stop)], procedure, paths, [estimates[-1], truth[-1]])
    aggregate(
        [design],
        procedures,
        experiment.only_where,
        truth,
        estimates,
        folder / "cells.csv",
        experiment.compare_with,
    )
    rows = pd.concat(pd.read_csv(file, comment="#") for file in estimates)
    return rows, {cell.key[1:]: cell for cell in read_cells(folder / "cells.csv")}


@pytest.fixture
def run():
    return _run
