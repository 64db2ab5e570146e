"""The fingerprint of the code, and the cache that processes and machines share."""

import json
import os
import subprocess
import sys

import pytest

from redrift.numerics import cache, fingerprint

CALLER = '''"""Doc."""
def f(x):
    """Doc."""
    match x:
        case 1:
            from redrift import callee
'''


@pytest.fixture
def hash_of(tmp_path, monkeypatch):
    def clear():
        fingerprint.fingerprint.cache_clear()
        fingerprint._read.cache_clear()

    def compute(folder="here", **changes):
        sources = {"caller": CALLER, "callee": "import redrift.leaf", "leaf": "a = 1", "other": ""} | changes
        (tmp_path / folder / "redrift").mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (tmp_path / folder / "redrift" / f"{name}.py").write_text(text)
        monkeypatch.setattr(fingerprint, "_SOURCE_ROOT", tmp_path / folder)
        clear()
        return fingerprint.fingerprint("redrift.caller")

    yield compute
    clear()


def test_the_fingerprint_ignores_comments_layout_location_and_unused_modules(hash_of):
    reworded = "# Comment\n\n" + CALLER.replace("Doc", "Other")
    assert hash_of() == hash_of("moved", caller=reworded, leaf="a = (1)  # Comment", other="b = 2")


def test_the_fingerprint_sees_callees_of_callees_and_survives_cycles(hash_of):
    assert len({hash_of(), hash_of(leaf="a = 2"), hash_of(leaf="from redrift.caller import f")}) == 3


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "result"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), cache.replacing(path) as partial:
        partial.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_derivations_are_kept_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    calls = []

    def derive(number):
        calls.append(number)
        return 2 * number

    derive.__module__ = cache.__name__
    assert [cache.cached_on_disk(derive)(number) for number in (1, 1, 2)] == [2, 2, 4]
    for file in tmp_path.rglob("*.pickle"):
        file.write_bytes(file.read_bytes()[:2])
    assert cache.cached_on_disk(derive)(1) == 2
    assert calls == [1, 2, 1]


JOB = """
import json, sys
import numpy as np
from redrift.numerics.compiling import compile_source

source = '''
def kernel(keys, out):
    source, u = uniform(open_source(load(keys, 0)))
    store(out, exp(3.0 * log(u) + u), 0)
'''
kernel, out = compile_source(source, "void(u8[:, ::1], f8[:, ::1])"), np.empty((1, 1))
kernel(np.ones((1, 1), np.uint64), out)
print(json.dumps([out.item(), not kernel.stats.cache_hits, "scipy.linalg" in sys.modules]))
"""
PLAIN_CPU = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}


def run_together(folder, *environments, script=JOB):
    shared = os.environ | {"REDRIFT_CACHE": str(folder)}
    command = [sys.executable, "-c", script]
    jobs = [subprocess.Popen(command, env=shared | own, stdout=subprocess.PIPE) for own in environments]
    return [json.loads(job.communicate()[0]) for job in jobs]


def test_concurrent_jobs_compile_once_for_each_kind_of_cpu_and_agree(tmp_path):
    values, compiled, heavy = zip(*run_together(tmp_path, {}, {}, PLAIN_CPU), strict=True)
    assert len(set(values)) == 1
    assert sum(compiled[:2]) == 1 and compiled[2]
    assert not heavy[compiled.index(False)]


@pytest.mark.slow
def test_each_cpu_finds_its_own_code_and_damaged_files_are_replaced(tmp_path):
    (value, *_), _ = run_together(tmp_path, {}, PLAIN_CPU)
    assert run_together(tmp_path, {}, PLAIN_CPU) == [[value, False, False]] * 2
    for pattern in ("*.nbc", "*.nbi"):
        for file in tmp_path.rglob(pattern):
            file.write_bytes(file.read_bytes()[:40])
        assert run_together(tmp_path, {})[0][:2] == [value, True]
        assert run_together(tmp_path, {})[0][:2] == [value, False]


PATHS = """
import hashlib, json, os
from redrift.numerics import blocks
blocks.WIDTH = int(os.environ.get("WIDTH", blocks.WIDTH))
from redrift.simulation.simulate import simulate

cir = simulate("cir", dict(kappa=0.1, alpha=0.1, sigma=0.5), n=200, dt=0.1, paths=50, seed=1)
ckls = simulate("ckls", dict(kappa=1, alpha=0.1, sigma=0.2, gamma=0.7), n=20, dt=0.1, paths=50, seed=1)
print(json.dumps(hashlib.sha256(cir.tobytes() + ckls.tobytes()).hexdigest()))
"""


@pytest.mark.slow
def test_paths_depend_on_neither_the_cpus_instructions_nor_the_width(tmp_path):
    usual, plain = run_together(tmp_path / "usual", {}, PLAIN_CPU, script=PATHS)
    assert [usual] == [plain] == run_together(tmp_path / "narrow", {"WIDTH": "8"}, script=PATHS)
