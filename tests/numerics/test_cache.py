"""The fingerprint of the code, and the cache that processes and machines share."""

import errno
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import pytest

from redrift.errors import RedriftError
from redrift.numerics.compiler import cache, compiling, fingerprint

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
        fingerprint._own_imports.cache_clear()
        fingerprint._read.cache_clear()

    def compute(folder="here", **changes):
        sources = {"caller": CALLER, "callee": "import redrift.leaf", "leaf": "a = 1", "other": ""} | changes
        (tmp_path / folder / "redrift").mkdir(parents=True, exist_ok=True)
        for name, text in sources.items():
            (tmp_path / folder / "redrift" / f"{name}.py").write_text(text)
        monkeypatch.setattr(fingerprint, "_SOURCE_ROOT", tmp_path / folder)
        monkeypatch.setattr(fingerprint, "_stamps", {})
        fingerprint.note_sources()
        clear()
        return fingerprint.fingerprint("redrift.caller")

    yield compute
    clear()


def test_the_fingerprint_ignores_comments_layout_location_and_unused_modules(hash_of):
    reworded = "# Comment\n\n" + CALLER.replace("Doc", "Other")
    assert hash_of() == hash_of("moved", caller=reworded, leaf="a = (1)  # Comment", other="b = 2")


def test_the_fingerprint_sees_callees_of_callees_and_survives_cycles(hash_of):
    assert len({hash_of(), hash_of(leaf="a = 2"), hash_of(leaf="from redrift.caller import f")}) == 3


@pytest.mark.parametrize("text", ["a = 22", "a = (", None])
def test_a_file_that_changes_after_the_import_gives_the_key_of_neither_version(hash_of, tmp_path, text):
    new, old = hash_of("new", leaf="a = 22"), hash_of()
    leaf = tmp_path / "here" / "redrift" / "leaf.py"
    leaf.write_text(text) if text else leaf.unlink()
    assert fingerprint.fingerprint("redrift.caller") not in (old, new)
    fingerprint._read.cache_clear()
    assert fingerprint.fingerprint("redrift.caller") not in (old, new)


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


@pytest.fixture
def folder_for(tmp_path, monkeypatch):
    """The cache's folder under these variables alone, relative to the working folder."""

    def find(**variables):
        for name in ("REDRIFT_CACHE", "XDG_CACHE_HOME", "HOME"):
            monkeypatch.delenv(name, raising=False)
        for name, value in variables.items():
            monkeypatch.setenv(name, str(tmp_path / value))
        found = cache.cache_folder.__wrapped__()
        return found and str(found.relative_to(tmp_path))

    monkeypatch.chdir(tmp_path)
    return find


def test_with_no_home_or_an_unusable_one_nothing_is_kept(folder_for, monkeypatch):
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    assert folder_for() is None and not any(Path().iterdir())
    Path("file").touch()
    assert folder_for(HOME="file") is None
    assert folder_for(REDRIFT_CACHE="file/cache", HOME="home") == "home/.cache/redrift"


def test_a_folder_that_others_can_write_to_is_never_read(folder_for):
    assert folder_for(REDRIFT_CACHE="shared") == "shared"
    Path("shared").chmod(0o1777)
    own = folder_for(REDRIFT_CACHE="shared")
    assert own == f"shared/user-{os.geteuid()}" and Path(own).stat().st_mode & 0o777 == 0o700
    Path(own, "compiled").chmod(0o770)
    assert folder_for(REDRIFT_CACHE="shared", HOME="home") == "home/.cache/redrift"


def test_another_users_folder_is_never_read(folder_for, monkeypatch):
    folder_for(REDRIFT_CACHE="theirs")
    monkeypatch.setattr(os, "geteuid", lambda: os.getuid() + 1)
    assert folder_for(REDRIFT_CACHE="theirs", HOME="home") is None


def test_a_derivation_survives_a_cache_that_cannot_be_written(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    for folder in (None, tmp_path / "file"):
        monkeypatch.setattr(cache, "cache_folder", lambda folder=folder: folder)
        assert cache.cached_on_disk(fingerprint.digest)(1) == fingerprint.digest(1)


def no_locks(*arguments):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.mark.parametrize("trouble", ["no cache", "unwritable", "no locks", "none"])
def test_kernels_compile_in_several_threads_whatever_the_disk(trouble, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    folder = {"no cache": None, "unwritable": tmp_path / "file"}.get(trouble, tmp_path)
    monkeypatch.setattr(compiling, "cache_folder", lambda: folder)
    if trouble == "no locks":
        monkeypatch.setattr("fcntl.flock", no_locks)
    setting = numba.config.CACHE_DIR
    sources = [f"def kernel(x):\n    return x + {term}  # {trouble}\n" for term in (1, 1, 2)]
    with ThreadPoolExecutor(3) as threads:
        found = threads.map(lambda source: compiling.compile_source(source, "f8(f8)")(1), sources)
    assert list(found) == [2, 2, 3]
    assert setting == numba.config.CACHE_DIR
    if folder == tmp_path:
        assert len(list(folder.rglob("*.nbc"))) == 2
        assert all(b"\r" not in file.read_bytes() for file in folder.rglob("kernel.py"))


def test_numba_without_its_compiler_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(RedriftError, match="NUMBA_DISABLE_JIT"):
        compiling.compile_source("def kernel():\n    pass\n", "void()")


JOB = """
import json, sys
import numpy as np
from redrift.numerics.compiler.compiling import compile_source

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


@pytest.mark.check
def test_concurrent_jobs_compile_once_for_each_kind_of_cpu_and_agree(tmp_path):
    values, compiled, heavy = zip(*run_together(tmp_path, {}, {}, PLAIN_CPU), strict=True)
    assert len(set(values)) == 1
    assert sum(compiled[:2]) == 1 and compiled[2]
    assert not heavy[compiled.index(False)]


@pytest.mark.check
def test_a_new_kernel_takes_what_it_calls_from_the_cache(tmp_path):
    ((value, *_),) = run_together(tmp_path, {})
    hit = 'bool(sys.modules["redrift.numerics.random.variates"].uniform._cache_hits)'
    another = JOB.replace("    store(", "    # Another.\n    store(").replace(
        '"scipy.linalg" in sys.modules', hit
    )
    assert run_together(tmp_path, {}, script=another) == [[value, True, True]]


PULLED = """
import os, pathlib
from redrift.numerics.compiler.compiling import compile_source
from redrift.numerics.random import variates

if "PULL" in os.environ:
    file = pathlib.Path(variates.__file__)
    file.write_text(file.read_text().replace("MARK = 1", "MARK = 2"))
source = "from redrift.numerics.random.variates import MARK\\ndef kernel(): return MARK"
print(compile_source(source, "i8()")())
"""


def test_old_machine_code_is_not_stored_under_the_key_of_new_source(tmp_path):
    copy = shutil.copytree(fingerprint._SOURCE_ROOT / "redrift", tmp_path / "src" / "redrift")
    with (copy / "numerics" / "random" / "variates.py").open("a") as file:
        file.write("MARK = 1\n")
    path = {"PYTHONPATH": str(copy.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    assert run_together(tmp_path / "cache", path | {"PULL": "1"}, script=PULLED) == [1]
    assert run_together(tmp_path / "cache", path, script=PULLED) == [2]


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


@pytest.mark.parametrize("watched", [True, False])
@pytest.mark.check
def test_a_terminal_is_told_of_compiling_once_and_not_when_the_cache_is_warm(tmp_path, watched):
    program = (
        f"import sys; sys.stderr.isatty = lambda: {watched}\n"
        "from redrift.numerics.compiler.compiling import compile_source\n"
        "for k in (1, 2): compile_source(f'def kernel(x):\\n    return {k} * x', 'f8(f8)')"
    )
    options = {"env": os.environ | {"REDRIFT_CACHE": str(tmp_path)}, "capture_output": True, "text": True}
    runs = [subprocess.run([sys.executable, "-c", program], check=True, **options) for _ in range(2)]
    assert [run.stderr.count("Compiling") for run in runs] == [int(watched), 0]
