"""The integrator and the FMI interface, on models/Dynamics.mo."""

import math
import re

import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from pytest import approx
from scipy.integrate import solve_ivp

JUMPS = np.random.default_rng(1).uniform(-1, 1, 60)


def drive(model, inputs, name="slow"):
    values = []
    for u in inputs:
        model.set({"u": u})
        values.append(model.step(4)[name])
    return values


@pytest.mark.parametrize("tau", [10, 0.3, 1e-2, 1e-5, 1e-10])
@pytest.mark.parametrize("time", [0, 3e7])
def test_two_lags_under_jumping_inputs(start, tau, time):
    lag, slow, expected = 0, 0, []
    for u in JUMPS:
        share = (lag - u) * tau / (tau - 100)
        slow = u + share * math.exp(-4 / tau) + (slow - u - share) * math.exp(-4 / 100)
        lag = u + (lag - u) * math.exp(-4 / tau)
        expected.append(slow)
    model = start("Dynamics", {"tau": tau}, time=time)
    assert drive(model, JUMPS) == approx(expected, abs=3e-6)
    assert model["lag"] == approx(lag, abs=3e-6)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10])
def test_the_tolerance_governs_the_error_of_one_long_step(start, tolerance):
    model = start("Dynamics", tolerance=tolerance).step(100)
    assert model["position"] == approx(math.cos(10), abs=50 * tolerance)


def test_robertsons_stiff_reactions_match_scipy(start):
    def rates(_, c):
        first, third = -0.04 * c[0] + 1e4 * c[1] * c[2], 3e7 * c[1] ** 2
        return [first, -first - third, third]

    expected = solve_ivp(rates, (0, 4e4), [1, 0, 0], method="LSODA", rtol=1e-10, atol=1e-14).y[:, -1]
    model = start("Dynamics", {"reacting": 1}).step(4e4)
    assert [model[f"c[{i}]"] for i in (1, 2, 3)] == approx(expected, rel=1e-4)


@pytest.mark.parametrize(("model", "values"), [("Dynamics", {}), ("Dynamics", {"tau": 1e-6}), ("Events", {})])
def test_a_serialised_state_resumes_bit_for_bit_in_another_instance(start, model, values):
    unbroken, other = start(model, values), start(model, initialize=False)
    drive(unbroken, JUMPS[:1], "u")
    other.restore(unbroken.save(), unbroken.time)
    drive(unbroken, JUMPS[1:3], "u")
    drive(other, JUMPS[1:3], "u")
    assert other.save() == unbroken.save()


def test_instances_do_not_affect_each_other(start):
    alone = drive(start("Dynamics"), JUMPS)
    first, second = start("Dynamics"), start("Dynamics", {"tau": 1e-4})
    assert [(drive(second, [-u]), *drive(first, [u]))[1] for u in JUMPS] == alone


def test_reset_forgets_the_run(start):
    model = start("Dynamics")
    fresh = model.save()
    drive(model, JUMPS)
    model.fmu.reset()
    assert model.initialize().save() == fresh


def test_the_state_of_another_fmu_is_refused(start):
    model = start("Dynamics")
    for foreign in (start("Events").save(), model.save()[:-8]):
        with pytest.raises(FMICallException):
            model.restore(foreign, 0)
    assert "not a saved state of this FMU" in model.log[-1]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (1, "cannot get past time 1.0.*runaway"),
        (2, r"Dynamics.mo:\d+: the equations for root have no solution"),
        (3, "Dynamics.mo:13: the logarithm of a number that is not positive"),
        (4, 'Dynamics.mo:24: 100%% wrong: u = -2.5 "W" ü'),
    ],
)
def test_a_failure_is_named_and_a_saved_state_recovers_from_it(start, fault, message):
    model = start("Dynamics")
    saved = model.save()
    model.set({"fault": fault, "u": -2.5})
    with pytest.raises(FMICallException):
        model.step(4)
    assert re.search(message, model.log[0])
    with pytest.raises(FMICallException):
        model.step(4)
    model.restore(saved, 0)
    assert model.step(4)["position"] == approx(math.cos(0.4), rel=1e-5)


def test_a_warning_is_logged_once(start):
    model = start("Dynamics", {"fault": 5}).step(4, 3)
    assert len(model.log) == 1
    assert "only a warning" in model.log[0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tau": 5}, "tau cannot be set after"),
        ({"lag": 1}, "lag cannot be set"),
        ({"u": math.nan}, "u cannot be set to"),
    ],
)
def test_what_cannot_be_set_is_refused_by_name(start, values, message):
    model = start("Dynamics")
    with pytest.raises(FMICallException):
        model.set(values)
    assert message in model.log[0]


@pytest.mark.parametrize(
    ("tau", "message"), [(-1, "tau = -1 is below its minimum of 0"), (0, r"der(lag) is")]
)
def test_a_senseless_parameter_stops_the_start(start, tau, message):
    model = start("Dynamics", {"tau": tau}, initialize=False)
    with pytest.raises(FMICallException):
        model.initialize()
    assert message in model.log[0]


def test_a_step_from_another_time_is_refused(start):
    model = start("Dynamics")
    with pytest.raises(FMICallException):
        model.fmu.doStep(8, 4)
    assert "the model is at time 0" in model.log[0]
