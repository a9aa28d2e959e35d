"""Calibration and control of a plant that shares nothing with ours but the contract."""

import pytest

from pycosim.compiler import export

PLANT = """
package Other
  model Plant
    parameter Real QMax = 1.1e6, ETank = 3*3600*1e6, tau = 120, COP = 4.5;
    input Real QIT_flow(start=5e5), QChiSet_flow(start=5e5), QTanSet_flow(start=0), TWetBul(start=293);
    input Integer mode(start=4);
    output Real PChi, PPum, PFan, PTow, QTan_flow, TCHWSup;
    output Real QChi_flow(start=5e5, fixed=true, nominal=1e6);
    output Real SoC(start=0.6, fixed=true), TRoo(start=297.15, fixed=true);
  equation
    tau*der(QChi_flow) = min(QChiSet_flow, QMax) - QChi_flow;
    QTan_flow = if mode == 1 then max(min(QTanSet_flow, 5e5), 0)*min(max((1 - SoC)*50, 0), 1)
      elseif mode == 4 then 0 else min(max(QTanSet_flow, -5e5), 0)*min(max(SoC*50, 0), 1);
    ETank*der(SoC) = QTan_flow;
    2e8*der(TRoo) = QIT_flow + PFan - QChi_flow + QTan_flow + 2e4*(297.15 - TRoo);
    PChi = QChi_flow/COP*(1 + 0.015*(TWetBul - 293));
    PPum = 2e4;
    PFan = 0.06*QIT_flow;
    PTow = 0.02*QChi_flow;
    TCHWSup = 280;
  end Plant;
end Other;
"""


@pytest.fixture(scope="module")
def site(make_site, tmp_path_factory):
    folder = tmp_path_factory.mktemp("other")
    (folder / "Other.mo").write_text(PLANT)
    export("Other.Plant", folder / "other.fmu", library=folder, compiler="embedded")
    workload = {"synthetic": True, "peak_rate": 400_000}
    return make_site(
        {"period.hours": 24, "plant.fmu": str(folder / "other.fmu"), "inputs.workload": workload}
    )


def test_calibration_finds_its_figures(site):
    model = site.model
    assert model.size_kw == pytest.approx(1100, rel=0.01)
    assert model.tank_kwh == pytest.approx(3000, rel=0.01)
    assert model.chiller_lag_s == pytest.approx(120, rel=0.03)
    assert model.room_c == pytest.approx(24, abs=0.2)
    assert min(a + b * 0.5 for a, b in model.discharge_limits) == pytest.approx(500, rel=0.01)


def test_the_strategies_save_on_it(site, simulate, assert_within_limits):
    base = simulate(site, "BL")
    paper, joint = (simulate(site, name, base.peak_kw) for name in ("OPBL+MM", "JOINT"))
    for run in (base, paper, joint):
        assert_within_limits(run)
    assert joint.total_cost < paper.total_cost < 0.96 * base.total_cost
    assert min(paper.score_mean, joint.score_mean) > 0.9
