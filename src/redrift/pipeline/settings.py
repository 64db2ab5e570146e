"""A run's seed, scale and studies, and the folders that follow from them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from redrift.checks import whole_number
from redrift.errors import RedriftError
from redrift.numerics.compiler.fingerprint import digest
from redrift.study.settings.scales import SCALES

_KEYS = ("seed", "scale", "studies")
_SNAKEMAKES_KEYS = ("__use_yte__", "pathvars")


@dataclass(frozen=True)
class Settings:
    """The settings of a run.

    `results` is the folder for the files that git ignores, and `exhibits` is the one that holds tables/ and
    figures/. A run is `published` when it has the paper's scale and the configured seed and, in the checkout,
    the configured studies. Only then do its exhibits go to the working folder.
    """

    seed: int
    scale: str
    studies: list[str]
    config_folder: str
    published: bool
    results: str
    exhibits: str

    @classmethod
    def of_folder(
        cls, results: str, seed: int, scale: str, studies: list[str], config_folder: str
    ) -> "Settings":
        published = results == "results"
        return cls(seed, scale, studies, config_folder, published, results, "" if published else results)

    def step_options(self) -> list[str]:
        """Return the options that tell `redrift step` which run a job belongs to."""
        return ["--seed", str(self.seed), "--scale", self.scale, "--results", self.results]


def near(path: Path) -> str:
    """Make a path relative if it lies in the working folder, so that a moved checkout is not rebuilt."""
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (Links are kept.)
    inside = whole.relative_to(Path.cwd()).as_posix() if whole.is_relative_to(Path.cwd()) else None
    return inside if inside and not inside.startswith("-") else whole.as_posix()


def _study_files(studies: object, folder: Path) -> list[str]:
    shipped = {file.parent.name: file for file in sorted(folder.glob("*/study.yaml"))}
    names = studies if isinstance(studies, list) else [studies]
    files = [shipped.get(str(name), Path(str(name))) for name in names]
    for name, file in zip(names, files, strict=True):
        if not file.is_file():
            raise RedriftError(
                f"There is no study {name!r}. Give a YAML file, or one of {', '.join(shipped)}."
            )
    if not files:
        raise RedriftError(f"Name at least one study: a YAML file, or one of {', '.join(shipped)}.")
    return list(dict.fromkeys(map(near, files)))


def _unquoted_seed(config: Mapping[str, Any]) -> dict[str, int]:
    seed = config.get("seed")
    return {"seed": int(seed)} if isinstance(seed, str) and seed.isdecimal() else {}


def run_settings(project: Path, config: Mapping[str, Any], folder: str = "results") -> Settings:
    """Return a run's settings, from `project`'s config/config.yaml as overridden by `config`.

    `config` is what --config and --configfile give. `folder` is Snakemake's path variable `results`. Where
    another workflow has set that, all the files of the run go there.
    """
    from redrift.study.settings.yaml_file import read_yaml  # Jobs load this module, and read no YAML.

    file = project / "config" / "config.yaml"
    configured = read_yaml(Path(near(file)))
    configured |= _unquoted_seed(configured)
    given = configured | {key: value for key, value in config.items() if key not in _SNAKEMAKES_KEYS}
    given |= _unquoted_seed(given)
    key = ""
    try:
        for key in (*given, *_KEYS):
            if (key in _KEYS) != (key in given):
                raise RedriftError(f"The keys are {', '.join(_KEYS)}, and each is needed.")
        seed = whole_number(key := "seed", given["seed"], least=0)
        if (scale := given[key := "scale"]) not in SCALES:
            raise RedriftError(f"There is no scale {scale!r}. Choose from {', '.join(SCALES)}.")
        studies = _study_files(given[key := "studies"], file.parent)
    except RedriftError as error:
        source = "--config or --configfile" if key in config else near(file)
        raise RedriftError(f"{source}: {key}: {error}") from None
    # In the checkout, a run of other studies must not replace the committed audit of all the papers.
    apart = project.resolve() == Path.cwd() and given["studies"] != configured.get("studies")
    published = scale == "paper" and seed == configured.get("seed") and not apart
    name = f"{scale}-seed{seed}" + (f"-{digest(studies)[:6]}" if apart else "")
    results = "results" if published else f"results/{name}"
    results = results if folder == "results" else near(Path(folder))
    return Settings.of_folder(results, seed, scale, studies, near(file.parent))
