"""The demand part of a bill, from metered demand."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pycosim.market.tariff import Tariff


@dataclass(frozen=True)
class DemandLine:
    """A line of the bill: one demand charge in one month."""

    charge: str
    month: str
    rate: float  # $/kW
    peak_kw: float  # metered in the period
    billed_kw: float  # after the peak already set, and the ratchet
    cost: float


def demand_bill(
    tariff: Tariff, demand_kw: np.ndarray, interval_starts_utc: np.ndarray, timezone: str
) -> list[DemandLine]:
    """Bill the mean power of each demand interval of a period."""
    terms = tariff.demand_terms(interval_starts_utc, timezone)
    peaks = {term.key: float(demand_kw[term.mask].max()) for term in terms}
    billed = tariff.floors(terms, peaks)
    return [
        DemandLine(t.charge, t.month, t.rate, peaks[t.key], billed[t.key], t.rate * billed[t.key])
        for t in terms
    ]
