"""The report's figures. Each takes a run or a comparison, and returns a Matplotlib figure.

`start` and `end` narrow a plot to a part of the period; without a zone they are in the case's local time.
"""

from pycosim.results.plots.costs import savings, sweep
from pycosim.results.plots.diagram import plant
from pycosim.results.plots.operation import conditions, inputs, power, storage
from pycosim.results.plots.regulation import bids, scores, tracking

__all__ = [
    "bids",
    "conditions",
    "inputs",
    "plant",
    "power",
    "savings",
    "scores",
    "storage",
    "sweep",
    "tracking",
]
