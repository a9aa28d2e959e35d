"""Run a Python script, or `-m MODULE`, with every case cut to two hours."""

import runpy
import sys

from pycosim.case import loading

HOURS = 2
checked = loading._checked


def cut_short(*arguments):
    case = checked(*arguments)
    period = case.period.model_copy(update={"hours": min(case.period.hours, HOURS)})
    return case.model_copy(update={"period": period})


if __name__ == "__main__":
    loading._checked = cut_short
    if sys.argv[1] == "-m":
        del sys.argv[:2]
        runpy.run_module(sys.argv[0], run_name="__main__")
    else:
        del sys.argv[0]
        runpy.run_path(sys.argv[0], run_name="__main__")
