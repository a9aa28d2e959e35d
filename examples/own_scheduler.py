"""A scheduler of your own, scored and billed beside pycosim's BL on the synthetic example."""

import numpy as np

import pycosim
from pycosim.control.protocol import Plan, Situation
from pycosim.control.site import Site


class PeakShaver:
    """Keep to the lowest ceiling that the tank can hold for a day, and bid the room left under it."""

    def __init__(self, site: Site) -> None:
        self.site = site

    def plan(self, situation: Situation) -> Plan:
        day = self.site.horizon(situation, hours=24)  # forecasts, an entry an hour
        untanked_kw = day.power_kw(day.load_kw)
        for ceiling_kw in np.linspace(untanked_kw.mean(), untanked_kw.max(), 50):
            socs = [day.soc]
            for hour, chiller_kw in enumerate(day.chiller_for(ceiling_kw)):
                socs.append(min(day.soc_after(chiller_kw, hour, socs[-1]), 0.9))
            if min(socs[1:]) > 0.1:
                break
        chiller_kw = day.feasible_kw(day.chiller_for(ceiling_kw)[0], hour=0, soc=day.soc)
        room_kw = max(ceiling_kw - day.power_kw(chiller_kw)[0], 0.0)
        return day.plan(chiller_kw, bid_kw=min(room_kw, day.server_up_kw[0], day.server_down_kw[0]))


mine = pycosim.CustomStrategy("Shaver", scheduler=PeakShaver)
comparison = pycosim.compare(pycosim.load_case(), ["BL", mine], "out-shaver", overwrite=True)
print(comparison.table[["strategy", "peak_kw", "total_cost", "saving_percent", "score_mean"]])
