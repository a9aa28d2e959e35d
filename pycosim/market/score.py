"""The performance score of a response to the regulation signal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from pycosim.market import accuracy
from pycosim.market.accuracy import MAX_SHIFT, SAMPLE_S, WINDOW
from pycosim.market.rules import Rules

SHORTEST_S = 2 * WINDOW * SAMPLE_S  # the least that can be scored: a window and its longest shift
_BATCH = 48  # periods scored at once: few enough to stay in the processor's cache


class Scores(NamedTuple):
    """A value for each scoring period; NaN where there was no bid, or the rules have no such part."""

    score: np.ndarray
    accuracy: np.ndarray
    delay: np.ndarray
    precision: np.ndarray


def score(
    rules: Rules, signal_kw: ArrayLike, response_kw: ArrayLike, bid_kw: ArrayLike, step_s: int
) -> Scores:
    """Score each period of `rules.period_s`, counted from the first sample.

    `signal_kw` is the request (signal × bid) and `response_kw` the power less its baseline, a sample every
    `step_s`, NaN where unknown. `bid_kw` is one number, or one for each sample. A period that is regulated
    only in part is scored on its longest unbroken stretch, if that lasts ten minutes.
    """
    if np.ndim(signal_kw) != 1 or np.shape(signal_kw) != np.shape(response_kw):
        raise ValueError("the signal and the response must be series of the same length")
    length = rules.period_s // SAMPLE_S
    samples = [
        _ten_second_means(np.broadcast_to(np.asarray(values, float), np.shape(signal_kw)), step_s)
        for values in (signal_kw, response_kw, bid_kw)
    ]
    periods = math.ceil(len(samples[0]) / length)
    series = np.zeros((3, (periods + 1) * length))
    series[:, : len(samples[0])] = samples
    series[:, ~np.isfinite(series).all(axis=0)] = 0.0
    active = (series[2, : periods * length] > 0).reshape(periods, length)

    parts = np.full((len(Scores._fields), periods), np.nan)
    whole = np.flatnonzero(active.all(axis=1))
    for first in range(0, len(whole), _BATCH):
        batch = whole[first : first + _BATCH]
        parts[:, batch] = _score_stretches(rules, series, batch * length, length)
    for period in np.flatnonzero(active.any(axis=1) & ~active.all(axis=1)):
        start, stretch = _longest_stretch(active[period])
        if stretch * SAMPLE_S >= SHORTEST_S:
            starts = np.array([period * length + start])
            parts[:, [period]] = _score_stretches(rules, series, starts, stretch - stretch % WINDOW)
    return Scores(*parts)


def do_nothing_score(rules: Rules, signal_kw: ArrayLike, bid_kw: ArrayLike, step_s: int) -> np.ndarray:
    """What a site that ignored the signal would score in each period."""
    return score(rules, signal_kw, np.zeros(np.shape(signal_kw)), bid_kw, step_s).score


def _ten_second_means(values: np.ndarray, step_s: int) -> np.ndarray:
    """Hold each value over its step, and average over 10 s."""
    if step_s != int(step_s) or not 1 <= step_s <= SAMPLE_S:
        raise ValueError(f"a score needs samples 1 to {SAMPLE_S} whole seconds apart, not {step_s:g} s")
    grid_s = math.gcd(int(step_s), SAMPLE_S)
    held, count = np.repeat(values, int(step_s) // grid_s), SAMPLE_S // grid_s
    end = len(held) - len(held) % count
    return np.sum([held[offset:end:count] for offset in range(count)], axis=0) / count


def _longest_stretch(active: np.ndarray) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(active, prepend=False, append=False))
    starts, lengths = edges[::2], edges[1::2] - edges[::2]
    return int(starts[lengths.argmax()]), int(lengths.max())


def _score_stretches(rules: Rules, series: np.ndarray, starts: np.ndarray, length: int) -> Scores:
    signal_kw, response_kw, bid_kw = sliding_window_view(series, length + MAX_SHIFT, axis=1)[:, starts]
    bid = bid_kw[:, :length].mean(axis=1, keepdims=True)
    continues = np.isclose(bid_kw[:, length:], bid_kw[:, length - 1, None], rtol=1e-9, atol=0).all(axis=1)
    signal, response = signal_kw[:, :length] / bid, response_kw / bid
    response[~continues, length:] = response[~continues, length - 1, None]

    precision = _precision(rules, signal, response)
    if rules.rules == "pjm-2025":
        absent = np.full(len(starts), np.nan)
        return Scores(precision, absent, absent, precision)
    if rules.rules == "paper":
        correlation, delay = accuracy.over_period(signal, response, continues)
    else:
        correlation, delay = accuracy.over_windows(rules, signal, response, continues)
    return Scores((correlation + delay + precision) / 3, correlation, delay, precision)


def _precision(rules: Rules, signal: np.ndarray, response: np.ndarray) -> np.ndarray:
    length = signal.shape[1]
    error, scale = np.abs(response[:, :length] - signal), np.abs(signal)
    if rules.rules == "pjm-2025":
        scale = 0.5 * scale + 0.5
        for shift in range(1, rules.delay_allowance_s // SAMPLE_S + 1):
            error = np.minimum(error, np.abs(response[:, shift : shift + length] - signal))
    minutes = None if rules.rules == "paper" else rules.precision_window_minutes
    starts = np.arange(0, length, minutes * 60 // SAMPLE_S if minutes else length)
    error, scale = np.add.reduceat(error, starts, axis=1), np.add.reduceat(scale, starts, axis=1)
    by_window = (1 - error / np.maximum(scale, 1e-12)).clip(0, 1)
    return np.average(by_window, axis=1, weights=np.diff(starts, append=length))
