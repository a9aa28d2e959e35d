"""The demand part of a bill, and the bill scaled to a month."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pycosim.market.tariff import ALL_HOURS, Tariff

MONTH_HOURS = 720


@dataclass(frozen=True)
class DemandLine:
    """A line of the bill: one demand charge in one month."""

    charge: str
    month: str
    rate: float  # $/kW
    peak_kw: float  # metered in the period
    billed_kw: float  # after the peak already set, and the ratchet
    cost: float
    share_of_period: float  # how much of the period lies in this month


def demand_bill(
    tariff: Tariff, demand_kw: np.ndarray, interval_starts_utc: np.ndarray, timezone: str
) -> list[DemandLine]:
    """Bill the mean power of each demand interval of a period."""
    terms = tariff.demand_terms(interval_starts_utc, timezone)
    peaks = {term.key: float(demand_kw[term.mask].max()) for term in terms}
    billed = tariff.floors(terms, peaks)
    intervals = {term.month: int(term.mask.sum()) for term in terms if term.charge == ALL_HOURS}
    return [
        DemandLine(
            charge=term.charge,
            month=term.month,
            rate=term.rate,
            peak_kw=peaks[term.key],
            billed_kw=billed[term.key],
            cost=term.rate * billed[term.key],
            share_of_period=intervals[term.month] / len(demand_kw),
        )
        for term in terms
    ]


def scaled_to_month(tariff: Tariff, lines: list[DemandLine], running_cost: float, hours: int) -> float:
    """The bill of a 30-day month that is like the period: one demand charge, and 720 hours of the rest.

    `running_cost` is the period's energy cost less its regulation revenue.
    """
    demand = sum(line.cost * line.share_of_period for line in lines)
    if tariff.demand_period == "run":
        demand *= min(1.0, MONTH_HOURS / hours)
    return demand + running_cost * MONTH_HOURS / hours
