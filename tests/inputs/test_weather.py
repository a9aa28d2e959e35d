from datetime import datetime, timedelta

import numpy as np
import pytest

# Air at 30 °C and 50 % has a dew point of 18.4 °C and, at sea level, a wet bulb of 22.0 °C (ASHRAE chart 1).
WET_BULB = 22.0


def table(header, cells):
    return [f"time,{header}", *(f"2024-07-16 0{hour}:00,{cells}" for hour in range(4))]


@pytest.mark.parametrize(
    ("header", "cells", "settings"),
    [
        ("wet_bulb", "22", {}),
        ("Wet Bulb (°F),Dry Bulb (°F)", "71.6,86", {}),
        ("TWetBul", "295.15", {}),
        ("temp_c,rh_pct", "30,50", {}),
        ("temp_c,rh_pct", "30,50", {"column": "temp_c"}),
        ("Temperature,Humidity", "86 °F,50%", {}),
        ("temperature,relative_humidity", "86,0.5", {"unit": "°F"}),
        ("DryBulbF,DewPoint", "86,65.2", {}),
        ("tmpf,dwpf", "86,65.2", {}),
        ("temperature_2m (°C),apparent_temperature (°C),dew_point_2m (°C)", "30,33,18.4", {}),
        ("a,b", "30,50", {"dry_bulb_column": "a", "humidity_column": "b"}),
    ],
)
def test_every_description_of_the_same_air(site, header, cells, settings):
    inputs = site.load(weather={"file": site.write(table(header, cells), encoding="cp1252"), **settings})
    assert inputs.wet_bulb.at([1800]) == pytest.approx([WET_BULB], abs=0.06)


def test_thin_air_has_a_lower_wet_bulb(site):
    inputs = site.load(weather=site.write(table("temp,rh,surface_pressure (hPa)", "30,50,800")))
    assert 21.2 < inputs.wet_bulb.at([0])[0] < WET_BULB - 0.3


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("temp,rh", "86,50", 'unit = "F"'),
        ("wet_bulb", "71.6", 'unit = "F"'),
        ("temp,rh", "45,80", 'unit = "F"'),
        ("temp,rh", "30,150", "between 0 and 100 %"),
        ("temp,dew_point", "20,28", "dew point cannot exceed"),
        ("temp,wind", "30,3", "`humidity_column`"),
    ],
)
def test_air_that_cannot_be(site, header, cells, cause):
    assert cause in site.refusal(weather=site.write(table(header, cells)))


def test_a_zone_stated_above_the_header_is_used(site):
    title = ["latitude,longitude,utc_offset_seconds,timezone", "39.9,-75.1,0,GMT", ""]
    rows = [f"2024-07-16T{hour:02}:00,{hour}" for hour in range(12)]
    assert (
        site.load(weather=site.write([*title, "time,wet_bulb_temperature_2m (°C)", *rows])).wet_bulb.at([0])
        == 4
    )


@pytest.fixture(scope="module")
def typical_year(site):
    """Saturated air whose temperature is the month, plus a hundredth of the hour's end."""
    starts = [datetime(1999, 1, 1) + timedelta(hours=n) for n in range(8760)]
    rows = [(t, t.month + (t.hour + 1) / 100) for t in starts]
    location = "LOCATION,Somewhere,IL,USA,TMY3,1,41.0,-87.0,-6.0,200.0"
    epw = [f"1999,{t.month},{t.day},{t.hour + 1},0,?,{c},{c},100,99000,0" for t, c in rows]
    mos = [f"{3600 * n}\t{c}\t{c}\t100\t99000" for n, (_, c) in enumerate([rows[0], *rows[:-1]])]
    return (
        site.write([location, "DATA PERIODS,1,1,Data,Sunday,1/1,12/31", *epw], ".epw"),
        site.write(["#1", "double tab1(8760,5)", f"#{location}", *mos], ".mos"),
    )


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        ("2024-07-16T12:00:00", [7.10, 7.11]),  # noon EDT is 10:00 in central standard time
        ("2023-01-16T12:00:00", [1.11, 1.12]),
        ("2024-02-29T12:00:00", [2.11, 2.12]),
        ("2024-03-01T12:00:00", [3.11, 3.12]),
        ("2025-01-01T00:00:00", [12.23, 1.01]),
    ],
)
def test_a_typical_year_lies_over_any_year_in_standard_time(site, typical_year, start, expected):
    for path in typical_year:
        assert site.load(start, weather=path).wet_bulb.at(np.array([0, 3600])) == pytest.approx(expected)
