"""The one problem that decides baseline, chiller base, bid and base frequency together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np

from pycosim.control.delivery import FACETS, Delivery, find_delivery
from pycosim.control.formulation import Charge, PlantProblem, charges
from pycosim.control.horizon import Horizon
from pycosim.control.site import Site

_AFTER_PERIOD = 0.25  # the weight of a peak past the period's end: never billed, but the tank is kept for it
_SCORE_MARGIN = (
    0.4  # of the way from the lowest score to 1: the next hour may be worse than the sample's worst
)
_CHILLER_TRUST = 0.7  # the share of the chiller's slope that acts at once; the tower's fan follows later
_RANGE_COST = 0.02  # $/MW, so that no more of the chiller's range is taken than the bid needs
_SMOOTHING = 0.3  # $/MW on the square of each hourly move


def site_delivery(site: Site, hour: int) -> Delivery:
    """What can be bid, on the signal that is known at the start of `hour`."""
    lowest = site.case.control.min_score
    aim = lowest + _SCORE_MARGIN * (1.0 - lowest)
    return find_delivery(site.forecaster.signal_sample(hour), site.model.chiller_lag_s, site.case.market, aim)


def joint_charges(horizon: Horizon) -> list[Charge]:
    """The demand charges by the hour, with those past the period's end set apart.

    No floor lies under what the site draws with its chiller at the lowest set-point.
    """
    site = horizon.site
    inside = horizon.situation.hour + np.arange(horizon.hours) < site.case.period.hours
    least_kw = horizon.power_kw(np.float64(site.chiller_min_kw)) + horizon.slot_excess_kw.max(axis=1)
    if site.chiller_may_stop:
        least_kw -= site.model.stopped_kw
    found = []
    for charge in charges(horizon):
        after = replace(charge, key=f"{charge.key}, after the period", rate=charge.rate * _AFTER_PERIOD)
        for part, hours in ((charge, inside), (after, ~inside)):
            if (mask := charge.mask.any(axis=1) & hours).any():
                found.append(replace(part, mask=mask, floor_kw=max(part.floor_kw, least_kw[mask].max())))
    return found


class JointProblem(PlantProblem):
    """Energy and demand over all `hours`, regulation in the first `bidding` of them, and the tank's last cold.

    Where frequency is free, the horizon has the servers at f_min, and they are lifted by just the range that
    the bid needs of them.
    """

    def __init__(
        self, site: Site, hours: int, bidding: int, charge_rows: list[Any], *, large: bool = False
    ) -> None:
        super().__init__(site, hours, large=large)
        self.bidding, control, chiller = bidding, site.case.control, self.chiller
        bid, servers, reach = (self.amount(name, bidding) for name in ("bid", "servers", "range"))
        slope, near = self.parameter("slope", bidding), chiller[:bidding]

        def padded(values: Any) -> Any:
            return ca.vertcat(values, ca.SX.zeros(hours - bidding))

        # Only the first hour, whose bid is about to bind, keeps margins for the workload's ramp and error.
        first = ca.vertcat(1, ca.SX.zeros(bidding - 1))
        noise, drift = first * self.parameter("noise"), first * self.parameter("drift")
        short = first * self.slack("undeliverable")
        need, worth = self.parameter("need", FACETS), self.parameter("worth", FACETS)
        for j in range(FACETS):
            self.require(need[j] * bid, servers - noise + worth[j] * _CHILLER_TRUST * slope * reach + short)
        spare = self.amount("spare", 1)  # the part of the drift that the servers take, and not the chiller
        self.require(spare, self.parameter("drift"))
        taken = reach + (drift - first * spare - short) / slope
        self.require(near + taken, self.parameter("available", bidding))
        self.require(self.parameter("floor", bidding), near - taken)
        servers_range = servers + first * spare
        self.require(servers_range, self.parameter("server_range", bidding))
        self.require(servers, bid + noise)

        lift = padded(servers_range) if control.free_frequency else 0.0
        heat = lift * self.parameter("heat_slope", hours)
        signal = padded(self.parameter("signal", bidding) * bid)
        swing = padded((bid - servers + noise + drift - first * spare - short) / slope)
        power = self.power(chiller) + heat
        soc = self.balance(
            chiller - self.load - heat + padded(self.parameter("signal", bidding)) * swing, swing
        )
        moves = chiller - ca.vertcat(self.parameter("before"), chiller[:-1])
        self.pay(self.price * (power + signal) + _SMOOTHING * moves**2)
        self.pay(self.parameter("range_cost") * reach - self.parameter("credit", bidding) * bid)
        self.pay(-self.parameter("tank_value") * soc[-1])
        if control.chiller_travel_cost:
            travel = self.amount("travel", hours)
            self.require(moves, travel)
            self.require(-moves, travel)
            self.pay(control.chiller_travel_cost * travel)
        demand = (
            power + padded(self.parameter("highest_signal", bidding) * bid) + self.parameter("error", hours)
        )
        self.charge_demand(demand, charge_rows)

    def given_joint(
        self, horizon: Horizon, found: list[Charge], delivery: Delivery, chiller_kw: np.ndarray
    ) -> dict[str, Any]:
        """The parameters for a horizon, with the chiller's slope taken at `chiller_kw`, and no margins."""
        site, near = self.site, slice(self.bidding)
        model, control, size = site.model, site.case.control, site.model.size_kw
        slope = np.maximum(horizon.curve[1] + 2.0 * horizon.curve[2] * chiller_kw, 0.01)
        up, down = horizon.server_up_kw, horizon.server_down_kw
        paid = delivery.score if site.case.market.scales_with_score else 1.0
        return self.given(horizon, found) | {
            "slope": slope[near],
            "heat_slope": model.load_kw(horizon.it_kw + 1.0) - horizon.load_kw,
            "need": delivery.need,
            "worth": delivery.worth,
            "noise": 0.0,
            "drift": 0.0,
            "error": 0.0,
            "available": horizon.available_kw[near] / size,
            "floor": self.chiller_bounds(horizon)["chiller"][0],
            "server_range": (up / 2.0 if control.free_frequency else np.minimum(up, down))[near] / size,
            "signal": horizon.slot_signal.mean(axis=1)[near],
            "highest_signal": np.maximum(horizon.slot_signal.max(axis=1), 0.0)[near],
            "credit": paid * horizon.credit[near],
            "range_cost": _RANGE_COST + control.chiller_travel_cost * delivery.travel,
            "tank_value": max((horizon.price * slope)[-24:].mean(), 0.0) * model.tank_kwh / size,
            "before": horizon.chiller_before_kw / size,
        }

    def lift_kw(self, values: dict[str, np.ndarray]) -> np.ndarray:
        """How far a solution raises the servers above the horizon's power, in each bidding hour."""
        lift = values["servers"] * self.site.model.size_kw
        lift[0] += values["spare"][0] * self.site.model.size_kw
        return lift * self.site.case.control.free_frequency
