"""What all the commands share."""

import io
import sys

import click
import pytest

from redrift.cli.main import main


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("cp1252", "2kappaalpha >= sigma² ± Xt, Delta Sørensen \\u65e5"),
        ("ascii", "2kappaalpha >= sigma^2 +/- Xt, Delta S\\xf8rensen \\u65e5"),
        ("utf-8", "2κα ≥ σ² ± Xₜ, Δ Sørensen 日"),
    ],
)
def test_signs_that_the_output_cannot_encode_are_spelt_out(monkeypatch, encoding, shown):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding, write_through=True))
    main(["--version"], standalone_mode=False)
    click.echo("2κα ≥ σ² ± Xₜ, Δ Sørensen 日", sys.stdout)
    print("2κα ≥ σ² ± Xₜ, Δ Sørensen 日", file=sys.stderr)
    assert all(shown in stream.buffer.getvalue().decode(encoding) for stream in (sys.stdout, sys.stderr))
