"""The lumped plant stands in for the Buildings plant, in any season."""

import numpy as np
import pytest


@pytest.mark.omc
@pytest.mark.parametrize("wet_bulb", [-10, 10, 28])
def test_a_cycle_of_the_tank_under_regulation(lumped, buildings, signal, wet_bulb):
    swing = signal[: 8 * 900]
    chiller = np.repeat([1600, 400], 4 * 900) + 300 * swing
    simple, full = (
        plant.run(8, 1000 + 200 * swing, chiller=chiller, wet_bulb=wet_bulb) for plant in (lumped, buildings)
    )

    def half_hours(trace):
        return trace.filter(regex="^P|QIT").sum(axis=1).to_numpy().reshape(-1, 450).mean(axis=1)

    np.testing.assert_allclose(half_hours(simple), half_hours(full), rtol=0.03)
    np.testing.assert_allclose(simple.SoC, full.SoC, atol=0.01)
    np.testing.assert_allclose(simple.TRoo, full.TRoo, atol=0.2)
