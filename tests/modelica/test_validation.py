"""Each validation model gives the answer that its info section states."""

import re

import numpy as np
import pandas as pd
import pytest
import rumoca
from fmpy import simulate_fmu
from pytest import approx
from scipy.stats import gamma

from pycosim.compiler import build
from pycosim.files import bundled_library

WATER = 52.6 * 4184
AIR = 218.5 * 1006


def simulate(name, library="DataCenter", step=20):
    """The outputs over the model's experiment. rumoca's solver runs the lumped ones, which saves a build."""
    text = (bundled_library() / library / "Validation" / f"{name}.mo").read_text()
    if library == "DataCenter":
        session = rumoca.Session(roots=[str(bundled_library() / library)])
        model = session.loads(f"model M extends {library}.Validation.{name}; end M;", model="M")
        result = model.simulate(int(re.search(r"StopTime=(\d+)", text)[1]), dt=step)
        columns = {output: result[output] for output in re.findall(r"output \S+ (\w+)", text)}
        table = pd.DataFrame(columns | {"time": result.time})
    else:
        fmu = build(f"{library}.Validation.{name}").fmu
        table = pd.DataFrame(simulate_fmu(str(fmu), output_interval=step))
    return table.round({"time": 6}).drop_duplicates("time").set_index("time")


def test_every_component_has_a_validation_model():
    def classes(package):
        return set((bundled_library() / package / "package.order").read_text().split())

    assert classes("DataCenter/Components") <= classes("DataCenter/Validation")
    assert classes("DataCenterBuildings/Subsystems") <= classes("DataCenterBuildings/Validation")


def test_chiller():
    end = simulate("Chiller").iloc[-1]
    assert end.QFul_flow == approx(1982e3, rel=1e-4)
    assert end.PFul == approx(1982e3 / 5.8, rel=1e-4)
    assert end.PHal == approx(0.4625 * 1982e3 / 5.8, rel=1e-4)
    # The supply settles `over` 5 °C, where the water gives up what the chiller can take.
    over = 1982e3 * 0.026 * 3.5 / (WATER + 1982e3 * 0.026)
    assert end.TCol == approx(278.15 + over, abs=1e-3)
    assert end.QCol_flow == approx(1982e3 - WATER * over, rel=1e-4)


def test_cooling_tower():
    end = simulate("CoolingTower").iloc[-1]
    span = 2320e3 / (92.5 * 4184)

    def approach(share):
        return span / ((1 + span / 4.4) ** share - 1)

    assert end.QDes_flow == approx(2320e3, rel=1e-4)
    assert end.dTDes == approx(4.4, rel=1e-4)
    assert end.dTCoo == approx(approach(np.exp(-0.4)), rel=1e-4)
    assert end.dTSlo == approx(approach(0.125 + 0.875 * 0.5**0.8), rel=1e-4)
    assert end.PSlo == approx(86e3 / 8)


def test_stratified_tank():
    result = simulate("StratifiedTank", step=60)
    rate = 1982e3 * gamma.sf(result.index, 20, scale=28550e6 / 1982e3 / 20)
    np.testing.assert_allclose(result.QCha_flow, rate, atol=2000)
    np.testing.assert_allclose(result.QDis_flow, -rate, atol=2000)
    assert result.SoCCha.iloc[-1] == approx(1, abs=1e-3)

    span = 1982e3 / WATER
    height = (4 * 28550e6 / (4184 * span * 995.586 * np.pi)) ** (1 / 3)
    gain = 0.4 * 1.5 * np.pi * height**2 * (25 - 7)
    assert 1 - result.SoCIdl.iloc[-1] == approx(gain * 28800 / 28550e6, rel=0.01)


def test_cooling_coil():
    end = simulate("CoolingCoil").iloc[-1]
    assert end.QDes_flow == approx(1980e3, rel=1e-4)
    assert end.TDes == approx(280.15 + 1980e3 / WATER, abs=1e-3)
    assert abs(end.QDry_flow) < 10

    conductance = 1980e3 / (18 - 1980e3 / np.sqrt(WATER * AIR)) / (0.6 + 0.4 / 0.5**0.85)
    ratio = WATER / 2 / AIR
    decay = np.exp(-conductance / (WATER / 2) * (1 - ratio))
    assert end.QHal_flow == approx((1 - decay) / (1 - ratio * decay) * WATER / 2 * 18, rel=1e-4)


def test_room_mass():
    assert simulate("RoomMass")["T"].iloc[-1] == approx(298.15 + 6, abs=1e-4)


def test_mover():
    end = simulate("Mover").iloc[-1]
    assert (end.m_flow, end.P) == approx((-25, 1000))


def test_headers():
    result = simulate("Headers", step=1)
    assert result.QNet_flow.abs().max() < 1
    assert result.TSup[40.0] == approx(279.15)
    assert result.TChiEnt[50.0] == approx(278.15 + 13 * 30 / 50)


def test_valve_loop_does_not_wind_up():
    flow = simulate("ValvePI").y
    assert flow[1780.0] == approx(0.8, abs=1e-4)
    assert flow[1980.0] == approx(0.25, abs=0.01)


@pytest.mark.parametrize(
    "library", ["DataCenter", pytest.param("DataCenterBuildings", marks=pytest.mark.omc)]
)
def test_plant(library):
    result = simulate("Plant", library)
    assert result.SoC[7200.0] == approx(0.5 + 500e3 * 7200 / 28550e6, abs=0.002)
    assert result.QChi_flow[7180.0] == approx(1607.4e3, rel=1e-3)
    assert result.QChi_flow[14400.0] == approx(607.4e3, rel=1e-3)
    np.testing.assert_allclose(result.TRoo, 298.15, atol=0.4)


@pytest.mark.omc
def test_buildings_chiller_plant():
    end = simulate("ChillerPlant", "DataCenterBuildings").iloc[-1]
    assert (end.Q_flow, end.PChi, end.PPum, end.PTow) == approx((1982e3, 1982e3 / 5.8, 37e3, 86e3), rel=0.005)
    assert end.TCon == approx(298.15 + 4.4, abs=0.05)


@pytest.mark.omc
def test_buildings_tank():
    result = simulate("Tank", "DataCenterBuildings")
    for time, sign in (1800.0, 1), (9000.0, -1):
        now = result.loc[time]
        assert (now.m_flow, now.PPum) == approx((sign * 52.6, 4e3), rel=0.005)
        # The third-order scheme overshoots by about 0.1 K beside the thermocline.
        assert now.Q_flow == approx(sign * 1982e3, abs=0.15 * WATER)
    assert abs(result.m_flow[5400.0]) < 1e-3
    assert list(result.SoC[[3600.0, 7200.0, 10800.0]]) == approx([0.5, 0.5, 0.25], abs=0.005)


@pytest.mark.omc
def test_buildings_room():
    result = simulate("Room", "DataCenterBuildings")
    steady = result.loc[1700.0]
    thinner = 1 - 622 / 101325  # the air at the fan's inlet, after the coil's resistance
    assert (steady.PFan, steady.PPum) == approx((210e3 / thinner, 22.5e3), rel=1e-3)
    assert (steady.TRoo, steady.TRet) == approx((298.15, 289.15), abs=0.05)
    assert result.TRoo[3600.0] == approx(298.15 + 1980e3 * 1800 / 300e6, abs=0.15)
