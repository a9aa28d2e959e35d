"""Studies: one strategy run on a case, or several compared."""

from pycosim.study.comparing import compare
from pycosim.study.running import run
from pycosim.study.setup import plant_spec

__all__ = ["compare", "plant_spec", "run"]
