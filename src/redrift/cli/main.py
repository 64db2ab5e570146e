"""The `redrift` command. A subcommand is imported only when it is used, so that help answers at once."""

import atexit
import codecs
import gc
import importlib
import io
import sys
import unicodedata
from typing import Any

import click

from redrift.errors import RedriftError

COMMANDS = {
    "fit": "Fit a diffusion to a series in a file.",
    "compare": "Rank several models of a series in a file.",
    "simulate": "Simulate a diffusion and write a CSV.",
    "run": "Regenerate the papers' tables and figures.",
    "new": "Write a study of your own to start from.",
    "explain": "Trace a result to its design, its code and its verdict.",
    "step": "Run one job of the workflow, as its rules do.",
}
_EXAMPLES = """\b
Examples:
  redrift fit rates.csv --percent --model vasicek --correction bootstrap
  redrift simulate --model ou -p kappa=1 -p sigma=1 --n 500 --dt 1/12
  redrift run --scale quick
"""
_IN_ASCII = {
    "−": "-",
    "–": "-",
    "—": "-",
    "±": "+/-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "×": "x",
    "·": "*",
    "√": "sqrt",
    "∞": "inf",
    "→": "->",
    "²": "^2",
    "³": "^3",
    "’": "'",
    "“": '"',
    "”": '"',
}


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    """Write what the output's encoding lacks in ASCII, as kappa for κ."""
    assert isinstance(error, UnicodeEncodeError)
    words = []
    for sign in error.object[error.start : error.end]:
        name = unicodedata.name(sign, "")
        if name.startswith("GREEK"):
            letter = name.split()[-1].replace("LAMDA", "LAMBDA")
            words.append(letter.title() if sign.isupper() else letter.lower())
        elif not unicodedata.combining(sign):
            plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
            words.append(_IN_ASCII.get(sign) or plain or sign.encode("ascii", "backslashreplace").decode())
    return "".join(words), error.end


class _LazyGroup(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        codecs.register_error("spelt out", _spelt_out)
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper) and not stream.encoding.lower().startswith("utf"):
                stream.reconfigure(errors="spelt out")
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"redrift.cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except RedriftError as error:
            raise click.ClickException(str(error)) from None
        except BrokenPipeError:
            raise  # Click ends quietly on that one.
        except OSError as error:
            raise click.ClickException(str(error)) from None
        except MemoryError:
            raise click.ClickException("That needs more memory than is free. Try a smaller size.") from None


@click.group(cls=_LazyGroup, epilog=_EXAMPLES, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="redrift", prog_name="redrift")
def main() -> None:
    """Estimate diffusions from discrete observations, and replicate five papers on how to."""
    # Importing SymPy, numba and pandas makes many lasting objects. Searching them for garbage, on the
    # way in and again at exit, would take a sixth of a fit's time.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
