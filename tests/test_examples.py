"""Runs the examples in README.md and docs/, and checks what they print.

Every ```python block runs; those of one page share their names. In ```sh, ```bash and ```console blocks, each
`redrift fit`, `compare` or `simulate` command runs. A block under the line <!-- not run --> is skipped.
A page runs from top to bottom, in a scratch folder that holds a copy of config/.

What follows a block directly is held against its output. A ```text block must be part of it, with ... for
what is left out. In a paragraph, each number with a decimal point must be a printed one, rounded.
"""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from click.testing import CliRunner

from redrift.cli.main import main

ROOT = Path(__file__).parents[1]
_BLOCK = re.compile(r"^(<!-- not run -->\n+)?```(\w*)\n(.*?)^```\n*", re.MULTILINE | re.DOTALL)
_COMMAND = re.compile(r"^(?:\$ )?(?:\.venv/bin/)?redrift ((?:fit|compare|simulate)\b.*)", re.MULTILINE)
_DECIMAL = re.compile(r"(?<![\w.§])-?\d+\.\d+(?:e[-+]?\d+)?")


class Example(NamedTuple):
    """A block's Python source or its commands, and what the page then shows or says of the output."""

    python: str
    commands: list[str]
    shown: str
    said: str


def examples(text):
    for block in _BLOCK.finditer(text):
        skipped, language, body = block.groups()
        commands = (
            _COMMAND.findall(body.replace("\\\n", " ")) if language in ("sh", "bash", "console") else []
        )
        if not skipped and (commands or language == "python"):
            after = _BLOCK.match(text, block.end())
            shown = after[3] if after and after[2] == "text" else ""
            paragraph = text[block.end() :].partition("\n\n")[0]
            said = "" if after or paragraph.startswith(("#", "|")) else paragraph
            yield Example("" if commands else body, commands, shown, said)


def untrue(example, output):
    """Return the parts of what the page shows or says that the output does not bear out."""
    wrong, rest = [], " ".join(output.split())
    for piece in filter(None, (" ".join(piece.split()) for piece in example.shown.split("..."))):
        _, found, after = rest.partition(piece)
        wrong, rest = (wrong, after) if found else ([*wrong, piece], rest)
    known = np.array(_DECIMAL.findall(" ".join([output, example.python, *example.commands])), dtype=float)
    for text in _DECIMAL.findall(re.sub(r"`.*?`|\]\(.*?\)", "", example.said).replace("−", "-")):
        half_unit = 0.5001 * 10.0 ** -len(text.partition(".")[2])
        wrong += [] if np.any(abs(known - float(text)) <= half_unit) else [text]
    return wrong


def run_command(line):
    arguments, target = shlex.split(line, comments=True), None
    if arguments[-2:-1] == [">"]:
        *arguments, _, target = arguments
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == 0, f"redrift {line}\n{result.stderr}"
    if target:
        Path(target).write_text(result.stdout, "utf-8")
    return "" if target else result.output


PAGES = [
    page
    for page in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if any(examples(page.read_text("utf-8")))
]


def test_the_convention():
    text = "```sh\nmake\n$ redrift fit a \\\n -m cir\n```\n\nIt is 0.26.\n\nOr 9.9.\n\n"
    text += "<!-- not run -->\n```python\nx\n```\n```python\ny\n```\n\n```text\na  b\n...\nc\n```\n"
    command, python = examples(text)
    assert (command.commands, python.python) == (["fit a   -m cir"], "y\n")
    assert untrue(command, "kappa 0.2613") == untrue(python, "a b\nmore\nc") == []
    assert untrue(command, "kappa 0.2663") == ["0.26"] and untrue(python, "c a b") == ["c"]
    assert ROOT / "docs/guides/fitting.md" in PAGES


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_print_what_their_page_says(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "config", tmp_path / "config")
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples(page.read_text("utf-8")):
        exec(compile(example.python, page.name, "exec"), names)
        output = capsys.readouterr().out + "".join(map(run_command, example.commands))
        assert output.strip() or "print(" not in example.python
        assert untrue(example, output) == [], output


@pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
@pytest.mark.parametrize(
    "module",
    [
        ".".join(file.relative_to(ROOT / "src").with_suffix("").parts)
        for file in sorted(ROOT.glob("src/**/*.py"))
        if ">>> " in file.read_text("utf-8")
    ],
)
def test_the_examples_in_docstrings_print_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(module), optionflags=doctest.NORMALIZE_WHITESPACE)
    assert outcome.attempted and not outcome.failed


def test_the_readmes_fit_is_the_least_squares_autoregression(monkeypatch):
    monkeypatch.chdir(ROOT)
    command = next(each for each in examples((ROOT / "README.md").read_text("utf-8")) if each.commands)
    table = dict(re.findall(r"^(kappa|alpha|sigma) +(.*)", run_command(command.commands[0]), re.MULTILINE))
    corrected, plain = np.array([row.split()[:2] for row in table.values()], dtype=float).T
    rates = np.loadtxt("config/tc2009/fedfunds_1963_1998.csv", delimiter=",", skiprows=1, usecols=1) / 100
    (slope, intercept), (squares,), *_ = np.polyfit(rates[:-1], rates[1:], 1, full=True)
    kappa, steps = -12 * np.log(slope), len(rates) - 1
    sigma = np.sqrt(2 * kappa * squares / steps / (1 - slope**2))
    assert plain == pytest.approx([kappa, intercept / (1 - slope), sigma], rel=1e-3)
    assert kappa - corrected[0] == pytest.approx(4 / (steps / 12), rel=0.25)  # Tang and Chen's leading term
