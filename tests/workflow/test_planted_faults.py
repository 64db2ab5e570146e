"""`check` passes under other seeds, and fails for faults planted in a copy of the project."""

import os
import re
import shutil
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
import yaml

ROOT = Path(__file__).parents[2]
SOURCE = "src/redrift"
BASELINE_SEED = yaml.safe_load((ROOT / "config/config.yaml").read_bytes())["seed"]


class Fault(NamedTuple):
    paper: str
    file: str
    pattern: str
    replacement: str


FAULTS = {
    "an Euler step for the exact one": Fault(
        "adm2005",
        f"{SOURCE}/laws/exact/gaussian.py",
        r"structure\.conditional_mean\(model\)",
        "(model.state_symbols[0] + model.drift[0] * structure.DT)",
    ),
    "a variance for the SD": Fault(
        "adm2005", f"{SOURCE}/study/measures/statistics.py", r"_root\(variance\)", "variance"
    ),
    "Euler's mean in a martingale": Fault(
        "bs1995",
        f"{SOURCE}/estimation/equations/martingale.py",
        r"(moment_formulas\((self\.)?model)\)",
        r"\1, euler=True)",
    ),
    "a lost factor 2 in the stationary law": Fault(
        "bs1995", f"{SOURCE}/theory/information.py", r"\b2 \* alpha\b", "alpha"
    ),
    "a lost square root of the scale": Fault(
        "hs2002", f"{SOURCE}/estimation/methods/moments.py", r" \*\* \(1 / scale\.power\)", ""
    ),
    "a lost half in Ito's correction": Fault(
        "kpss1996", f"{SOURCE}/estimation/methods/trapezoid.py", r"(correction = .*) / 2\b", r"\1"
    ),
    "a wrong jackknife weight": Fault("tc2009", f"{SOURCE}/correction/jackknife.py", r"m \* m - m", "m * m"),
    "the resamples' mean for the corrected estimate": Fault(
        "tc2009", f"{SOURCE}/correction/bootstrap.py", r"\b2 \* reported - ", ""
    ),
    "a mistyped strike": Fault("tc2009", "config/tc2009/study.yaml", r"strike: 90\b", "strike: 89"),
}
COSTLY = (
    "an Euler step for the exact one",
    "Euler's mean in a martingale",
    "a wrong jackknife weight",
    "the resamples' mean for the corrected estimate",
)


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_still_finds_its_place(name):
    assert re.search(FAULTS[name].pattern, (ROOT / FAULTS[name].file).read_text(encoding="utf-8"))


def check(folder, seed, *flags):
    return folder.attempt("check", *(["--seed", seed] if seed else []), *flags)


@pytest.fixture(scope="module")
def sound(quick):
    """A function that gives the results of the sound code under a seed, or under the baseline's."""
    _, folder = quick

    @cache
    def results(seed):
        outcome = check(folder, seed)
        assert outcome.status == 0 and "The check passes" in outcome.text, outcome.text[-6000:]
        (path,) = folder.path.glob(f"results/quick-seed{seed or BASELINE_SEED}")
        return path

    return results


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_check_passes_under_other_seeds(sound, seed):
    assert len(list(sound(seed).glob("*/audit/verdicts.json"))) == 6


def planted():
    """`make check` plants a fault in each paper. `make test-slow` plants the costlier ones, and all again."""
    for seed in (None, 1):
        for name in FAULTS:
            mark = pytest.mark.slow if seed or name in COSTLY else pytest.mark.check
            yield pytest.param(name, seed, marks=mark, id=f"{name}, {'seed 1' if seed else 'baseline seed'}")


@pytest.mark.parametrize(("name", "seed"), list(planted()))
def test_a_fault_turns_the_check_red(quick, sound, name, seed, tmp_path):
    (checkout, first), fault = quick, FAULTS[name]
    folder = first.elsewhere(tmp_path / "run")
    # Results are linked, not copied, and only the jobs that the fault touches run again.
    results = shutil.copytree(sound(seed), folder.path / "results" / sound(seed).name, copy_function=os.link)
    text = (checkout.path / fault.file).read_text("utf-8")
    with checkout.edited(fault.file, text, re.sub(fault.pattern, fault.replacement, text)):
        outcome = check(folder, seed, "--study", fault.paper)
    shutil.rmtree(results)
    assert outcome.status != 0
    assert f"The check fails in {fault.paper}/" in outcome.text, outcome.text[-6000:]
    assert re.search(r" was .*, is ", outcome.text)
