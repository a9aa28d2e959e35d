"""CSV files that are safe to open in a spreadsheet."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from pycosim.files import atomic

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table, whole or not at all. Text that looks like a formula gets a leading apostrophe."""
    safe = table.assign(
        **{name: table[name].map(_as_text) for name in table if table[name].dtype.kind == "O"}
    )
    with atomic(path) as scratch:
        safe.rename(columns=_as_text).to_csv(scratch, index=False, lineterminator="\n", compression=None)


def _as_text(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS) else cell
