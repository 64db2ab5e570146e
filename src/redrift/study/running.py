"""Running a study in memory, by the same steps as the workflow's rules."""

import time
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from tqdm import tqdm

from redrift.checks import whole_number
from redrift.errors import RedriftError
from redrift.estimation.function_file import afresh
from redrift.models.catalog import DEFINITIONS, as_model
from redrift.models.model import Model
from redrift.numerics.blocks import WIDTH
from redrift.project import shipped_studies
from redrift.study.designs.experiments import Experiment
from redrift.study.loading import Study, default_seed, load_study
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design
from redrift.study.results import Results, Rows, tidy
from redrift.study.settings.scales import SCALES
from redrift.study.settings.validation import one_of
from redrift.study.steps.aggregate import design_cells
from redrift.study.steps.estimate import drawn_rows
from redrift.study.steps.true_values import true_values
from redrift.study.stored.cells import Cell
from redrift.study.stored.rows import Replications

_BATCH_SECONDS, _CACHED_VALUES = 0.5, 2**17


def run_study(
    study: str | Path | Mapping[str, object],
    seed: int | None = None,
    scale: str = "paper",
    *,
    progress: bool = True,
) -> Results:
    """Run a study's experiments here, and return the numbers that `redrift run` would give.

    It writes nothing, keeps nothing for the next call, and uses one core.

    Parameters
    ----------
    study : str, Path or mapping
        A study file, the name of a study that comes with redrift, or a mapping with the keys of a study file.
        A mapping may hold a function wherever a file has `FILE.py:function`, a `Model` wherever it names
        one, and a series as its `data`. Its `name` seeds the paths, and is "study" by default.
    seed : int, optional
        Replaces the study's own seed, or the default one.
    scale : str
        "paper" runs the stated replications, "quick" a tenth of them, and "precise" ten times as many.
    progress : bool
        Whether to show a bar, once the run has taken a second.

    Examples
    --------
    >>> lengths = {"model": "ou", "params": {"kappa": 1, "sigma": 1}, "dt": 0.1, "grid": {"n": [50, 500]}}
    >>> lengths |= {"replications": 200, "estimators": {"plain": "mle"}}
    >>> results = run_study({"experiments": {"lengths": lengths}})
    >>> results.cells.query("parameter == 'kappa' and statistic == 'rmse'")["value"].is_monotonic_decreasing
    True
    """
    one_of("scale", scale, SCALES)
    experiments = loaded_study(study, seed, scale).experiments
    total = sum(design.replications for each in experiments.values() for design in each.designs)
    with afresh(), tqdm(total=total, unit=" paths", delay=1, leave=False, disable=not progress) as bar:
        return tidy({name: _run(experiment, bar.update) for name, experiment in experiments.items()})


def loaded_study(study: object, seed: int | None, scale: str) -> Study:
    seed = default_seed() if seed is None else whole_number("seed", seed, least=0)
    if isinstance(study, Mapping):
        return load_study(Path("study"), seed, scale, _as_written(study))
    if not isinstance(study, (str, Path)):
        raise RedriftError(
            f"Give a study as a mapping or as the path of its file, not {type(study).__name__}."
        )
    return load_study(shipped_studies().get(str(study), Path(study)), seed, scale)


def _as_written(study: Mapping[str, object]) -> dict[str, object]:
    """Spell Python's ranges, arrays, models and series as a study file would."""
    models: dict[str, Model] = {}

    def spelt(value: object, *keys: str) -> object:
        if keys[-1] == "options" and isinstance(value, Mapping):  # A function gets them as they are.
            return dict(value)
        if keys[-1] == "data" and len(keys) == 3 and hasattr(value, "__array__"):
            return {"values": value}
        if keys[-2:] == ("data", "values"):
            return value
        if isinstance(value, Model) and keys[0] != "models":
            if models.setdefault(value.name, value) != value:
                raise RedriftError(f"Two models are called {value.name}. Give each its own `name`.")
            return value.name
        if isinstance(value, Model):
            rebuild, (drift, diffusion, state_space) = value.__reduce__()
            keywords = {name: each for name, each in rebuild.keywords.items() if name != "name"}
            value = {"drift": drift, "diffusion": diffusion, "state_space": state_space, **keywords}
        if keys[-1] == "params" and hasattr(value, "to_dict"):  # Such as the parameters of a fit.
            value = value.to_dict()
        if isinstance(value, Mapping):
            return {str(name): spelt(each, *keys, str(name)) for name, each in value.items()}
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, (list, tuple, range)):
            return [spelt(each, *keys) for each in value]
        return str(value) if isinstance(value, Path) else value

    written = {key: spelt(value, key) for key, value in study.items()}
    own = {
        name: model for name, model in models.items() if name not in DEFINITIONS or model != as_model(name)
    }
    if own and isinstance(named := study.get("models", {}), Mapping):
        written["models"] = spelt({**named, **own}, "models")
    return written


def _run(experiment: Experiment, advance: Callable[[int], object]) -> tuple[list[Cell], Rows]:
    cells: list[Cell] = []
    rows: dict[tuple[str, str], Replications] = {}
    for design in experiment.designs:
        prepared = PreparedDesign(design)
        exact = [value for each in experiment.procedures for value in true_values(prepared, each)]
        rows |= drawn_rows(design, experiment.procedures, _batches(design, advance))
        cells += design_cells(
            design,
            experiment.procedures,
            exact,
            rows,
            experiment.only_where,
            experiment.compare_with,
            experiment.statistics,
        )
    return cells, rows


def _batches(design: Design, advance: Callable[[int], object]) -> Iterator[range]:
    """Yield runs of replications, which grow while they take too little time to hold up the progress bar."""
    most = max(WIDTH, _CACHED_VALUES // design.size // WIDTH * WIDTH)
    first, size = 0, WIDTH
    while first < design.replications:
        began, stop = time.perf_counter(), min(first + size, design.replications)
        yield range(first, stop)
        advance(stop - first)
        first, is_quick = stop, time.perf_counter() - began < _BATCH_SECONDS / 4
        size = min(4 * size, most) if is_quick else size
