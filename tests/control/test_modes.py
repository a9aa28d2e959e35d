import pytest

from pycosim.control.modes import ModeSwitch


@pytest.mark.parametrize(("chiller", "tank", "mode"), [(1800, 500, 1), (0, -900, 2), (400, -500, 3)])
def test_a_mode_starts_once_its_condition_has_held_for_five_minutes(chiller, tank, mode):
    switch = ModeSwitch(75)
    assert [switch.step(chiller, tank) for _ in range(77)] == [4] * 75 + [mode] * 2
    assert [switch.step(900, 0) for _ in range(76)] == [mode] * 75 + [4]


def test_an_interruption_restarts_the_delay():
    switch = ModeSwitch(75)
    assert {switch.step(900, rate) for rate in ([100] * 74 + [-100]) * 5} == {4}
