"""Where pycosim's own files are, and how a file is written whole or not at all."""

from __future__ import annotations

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def bundled_library() -> Path:
    """The folder of the Modelica libraries: inside an installed wheel, or beside a checkout's package."""
    package = Path(__file__).resolve().parent
    return package / "modelica" if (package / "modelica").is_dir() else package.parent / "modelica"


def cache_dir(kind: str) -> Path:
    """The cache folder for one kind of thing, created if need be. PYCOSIM_CACHE moves the whole cache."""
    folder = Path(os.environ.get("PYCOSIM_CACHE") or platformdirs.user_cache_dir("pycosim")) / kind
    folder.mkdir(parents=True, exist_ok=True)
    return folder.resolve()


def file_hash(path: Path) -> str:
    """The SHA-256 of a file's content."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a hidden scratch path that replaces `path` only if the block ends without an error."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.tmp")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
