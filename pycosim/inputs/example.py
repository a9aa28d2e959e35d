"""Writes synthetic data as the CSV files of a new study."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pycosim.case.inputs import InputsSection
from pycosim.files import atomic
from pycosim.inputs.loading import load_inputs
from pycosim.inputs.series import HOUR, LOOK_AHEAD, Series

if TYPE_CHECKING:
    from pycosim.case import Case

_SIGNAL_PAST_END = 13 * HOUR


def write_example(folder: Path, case: Case) -> dict[str, dict[str, object]]:
    """Write folder/data/*.csv for the case's period and seed, and return the [inputs] table that reads them.

    The word "synthetic" in a column's name is what marks it as synthetic when it is read.
    """
    inputs = load_inputs(case.model_copy(update={"inputs": InputsSection(seed=case.inputs.seed)}))
    files = {
        "energy_price": {"lmp": (inputs.energy_price, ".2f")},
        "regulation_price": {
            "rmccp": (inputs.capability_price, ".2f"),
            "rmpcp": (inputs.performance_price, ".2f"),
        },
        "regulation_signal": {"signal": (inputs.signal.scaled(-1), ".4f")},
        "workload": {"requests": (inputs.workload, ".0f")},
        "weather": {"wet_bulb_c": (inputs.wet_bulb, ".2f")},
    }
    (folder / "data").mkdir(parents=True, exist_ok=True)
    table: dict[str, dict[str, object]] = {}
    for key, columns in files.items():
        file = f"data/synthetic_{key}.csv"
        end = case.period.hours * HOUR + (_SIGNAL_PAST_END if key == "regulation_signal" else LOOK_AHEAD)
        _write(folder / file, columns, case.period.start_epoch, end)
        table[key] = {"file": file}
    return table


def _write(path: Path, columns: dict[str, tuple[Series, str]], start_utc: int, end: int) -> None:
    first = next(iter(columns.values()))[0]
    seconds = np.arange(first.start, end, first.step)
    stamps = np.datetime_as_string((start_utc + seconds).astype("int64").astype("datetime64[s]")).tolist()
    cells = [
        [format(value + 0.0, form) for value in series.at(seconds).tolist()]
        for series, form in columns.values()
    ]
    lines = [",".join(["time_utc", *(f"synthetic_{name}" for name in columns)])]
    lines += [",".join([stamp.replace("T", " "), *row]) for stamp, *row in zip(stamps, *cells, strict=True)]
    with atomic(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")
