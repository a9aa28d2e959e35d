"""Which Modelica files a model is built from. They are only searched here, never parsed."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from pycosim.errors import BuildError, InputError, suggest

ALIASES = {"lumped": "DataCenter.Plant", "buildings": "DataCenterBuildings.Plant"}

_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
STRING_OR_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*"|//[^\n]*|/\*.*?\*/', re.DOTALL)
_DECLARED_LIBRARY = re.compile(r"\b(?!annotation\b)(\w+)\s*\(\s*version\s*=")
_WELL_KNOWN_LIBRARIES = ("Modelica", "Buildings")


@dataclass(frozen=True)
class Sources:
    """A model, and the top-level packages of its library folder that it needs, its own first."""

    model: str
    library: Path
    packages: tuple[Path, ...]  # each a folder with a package.mo, or a single .mo file
    outside_libraries: tuple[str, ...]  # named by those packages, but not in the folder
    digest: str  # of every file in those packages, wherever the folder lies


def find_sources(model: str, library: Path) -> Sources:
    """Look up a model or an alias in a library folder."""
    model = ALIASES.get(model, model)
    available = _packages(library)
    top = model.partition(".")[0]
    if not _NAME.fullmatch(model) or top not in available:
        raise _unknown(model, library, available)
    needed, outside, digest = [top], set(), hashlib.sha256()
    for name in needed:
        code = ""
        for file in package_files(available[name], "*"):
            content = _read(file)
            place = file.relative_to(available[name].parent).as_posix()
            digest.update(f"{place}\0{len(content)}\0".encode() + content)
            if file.suffix == ".mo":
                code += _code(content)
        needed += [other for other in available if other not in needed and _mentions(code, other)]
        outside.update(_DECLARED_LIBRARY.findall(code))
        outside.update(other for other in _WELL_KNOWN_LIBRARIES if _mentions(code, other))
    if not _defines(available[top], model.split(".")[1:]):
        raise _unknown(model, library, available)
    packages = tuple(available[name] for name in needed)
    return Sources(
        model,
        library,
        packages,
        tuple(sorted(outside - {"conversion", "from", *available})),
        digest.hexdigest(),
    )


def package_files(package: Path, pattern: str = "*.mo") -> list[Path]:
    """A package's files in a fixed order, without hidden ones such as an editor's."""
    if package.is_file():
        return [package]
    return sorted(
        file
        for file in package.rglob(pattern)
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(package).parts)
    )


def _packages(library: Path) -> dict[str, Path]:
    if not library.is_dir():
        raise InputError(f"The Modelica library folder {library} does not exist.")
    library = library.resolve()
    entries = [library] if (library / "package.mo").is_file() else sorted(library.iterdir())
    return {
        entry.name.removesuffix(".mo").partition(" ")[0]: entry  # a version may follow the name
        for entry in entries
        if not entry.name.startswith(".") and (entry.suffix == ".mo" or (entry / "package.mo").is_file())
    }


def _read(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise BuildError(f"Cannot read {file}: {error.strerror}.") from None


def _code(content: bytes) -> str:
    return STRING_OR_COMMENT.sub(" ", content.decode(errors="replace")) + "\n"


def _mentions(code: str, package: str) -> bool:
    return package in code and bool(re.search(rf"(?<![\w.]){re.escape(package)}\b", code))


def _defines(package: Path, path: list[str]) -> bool:
    """Whether the names lead to a file, or at least all occur in the last file that they lead to."""
    if not path:
        return True
    if package.is_dir():
        for child in (package / path[0], package / f"{path[0]}.mo"):
            if child.exists():
                return _defines(child, path[1:])
        package /= "package.mo"
    text = _read(package).decode(errors="replace") if package.is_file() else ""
    return all(re.search(rf"\b(model|block|class|package)\s+{name}\b", text) for name in path)


def _unknown(model: str, library: Path, available: dict[str, Path]) -> InputError:
    known = [
        ".".join(file.relative_to(package.parent).with_suffix("").parts)
        for package in available.values()
        for file in package_files(package)
        if file.name != "package.mo"
    ]
    same_class = [name for name in known if name.endswith(f".{model}")]
    hint = f" Did you mean {same_class[0]!r}?" if same_class else suggest(model, [*ALIASES, *known])
    return InputError(f"There is no model {model!r} in {library}.{hint}")
