"""The lumped plant's FMU against rumoca's own simulation, which shares nothing with it but the parser."""

import numpy as np
import rumoca

from pycosim.compiler import build
from pycosim.files import bundled_library

OUTPUTS = ("PChi", "PPum", "PFan", "PTow", "QChi_flow", "QTan_flow", "SoC", "TRoo", "TCHWSup")
INPUTS = {"QIT_flow": 1.4e6, "QChiSet_flow": 0.9e6, "QTanSet_flow": -0.5e6, "mode": 3, "TWetBul": 290.0}
PARAMETERS = {"dat.COP_nominal": 5.0, "dat.ETan_nominal": 9e9}


def test_the_plant_with_parameters_set_at_run_time_agrees_with_rumoca(start):
    built = build("lumped", compiler="embedded", parameters=PARAMETERS)
    assert built.parameters == PARAMETERS
    plant = start(built.fmu, INPUTS | PARAMETERS)
    ours = np.array(
        [[plant.step(4, 15)[OUTPUTS[0]], *(plant[name] for name in OUTPUTS[1:])] for _ in range(30)]
    )

    design = ", ".join(f"{name.removeprefix('dat.')} = {value}" for name, value in PARAMETERS.items())
    equations = " ".join(f"plant.{name} = {value};" for name, value in INPUTS.items())
    source = f"model M DataCenter.Plant plant(dat({design})); equation {equations} end M;"
    model = rumoca.Session(roots=[str(bundled_library() / "DataCenter")]).loads(source, model="M")
    result = model.simulate(1800, dt=60, config=rumoca.SimConfig(rtol=1e-9, atol=1e-9))
    times = np.arange(60, 1801, 60)
    theirs = np.array([np.interp(times, result.time, result[f"plant.{name}"]) for name in OUTPUTS]).T

    assert np.all(np.ptp(theirs[:, [0, 5, 6, 7]], axis=0) > 0)
    np.testing.assert_allclose(ours, theirs, rtol=2e-5)
