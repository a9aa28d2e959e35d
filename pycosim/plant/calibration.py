"""Fits the schedulers' reduced model to experiments on the FMU.

The experiments depend on the plant alone, never on a case's weather or workload, so one fit serves every
case and tells a causal controller nothing about the future.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from filelock import FileLock
from numpy.polynomial import polynomial
from pydantic import ValidationError

from pycosim.errors import RunError
from pycosim.files import atomic, cache_dir
from pycosim.plant.experiments import Bench, Sample, bench, columns
from pycosim.plant.fmu import PlantSpec
from pycosim.plant.reduced import Line, ReducedModel, power_features

if TYPE_CHECKING:
    from pycosim.case import Case

Benches = Callable[[float, float], AbstractContextManager[Bench]]

WET_BULBS = (-10.0, 0.0, 6.0, 12.0, 18.0, 24.0, 30.0)
IT_SHARES = (0.08, 0.3, 0.5, 0.68, 0.82)
_MILD_C = 20.0
_SETTLE_MIN = 35


def calibrate(spec: PlantSpec, case: Case) -> ReducedModel:
    """The plant's reduced model: from the cache, if the FMU, its parameters and this code are unchanged."""
    # Our FMUs control their own error, so they can take long steps; a user's is stepped as in a run.
    step_s = 4.0 if case.plant.fmu else 20.0
    rating_kw = case.servers.count * max(case.servers.c1, 100.0) / 1e3
    code = [
        Path(__file__).with_name(f"{name}.py").read_bytes()
        for name in ("calibration", "experiments", "reduced")
    ]
    key = repr((spec.key, step_s, rating_kw if case.plant.fmu else None, code))
    path = cache_dir("calibration") / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"
    with FileLock(path.with_suffix(".lock")):
        with suppress(FileNotFoundError, ValidationError):
            return ReducedModel.model_validate_json(path.read_bytes())
        try:
            model = _fit(spec, step_s, rating_kw)
        except RunError as error:
            raise RunError(f"The plant could not be calibrated. {error}") from None
        with atomic(path) as scratch:
            scratch.write_text(model.model_dump_json(), encoding="utf-8")
    return model


def _fit(spec: PlantSpec, step_s: float, rating_kw: float) -> ReducedModel:
    benches: Benches = partial(bench, spec, step_s)
    rated_w, cop = _ratings(spec, rating_kw)
    size = rated_w / 1e3 if rated_w else _find_size(benches, rating_kw)
    maps = [_operating_map(benches, size, wet_bulb) for wet_bulb in WET_BULBS]
    fits = [_fit_power(points, size) for points, _, _ in maps]
    power = tuple(coefficients for coefficients, _ in fits)
    idle = columns([sample for _, _, settled in maps for sample in settled if sample.it_kw < 0.7 * size])
    every = columns([sample for points, _, _ in maps for sample in points])
    loaded = every.chiller_kw > 0.5 * every.chiller_kw.max()
    mild = WET_BULBS.index(18.0)
    try:
        return ReducedModel(
            size_kw=size,
            cop=cop or every.chiller_kw[loaded].sum() / max(every.chiller_power_kw[loaded].sum(), 1e-9),
            wet_bulbs=WET_BULBS,
            capacity_kw=tuple(capacity for _, capacity, _ in maps),
            power=power,
            power_error_kw=float(np.sqrt(np.mean([error**2 for _, error in fits]))),
            fan=tuple(polynomial.polyfit(every.it_kw / size, every.fan_kw, 3)),
            other_heat_kw=0.0 if not len(idle.it_kw) else _other_heat(idle),
            **_chiller_steps(benches, size, power[mild], WET_BULBS[mild]),
            **_tank_cycle(benches, size),
            **_room_response(benches, size),
        )
    except ValidationError as error:
        names = ", ".join(str(problem["loc"][0]) for problem in error.errors())
        raise RunError(f"Its outputs give no finite {names}. Check the units in [plant.variables].") from None


def _ratings(spec: PlantSpec, rating_kw: float) -> tuple[float | None, float | None]:
    """The rated capacity in W and COP that the FMU declares in its design record, if it has one."""
    with spec.open((rating_kw * 500, rating_kw * 500, 0.0, 4, 293.15)) as plant:
        return plant.parameter("dat.QChi_flow_nominal"), plant.parameter("dat.COP_nominal")


def _find_size(benches: Benches, rating_kw: float) -> float:
    """Raise the load until the chiller no longer keeps up. One that always does gets the servers' rating."""
    for it_kw in rating_kw * 1.4 ** np.arange(-9, 11):
        with benches(float(it_kw), _MILD_C) as plant:
            plant.hold(_SETTLE_MIN)
            if 0 < plant.last.chiller_kw < 0.95 * plant.load_kw and plant.load_kw < 3 * it_kw:
                return plant.last.chiller_kw
    if plant.last.chiller_kw <= 0:
        raise RunError("QChi_flow stays at zero whatever QChiSet_flow asks. Check [plant.variables].")
    return rating_kw


def _operating_map(
    benches: Benches, size: float, wet_bulb: float
) -> tuple[list[Sample], float, list[Sample]]:
    """Near-steady points at one wet bulb, the capacity there, and the points at which the tank was idle."""
    points, settled, capacities = [], [], []
    for share in IT_SHARES:
        with benches(share * size, wet_bulb) as plant:
            settled.append(plant.hold(_SETTLE_MIN)[-1])
            # Whichever way keeps the tank further from its ends comes first.
            shares = (0.7, 1.0, 0.4, 0.06) if share > 0.45 else (0.06, 0.4, 1.0, 0.7)
            for chiller in shares:
                points.append(plant.hold(_SETTLE_MIN, chiller * size)[-1])
                if chiller == 1.0:
                    capacities.append(plant.last.chiller_kw)
    return points + settled, float(np.sort(capacities)[-2]), settled


def _fit_power(points: list[Sample], size: float) -> tuple[tuple[float, ...], float]:
    """Least squares on the cooling that was delivered, which holds even where a set-point was not met."""
    data = columns(points)
    features = power_features(data.chiller_kw / size, data.it_kw / size)
    # A small tank runs out in some experiments; the hot or cold room that follows is no state to plan on.
    weight = np.where(np.abs(data.room_c - np.median(data.room_c)) < 0.7, 1.0, 0.03)
    coefficients = np.linalg.lstsq(features * weight[:, None], data.cooling_power_kw * weight, rcond=1e-7)[0]
    errors = features @ coefficients - data.cooling_power_kw
    return tuple(coefficients), float(np.sqrt(np.average(errors**2, weights=weight**2)))


def _other_heat(idle: Any) -> float:
    return max(float(np.median(idle.chiller_kw - idle.tank_kw - idle.it_kw - idle.fan_kw)), 0.0)


def _chiller_steps(
    benches: Benches, size: float, power: tuple[float, ...], wet_bulb: float
) -> dict[str, Any]:
    """The lag, as the area above the response to a step down; and what stopping the chiller saves."""
    with benches(0.4 * size, wet_bulb) as plant:
        before = plant.hold(_SETTLE_MIN)[-1].chiller_kw
        response = columns(plant.hold(_SETTLE_MIN, 0.6 * plant.load_kw)).chiller_kw
        left = (np.r_[before, response] - response[-1]) / max(before - response[-1], 1e-9)
        lag_s = float((left[:-1] + left[1:]).sum() / 2 * plant.step_s)
        stopped = plant.hold(_SETTLE_MIN, 0.0)[-1]
    running_kw = power_features(np.array(stopped.chiller_kw / size), np.array(0.4)) @ power
    return {"chiller_lag_s": max(lag_s, 4.0), "stopped_kw": max(running_kw - stopped.cooling_power_kw, 0.0)}


def _tank_cycle(benches: Benches, size: float) -> dict[str, Any]:
    """Fill the tank, leave it, empty it and fill it again, each as fast as it goes."""
    with benches(0.3 * size, _MILD_C) as plant:
        soc_start = plant.hold(_SETTLE_MIN)[-1].soc
        _until_still(plant, size, +1)
        plant.it_kw = 0.75 * size
        plant.hold(_SETTLE_MIN)
        resting = columns(plant.hold(120)).soc
        discharge = columns(_until_still(plant, 0.05 * size, -1))
        plant.it_kw = 0.3 * size
        plant.hold(_SETTLE_MIN)
        charge = columns(_until_still(plant, size, +1))
        hours = plant.step_s / 3600
    swing = np.ptp(discharge.soc) + np.ptp(charge.soc)
    moved_kwh = (charge.tank_kw.sum() - discharge.tank_kw.sum()) * hours
    if swing < 0.02 or moved_kwh <= 0 or charge.soc[-1] <= charge.soc[0]:
        raise RunError(
            "SoC and QTan_flow do not follow QTanSet_flow. Both flows are positive when the tank charges, "
            "and SoC runs from 0 (empty) to 1. Check the signs and units in [plant.variables]."
        )
    tank_kwh = float(moved_kwh / swing)
    return {
        "tank_kwh": tank_kwh,
        "soc_start": soc_start,
        "tank_loss_kw": max(float(resting[0] - resting[-1]), 0.0) * tank_kwh / 2,
        "charge_limits": _limit_lines(charge, +1, size, size),
        "discharge_limits": _limit_lines(discharge, -1, 0.05 * size, size),
    }


def _until_still(plant: Bench, chiller_kw: float, direction: int) -> list[Sample]:
    """Charge (+1) or discharge (-1) until the tank is at its end or has all but stopped; a day at most."""
    samples = plant.hold(10, chiller_kw)
    fastest = 0.0
    while len(samples) * plant.step_s < 86_400 and abs(plant.last.soc - (1 + direction) / 2) > 0.015:
        samples += plant.hold(1, chiller_kw)
        fastest = max(fastest, direction * plant.last.tank_kw)
        if direction * plant.last.tank_kw <= 0.1 * fastest:
            break
    return samples


def _limit_lines(run: Any, direction: int, chiller_kw: float, size: float) -> tuple[Line, ...]:
    """Lines over the SoC that bound the tank's rate: two that follow its fall towards the end of a `run`.

    A level line is added only if the tank, and not the chiller or the load, set the rate before that.
    """
    left, rate = (1.0 - run.soc if direction > 0 else run.soc), direction * run.tank_kw
    offered = direction * (min(chiller_kw, run.chiller_kw.max()) - run.it_kw[-1] - run.fan_kw[-1])
    lines = [(float(rate.max()), 0.0)] if rate.max() < 0.9 * offered else []
    falling = slice(int(np.flatnonzero(rate >= 0.9 * rate.max())[-1]), None)
    left, rate = left[falling], rate[falling]
    middle = int(np.argmin(np.abs(rate - (rate[0] + rate[-1]) / 2)))
    for high, low in ((0, middle), (middle, len(rate) - 1)):
        if left[high] - left[low] > 1e-4 and rate[high] > rate[low]:
            slope = float((rate[high] - rate[low]) / (left[high] - left[low]))
            lines.append((float(rate[low] - slope * left[low]), slope))
    lines = lines or [(size, 0.0)]
    return tuple((a + b, -b) if direction > 0 else (a, b) for a, b in lines)


def _room_response(benches: Benches, size: float) -> dict[str, Any]:
    """Starve the room of some cooling for an hour, then watch it recover as the tank discharges."""
    shortage_kw = 0.05 * size
    with benches(0.5 * size, _MILD_C) as plant:
        settled = plant.hold(60)[-1].room_c
        warm = plant.hold(60, plant.load_kw - shortage_kw, tank=False)[-1].room_c
        later = plant.hold(60, 0.9 * plant.load_kw)[-1].room_c
    rise = max(warm - settled, 1e-3)
    decay = float(np.clip((later - settled) / rise, 0.0, 1.0))
    return {"room_c": settled, "room_rise": rise / shortage_kw, "room_decay": decay}
