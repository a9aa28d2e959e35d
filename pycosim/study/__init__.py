"""Studies: one strategy run on a case, or several compared."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycosim.study.comparing import compare
    from pycosim.study.running import run
    from pycosim.study.setup import plant_spec

__all__ = ["compare", "plant_spec", "run"]

_MODULES = {"compare": "comparing", "plant_spec": "setup", "run": "running"}


def __getattr__(name: str) -> Any:
    """Each loads at its first use, since a Dask worker needs only `processes`."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
