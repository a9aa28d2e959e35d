from typing import get_args

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pycosim.market.rules import Rules, RuleSet
from pycosim.market.score import do_nothing_score, score

RULE_SETS = get_args(RuleSet)
PAPER, LEGACY, NEW = (Rules(rules=name) for name in RULE_SETS)
every_rule_set = pytest.mark.parametrize("rules", [PAPER, LEGACY, NEW], ids=RULE_SETS)


def wander(samples, seed=0):
    """A signal that never repeats and never rests."""
    noise = np.random.default_rng(seed).normal(size=samples + 5)
    return np.tanh(np.convolve(noise, np.ones(6), "valid") / 3)


def test_the_reference_cases(shared):
    folder = shared / "data" / "score-reference"
    hours, expected = pd.read_csv(folder / "gmlc_inputs.csv"), pd.read_csv(folder / "gmlc_scores.csv")
    rules = Rules(
        rules="pjm-legacy",
        accuracy_windows="blocks",
        shift_maximises="accuracy",
        delay_allowance_s=0,
        precision_window_minutes=5,
    )
    assert len(expected) == 18
    for case in expected.itertuples():
        hour = hours[hours["hour"] == case.hour]
        found = np.array(score(rules, 250 * hour["signal"], 250 * hour[case.response], 250, 10))[:, 0]
        assert found == pytest.approx([case.score, case.correlation, case.delay, case.precision], abs=1e-5)


@every_rule_set
@pytest.mark.parametrize("step_s", [1, 2, 3, 4, 10])
def test_a_perfect_response_scores_one(rules, step_s):
    signal = 300 * wander(7200 // step_s)
    assert score(rules, signal, signal, 300, step_s).score == pytest.approx([1] * (7200 // rules.period_s))


@every_rule_set
@pytest.mark.parametrize("level", [0.0, 1.0])
def test_a_signal_that_never_moves_can_be_followed(rules, level):
    signal = np.full(360, 100 * level)
    assert score(rules, signal, signal, 100, 10).score == pytest.approx(1)
    assert score(rules, signal, signal - 200, 100, 10).precision == pytest.approx(0)


@pytest.mark.parametrize("rules", [PAPER, LEGACY])
def test_a_gain_error_costs_only_precision(rules):
    signal = wander(900)
    assert np.ravel(score(rules, signal, 0.7 * signal, 1, 4)) == pytest.approx([0.9, 1, 1, 0.7])


@pytest.mark.parametrize(("rules", "delay"), [(PAPER, 270 / 300), (LEGACY, 280 / 300)])
@pytest.mark.parametrize("next_bid", [200, 500, 0, None])
def test_a_late_response_is_not_judged_by_the_next_hours_bid(rules, delay, next_bid):
    signal = wander(723)
    bid = np.repeat([200, next_bid or 0], 360)[: 360 if next_bid is None else 720]
    scores = score(rules, signal[3:][: len(bid)] * bid, signal[: len(bid)] * bid, bid, 10)
    assert (scores.accuracy[0], scores.delay[0]) == pytest.approx((1, delay))


@every_rule_set
def test_power_in_an_hour_without_a_bid_counts_for_nothing(rules):
    signal, bid = wander(720), np.repeat([100, 0], 360)
    late = np.roll(signal, 8) * bid
    calm = score(rules, signal * bid, late, bid, 10).score
    wild = score(rules, signal * bid, late + 5000 * signal * (bid == 0), bid, 10).score
    np.testing.assert_array_equal(calm, wild)
    assert np.isnan(calm).tolist() == [False] * (len(calm) // 2) + [True] * (len(calm) // 2)


def test_four_second_samples_are_held_and_averaged_in_fives():
    signal = np.ones(900)
    response = np.tile([1.0, 1.5, 0.0, 1.5, 1.0], 180)  # (2·1 + 2·1.5 + 0) / 5 = 1, and its mirror
    assert score(PAPER, signal, response, 1, 4).precision == pytest.approx(1)


def test_the_paper_agrees_with_its_equations_written_out():
    signal = wander(390)
    response = 0.8 * np.roll(signal, 4) + 0.3 * wander(390, seed=1)
    correlations = [np.corrcoef(signal[:360], response[s : s + 360])[0, 1] for s in range(31)]
    precision = 1 - np.abs(response - signal)[:360].mean() / np.abs(signal[:360]).mean()
    expected = (max(correlations) + 1 - np.argmax(correlations) / 30 + max(precision, 0)) / 3
    assert score(PAPER, signal, response, 1, 10).score[0] == pytest.approx(expected)


def test_sliding_windows_agree_with_a_loop_over_them():
    signal = wander(390)
    response = np.roll(signal, 2) + 0.8 * wander(390, seed=1)
    chosen = []
    for start in range(331):
        windows = np.lib.stride_tricks.sliding_window_view(response[start : start + 60], 30)
        correlations = np.corrcoef(signal[start : start + 30], windows)[0, 1:]
        pairs = [(c, min(1, (310 - 10 * s) / 300)) for s, c in enumerate(correlations) if c > 0]
        chosen.append(max(pairs, key=sum))
    scores = score(LEGACY, signal, response, 1, 10)
    assert [scores.accuracy[0], scores.delay[0]] == pytest.approx(np.mean(chosen, axis=0))


def test_a_flat_signal_is_compared_by_slope():
    scores = score(LEGACY, np.full(360, 100.0), 100 + 2.0 * np.arange(360), 100, 10)
    assert (scores.accuracy[0], scores.delay[0]) == pytest.approx((0.98, 1))


def test_the_precision_of_2025_by_hand():
    signal = np.repeat([100.0, 20.0], 90)
    response = signal + 30
    strict = {"rules": "pjm-2025", "delay_allowance_s": 0}
    assert score(Rules(**strict), signal, response, 100, 10).score == pytest.approx(1 - 30 / (30 + 50))
    by_window = score(Rules(**strict, precision_window_minutes=5), signal, response, 100, 10)
    assert by_window.score == pytest.approx(1 - (30 / 100 + 30 / 60) / 2)


def test_ten_seconds_late_is_on_time_in_2025():
    signal = wander(361)
    assert score(NEW, signal[1:], signal[:-1], 1, 10).score[0] == pytest.approx(1)
    assert score(Rules(rules="pjm-2025", delay_allowance_s=0), signal[1:], signal[:-1], 1, 10).score[0] < 0.8


def test_doing_nothing():
    signal = np.tile([50.0, -50.0], 180)
    assert do_nothing_score(PAPER, signal, 100, 10) == 0
    assert do_nothing_score(LEGACY, signal, 100, 10) == 0
    assert do_nothing_score(NEW, signal, 100, 10) == pytest.approx(1 / 3)


@pytest.mark.parametrize("rules", [PAPER, LEGACY])
def test_part_of_an_hour_is_scored_if_it_lasts_ten_minutes(rules):
    signal = wander(720)
    response = 0.7 * signal
    response[:100] = response[360:670] = np.nan
    assert score(rules, signal, response, 1, 10).score == pytest.approx([0.9, np.nan], nan_ok=True)


@every_rule_set
@given(seed=st.integers(0, 999), gain=st.floats(-2, 2), late=st.integers(0, 40), size=st.floats(1, 1e5))
def test_a_score_lies_between_0_and_1_whatever_the_size_and_sign(rules, seed, gain, late, size):
    signal = wander(360, seed)
    response = gain * np.roll(signal, late) + 0.1 * wander(360, seed + 1)
    found = score(rules, signal, response, 1, 10).score
    assert ((found >= 0) & (found <= 1)).all()
    assert score(rules, -size * signal, -size * response, size, 10).score == pytest.approx(found)


def test_coarse_or_unequal_series_are_refused():
    with pytest.raises(ValueError, match="not 60 s"):
        score(PAPER, np.ones(60), np.ones(60), 1, 60)
    with pytest.raises(ValueError, match="same length"):
        score(PAPER, np.ones(900), np.ones(899), 1, 4)
