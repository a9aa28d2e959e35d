"""The command line: the only part of pycosim that prints."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from pycosim.cli import terminal
from pycosim.cli.commands import commands
from pycosim.errors import PycosimError


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run one command. The exit status is 0, 2 for bad input, or 1 for a failed build or run."""
    with terminal.attached():
        try:
            commands.main(arguments, prog_name="pycosim")
        except Exception as error:
            if _is_interrupt(error):
                _fail("Interrupted.", 1)
            if isinstance(error, PycosimError):
                _fail(str(error), error.exit_status)
            if isinstance(error, OSError):
                place = f"{error.filename}: " if error.filename else ""
                _fail(f"{place}{error.strerror or error}.", 1)
            if isinstance(error, MemoryError):
                _fail("Out of memory. Close other programs, or shorten period.hours.", 1)
            raise


def _is_interrupt(error: BaseException | None) -> bool:
    """Native libraries dress a Ctrl-C as an error of their own."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _is_interrupt(error.__cause__ or error.__context__)
    )


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
