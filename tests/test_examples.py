"""Runs the examples in README.md and docs/.

Every ```python block runs; those of one page share their names. In ```sh, ```bash and ```console blocks, each
`redrift fit` or `redrift simulate` command runs. A block with the line <!-- not run --> above it is skipped.
A page runs from top to bottom, in a scratch folder that holds a copy of config/.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from redrift.cli.main import main

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^(<!-- not run -->\n+)?```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^(?:\$ )?(?:\.venv/bin/)?redrift ((?:fit|simulate)\b.*)", re.MULTILINE)


def examples(text):
    for skipped, language, body in _BLOCK.findall(text):
        if not skipped and language == "python":
            yield "python", body
        elif not skipped and language in ("sh", "bash", "console"):
            yield from (("command", line) for line in _COMMAND.findall(body.replace("\\\n", " ")))


PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if any(examples(page.read_text("utf-8")))
]


def test_the_convention():
    text = "```sh\nmake\n$ redrift fit a \\\n -m cir\n```\n"
    text += "<!-- not run -->\n```python\nx\n```\n```python\ny\n```"
    assert list(examples(text)) == [("command", "fit a   -m cir"), ("python", "y\n")]
    assert ROOT / "docs/fitting.md" in PAGES


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, source in examples(page.read_text("utf-8")):
        if kind == "python":
            exec(compile(source, page.name, "exec"), names)
            continue
        arguments, target = shlex.split(source, comments=True), None
        if arguments[-2:-1] == [">"]:
            *arguments, _, target = arguments
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, f"redrift {source}\n{result.stderr}"
        if target:
            Path(target).write_text(result.stdout, "utf-8")
