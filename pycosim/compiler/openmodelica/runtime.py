"""A mend for the runtime that omc copies into each FMU.

Before OpenModelica 1.27, `fmi2DoStep` never gives back the temporary arrays and strings that the model
takes from the runtime's memory pool, so the FMU grows with each step. omc has no hook between writing the
FMU's sources and compiling them, but CMake has: it runs a toolchain file first. Ours wraps the step.
"""

from __future__ import annotations

from pathlib import Path

from pycosim.compiler.openmodelica.installation import numbers

_MENDED_IN = (1, 27)
_TOOLCHAIN = """\
file(GLOB interfaces "${CMAKE_SOURCE_DIR}/fmi-export/fmu2_model_interface.c*")
foreach(interface ${interfaces})
  file(READ "${interface}" code)
  if(code MATCHES "omc_util_get_pool_state" AND NOT code MATCHES "stepInPool")
    string(REPLACE "\\nfmi2Status fmi2DoStep(" "
static fmi2Status stepInPool(fmi2Component, fmi2Real, fmi2Real, fmi2Boolean);

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real now, fmi2Real size, fmi2Boolean noRollback)
{
  MemPoolState before = omc_util_get_pool_state();
  fmi2Status status = stepInPool(c, now, size, noRollback);
  omc_util_restore_pool_state(before);
  return status;
}

static fmi2Status stepInPool(" code "${code}")
    file(WRITE "${interface}" "${code}")
  endif()
endforeach()
"""


def environment(omc_version: str, folder: Path) -> dict[str, str]:
    """The environment variables under which omc builds a mended FMU."""
    if numbers(omc_version) >= _MENDED_IN:
        return {}
    toolchain = folder / "release_pool.cmake"
    toolchain.write_text(_TOOLCHAIN)
    return {"CMAKE_TOOLCHAIN_FILE": str(toolchain)}
