import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pycosim.inputs import Series


def test_a_price_holds_and_a_workload_is_interpolated():
    values = np.array([10.0, 20.0, 40.0])
    moments = np.array([-50, 0, 50, 100, 199, 500])
    assert Series(0, 100, values).at(moments).tolist() == [10, 10, 10, 20, 20, 40]
    assert Series(0, 100, values, True).at(moments) == pytest.approx([10, 10, 15, 20, 39.8, 40])


@given(
    st.lists(st.integers(-50, 50), min_size=1, max_size=12),
    st.lists(st.integers(-40, 160), min_size=2, max_size=8, unique=True),
    st.booleans(),
)
def test_a_mean_is_the_mean_of_what_at_gives(values, edges, interpolated):
    series, edges = Series(-10, 10, np.array(values, float), interpolated), sorted(edges)
    expected = [series.at(np.arange(edges[n], edges[n + 1]) + 0.5).mean() for n in range(len(edges) - 1)]
    assert series.mean(np.array(edges)) == pytest.approx(expected)
