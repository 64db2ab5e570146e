"""The estimator of examples/median_unbiased.py, against plain simulation."""

from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

from redrift import RedriftError
from redrift.estimation.function_file import FunctionFile

estimate = FunctionFile(Path(__file__).parents[2] / "examples/median_unbiased.py", "estimate").load()


@pytest.mark.parametrize("kappa", [0.15, 1, 6])
def test_kappa_is_as_often_too_high_as_too_low(kappa):
    n, dt, count, rho = 60, 1 / 12, 6000, np.exp(-kappa / 12)
    shocks = np.random.default_rng(1).normal(size=(count, n + 1))
    shocks[:, 1:] *= np.sqrt(1 - rho**2)
    paths = 5 + 0.3 / np.sqrt(2 * kappa) * lfilter([1], [1, -rho], shocks)
    found = [estimate(path, dt) for path in paths]
    too_high = np.mean([each is None or each["kappa"] > kappa for each in found])
    assert too_high == pytest.approx(0.5, abs=3 * 0.5 / np.sqrt(count))
    assert np.median([each["sigma"] for each in found if each]) == pytest.approx(0.3, rel=0.03)


def test_the_ends_of_its_range():
    assert estimate(1.1 ** np.arange(61), 1.0)["kappa"] == 0
    assert estimate((-1.0) ** np.arange(61), 1.0) is None
    with pytest.raises(RedriftError, match="equal steps"):
        estimate(np.arange(61.0), np.ones(60))
