"""Each construct of models/Language.mo against its answer by hand."""

import math

import pytest
from pytest import approx

MODEL = "Language.All"

AT_THREE = {
    "linear[1]": 1, "linear[2]": 1, "cubic": 3, "flowRate": 3, "negativeRoot": -math.sqrt(10),
    "a": 3, "b": 6, "small": 0.75, "picked": 3,
    "polynomial": 64, "table": 10.5, "radius": 5, "angle": math.atan2(4, 3), "root": math.sqrt(3),
    "switched": 3, "sums": 18 + 30 + 38 + 3 + 5, "joined[1]": 5, "joined[2]": 10, "joined[3]": 0,
    "joined[4]": 3, "accumulated": 6, "isLarge": 1, "twice": 4, "steady": 9, "half": 4.5,
}  # fmt: skip


def test_values_at_the_start(start):
    model = start(MODEL)
    assert {name: model[name] for name in AT_THREE} == approx(AT_THREE, rel=1e-12)


def test_outputs_follow_the_inputs_at_once(start):
    model = start(MODEL)
    model.set({"u": -3, "pick": 3})
    expected = {"cubic": -3, "flowRate": -3, "root": -1, "table": 0, "picked": 5, "switched": -1.5}
    expected |= {"accumulated": 1, "isLarge": 0, "linear[1]": -2.6, "linear[2]": 2.2}
    assert {name: model[name] for name in expected} == approx(expected, rel=1e-12)
    model.set({"on": False})
    assert model["switched"] == 0


@pytest.mark.parametrize(("u", "expected"), [(3, [1, 2, 1, 1, 1]), (-3, [-2, -1, -1, 1, -1])])
def test_rounding(start, u, expected):
    model = start(MODEL, {"u": u})
    assert [model[f"rounding[{i}]"] for i in range(1, 6)] == expected


def test_connected_masses_share_their_heat(start):
    model = start(MODEL).step(2)
    assert model["masses[1].T"] == approx(310 - 10 * math.exp(-2), rel=1e-6)
    assert model["first.b.T"] == approx(310)


def test_every_round_of_a_for_equation_counts(start):
    model = start(MODEL, tolerance=1e-10).step(2)
    assert [model[f"chain[{i}]"] for i in range(1, 7)] == approx(
        [2**i / math.factorial(i) for i in range(1, 7)]
    )
    assert [model[f"grid[{i},{j}]"] for i in (1, 2) for j in (1, 2, 3)] == approx([22, 24, 26, 42, 44, 46])


def test_a_derivative_inside_a_product(start):
    assert start(MODEL, {"A[1,1]": 4}).step(2)["energy"] == approx(math.exp(-0.5), rel=1e-6)


def test_initial_equations_see_the_inputs(start):
    model = start(MODEL, {"u": 5}).step(10)
    assert (model["steady"], model["half"]) == approx((25, 12.5))


def test_if_equations_are_decided_by_the_run_and_not_by_defaults_or_namesakes(start):
    model = start(MODEL)
    assert (model["rising.side"], model["falling.side"]) == (-1, 1)
    assert (model.step(2)["rising.side"], model["falling.side"]) == (1, -1)


def test_a_subscript_out_of_range_is_an_error(start):
    model = start(MODEL)
    model.set({"pick": 4})
    with pytest.raises(Exception, match="fmi2DoStep"):
        model.step(1)
    assert "4 lies outside 1:3" in model.log[0]
