"""A job's fingerprint follows imports, so these decide what a change to one method reruns."""

import re
from pathlib import Path

from redrift import estimation
from redrift.estimation.registry import METHODS

FOLDER = Path(estimation.__file__).parent


def test_the_methods_folder_holds_the_registered_methods_and_nothing_else():
    assert {file.stem for file in FOLDER.glob("methods/[!_]*.py")} == {name for name, _ in METHODS.values()}


def test_machinery_imports_no_method_and_packages_import_nothing():
    for file in FOLDER.rglob("*.py"):
        imported = re.findall(r"^\s*(?:from|import) ([\w.]+)", file.read_text("utf-8"), re.MULTILINE)
        if file.stem == "__init__":
            assert not imported, file
        elif file.parent.name != "methods":
            assert not [name for name in imported if name.startswith("redrift.estimation.methods")], file
