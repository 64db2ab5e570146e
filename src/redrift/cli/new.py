"""`redrift new` copies an example, or one of the papers' studies, to a folder."""

import shlex
import shutil
from pathlib import Path

import click

from redrift.errors import RedriftError
from redrift.project import project_folder, shipped_studies

_FIRST = "starter"


def _examples() -> dict[str, list[Path]]:
    """Return the files of each example, with its study file first."""
    studies = sorted(project_folder().glob("examples/*.yaml"))
    examples = {file.stem: [file, *sorted(file.parent.glob(f"{file.stem}.*"))] for file in studies}
    examples |= {name: [file, *sorted(file.parent.iterdir())] for name, file in shipped_studies().items()}
    return {name: list(filter(Path.is_file, dict.fromkeys(files))) for name, files in examples.items()}


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--example",
    type=click.Choice(list(_examples())),
    default=_FIRST,
    show_default=True,
    help="The example to copy, or a paper's study with its printed values and data.",
)
def new(folder: Path, example: str) -> None:
    """Write a small study to FOLDER, with its function and printed values, for you to run and change."""
    files = _examples()[example]
    if taken := [file.name for file in files if (copy := folder / file.name).exists() or copy.is_symlink()]:
        raise RedriftError(
            f"{folder} already has {', '.join(taken)}, so nothing was written. Name another folder."
        )
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(file, folder / file.name)
    click.echo(f"Wrote {', '.join(file.name for file in files)} to {folder}/. To run the study:")
    click.echo(
        f"  cd {shlex.quote(str(folder))}\n" * (folder != Path()) + f"  redrift run --study {files[0].name}"
    )
