"""The vector transposition, against NumPy's."""

import numpy as np
import pytest

from redrift.numerics.blocks import from_blocks, to_blocks
from redrift.numerics.transposing import rows_in_place


@pytest.mark.parametrize("seed", range(20))
def test_rows_in_place_undoes_the_blocks_for_any_shape(seed):
    random = np.random.default_rng(seed)
    paths = random.normal(size=(random.integers(1, 50), random.integers(1, 12), random.integers(1, 4)))
    blocks = to_blocks(paths)
    np.testing.assert_array_equal(from_blocks(blocks, len(paths)), paths)
    np.testing.assert_array_equal(rows_in_place(blocks, len(paths)), paths)
