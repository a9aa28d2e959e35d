"""Bring the checkout's .venv up to date with pyproject.toml. The argument lists the extras wanted."""

import fcntl
import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
STAMP = VENV / "pycosim-ready"  # written last: a fingerprint, then the extras installed
UNFINISHED = VENV / "pycosim-unfinished"  # stands from the making of .venv to its first whole install


def installed() -> set[str]:
    return set(STAMP.read_text().split()) if STAMP.exists() and PYTHON.exists() else set()


def succeeds(*command: str | Path) -> bool:
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=sys.stderr, check=False).returncode == 0


def make_environment() -> None:
    usable = "import sys, importlib.util as u; sys.exit(sys.version_info < (3, 11) or not u.find_spec('pip'))"
    if PYTHON.exists() and not UNFINISHED.exists() and succeeds(PYTHON, "-c", usable):
        return
    made = succeeds(sys.executable, "-m", "venv", "--clear", VENV)
    if not made:
        sys.exit(f"Error: cannot make {VENV}. On Debian and Ubuntu, install python3-venv.")
    UNFINISHED.touch()


def link_checkout_by_relative_path() -> None:
    """Python 3.11 reads a .pth file in the locale's encoding: under LC_ALL=C, an `é` in it is fatal."""
    for link in VENV.glob("lib/python*/site-packages/*pycosim*.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n")


def set_up(extras: set[str]) -> None:
    fingerprint = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    before = installed()
    if {fingerprint, *extras} <= before:
        return
    print(f"Setting up {VENV}. The first time, this takes a few minutes.", file=sys.stderr)
    if fingerprint in before:
        extras |= before - {fingerprint}
    STAMP.unlink(missing_ok=True)
    make_environment()
    os.chdir(ROOT)
    target = f".[{','.join(sorted(extras))}]" if extras else "."
    if not succeeds(PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-e", target):
        sys.exit("Error: pip could not install pycosim's dependencies (see above). Mend that and run again.")
    link_checkout_by_relative_path()
    UNFINISHED.unlink(missing_ok=True)
    STAMP.write_text(" ".join([fingerprint, *extras]))


if __name__ == "__main__":
    try:
        with Path(__file__).open() as lock:  # one set-up at a time
            fcntl.flock(lock, fcntl.LOCK_EX)
            set_up(set(sys.argv[1].replace(",", " ").split()))
    except OSError as error:
        sys.exit(f"Error: cannot set up {VENV}: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted. The set-up starts again at the next run.")
