"""The events of models/Events.mo, whatever the communication step."""

import math

import pytest
from pytest import approx


@pytest.mark.parametrize("steps", [1, 7, 100])
def test_event_times_do_not_depend_on_the_step(start, steps):
    model = start("Events").step(10 / steps, steps)
    assert model["pulse"] == approx(1, abs=1e-6)
    assert model["duty"] == approx(2.5, abs=1e-7)
    assert model["peaks"] == approx(2 * (math.pi - 2 * math.asin(0.9)), abs=1e-7)
    assert model["T"] == approx(1, abs=1e-6)  # up for 1 s, then three cycles of 3 s
    assert (model["ticks"], model["held"]) == approx((34, 9.9), rel=1e-14)
    assert (model["bounces"], model["draining"], model["atStart"]) == (3, 0, 7)
    assert not model["early"]
    assert model["sliding"] == approx(0, abs=1e-4)


def test_a_ball_bounces(start):
    model = start("Events").step(1.5)
    assert (model["bounces"], model["height"]) == approx((1, 4.905 / 4))


def test_a_sample_on_a_communication_point_counts_there(start):
    model = start("Events")
    assert [model["ticks"]] + [model.step(0.1, 3)["ticks"] for _ in range(3)] == [1, 2, 3, 4]


def test_samples_keep_their_grid_from_a_later_start(start):
    model = start("Events", time=1.0)
    assert (model["tStart"], model["ticks"]) == (1, 0)
    assert (model.step(0.6)["ticks"], model["held"]) == approx((2, 1.5))


def test_an_input_fires_a_when_once_for_each_rise(start):
    model = start("Events")
    for u in (0, 1, 1, 0, 1, 1):
        model.set({"u": u})
        model.step(0.125)
    assert (model["rises"], model["risenAt"]) == (2, 0.5)


def test_a_condition_that_holds_from_the_start_does_not_fire(start):
    assert start("Events", {"u": 1}).step(0.5)["rises"] == 0
