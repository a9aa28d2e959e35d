import numpy as np
import pytest

from pycosim.case import load_case
from pycosim.plant import calibration
from pycosim.plant.experiments import bench
from pycosim.study import plant_spec


@pytest.fixture(scope="module")
def case():
    return load_case(None, {})


@pytest.fixture(scope="module")
def model(case):
    return calibration.calibrate(plant_spec(case), case)


def test_the_experiments_find_the_design_data(model):
    assert model.tank_kwh == pytest.approx(28_550 / 3.6, rel=0.005)
    assert model.chiller_lag_s == pytest.approx(300, rel=0.03)
    assert model.room_c == pytest.approx(25, abs=0.1)
    assert model.soc_start == pytest.approx(0.5, abs=0.001)
    assert model.load_kw(1500.0) == pytest.approx(1500 + 210 * (1500 / 1770) ** 3, abs=4)


@pytest.mark.parametrize(
    ("it_kw", "chiller_kw", "wet_bulb"), [(1450, 600, 21), (800, 1600, 9), (1100, 1250, 27)]
)
def test_power_is_predicted_at_points_that_were_not_fitted(case, model, it_kw, chiller_kw, wet_bulb):
    with bench(plant_spec(case), 4.0, it_kw, wet_bulb) as plant:
        measured_kw = it_kw + plant.hold(90, chiller_kw)[-1].cooling_power_kw
    curve = model.power_curve(np.float64(it_kw), wet_bulb)
    assert model.total_kw(curve, chiller_kw) == pytest.approx(measured_kw, rel=0.005)


def test_a_plant_without_a_design_record_is_sized_by_trial(case, monkeypatch):
    monkeypatch.setattr(calibration, "_ratings", lambda *_: (None, None))
    model = calibration._fit(plant_spec(case), 20.0, rating_kw=700.0)
    assert model.size_kw == pytest.approx(1982, rel=0.1)
    assert model.tank_kwh == pytest.approx(28_550 / 3.6, rel=0.005)
    assert 5 < model.cop < 8


def test_the_fit_is_cached_and_reads_back_exactly(case, model, monkeypatch):
    monkeypatch.delattr(calibration, "_fit")
    assert calibration.calibrate(plant_spec(case), case) == model
