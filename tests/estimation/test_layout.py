"""A job's fingerprint follows imports, so these decide what a change to one method reruns."""

import re
from pathlib import Path

from redrift import estimation
from redrift.estimation.defaults import DEFAULTS, FOR_POISSON_TIMES
from redrift.estimation.registry import METHODS, estimator_class, module_of

FOLDER = Path(estimation.__file__).parent


def test_each_file_in_the_methods_folder_is_the_method_of_its_name():
    assert len(METHODS) == len(list(FOLDER.glob("methods/[!_]*.py"))) >= 13
    for name in METHODS:
        method = estimator_class(name)
        assert (method.name, method.__module__) == (name, module_of(name)) and method.reference
    assert {*DEFAULTS, *FOR_POISSON_TIMES} < set(METHODS)


def test_machinery_imports_no_method_and_packages_import_nothing():
    for file in FOLDER.rglob("*.py"):
        imported = re.findall(r"^\s*(?:from|import) ([\w.]+)", file.read_text("utf-8"), re.MULTILINE)
        if file.stem == "__init__":
            assert not imported, file
        elif file.parent.name != "methods":
            assert not [name for name in imported if name.startswith("redrift.estimation.methods")], file
