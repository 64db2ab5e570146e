"""Loading a plan. It is cached, since making it imports the whole library."""

import pickle
import time
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from redrift.numerics.compiler.cache import cache_folder, keep
from redrift.numerics.compiler.fingerprint import digest
from redrift.pipeline import installed
from redrift.pipeline.plan import Plan
from redrift.pipeline.settings import Settings


def _state(settings: Settings, sources: Iterable[str]) -> str:
    """Return a digest of all that planning reads, down to which CSV files lie beside a study."""
    checksums = [zlib.crc32(Path(file).read_bytes()) for file in sources]
    beside = [sorted(path.name for path in Path(study).parent.glob("*.csv")) for study in settings.studies]
    return digest(installed.state(), checksums, beside)


def _cached(settings: Settings, make: Callable[[], Plan]) -> Plan:
    if (folder := cache_folder()) is None:
        return make()
    # A plan names files of the package, so two installs that share a cache cannot share a plan.
    file = folder / "derived" / f"plan-{digest(Path.cwd(), installed.PACKAGE, settings)}.pickle"
    with suppress(Exception):  # A damaged pickle can raise anything.
        state, sources, packed = pickle.loads(file.read_bytes())
        if state == _state(settings, sources):
            return pickle.loads(packed)
    started, plan = time.time(), make()
    state, ended = _state(settings, plan.sources), time.time()
    if not any(started <= Path(source).stat().st_mtime <= ended for source in plan.sources):
        keep(file, pickle.dumps((state, plan.sources, pickle.dumps(plan))))
    return plan


def load_study_plan(file: str, settings: Settings) -> Plan:
    """Return the jobs of one study, which do not depend on what else is run."""
    alone = replace(settings, studies=[file], config_folder="")

    def make() -> Plan:
        from redrift.pipeline.planner.studies import plan_study

        return plan_study(alone)

    return _cached(alone, make)


def load_plan(settings: Settings) -> Plan:
    """Return the jobs of all the studies, and those that join them."""

    def make() -> Plan:
        from redrift.pipeline.planner.studies import plan_run

        return plan_run([load_study_plan(file, settings) for file in settings.studies], settings)

    return _cached(settings, make)
