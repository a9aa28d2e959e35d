"""The numbers by which the plant knows its operating modes, and the zero of its temperatures."""

CHARGE, TANK_ONLY, DISCHARGE, CHILLER_ONLY = 1, 2, 3, 4
KELVIN = 273.15
