import numpy as np
import pandas as pd
import pytest

from pycosim.errors import InputError
from pycosim.inputs.meter import read_meter

SHARE = np.sin(np.arange(400) / 20).round(4)


def meter(site, columns, step="2s", drop=(), **settings):
    frame = pd.DataFrame(columns, pd.date_range("2024-07-16", periods=400, freq=step, name="time"))
    return read_meter(site.write(frame.drop(frame.index[list(drop)]).to_csv()), **settings)


@pytest.mark.parametrize(
    ("columns", "settings"),
    [
        ({"signal_kw": 300 * SHARE, "response_kw": 240 * SHARE}, {}),
        ({"Signal (MW)": 0.3 * SHARE, "Response (MW)": 0.24 * SHARE}, {}),
        ({"signal": SHARE, "response": 240 * SHARE, "bid_kw": 300}, {}),
        ({"signal": SHARE, "response": 0.8 * SHARE}, {"bid_kw": 300}),
        ({"regd": -SHARE, "power_kw": 2000 + 240 * SHARE, "baseline_kw": 2000}, {"bid_kw": 300}),
        (
            {"signal": SHARE, "meter": 2000 + 240 * SHARE},
            {"bid_kw": 300, "baseline_kw": 2000, "sign": "load"},
        ),
        ({"a": 300 * SHARE, "b": 240 * SHARE}, {"signal_column": "a", "response_column": "b"}),
    ],
)
def test_every_record_of_the_same_response(site, columns, settings):
    read = meter(site, columns, **settings)
    assert (read.start_utc, read.step_s) == (1721102400, 2)
    assert read.signal_kw == pytest.approx(300 * SHARE)
    assert read.response_kw == pytest.approx(240 * SHARE)


def test_a_missing_row_is_filled_and_a_gap_stays_one(site):
    read = meter(site, {"signal": SHARE, "response": SHARE}, drop=[7, *range(100, 200)])
    assert read.signal_kw[7] == read.signal_kw[6]
    assert np.isnan(read.response_kw[105:200]).all() and not np.isnan(read.response_kw[200:]).any()


def test_opposite_signs_are_pointed_out(site):
    assert "--sign generator" in meter(site, {"signal_kw": SHARE, "response_kw": -SHARE}).notes[-1]


@pytest.mark.parametrize(
    ("columns", "settings", "cause"),
    [
        ({"signal": SHARE, "response_kw": 240 * SHARE}, {}, "--bid-kw"),
        ({"signal_kw": SHARE, "power_kw": 2000}, {}, "--baseline-kw"),
        ({"signal": SHARE, "other": SHARE}, {}, "--response-column"),
        ({"signal": SHARE, "response": SHARE}, {"step": "min"}, "too coarse"),
        ({"signal": SHARE, "response": SHARE}, {"timezone": "Mars"}, "--timezone"),
    ],
)
def test_a_refusal_names_the_option(site, columns, settings, cause):
    with pytest.raises(InputError, match=cause):
        meter(site, columns, **settings)
