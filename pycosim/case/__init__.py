"""The case: the one definition of each setting, and the reading of case files."""

from pycosim.case.loading import load_case, with_overrides
from pycosim.case.model import Case

__all__ = ["Case", "load_case", "with_overrides"]
