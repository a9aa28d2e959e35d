from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pycosim.case import load_case
from pycosim.control.site import Site
from pycosim.control.strategies import make_strategy
from pycosim.inputs import Series, load_inputs
from pycosim.master import Loop
from pycosim.plant.calibration import calibrate
from pycosim.results.summary import summarise
from pycosim.study import plant_spec


def _make_site(settings=None, path=None, **series):
    """A site on synthetic data. A keyword replaces an input by a constant, hourly values or a Series."""
    case = load_case(path, settings or {})
    inputs = load_inputs(case)
    for name, values in series.items():
        if not isinstance(values, Series):
            hourly = np.resize(np.asarray(values, float), case.period.hours + 52)
            series[name] = Series(0.0, 3600.0, hourly, interpolated=name in ("workload", "wet_bulb"))
    return Site(case, replace(inputs, **series), calibrate(plant_spec(case), case))


def _simulate(site, strategy, baseline_peak_kw=None):
    if isinstance(strategy, str):
        strategy = make_strategy(strategy, site, baseline_peak_kw)
    with Loop(site, strategy, plant_spec(site.case)) as loop:
        parts, plans = zip(*(loop.run_hour() for _ in range(site.case.period.hours)), strict=True)
    trace = pd.concat(map(pd.DataFrame, parts), ignore_index=True)
    hourly, figures = summarise(
        [trace], pd.DataFrame(plans), site.case, site.inputs, demand_limit_kw=strategy.demand_limit_kw
    )
    return SimpleNamespace(trace=trace, hourly=hourly, **figures)


def _assert_within_limits(run):
    assert run.trace.t_room_c.between(22, 28).all()
    assert run.trace.soc.between(0.04, 0.96).all()
    assert run.trace.response_ms.max() <= 6
    assert not run.hourly.solver_status.str.startswith("failed").any()


@pytest.fixture(scope="session")
def make_site():
    return _make_site


@pytest.fixture(scope="session")
def simulate():
    return _simulate


@pytest.fixture(scope="session")
def assert_within_limits():
    return _assert_within_limits
