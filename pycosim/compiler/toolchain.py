"""Find a C compiler, and make a shared library with it."""

from __future__ import annotations

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from pycosim.errors import BuildError

_FOLDER, LIBRARY_SUFFIX = {"win32": ("win", ".dll"), "darwin": ("darwin", ".dylib")}.get(
    sys.platform, ("linux", ".so")
)
BINARY_FOLDER = f"binaries/{_FOLDER}{64 if sys.maxsize > 2**32 else 32}"

_REMEDY = (
    "Install one with `pip install ziglang` (pycosim's extra `cc`) or from your system's packages "
    "(gcc or clang), or name one in the environment variable CC."
)


def find_compilers() -> list[list[str]]:
    """The commands that may compile C: $CC alone; else one on the PATH, then the package ziglang."""
    if named := os.environ.get("CC", "").strip():
        try:
            words = [named] if shutil.which(named) else shlex.split(named, posix=os.name != "nt")
        except ValueError:
            words = [named]
        if not (program := shutil.which(words[0].strip('"'))):
            raise BuildError(f"CC names the C compiler {named!r}, which cannot be found. {_REMEDY}")
        return [[str(Path(program).absolute()), *words[1:]]]
    on_path = [program for name in ("cc", "gcc", "clang", "cl") if (program := shutil.which(name))]
    compilers = [[str(Path(program).absolute())] for program in on_path[:1]]
    if find_spec("ziglang"):
        compilers.append([sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"])  # not this CPU's alone
    if not compilers:
        raise BuildError(f"No C compiler was found, and building an FMU needs one. {_REMEDY}")
    return compilers


def shared_library(
    sources: Sequence[Path], out: Path, include: Sequence[Path] = (), defines: Sequence[str] = ()
) -> None:
    """Compile C files into the library `out`. Its bytes do not depend on where a folder of them lies."""
    folder = out.parent
    files = [str(f.relative_to(folder) if f.is_relative_to(folder) else f.absolute()) for f in sources]
    inputs = [*(f"-I{path.absolute()}" for path in include), *(f"-D{name}" for name in defines), *files]
    failures = []
    for compiler in find_compilers():  # the one on the PATH may be a stub, or lack its headers
        command = [*compiler, *_arguments(compiler[0], inputs, out.name)]
        try:
            done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
            if done.returncode == 0 and out.is_file():
                return
            output = "\n".join(done.stdout.decode(errors="replace").splitlines()[-15:])
        except OSError as error:
            output = str(error)
        failures.append(f"The C compiler {shlex.join(compiler)} failed:\n{output}\n")
    raise BuildError(f"{''.join(failures)}Is the compiler complete? {_REMEDY}")


def _arguments(program: str, inputs: list[str], out: str) -> list[str]:
    if Path(program).stem.lower() in ("cl", "clang-cl"):
        return ["/nologo", "/O2", "/fp:precise", "/LD", *inputs, f"/Fe{out}", "/link", "/Brepro"]
    # Without contraction, results do not depend on whether the processor has a fused multiply-add.
    numerics = ["-O2", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    linking = {
        "win32": ["-shared", "-s"],
        "darwin": ["-dynamiclib", "-fvisibility=hidden"],
    }.get(sys.platform, ["-shared", "-fPIC", "-fvisibility=hidden", "-s"])
    return [*numerics, "-g0", *linking, *inputs, "-o", out, "-lm"]
