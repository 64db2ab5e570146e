"""Showing progress and warnings on the standard error stream."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

import click

from redrift.errors import RedriftWarning


@contextmanager
def progress(label: str, unit: str, total: int | None = None) -> Iterator[Callable[[int], object]]:
    """Yield a function that counts work done. Only a terminal shows the count, which is wiped at the end."""
    if not sys.stderr.isatty():
        yield lambda _count: None
        return
    from tqdm import tqdm

    layout = None if total else "{desc}: {n:,} {unit} [{elapsed}]"
    with tqdm(desc=label, total=total, unit=unit, leave=False, bar_format=layout) as bar:
        yield bar.update


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Yield a list that holds redrift's warnings once the block has ended. Other warnings pass as usual."""
    messages: list[str] = []
    # Safe here alone: a command enters this once, in its main thread, before it starts any other.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RedriftWarning)
        yield messages
    for warning in caught:
        if issubclass(warning.category, RedriftWarning):
            messages.append(str(warning.message))
        else:
            warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)


def show_warnings(messages: Iterable[str]) -> None:
    for message in messages:
        click.echo(f"Warning: {message}", err=True)
