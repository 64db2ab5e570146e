"""redrift estimates diffusions from discrete observations. `__all__` lists its whole public interface."""

import importlib
from typing import TYPE_CHECKING, Any

from redrift.numerics import threads as _threads
from redrift.numerics.compiler import fingerprint as _fingerprint

if TYPE_CHECKING:
    from redrift.errors import RedriftError, RedriftWarning
    from redrift.estimation.log_density import log_density
    from redrift.fitting.comparison import compare
    from redrift.fitting.fit import fit
    from redrift.fitting.result import Fit
    from redrift.models.model import Model
    from redrift.project import example_file
    from redrift.series.reader import read_series
    from redrift.simulation.simulate import simulate
    from redrift.study.results import load_results
    from redrift.study.running import run_study
    from redrift.theory.prices import bond_option_price, bond_price

__all__ = [
    "Fit",
    "Model",
    "RedriftError",
    "RedriftWarning",
    "bond_option_price",
    "bond_price",
    "compare",
    "example_file",
    "fit",
    "load_results",
    "log_density",
    "read_series",
    "run_study",
    "simulate",
]

_fingerprint.note_sources()
_threads.mend_parser()

# Each name is imported on first use, so that a workflow job or `--help` loads only what it needs.
_MODULES = {
    "Fit": "fitting.result",
    "Model": "models.model",
    "RedriftError": "errors",
    "RedriftWarning": "errors",
    "bond_option_price": "theory.prices",
    "bond_price": "theory.prices",
    "compare": "fitting.comparison",
    "example_file": "project",
    "fit": "fitting.fit",
    "load_results": "study.results",
    "log_density": "estimation.log_density",
    "read_series": "series.reader",
    "run_study": "study.running",
    "simulate": "simulation.simulate",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    if name not in _MODULES:
        raise AttributeError(f"module 'redrift' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"redrift.{_MODULES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
