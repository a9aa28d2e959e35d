"""Bills worked out by hand."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from pycosim.market.bill import demand_bill, scaled_to_month
from pycosim.market.tariff import Tariff

NEW_YORK = "America/New_York"


def clock(start, end, minutes=30, zone=NEW_YORK):
    return pd.date_range(start, end, freq=f"{minutes}min", tz=zone, inclusive="left", unit="s")


def bill(tariff, times, peaks, base_kw=1000.0):
    """The bill of a flat load with some single intervals raised."""
    demand = pd.Series(base_kw, times)
    for when, kw in peaks.items():
        demand.iloc[times.get_loc(pd.Timestamp(when, tz=times.tz))] = kw
    return demand_bill(tariff, demand.to_numpy(), times.asi8, str(times.tz))


def costs(lines):
    return {f"{line.month} {line.charge}": pytest.approx(line.cost) for line in lines}


def test_the_papers_tariff():
    times = clock("2018-07-01", "2018-07-03")
    assert costs(bill(Tariff(), times, {"2018-07-02 10:00": 1990})) == {"2018-07 all hours": 14885.2}
    assert Tariff().energy_rate([30, -5], times.asi8[:2], NEW_YORK).tolist() == [30, -5]


@pytest.mark.parametrize("zone", [NEW_YORK, "Asia/Kolkata", "America/St_Johns", "Asia/Kathmandu"])
def test_a_month_ends_at_local_midnight(zone):
    times = clock("2024-07-31", "2024-08-02", zone=zone)
    peaks = {"2024-07-31 23:30": 1500, "2024-08-01 00:00": 1200}
    assert costs(bill(Tariff(demand_charge=10), times, peaks)) == {
        "2024-07 all hours": 15000,
        "2024-08 all hours": 12000,
    }
    assert costs(bill(Tariff(demand_charge=10, demand_period="run"), times, peaks)) == {
        "2024-07 all hours": 15000
    }


def test_the_peak_already_set_holds_for_the_first_month_only():
    tariff, times = Tariff(demand_charge=10, peak_so_far_kw=1400), clock("2024-12-31", "2025-01-02")
    assert [line.cost for line in bill(tariff, times, {})] == [14000, 10000]
    assert [line.cost for line in bill(tariff, times, {"2024-12-31 12:00": 1600})] == [16000, 10000]


def test_a_ratchet_follows_metered_peaks_and_lapses():
    tariff = Tariff(demand_charge=1, ratchet_share=0.8, ratchet_peak_kw=1500, ratchet_months=2)
    lines = bill(tariff, clock("2024-01-01", "2024-06-01"), {"2024-02-10 12:00": 2000})
    # January: 80 % of 1,500. March and April: 80 % of February. May no longer sees February.
    assert [line.billed_kw for line in lines] == [1200, 2000, 1600, 1600, 1000]


def test_the_peak_already_set_ratchets_the_next_month():
    tariff = Tariff(demand_charge=1, ratchet_share=0.5, peak_so_far_kw=3000)
    assert [line.billed_kw for line in bill(tariff, clock("2024-01-31", "2024-02-02"), {})] == [3000, 1500]


def test_floors_rise_with_the_peaks_so_far():
    tariff = Tariff(ratchet_share=0.9, peak_so_far_kw=500)
    july, august = terms = tariff.demand_terms(clock("2024-07-31", "2024-08-02").asi8, NEW_YORK)
    assert tariff.floors(terms, {}) == {july.key: 500, august.key: 450}
    assert tariff.floors(terms, {july.key: 1000}) == {july.key: 1000, august.key: 900}


def test_an_on_peak_demand_charge_spares_evenings_weekends_and_holidays():
    window = {"rate": 12, "start": 14, "end": "18:30", "days": "weekdays", "months": [6, 7, 8]}
    tariff = Tariff(demand_charge=5, demand_windows=[window], holidays=["2024-07-04"])
    peaks = {
        "2024-07-03 18:00": 1300,  # the window's last interval
        "2024-07-03 18:30": 1700,
        "2024-07-04 15:00": 1800,  # the holiday
        "2024-07-05 13:30": 1600,
        "2024-07-06 15:00": 2000,  # Saturday
    }
    assert costs(bill(tariff, clock("2024-07-01", "2024-07-08"), peaks)) == {
        "2024-07 all hours": 5 * 2000,
        "2024-07 window 1": 12 * 1300,
    }
    assert costs(bill(tariff, clock("2024-09-02", "2024-09-04"), {})) == {"2024-09 all hours": 5000}


def test_each_demand_charge_has_its_own_past():
    tariff = Tariff(
        demand_charge=1, demand_windows=[{"rate": 2, "start": 8, "end": 20, "peak_so_far_kw": 1100}]
    )
    assert [line.cost for line in bill(tariff, clock("2024-07-01", "2024-07-02"), {})] == [1000, 2200]


@pytest.mark.parametrize(("day", "next_day", "hours"), [("03-10", "03-11", 23), ("11-03", "11-04", 25)])
def test_a_day_with_a_clock_change(day, next_day, hours):
    times = clock(f"2024-{day}", f"2024-{next_day}", 60)
    night = {"rate": -10, "start": 22, "end": 6}  # 8 hours on other days
    rates = Tariff(energy_adder=5, energy_windows=[night]).energy_rate(
        np.full(hours, 30), times.asi8, NEW_YORK
    )
    assert rates.sum() == 35 * hours - 10 * (8 + hours - 24)


def test_windows_follow_a_clock_with_a_half_hour_offset():
    tariff = Tariff(
        lmp_share=0, energy_adder=60, energy_windows=[{"rate": 40, "start": dt.time(18), "end": 22}]
    )
    utc = pd.to_datetime([f"2024-07-01 {t}Z" for t in ("12:29", "12:30", "16:29", "16:30")]).as_unit("s")
    assert tariff.energy_rate(np.full(4, 999), utc.asi8, "Asia/Kolkata").tolist() == [60, 100, 100, 60]


def test_overlapping_energy_windows_add_up():
    tariff = Tariff(energy_windows=[{"rate": 1, "days": ["Sat", "sun"]}, {"rate": 10, "start": 12}])
    times = clock("2024-07-05", "2024-07-07", 720)  # Friday and Saturday, midnight and noon
    assert tariff.energy_rate(np.zeros(4), times.asi8, NEW_YORK).tolist() == [0, 10, 1, 11]


def test_a_month_has_one_demand_charge_and_thirty_days_of_the_rest():
    tariff = Tariff(demand_charge=10)
    inside = bill(tariff, clock("2024-07-10", "2024-07-12"), {})
    across = bill(tariff, clock("2024-07-31", "2024-08-02"), {"2024-08-01 12:00": 1200})
    assert scaled_to_month(tariff, inside, 2000, 48) == pytest.approx(10000 + 15 * 2000)
    assert scaled_to_month(tariff, across, 2000, 48) == pytest.approx(11000 + 15 * 2000)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"demand_interval_minutes": 20}, "15, 30 or 60"),
        ({"demand_windows": [{"rate": 1, "start": "14:15"}]}, "cuts through a 30-minute"),
        ({"energy_windows": [{"rate": 1, "start": 5, "end": 5}]}, "the same"),
        ({"energy_windows": [{"rate": 1, "days": ["funday"]}]}, "'mon'"),
        ({"ratchet_peak_kw": 2000}, "without ratchet_share"),
        ({"ratchet_share": 80}, "less than or equal to 1"),
    ],
)
def test_a_tariff_that_cannot_be_meant_is_refused(settings, message):
    with pytest.raises(ValidationError, match=message):
        Tariff(**settings)


def test_a_tariff_survives_being_saved():
    tariff = Tariff(
        demand_windows=[{"rate": 1, "start": "14:30", "days": "weekends"}], holidays=["2024-07-04"]
    )
    assert Tariff.model_validate(tariff.model_dump(mode="json")) == tariff
