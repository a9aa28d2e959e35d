"""Play recorded inputs (a .npy file) to an FMU with `fmpy.simulate_fmu`, and do nothing else."""

import sys

import numpy as np
from fmpy import simulate_fmu

STEP_S = 4.0

fmu, recorded = sys.argv[1:]
inputs = np.load(recorded)
simulate_fmu(fmu, input=inputs, output_interval=STEP_S, stop_time=STEP_S * len(inputs))
