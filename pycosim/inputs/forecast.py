"""What the schedulers are told about the coming hours."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from pycosim.inputs.series import HOUR, Inputs

if TYPE_CHECKING:
    from pycosim.case import Case

SAMPLE_OFFSETS = np.arange(0, 6 * HOUR, 4)


@dataclass(frozen=True, eq=False)
class Outlook:
    """Means over each slot, in the units of `Inputs`."""

    energy_price: np.ndarray
    capability_price: np.ndarray
    performance_price: np.ndarray
    mileage_ratio: np.ndarray | None
    workload: np.ndarray
    wet_bulb: np.ndarray
    workload_error: np.ndarray
    """One standard deviation of the workload's forecast, in requests/s."""
    signal_mean: np.ndarray


class Forecaster(Protocol):
    """Answers depend on the arguments alone, so that a resumed run sees what an unbroken one would."""

    def outlook(self, hour: int, edges: np.ndarray) -> Outlook:
        """What is known at the start of `hour` (from -1) about the slots between `edges`, to 48 h ahead."""

    def signal_sample(self, hour: int) -> np.ndarray:
        """Six hours of signal at 4 s, known at the start of `hour`, that stand for the signal to come."""


@dataclass(frozen=True, eq=False)
class PerfectForecaster:
    """Knows the future, as the paper's schedulers do."""

    inputs: Inputs

    def outlook(self, hour: int, edges: np.ndarray) -> Outlook:
        inputs = self.inputs
        return Outlook(
            energy_price=inputs.energy_price.mean(edges),
            capability_price=inputs.capability_price.mean(edges),
            performance_price=inputs.performance_price.mean(edges),
            mileage_ratio=None if inputs.mileage_ratio is None else inputs.mileage_ratio.mean(edges),
            workload=inputs.workload.mean(edges),
            wet_bulb=inputs.wet_bulb.mean(edges),
            workload_error=np.zeros(len(edges) - 1),
            signal_mean=inputs.signal.mean(edges),
        )

    def signal_sample(self, hour: int) -> np.ndarray:
        return self.inputs.signal.at(max(hour, 0) * HOUR + SAMPLE_OFFSETS)


def make_forecaster(case: Case, inputs: Inputs) -> Forecaster:
    """The forecaster that `control.forecast` names."""
    if case.control.forecast == "perfect":
        return PerfectForecaster(inputs)
    from pycosim.inputs.causal import CausalForecaster

    return CausalForecaster(case, inputs)
