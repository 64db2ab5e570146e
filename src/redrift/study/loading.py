"""Loading a study: its file, the files that it includes, and its experiments expanded."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from redrift.errors import RedriftError
from redrift.estimation.function_file import FunctionFile
from redrift.project import project_folder
from redrift.study.designs.experiments import Context, Experiment, built_in_models, expand, model_arguments
from redrift.study.designs.own_functions import own_function
from redrift.study.measures.names import BUILT_IN
from redrift.study.records import OwnFunction, Procedure
from redrift.study.settings.extending import Stated, stated_experiments
from redrift.study.settings.reading import StudyText, Written
from redrift.study.settings.validation import located, one_of
from redrift.study.settings.yaml_file import read_yaml

_MOST_IN_BATCHES = 10_000_000


class Batches(NamedTuple):
    """How many further replications of each design the audit gets, and the estimators that they are for."""

    replications: int
    procedures: list[Procedure]


@dataclass(frozen=True)
class Study:
    name: str
    file: Path
    title: str
    citation: str
    summary: str
    copy: str
    printed: Path | None
    labels: dict[str, str]
    experiments: dict[str, Experiment]
    batches: dict[str, Batches]
    exhibits: dict[str, Written]
    findings: dict[str, Written]
    claims: dict[str, Written]
    sources: list[Path]
    """Every file that it rests on."""


def _with_models(text: StudyText, models: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """Add a study's own models to those of the studies that it extends."""
    own = {}
    for name, (section, file) in text.merged("models").items():
        with located(file, "models", name):
            own[name] = model_arguments(name, section)
            if models.get(name, own[name]) != own[name]:
                raise RedriftError(
                    "A study that this one extends has another model of that name. Rename yours."
                )
    return models | own


def _statistics(text: StudyText) -> dict[str, OwnFunction]:
    found = {}
    for name, function in text.head.statistics.items():
        with located(text.file, "statistics", name):
            if name in BUILT_IN:
                raise RedriftError(f"{name} is a statistic of redrift's own. Give yours another name.")
            named = FunctionFile.named(function, text.file.parent) if isinstance(function, str) else function
            found[name] = own_function(named, ("estimates", "truth"))
    return found


@cache
def default_seed() -> int:
    return int(read_yaml(project_folder() / "config" / "config.yaml")["seed"])


def _expanded(name: str, stated: Stated, seed: int, scale: str) -> Experiment:
    own_seeds = [text.head.seed for text in stated.lineage if text.head.seed is not None]
    seed = own_seeds[0] if own_seeds and seed == default_seed() else seed
    statistics: dict[str, OwnFunction] = {}
    models: dict[str, dict[str, Any]] = {}
    for text in reversed(stated.lineage):
        models = _with_models(text, models)
        statistics |= _statistics(text)
    context = Context(stated.lineage[-1].name, seed, scale, built_in_models() | models, statistics)
    return expand(name, stated.section, context, stated.file)


def _printed_file(file: Path, named: str | None, data: list[Path]) -> Path | None:
    """Return the file of printed values, if the study has one.

    Unless the study names it, it is <stem>.csv or printed.csv beside the study, but never a file of `data`.
    """
    if named is None:
        beside = (file.with_suffix(".csv"), file.with_name("printed.csv"))
        return next((p for p in beside if p.is_file() and p.resolve() not in map(Path.resolve, data)), None)
    with located(file, "printed"):
        if not (file.parent / named).is_file():
            raise RedriftError(f"There is no file {file.parent / named}.")
    return file.parent / named


def _batches(text: StudyText, experiments: dict[str, Experiment], scale: str) -> dict[str, Batches]:
    """Return the batches of each experiment. A quick run checks them, and then gets none."""
    found = {}
    for name, section in text.head.batches.items():
        with located(text.file, "batches", name):
            one_of("experiment", name, experiments)
            experiment = experiments[name]
            procedures = {procedure.name: procedure for procedure in experiment.procedures}
            for estimator in section.estimators or ():
                one_of("estimator", estimator, procedures)
            if (replications := section.count * experiment.stated_replications) > _MOST_IN_BATCHES:
                raise RedriftError(
                    f"That makes {replications:,} replications, and the most is {_MOST_IN_BATCHES:,}."
                )
        wanted = [*(section.estimators or procedures), experiment.only_where]
        found[name] = Batches(replications, [each for each in experiment.procedures if each.name in wanted])
    return {} if scale == "quick" else found


def _own_files(experiment: Experiment) -> Iterator[Path]:
    """Yield the files of an experiment's own functions, and those that they read."""
    for design in experiment.designs:
        procedures = (each.at(design) for each in experiment.procedures)
        for each in (design.generator, *procedures, *experiment.statistics.values()):
            yield from (*each.code, *each.depends) if each else ()


def load_study(file: Path, seed: int, scale: str, content: object = None) -> Study:
    """Read and check a study. A study's own seed replaces the default one, and no other."""
    text = StudyText(file, content)
    head, name, sections = text.head, text.name, stated_experiments(text)
    with located(file, "experiments"):
        if not sections:
            raise RedriftError("A study needs at least one experiment.")
    data = [each.file for stated in sections.values() if (each := stated.section.data) and each.file]
    printed = _printed_file(file, head.printed, data)
    experiments = {key: _expanded(key, stated, seed, scale) for key, stated in sections.items()}
    # The study itself comes last, so that its labels win.
    texts = [*(each for stated in sections.values() for each in stated.lineage[:0:-1]), text]
    code = [file for experiment in experiments.values() for file in _own_files(experiment)]
    sources = [*(part for each in texts[::-1] for part in each.parts), *data, *code]
    return Study(
        name=name,
        file=file,
        title=head.title or name,
        citation=head.citation,
        summary=head.summary,
        copy=head.copy_read,
        printed=printed,
        labels={key: label.content for each in texts for key, label in each.merged("labels").items()},
        experiments=experiments,
        batches=_batches(text, experiments, scale),
        exhibits=text.merged("exhibits"),
        findings=text.merged("findings"),
        claims=text.merged("claims"),
        sources=list(dict.fromkeys([*sources, *([printed] if printed else [])])),
    )
