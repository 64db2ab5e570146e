import os
from pathlib import Path

# One compile cache for all workers and the processes that they start. Git ignores it.
os.environ.setdefault("REDRIFT_CACHE", str(Path(__file__).parents[1] / ".test_cache"))
