"""How much is read before a file is refused. A year of signal at 2 s has 16 million rows, in 500 MB."""

from __future__ import annotations

from pycosim.errors import InputError

MAX_BYTES = 4_000_000_000
"""Of one file, on disk and unpacked."""
MAX_PACKING = 200
"""How many times larger a file may be when unpacked. Real data reach about 20."""
MAX_WORKBOOK_BYTES = 1_000_000_000
MAX_WORKBOOK_CELLS = 40_000_000
MAX_WEATHER_BYTES = 200_000_000
MAX_SAMPLES = 100_000_000
"""Of one input, after other nodes' rows are left out."""


def refuse_beyond(amount: int, limit: int, unit: str, label: str) -> None:
    """Raise InputError if a file is past a limit."""
    if amount > limit:
        raise InputError(
            f"{label} is too large: the limit is {limit:,} {unit}. Keep only the dates and nodes you need."
        )
