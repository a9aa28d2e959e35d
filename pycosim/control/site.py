"""What every controller may know of a study: its settings, its forecasts and the plant's fitted model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from pycosim.control.horizon import Horizon, make_horizon
from pycosim.control.protocol import HOUR_S, Plan, Situation
from pycosim.errors import RunError
from pycosim.inputs import Inputs, make_forecaster
from pycosim.market.tariff import DemandTerm
from pycosim.plant.reduced import STOPPED_SHARE, ReducedModel
from pycosim.plant.servers import Servers

if TYPE_CHECKING:
    from pycosim.case import Case

LOOK_AHEAD_HOURS = 46
"""The most hours that a plan may cover."""
_SOC_MARGIN = 0.002
_PLAN_NUMBERS = (
    "baseline_kw",
    "chiller_kw",
    "bid_kw",
    "chiller_range_kw",
    "frequency",
    "servers",
    "up_kw",
    "down_kw",
)


class Site:
    """A case, with its inputs read and its plant calibrated.

    Controllers learn of the future through `horizon` and `forecaster`; `inputs` are what really happens.
    """

    def __init__(self, case: Case, inputs: Inputs, model: ReducedModel) -> None:
        self.case, self.inputs, self.model = case, inputs, model
        self.servers = Servers(case.servers, case.limits.response_ms)
        self.forecaster = make_forecaster(case, inputs)
        self.slots_per_hour = 60 // case.tariff.demand_interval_minutes
        slots = np.arange((case.period.hours + LOOK_AHEAD_HOURS + 1) * self.slots_per_hour)
        starts = case.period.start_epoch + slots * (HOUR_S // self.slots_per_hour)
        self.demand_terms: list[DemandTerm] = case.tariff.demand_terms(starts, case.period.timezone)
        self.price_adders = case.tariff.energy_rate(np.zeros(len(starts)), starts, case.period.timezone)
        self.soc_min, self.soc_max = case.limits.soc_min + _SOC_MARGIN, case.limits.soc_max - _SOC_MARGIN
        """The range that the controllers use: just inside the limits, for the tank's lag and losses."""
        self.chiller_may_stop = case.limits.chiller_min_share == 0
        self.chiller_min_kw = max(case.limits.chiller_min_share, STOPPED_SHARE) * model.size_kw
        """The lowest set-point of a running chiller."""

    def horizon(self, situation: Situation, hours: int | None = None) -> Horizon:
        """The coming hours from `situation.hour` on, as they are known an hour before it."""
        return make_horizon(self, situation, min(hours or self.case.control.horizon_hours, LOOK_AHEAD_HOURS))

    def slots(self, first_hour: int, hours: int) -> slice:
        """Where these hours lie among the demand intervals."""
        return slice(first_hour * self.slots_per_hour, (first_hour + hours) * self.slots_per_hour)

    def billed_kw(self, peaks_kw: Mapping[str, float]) -> dict[str, float]:
        """What each demand term is billed if no higher peak follows."""
        return self.case.tariff.floors(self.demand_terms, peaks_kw)

    def complete(self, plan: Plan, situation: Situation) -> Plan:
        """Check a scheduler's plan, round its bid to an offer, and fill in what it left open."""
        where = f"The scheduler's plan for hour {situation.hour}"
        if not isinstance(plan, Plan):
            raise RunError(f"{where} is a {type(plan).__name__}; `plan` must return a Plan.")
        numbers = {}
        for name in _PLAN_NUMBERS:
            value = getattr(plan, name)
            if value is not None:
                if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
                    raise RunError(f"{where} has {name} = {value!r}; it must be a number, zero or more.")
                numbers[name] = float(value)
        bid_kw = numbers["bid_kw"]
        up_kw, down_kw = numbers.setdefault("up_kw", bid_kw), numbers.setdefault("down_kw", bid_kw)
        numbers["bid_kw"] = float(self.case.market.offer(min(bid_kw, up_kw), min(bid_kw, down_kw)))
        if numbers["bid_kw"] == 0:
            numbers["chiller_range_kw"] = 0.0
        numbers.setdefault("frequency", self.case.servers.base_frequency)
        servers = self.horizon(situation, 1).servers[0] if plan.servers is None else np.ceil(plan.servers)
        numbers["servers"] = float(min(servers, self.case.servers.count))
        return replace(plan, **numbers)  # type: ignore[arg-type]
