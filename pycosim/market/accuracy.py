"""Accuracy and delay: how well, and how late, a response correlates with the signal.

Arrays hold a row for each scoring period and a column for each 10 s sample, as shares of the bid. A row of
the response is MAX_SHIFT samples longer than the signal's; `continues` says whether those extra samples
answer the same bid. Where they do not, they say nothing about this period and are never used.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pycosim.market.rules import Rules

SAMPLE_S = 10
WINDOW = 30  # samples in five minutes
MAX_SHIFT = 30
_CONSTANT = 1e-5  # a standard deviation too small to correlate
_TIE = 1e-9  # of two shifts this close in merit, the shorter wins


def over_period(
    signal: np.ndarray, response: np.ndarray, continues: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The paper's accuracy and delay: the best correlation of the whole period, and its shift."""
    length = signal.shape[1]
    rows, shifts = np.arange(len(signal))[:, None], np.arange(MAX_SHIFT + 1)
    x = signal - signal.mean(axis=1, keepdims=True)
    y = response - response[:, :length].mean(axis=1, keepdims=True)
    y[~continues, length:] = 0.0
    pairs = np.where(continues[:, None], length, length - shifts)

    def moments(values: np.ndarray, first: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, square = (
            (total[rows, first + pairs] - total[:, first]) / pairs
            for total in (_running_total(values), _running_total(values**2))
        )
        return mean, _inverse_deviation(square - mean**2)

    mean_x, inverse_x = moments(x, 0 * shifts)
    mean_y, inverse_y = moments(y, shifts)
    products = np.einsum("ij,isj->is", x, sliding_window_view(y, length, axis=1))
    correlation = (products / pairs - mean_x * mean_y) * inverse_x * inverse_y
    shift = np.argmax(correlation - _TIE * shifts, axis=1)
    accuracy = correlation[np.arange(len(x)), shift].clip(0, 1)
    delay = np.where(accuracy > 0, _delay_score(shift, 0), 0.0)
    # A signal that never moves has no correlation; a response is then as accurate as it is precise.
    still = inverse_x[:, 0] == 0
    level = np.maximum(np.abs(signal).mean(axis=1), _CONSTANT)
    match = (1 - np.abs(response[:, :length] - signal).mean(axis=1) / level).clip(0, 1)
    return np.where(still, match, accuracy), np.where(still, match > 0, delay)


def over_windows(
    rules: Rules, signal: np.ndarray, response: np.ndarray, continues: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """PJM's accuracy and delay: the means over the period's 5-minute windows, each with its own shift."""
    length = signal.shape[1]
    x = signal - signal.mean(axis=1, keepdims=True)
    y = response - response[:, :length].mean(axis=1, keepdims=True)
    mean_x, mean_y = _window_means(x), _window_means(y)
    variance_x = _window_means(x**2) - mean_x**2
    inverse_x, inverse_y = _inverse_deviation(variance_x), _inverse_deviation(_window_means(y**2) - mean_y**2)
    windows = mean_x.shape[1]
    ends = np.flatnonzero(~continues)

    accuracy, delay = np.zeros((2, *mean_x.shape))
    best = np.full(mean_x.shape, -np.inf)
    for shift in range(MAX_SHIFT + 1):
        shifted = slice(shift, shift + windows)
        correlation = _window_means(x * y[:, shift : shift + length])
        correlation -= mean_x * mean_y[:, shifted]
        correlation *= inverse_x
        correlation *= inverse_y[:, shifted]
        # A window whose shifted response would pass the bid's end is moved back until it fits.
        correlation[ends, windows - shift :] = correlation[ends, windows - shift - 1, None]
        timeliness = _delay_score(shift, rules.delay_allowance_s)
        if rules.shift_maximises == "accuracy":
            merit = correlation - _TIE * shift
            better = merit > best
        else:  # being prompt counts only for a response that follows the signal at all
            merit = correlation + (timeliness - _TIE * shift)
            better = (merit > best) & (correlation > _TIE)
        np.copyto(best, merit, where=better)
        np.copyto(accuracy, correlation, where=better)
        np.copyto(delay, timeliness, where=better)

    moves = _running_total(inverse_y > 0)
    delay[moves[:, MAX_SHIFT + 1 :] == moves[:, :windows]] = 0.0  # constant at every shift: no response
    flat = variance_x < max(rules.flat_signal_threshold, _CONSTANT) ** 2
    accuracy[flat] = 1 - np.abs(_window_slopes(x - y[:, :length])[flat])
    delay[flat] = 1.0
    chosen = slice(None, None, WINDOW if rules.accuracy_windows == "blocks" else 1)
    return accuracy[:, chosen].clip(0, 1).mean(axis=1), delay[:, chosen].mean(axis=1)


def _delay_score(shift: np.ndarray | int, allowance_s: int) -> np.ndarray:
    return np.minimum(1.0, 1 - (shift * SAMPLE_S - allowance_s) / (MAX_SHIFT * SAMPLE_S))


def _running_total(values: np.ndarray) -> np.ndarray:
    total = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=total[:, 1:])
    return total


def _window_means(values: np.ndarray) -> np.ndarray:
    total = _running_total(values)
    return (total[:, WINDOW:] - total[:, :-WINDOW]) / WINDOW


def _window_slopes(values: np.ndarray) -> np.ndarray:
    """The least-squares slope in each window, for each sample."""
    position = np.arange(values.shape[1])
    centres = position[: len(position) - WINDOW + 1] + (WINDOW - 1) / 2
    return (_window_means(values * position) - centres * _window_means(values)) / np.arange(WINDOW).var()


def _inverse_deviation(variance: np.ndarray) -> np.ndarray:
    """1/σ, or 0 for a constant series, which so correlates with nothing."""
    return np.where(variance > _CONSTANT**2, 1 / np.sqrt(np.maximum(variance, _CONSTANT**2)), 0.0)
