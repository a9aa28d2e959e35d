"""A scheduler of your own, scored and billed beside pycosim's on the synthetic example."""

import numpy as np

import pycosim
from pycosim.control.protocol import Plan, Situation
from pycosim.control.site import Site


class FlatPower:
    """Hold the site's power level with the tank, and offer the servers' range as regulation."""

    def __init__(self, site: Site) -> None:
        self.site = site

    def plan(self, situation: Situation) -> Plan:
        day = self.site.horizon(situation, hours=24)  # forecasts, an entry an hour
        refill_kw = (0.5 - day.soc) * self.site.model.tank_kwh / day.hours
        level_kw = np.mean(day.power_kw(day.load_kw + refill_kw))
        chiller_kw = day.feasible_kw(day.chiller_for(level_kw)[0], hour=0, soc=day.soc)
        bid_kw = 0.8 * min(day.server_up_kw[0], day.server_down_kw[0])
        at_peak = day.load_kw[0] > np.median(day.load_kw)  # where regulating up would set a new peak
        return day.plan(chiller_kw, bid_kw=0.0 if at_peak else bid_kw)


mine = pycosim.CustomStrategy("Flat", scheduler=FlatPower)
comparison = pycosim.compare(pycosim.load_case(), ["BL", mine], "out-flat", overwrite=True)
print(comparison.table[["strategy", "total_cost", "saving_percent", "score_mean"]])
