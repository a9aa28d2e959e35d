"""What the controllers rely on, in both plants."""

import numpy as np
import pytest
from scipy.signal import lfilter

CHILLER_KW = 1982
TANK_KWH = 28550 / 3.6


def lagged(values, tau=300):
    values = np.asarray(values)
    keep = np.exp(-4 / tau)
    return values[0] + lfilter([1 - keep], [1, -keep], values - values[0])


def step_at(seconds, before, after, hours):
    return np.where(4 * np.arange(hours * 900) < seconds, before, after)


@pytest.mark.parametrize("it", [200, 900, 1550])
def test_starts_near_steady_state(plant, it):
    trace = plant.run(1, it, tank=0)
    power = trace[["PChi", "PPum", "PFan", "PTow"]].sum(axis=1)
    assert np.ptp(power.loc[600:]) < 6
    assert (trace.TRoo - 25).abs().max() < 0.2
    assert trace.QChi_flow.iloc[-1] == pytest.approx(it + trace.PFan.iloc[-1], rel=0.005)


def test_chiller_follows_a_step_with_its_five_minute_lag(plant):
    trace = plant.run(1, 800, chiller=step_at(1200, 1000, 1600, 1))
    assert trace.QChi_flow[1500] == pytest.approx(1000 + 600 * (1 - np.exp(-1)), abs=6)
    assert trace.QChi_flow[3600] == pytest.approx(1600, abs=2)


@pytest.mark.parametrize(("chiller", "mode"), [(1700, 1), (0, 2), (99, 3), (600, 3)])
def test_both_set_points_are_met(plant, chiller, mode):
    end = plant.run(1.5, 1000, chiller=chiller).iloc[-1]
    assert end["mode"] == mode
    assert end.QChi_flow == pytest.approx(chiller, abs=2)
    assert end.QTan_flow == pytest.approx(end.QTanSet_flow, abs=12)
    assert end.TRoo == pytest.approx(25, abs=0.2)
    assert 5 <= end.TCHWSup <= 12


def test_only_the_tank_and_its_pumps_run_in_mode_2(plant):
    end = plant.run(2, 1000, chiller=step_at(600, 500, 0, 2)).iloc[-1]
    assert end.PChi < 0.1
    assert end.PTow < 0.1
    assert end.PPum < 6


def test_the_tank_takes_only_what_the_chiller_can_spare(plant):
    end = plant.run(1, 1550, chiller=CHILLER_KW).iloc[-1]
    assert 1780 < end.QChi_flow < 1870
    assert end.QTan_flow == pytest.approx(end.QChi_flow - 1550 - end.PFan, abs=12)
    assert end.TRoo == pytest.approx(25, abs=0.2)


@pytest.mark.parametrize(("it", "rate", "start"), [(700, 900, 0.05), (1500, -900, 0.95), (700, -600, 0.95)])
def test_the_rate_holds_from_one_limit_of_the_tank_to_the_other(plant, it, rate, start):
    hours = round(0.9 * TANK_KWH / abs(rate), 1)
    trace = plant.run(hours, it, tank=rate, SoC_start=start)
    assert trace.SoC.iloc[-1] == pytest.approx(1 - start, abs=0.012)
    assert trace.QTan_flow.iloc[-1] / rate > 0.85
    assert trace.TRoo.between(24.5, 25.5).all()


def test_an_idle_tank_only_gains_a_little_heat(plant):
    trace = plant.run(6, 1200, tank=0, SoC_start=0.8)
    assert trace.QTan_flow.abs().max() < 1
    assert 0.0005 < 0.8 - trace.SoC.iloc[-1] < 0.004


@pytest.mark.parametrize(("mode", "tank"), [(1, -300), (3, 300), (4, 300), (4, -300)])
def test_a_set_point_against_the_mode_leaves_the_tank_idle(plant, mode, tank):
    assert plant.run(0.25, 1000, tank=tank, mode=mode).QTan_flow.abs().max() < 1


def test_an_empty_tank_delivers_nothing_and_the_room_gets_hot(plant):
    trace = plant.run(0.5, 1200, chiller=0, SoC_start=0.0)
    assert trace.QTan_flow.abs().max() < 2
    load = 1200 + trace.PFan.iloc[-1]
    assert trace.TRoo.iloc[-1] == pytest.approx(25 + load * 1800 / 300e3, abs=0.1)


def test_a_full_tank_takes_nothing_and_the_chiller_unloads(plant):
    end = plant.run(3, 900, chiller=1700, SoC_start=1.0).iloc[-1]
    assert end.SoC == pytest.approx(1, abs=0.002)
    assert end.QChi_flow == pytest.approx(900 + end.PFan, abs=15)
    assert end.TCHWSup == pytest.approx(5, abs=0.05)
    assert 23 < end.TRoo < 24


def test_the_room_recovers_from_a_shortage_without_wind_up(plant):
    trace = plant.run(4, 1200, chiller=step_at(1800, 300, 1700, 4), mode=step_at(1800, 4, 1, 4))
    assert trace.TRoo.max() > 30
    assert trace.TCHWSup.max() <= 12.1
    assert trace.TRoo.min() > 24.8
    assert trace.TRoo.iloc[-1] == pytest.approx(25, abs=0.2)


def check_regulation(plant, signal, it, base):
    swing = min(CHILLER_KW - base, base - 99)
    trace = plant.run(len(signal) / 900, it + 200 * signal, chiller=base + swing * signal, ETan_nominal=1e11)
    missed = trace.QChi_flow - lagged(trace.QChiSet_flow)
    assert np.sqrt(np.mean(missed**2)) < 0.02 * CHILLER_KW
    assert trace.TRoo.between(23, 27).all()
    assert trace.TCHWSup.between(4.95, 12).all()
    assert trace[["PPum", "PFan", "PTow"]].sum(axis=1).diff().loc[60:].abs().max() < 2


@pytest.mark.parametrize(("it", "base"), [(700, 1040), (1000, 1040), (1400, 1040), (1400, 1550)])
def test_regulation_with_a_synthetic_signal(plant, signal, it, base):
    check_regulation(plant, signal[: 6 * 900], it, base)


@pytest.mark.parametrize("it", [800, 1000, 1350])
def test_regulation_with_pjm_s_signal(plant, shared, it):
    regd = np.loadtxt(shared / "data/july-2020/regd-16-17.csv", delimiter=",", skiprows=1, usecols=1)
    check_regulation(plant, -regd[: 24 * 1800 : 2], it, 1040)
