"""From a case's [inputs] to series over its period."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from pycosim.case.inputs import REQUIRED_INPUTS
from pycosim.files import file_hash
from pycosim.inputs.series import DAY, LOOK_AHEAD, Inputs, Series


def load_inputs(case: Any) -> Inputs:
    """Read every input of a case."""
    import pandas as pd
    import psychrolib

    sources, end = case.inputs, case.period.hours * 3600

    def read(source: Any, column: str, interpolated: bool = False) -> Series:
        table = pd.read_csv(source.file[0], engine="pyarrow")
        name = table.columns[0]
        stamps = pd.to_datetime(table[name]).dt.tz_localize("UTC" if "utc" in name else case.period.timezone)
        times = stamps.dt.as_unit("s").astype("int64").to_numpy() - case.period.start_epoch
        values, step = table[column].to_numpy(float), int(times[1] - times[0])
        lacking = max(0, (end + LOOK_AHEAD - times[-1]) // step)
        return Series(times[0], step, np.r_[values, np.resize(values[-DAY // step :], lacking)], interpolated)

    signal = read(sources.regulation_signal, "regd")
    workload = read(sources.workload, "requests", True)
    scale = sources.workload.peak_rate / workload.at(np.arange(0, end + 1, 3600)).max()
    dry, humidity = read(sources.weather, "temp_c", True), read(sources.weather, "rh_pct", True)
    psychrolib.SetUnitSystem(psychrolib.SI)
    wet = [psychrolib.GetTWetBulbFromRelHum(t, h / 100, 101325) for t, h in zip(dry.values, humidity.values)]
    return Inputs(
        energy_price=read(sources.energy_price, "total_lmp_rt"),
        capability_price=read(sources.regulation_price, "rmccp"),
        performance_price=read(sources.regulation_price, "rmpcp"),
        signal=replace(signal, values=-signal.values),
        workload=replace(workload, values=workload.values * scale),
        wet_bulb=replace(dry, values=np.array(wet)),
        hashes={name: file_hash(getattr(sources, name).file[0]) for name in REQUIRED_INPUTS},
    )
