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


def find_compiler() -> list[str]:
    """The command that compiles C: $CC, else one on the PATH, else the package ziglang."""
    if named := os.environ.get("CC", "").strip():
        words = (
            [named]
            if shutil.which(named)
            else [w.strip('"') for w in shlex.split(named, posix=os.name != "nt")]
        )
        if not (program := shutil.which(words[0])):
            raise BuildError(f"CC names the C compiler {named!r}, which cannot be found. {_REMEDY}")
        return [str(Path(program).absolute()), *words[1:]]
    for name in ("cc", "gcc", "clang", "cl"):
        if program := shutil.which(name):
            return [str(Path(program).absolute())]
    if find_spec("ziglang"):
        return [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline"]  # else it builds for this CPU only
    raise BuildError(f"No C compiler was found, and building an FMU needs one. {_REMEDY}")


def shared_library(
    sources: Sequence[Path], out: Path, include: Sequence[Path] = (), defines: Sequence[str] = ()
) -> None:
    """Compile C files into the library `out`. Its bytes do not depend on where a folder of them lies."""
    compiler, folder = find_compiler(), out.parent
    files = [str(f.relative_to(folder) if f.is_relative_to(folder) else f.absolute()) for f in sources]
    flags = [*(f"-I{path.absolute()}" for path in include), *(f"-D{name}" for name in defines), *files]
    if Path(compiler[0]).stem.lower() in ("cl", "clang-cl"):
        flags = ["/nologo", "/O2", "/fp:precise", "/LD", *flags, f"/Fe{out.name}", "/link", "/Brepro"]
    else:
        # Without contraction, results do not depend on whether the processor has a fused multiply-add.
        flags = ["-O2", "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", *flags]
        flags += {
            "win32": ["-shared", "-s"],
            "darwin": ["-dynamiclib", "-fvisibility=hidden"],
        }.get(sys.platform, ["-shared", "-fPIC", "-fvisibility=hidden", "-s"])
        flags += ["-o", out.name, "-lm"]
    try:
        done = subprocess.run(
            [*compiler, *flags], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        )
    except OSError as error:
        raise BuildError(f"The C compiler {compiler[0]} cannot be run: {error.strerror}. {_REMEDY}") from None
    if done.returncode or not out.is_file():
        output = "\n".join(done.stdout.decode(errors="replace").splitlines()[-15:])
        raise BuildError(
            f"The C compiler {shlex.join(compiler)} failed:\n{output}\nIs it complete? {_REMEDY}"
        )
