from pathlib import Path

import pytest

from redrift.errors import RedriftError
from redrift.exhibits.figures.kernel import kernel_keys
from redrift.study.stored.cells import read_cells

FIGURE = """
exhibits:
  kernel: {kind: kernel-variance, from: pull, where: {n: 2000}}
"""
CLAIM = """
claims:
  fair:
    statement: It is fair in the centre.
    location: Here
    tests: {text: No bias, cells: {exhibit: kernel, quantile: 0.5, statistic: median_bias}, below: 0.2}
"""


def test_the_kernel_inflates_a_gaussian_variance_by_the_squared_bandwidth(plan):
    plan(FIGURE + CLAIM, n=[50, 2000], sigma=2).make("simulate", "estimate", "aggregate", "figure_data")
    cells = {cell.key: cell for cell in read_cells(Path("results/demo/cells/kernel.csv"))}
    assert list(cells) == kernel_keys("n=2000")
    centre = cells["n=2000;quantile=0.5", "kernel", "ratio", "median_bias"]
    assert centre.used == 64
    assert centre.value == pytest.approx((1.06 * 2000**-0.2) ** 2, abs=4 * centre.mc_se)


def test_it_takes_one_design_and_claims_take_its_own_quantiles(plan):
    with pytest.raises(RedriftError, match="more than one n"):
        plan(FIGURE.replace(", where: {n: 2000}", ""), n=[50, 2000], sigma=2)
    with pytest.raises(RedriftError, match=r"no quantile '0\.4'"):
        plan(FIGURE + CLAIM.replace("0.5", "0.4"), n=[50, 2000], sigma=2)
