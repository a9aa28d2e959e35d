"""Prices, signal, workload and weather: reading them, aligning them in time, and forecasting them."""

from pycosim.inputs.check import InputCheck, check_inputs
from pycosim.inputs.example import write_example
from pycosim.inputs.forecast import Forecaster, Outlook, make_forecaster
from pycosim.inputs.loading import load_inputs
from pycosim.inputs.series import Inputs, Series

__all__ = [
    "Forecaster",
    "InputCheck",
    "Inputs",
    "Outlook",
    "Series",
    "check_inputs",
    "load_inputs",
    "make_forecaster",
    "write_example",
]
