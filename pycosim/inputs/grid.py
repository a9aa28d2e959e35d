"""From placed samples to a regular series that reaches past the period's end."""

from __future__ import annotations

import math

import numpy as np

from pycosim.inputs.placement import Placed
from pycosim.inputs.reading.samples import blocks, usual_step
from pycosim.inputs.series import DAY, LOOK_AHEAD, Series

_SMALL_GRID = 2_000_000


def to_series(placed: Placed, length: float, interpolated: bool) -> Series:
    """The series of a period that is `length` seconds long."""
    times, values = placed.samples.times, placed.samples.values
    step = _grid_step(times, placed.cycle, placed.origin + length + LOOK_AHEAD - times[0])
    first = round(times[0])
    count = math.ceil((placed.origin + length + LOOK_AHEAD - first) / step) + 1
    real = min(count, max(1, round((placed.end - first) / step)))
    latest = np.empty(count)
    between = np.empty(count) if interpolated else None
    for block in blocks(real):
        stamps = first + step * np.arange(block.start, block.stop, dtype=float)
        latest[block] = values[np.searchsorted(times, stamps + 0.5, side="right") - 1]
        if between is not None:
            between[block] = np.interp(stamps, times, values)
    cycle = min(real, max(1, round(placed.cycle / step)))
    for grid in (latest,) if between is None else (latest, between):
        for position in range(real, count, cycle):
            grid[position : position + cycle] = grid[real - cycle : real][: count - position]
    skip = max(0, int((placed.keep_from - first) // step))
    start = first + skip * step - placed.origin
    if between is None or np.array_equal(between, latest):
        return Series(start, step, latest[skip:], interpolated)
    return Series(start, step, between[skip:], interpolated, latest[skip:])


def _grid_step(times: np.ndarray, cycle: float, span: float) -> int:
    """The longest step that meets every stamp, unless stray stamps would make it wastefully short."""
    step = math.gcd(DAY, round(cycle))
    for block in blocks(len(times)):
        step = math.gcd(step, int(np.gcd.reduce((times[block] - times[0]).round().astype(np.int64))))
    finest = max(1, int(usual_step(times, 0.05)))
    return step if span / step <= _SMALL_GRID or 2 * step >= finest else math.gcd(finest, DAY)
