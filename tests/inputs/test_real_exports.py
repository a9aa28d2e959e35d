"""Files as people download them, against what pandas reads from them."""

import numpy as np
import pandas as pd
import pytest

from pycosim.case import load_case
from pycosim.inputs import load_inputs

HOUR = 3600


@pytest.fixture
def exports(shared):
    return shared / "data" / "exports"


@pytest.mark.parametrize(
    ("name", "start", "rows", "settings"),
    [
        ("rt_hrl_lmps_2024.csv", "2024-01-01", "row_is_current", {}),
        ("rt_hrl_lmps_2024.csv", "2024-01-01", "row_is_current", {"time_column": "datetime_beginning_ept"}),
        ("rt_hrl_lmps_hubs_2025-07.csv", "2025-07-01", "pnode_name == 'OHIO HUB'", {"node": "OHIO HUB"}),
        ("rt_hrl_lmps_2022-07.xlsx", "2022-07-01", "row_is_current", {}),
        ("nyiso_20240413damlbmp_zone.csv", "2024-04-13", "Name == 'N.Y.C.'", {"node": "N.Y.C."}),
    ],
)
def test_energy_prices(site, exports, name, start, rows, settings):
    path = exports / name
    frame = (pd.read_excel(path, engine="openpyxl") if path.suffix == ".xlsx" else pd.read_csv(path)).query(
        rows
    )
    form = "%m/%d/%Y %I:%M:%S %p" if frame.iloc[0, 0].endswith("M") else "%m/%d/%Y %H:%M"
    frame = frame.iloc[np.argsort(pd.to_datetime(frame.iloc[:, 0], format=form).to_numpy())]
    expected = frame.filter(regex="total_lmp|LBMP").iloc[:, 0].to_numpy()
    inputs = site.load(start, len(expected), energy_price={"file": exports / name, **settings})
    assert np.allclose(inputs.energy_price.at(HOUR * np.arange(len(expected))), expected, 0, 1e-9)
    assert inputs.warnings == ()


def test_the_billing_feed_gives_the_prices_of_the_hourly_table(shared, exports):
    path, edges = shared / "cases" / "two-days.toml", 1800 * np.arange(193)
    usual = load_inputs(load_case(path))
    feed = load_inputs(
        load_case(path, {"inputs.regulation_price.file": exports / "reg_zone_prelim_bill_2020.csv"})
    )
    for name in ("capability_price", "performance_price"):
        assert getattr(feed, name).mean(edges).tolist() == getattr(usual, name).mean(edges).tolist()
    assert not usual.synthetic and usual.warnings == ()


def test_five_minute_regulation_prices(site, exports):
    path = exports / "reserve_market_results_2024-08.csv"
    prices = site.load("2024-08-01", 72, regulation_price=path).capability_price
    assert prices.at(300 * np.arange(864)) == pytest.approx(pd.read_csv(path)["reg_ccp"].to_numpy())


def test_mileage_with_a_missing_hour(site, exports):
    path = exports / "reg_market_results_2023-04.csv"
    inputs, first = site.load("2023-04-01", 720, mileage=path), pd.read_csv(path).iloc[0]
    assert inputs.mileage_ratio.at([0]) == pytest.approx(first.regd_hourly / first.rega_hourly)
    assert "filled 1 missing value" in inputs.warnings[0]
    assert "no column that is known as the regulation" in site.refusal("2023-04-01", regulation_price=path)


def test_a_table_of_services_without_regulation(site, exports):
    message = site.refusal("2024-09-01", regulation_price=exports / "ancillary_services_2024-09.csv")
    assert "no rows for the regulation" in message and "RTO Synchronized Reserve" in message


def test_the_wide_signal(site, exports):
    path = exports / "rega_wide_2017-08.csv"
    signal = site.load("2017-08-02T16:00:00", 8, regulation_signal=path).signal
    assert np.allclose(signal.at(2 * np.arange(14_401)), -pd.read_csv(path)["8/2/2017"], 0, 1e-12)


def test_both_forms_of_a_typical_year_agree(site, exports):
    epw, mos = (site.load("2024-12-01", 1500, weather=exports / f"chicago.{kind}") for kind in ("epw", "mos"))
    moments = 1800 * np.arange(3000)
    assert np.abs(epw.wet_bulb.at(moments) - mos.wet_bulb.at(moments)).max() < 0.1


def test_a_workload_of_2009_falls_on_the_same_weekdays_of_2020(site, shared, exports):
    source = {"file": exports / "wikimedia_hourly_2009-2010.csv", "timezone": "UTC", "stamps": "ending"}
    moved = site.load("2020-07-16", 48, workload=source).workload
    by_hand = site.load("2020-07-16", 48, workload=shared / "data" / "july-2020" / "hourly.csv").workload
    assert moved.at(HOUR * np.arange(48)).tolist() == by_hand.at(HOUR * np.arange(48)).tolist()
