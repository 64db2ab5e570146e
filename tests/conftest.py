import gc
import os
from pathlib import Path

import pytest

# One compile cache for all workers and the processes that they start. Git ignores it.
os.environ.setdefault("REDRIFT_CACHE", str(Path(__file__).parents[1] / ".test_cache"))
# The workers fill the cores, so a library's idle threads would only spin.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(name, "1")
# SymPy and numba make millions of lasting objects, which each search for garbage would go through.
gc.set_threshold(1_000_000)


def pytest_sessionfinish():
    gc.freeze()  # pytest and Python each search once more as they end.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep on one worker the tests that share fixtures: those of a file, or all that use the quick run."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("quick" if "quick" in item.fixturenames else item.path.stem))
