"""What a data centre with a chilled-water tank saves and earns in the energy and regulation markets."""

import importlib
from typing import TYPE_CHECKING, Any

from pycosim.errors import BuildError, InputError, PycosimError, RunError

if TYPE_CHECKING:
    from pycosim.api import (
        Case,
        CustomStrategy,
        build,
        compare,
        load_case,
        make_case,
        open_comparison,
        open_run,
        run,
    )

__all__ = [
    "BuildError",
    "Case",
    "CustomStrategy",
    "InputError",
    "PycosimError",
    "RunError",
    "build",
    "compare",
    "load_case",
    "make_case",
    "open_comparison",
    "open_run",
    "run",
]


def __getattr__(name: str) -> Any:
    """The API loads at its first use: it takes a second, which `pycosim --help` must not pay."""
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("pycosim")
    if name in __all__:
        return getattr(importlib.import_module("pycosim.api"), name)
    raise AttributeError(f"module 'pycosim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
