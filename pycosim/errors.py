"""The errors that reach a user as a message, and the exit status of each."""

from __future__ import annotations

import difflib
from collections.abc import Iterable


class PycosimError(Exception):
    """A failure that its message explains in full: the file, the place and the remedy."""

    exit_status = 1


class InputError(PycosimError):
    """A case, a data file or an argument is wrong."""

    exit_status = 2


class BuildError(PycosimError):
    """A Modelica model could not be compiled."""


class RunError(PycosimError):
    """A simulation could not be carried to its end."""


def suggest(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the known names nearest to `name`, or "" if none is near."""
    by_folded = {k.casefold(): k for k in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.55)
    return f" Did you mean {' or '.join(repr(by_folded[n]) for n in near)}?" if near else ""
