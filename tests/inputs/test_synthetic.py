import pickle

import numpy as np
import pytest

from pycosim.case import load_case
from pycosim.inputs import load_inputs, synthetic, write_example

NAMES = ("energy_price", "capability_price", "performance_price", "signal", "workload", "wet_bulb")
HOURS = 3600 * np.arange(48)


def test_the_signal_has_the_statistics_of_regd():
    signal = synthetic.regulation_signal(0, 1_700_000_000, 40 * 21_600).astype(float)
    assert signal.mean() == pytest.approx(-0.05, abs=0.02)
    assert signal.std() == pytest.approx(0.62, abs=0.02)
    assert np.abs(signal).mean() == pytest.approx(0.52, abs=0.02)
    assert np.mean(np.abs(signal) == 1) == pytest.approx(0.18, abs=0.02)
    assert np.abs(np.diff(signal)).mean() * 900 == pytest.approx(24, abs=2)
    assert signal.reshape(-1, 450).mean(axis=1).std() == pytest.approx(0.26, abs=0.02)
    for seconds, correlation in {12: 0.99, 60: 0.79, 300: 0.23, 900: -0.04}.items():
        lag = seconds // 4
        assert np.corrcoef(signal[lag:], signal[:-lag])[0, 1] == pytest.approx(correlation, abs=0.03)


def test_a_case_without_inputs_is_synthetic_and_says_so():
    inputs = pickle.loads(pickle.dumps(load_inputs(load_case())))
    assert inputs.synthetic and len(inputs.synthetic_inputs) == 5
    assert "Synthetic" in inputs.notes[0]
    assert inputs.workload.at(HOURS).max() == pytest.approx(755_000)


def test_a_value_depends_on_the_seed_and_the_date_alone(site):
    unscaled = {"synthetic": True, "scale": 1}
    first, longer = (
        site.load("2024-07-16", 48, workload=unscaled),
        site.load("2024-07-13", 200, workload=unscaled),
    )
    other = site.load("2024-07-16", 48, workload=unscaled, seed=1)
    for name in NAMES:
        values = getattr(first, name).at(HOURS)
        assert values.tolist() == getattr(longer, name).at(HOURS + 3 * 86_400).tolist()
        assert values.tolist() != getattr(other, name).at(HOURS).tolist()
    assert first.hashes["weather"] != other.hashes["weather"]


def test_the_season_follows_the_date(site):
    summer, winter = (
        site.load(start, 240).wet_bulb.mean(np.array([0, 864_000])) for start in ("2024-07-16", "2024-01-16")
    )
    assert 18 < summer < 25 and -8 < winter < 6


def test_spikes_and_negative_prices_come_as_often_as_asked(site):
    def prices(**settings):
        inputs = site.load("2024-04-01", 2400, energy_price={"synthetic": True, **settings})
        return inputs.energy_price.at(3600 * np.arange(2400))

    calm = prices(spikes_per_day=0)
    assert calm.min() > 5 and calm.max() < 100
    assert np.count_nonzero(prices(spikes_per_day=1) > calm) == pytest.approx(2 * 100, rel=0.3)
    assert np.count_nonzero(prices(negative_per_day=0.5) < 0) == pytest.approx(3 * 50, rel=0.3)


def test_the_example_files_read_back_the_same_and_as_synthetic(tmp_path):
    case = load_case(None, {"period.hours": 6})
    table = write_example(tmp_path, case)
    files = {f"inputs.{key}": {"file": tmp_path / source["file"]} for key, source in table.items()}
    made, read = load_inputs(case), load_inputs(load_case(None, {"period.hours": 6, **files}))
    assert read.synthetic_inputs == made.synthetic_inputs and read.warnings == ()
    moments = np.arange(0, 18 * 3600, 4)
    for name in NAMES:
        assert np.allclose(getattr(read, name).at(moments), getattr(made, name).at(moments), 1e-5, 1e-6)
