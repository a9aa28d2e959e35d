"""The 4 s trace boiled down to a few numbers an hour, a few days at a time so that memory stays flat."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pycosim.market.score import do_nothing_score, score
from pycosim.market.settlement import mileage

if TYPE_CHECKING:
    from pycosim.case import Case
    from pycosim.inputs import Inputs

Arrays = dict[str, np.ndarray]

STEP_S = 4
STEPS_PER_HOUR = 3600 // STEP_S
_BLOCK_STEPS = 48 * STEPS_PER_HOUR
_STORAGE_ONLY = 2  # the mode in which the chiller is off
_ROUNDING = 1e-6  # a value this close to a limit is on it
COLUMNS = (
    "signal", "p_total_kw", "p_ref_kw", "soc", "t_room_c", "frequency", "servers_active", "arrival_rate",
    "response_ms", "mode", "QChiSet_flow",
)  # fmt: skip


def meter(parts: Iterable[pd.DataFrame], bid_kw: np.ndarray, case: Case, inputs: Inputs) -> Arrays:
    """Measure the whole hours of a trace, given each hour's bid.

    An array has a value for each hour, except `demand_kw` (each demand interval), `mileage` (each
    settlement interval) and the scores (each scoring period).
    """
    measured, hour = [], 0
    before: Arrays = {}
    for block, hours in _blocks(parts):
        rows = {name: values[: hours * STEPS_PER_HOUR] for name, values in block.items()}
        before = before or {name: values[:1] for name, values in rows.items()}
        measured.append(
            _energy(rows, hour, case, inputs)
            | _scores(block, bid_kw[hour:], hours, case)
            | _limits(rows, case)
            | _service(rows, case)
            | _chiller(rows, before)
            | {"mileage": mileage(rows["signal"], STEP_S, before["signal"][0])}
        )
        before = {name: values[-1:] for name, values in rows.items()}
        hour += hours
    if not measured:
        raise ValueError("the trace holds less than an hour")
    return {name: np.concatenate([block[name] for block in measured]) for name in measured[0]}


def _blocks(parts: Iterable[pd.DataFrame]) -> Iterator[tuple[Arrays, int]]:
    """Yield some whole hours and their number. The next hour is appended: a late response lies there."""
    waiting = np.empty((len(COLUMNS), 0))
    for part in parts:
        waiting = np.hstack([waiting, [part[name].to_numpy(float) for name in COLUMNS]])
        while waiting.shape[1] >= _BLOCK_STEPS + STEPS_PER_HOUR:
            block = waiting[:, : _BLOCK_STEPS + STEPS_PER_HOUR]
            yield dict(zip(COLUMNS, block, strict=True)), _BLOCK_STEPS // STEPS_PER_HOUR
            waiting = waiting[:, _BLOCK_STEPS:]
    if hours := waiting.shape[1] // STEPS_PER_HOUR:
        yield dict(zip(COLUMNS, waiting[:, : hours * STEPS_PER_HOUR], strict=True)), hours


def _by_hour(values: np.ndarray) -> np.ndarray:
    return values.reshape(-1, STEPS_PER_HOUR)


def _energy(rows: Arrays, first_hour: int, case: Case, inputs: Inputs) -> Arrays:
    by_minute = rows["p_total_kw"].reshape(-1, 60 // STEP_S).mean(axis=1)
    edges = 3600 * first_hour + 60 * np.arange(len(by_minute) + 1)
    rate = case.tariff.energy_rate(
        inputs.energy_price.mean(edges), case.period.start_epoch + edges[:-1], case.period.timezone
    )
    return {
        "energy_kwh": by_minute.reshape(-1, 60).mean(axis=1),
        "energy_rate": rate.reshape(-1, 60).mean(axis=1),
        "energy_cost": (by_minute * rate / 1000).reshape(-1, 60).mean(axis=1),
        "demand_kw": by_minute.reshape(-1, case.tariff.demand_interval_minutes).mean(axis=1),
    }


def _scores(block: Arrays, hourly_bid_kw: np.ndarray, hours: int, case: Case) -> Arrays:
    rules = case.market
    bid = np.repeat(hourly_bid_kw[: len(block["signal"]) // STEPS_PER_HOUR], STEPS_PER_HOUR)
    request = block["signal"] * bid
    response = block["p_total_kw"] - (block["p_ref_kw"] - request)
    offered = np.where(rules.offer(bid) > 0, bid, 0.0)
    scores = score(rules, request, response, offered, STEP_S)._asdict()
    scores["do_nothing_score"] = do_nothing_score(rules, request, offered, STEP_S)
    return {name: values[: hours * 3600 // rules.period_s] for name, values in scores.items()}


def _limits(rows: Arrays, case: Case) -> Arrays:
    limits, room, soc = case.limits, _by_hour(rows["t_room_c"]), _by_hour(rows["soc"])

    def seconds_outside(values: np.ndarray, low: float, high: float) -> np.ndarray:
        return STEP_S * ((values < low - _ROUNDING) | (values > high + _ROUNDING)).sum(axis=1)

    return {
        "t_room_min_c": room.min(axis=1),
        "t_room_max_c": room.max(axis=1),
        "soc_min": soc.min(axis=1),
        "soc_max": soc.max(axis=1),
        "soc_start": soc[:, 0].copy(),  # a view would keep the whole block alive
        "soc_end": soc[:, -1].copy(),
        "room_outside_s": seconds_outside(room, limits.room_min_c, limits.room_max_c),
        "soc_outside_s": seconds_outside(soc, limits.soc_min, limits.soc_max),
        "response_outside_s": seconds_outside(_by_hour(rows["response_ms"]), 0.0, limits.response_ms),
    }


def _service(rows: Arrays, case: Case) -> Arrays:
    """The response time is infinite while requests come faster than the servers can answer."""
    arrivals, response = _by_hour(rows["arrival_rate"]), _by_hour(rows["response_ms"])
    capacity = _by_hour(rows["servers_active"] * rows["frequency"]) * case.servers.service_rate
    stable = np.isfinite(response)
    return {
        "requests": STEP_S * arrivals.sum(axis=1),
        "unserved_requests": STEP_S * np.where(stable, 0.0, np.maximum(arrivals - capacity, 0.0)).sum(axis=1),
        "overloaded_s": STEP_S * (~stable).sum(axis=1),
        "timed_requests": STEP_S * (arrivals * stable).sum(axis=1),
        "waited_ms": STEP_S * (arrivals * np.where(stable, response, 0.0)).sum(axis=1),
        "response_max_ms": np.where(stable, response, np.inf).max(axis=1),
    }


def _chiller(rows: Arrays, before: Arrays) -> Arrays:
    set_point_w, mode = (np.concatenate([before[name], rows[name]]) for name in ("QChiSet_flow", "mode"))
    running = (mode != _STORAGE_ONLY) & (set_point_w > 0)
    return {
        "chiller_starts": _by_hour(running[1:] & ~running[:-1]).sum(axis=1),
        "chiller_travel_mw": _by_hour(np.abs(np.diff(set_point_w))).sum(axis=1) / 1e6,
    }
