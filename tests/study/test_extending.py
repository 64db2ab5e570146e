"""`extends` and `inherit`."""

from pathlib import Path

import numpy as np
import pytest

from redrift.errors import RedriftError
from redrift.study.loading import load_study
from redrift.study.prepared import PreparedDesign

ROOT = Path(__file__).parents[2]
BASE = """\
models:
  slow: {drift: -k*x, diffusion: s}
labels: {calm: Calm}
experiments:
  base:
    model: slow
    dt: 1
    grid: {case: {calm: {params: {k: 0.1, s: 1}}, wild: {params: {k: 0.1, s: 9}}}, n: [10, 20]}
    replications: 30
    estimators: {plain: mle, own: "own.py:f"}
"""


@pytest.fixture
def extend(tmp_path):
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs/base.yaml").write_text(BASE)
    (tmp_path / "theirs/own.py").write_text("raise SystemExit('Checking a study must not run this.')\nf = 1")

    def extend(keys="", base="theirs/base.yaml/base", head=""):
        (tmp_path / "mine.yaml").write_text(f"{head}experiments:\n  mine: {{extends: {base}, {keys}}}\n")
        return load_study(tmp_path / "mine.yaml", 1, "paper")

    return extend


def paths(design, count=3):
    return PreparedDesign(design).draw(range(count)).array()


def test_the_example_has_the_papers_designs_paths_and_estimators():
    paper = load_study(ROOT / "config/tc2009/study.yaml", 1, "paper").experiments["vasicek"]
    study = load_study(ROOT / "examples/median_unbiased.yaml", 1, "paper")
    own = study.experiments["vasicek"]
    assert [design.label for design in own.designs] == [design.label for design in paper.designs]
    assert all(np.array_equal(paths(a), paths(b)) for a, b in zip(own.designs, paper.designs, strict=True))
    assert own.procedures[:3] == paper.procedures[:3] and own.compare_with == "median"
    assert {ROOT / "config/tc2009/study.yaml", ROOT / "examples/median_unbiased.py"} <= set(study.sources)


@pytest.mark.parametrize(
    "keys", ["n: 20", "grid: {n: [20], case: [wild]}", "grid: {case: wild, n: 20}, replications: 5"]
)
def test_fewer_designs_keep_their_paths(extend, tmp_path, keys):
    theirs = load_study(tmp_path / "theirs/base.yaml", 1, "paper").experiments["base"].designs[-1]
    designs = extend(keys).experiments["mine"].designs
    design = designs[-1]
    assert len(designs) == (1 if "case" in keys else 2)
    assert design.settings == theirs.settings and np.array_equal(paths(design), paths(theirs))


def test_models_labels_and_files_come_along(extend, tmp_path):
    study = extend("dt: 2, estimators: {own: inherit, plain: nowman}")
    experiment = study.experiments["mine"]
    assert [each.method for each in experiment.procedures] == [f"{tmp_path}/theirs/own.py:f", "nowman"]
    assert {design.dt for design in experiment.designs} == {2} and study.labels == {"calm": "Calm"}
    assert extend().experiments["mine"].compare_with is None
    observed = extend(base="tc2009/fedfunds_vasicek").experiments["mine"].designs[0].observed
    assert len(observed) == 432


def test_an_experiment_of_the_same_study_can_be_extended_in_turn(tmp_path):
    text = "experiments:\n  a: {extends: b, replications: 7}\n  b: {extends: tc2009/vasicek, n: 120}\n"
    (tmp_path / "mine.yaml").write_text(text)
    designs = load_study(tmp_path / "mine.yaml", 1, "paper").experiments["a"].designs
    assert [(design.study, design.n, design.replications) for design in designs] == [("tc2009", 120, 7)] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"base": "tc2010/vasicek"}, "no study 'tc2010'.*one of .*tc2009"),
        ({"base": "tc2009/ou"}, "no experiment in tc2009 called 'ou'. Choose from vasicek"),
        ({"base": "tc2009"}, "STUDY/EXPERIMENT"),
        ({"base": "mine"}, "extends itself"),
        ({"keys": "estimators: {boot: inherit}"}, "estimators.boot: .* Choose from plain, own. See line 2"),
        ({"keys": "estimators: {plain: {method: inherit}}"}, "Write `plain: inherit`"),
        ({"keys": "estimators: {a: 'absent.py:f'}"}, "estimators.a: Cannot read .*absent.py"),
        ({"keys": "estimators: {a: 'theirs/own.py:g'}"}, "own.py has no function g"),
        ({"keys": "params: {k: 1}"}, "sets k through its variable case, so this would change nothing"),
        ({"keys": "grid: {case: [calm, mild], n: 5}"}, "no case 'mild'. Choose from calm, wild"),
        ({"keys": "grid: {n: 5}"}, "replaces the whole grid .* variable case"),
        ({"keys": "compare_with: other"}, "no estimator 'other'"),
        ({"keys": "replicas: 5"}, "no key replicas"),
        ({"head": "models: {slow: {drift: -k*x, diffusion: 2*s}}\n"}, "another model of that name"),
    ],
)
def test_mistakes_are_explained(extend, arguments, message):
    with pytest.raises(RedriftError, match=message):
        extend(**arguments)
