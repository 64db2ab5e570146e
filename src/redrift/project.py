"""Where the files that ship with redrift are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent


def project_folder() -> Path:
    """Return the folder with the Snakefile, workflow/ and config/, in the package or the checkout."""
    return _PACKAGE / "_project" if (_PACKAGE / "_project").is_dir() else _PACKAGE.parents[1]


def shipped_studies() -> dict[str, Path]:
    """Return the file of each study that comes with redrift, by its name."""
    return {file.parent.name: file for file in sorted(project_folder().glob("config/*/study.yaml"))}


def example_file() -> Path:
    """Return the path of a CSV file to try things on: the monthly federal funds rate, in percent.

    Examples
    --------
    >>> from redrift import read_series
    >>> len(read_series(example_file()))
    432
    """
    return project_folder() / "config/tc2009/fedfunds_1963_1998.csv"
