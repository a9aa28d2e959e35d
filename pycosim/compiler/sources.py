"""Which Modelica files a model is built from. They are only searched here, never parsed."""

from __future__ import annotations

import hashlib
import re
from dataclasses import dataclass, field
from pathlib import Path

from pycosim.errors import BuildError, InputError, suggest

ALIASES = {"lumped": "DataCenter.Plant", "buildings": "DataCenterBuildings.Plant"}

_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
STRING_OR_COMMENT = re.compile(r'"(?:[^"\\]|\\.)*"|//[^\n]*|/\*.*?\*/', re.DOTALL)
_DECLARED_LIBRARY = re.compile(r"\b(?!annotation\b)(\w+)\s*\(\s*version\s*=")
_BUILDABLE = ("model", "block", "class")
_KINDS = "model|block|class|package|record|function|connector|type"
_WELL_KNOWN_LIBRARIES = ("Modelica", "Buildings")


@dataclass(frozen=True)
class Sources:
    """A model, and the top-level packages of its library folder that it needs, its own first."""

    model: str
    library: Path
    packages: tuple[Path, ...]  # each a folder with a package.mo, or a single .mo file
    outside_libraries: tuple[str, ...]  # named by those packages, but not in the folder
    digest: str  # of every file in those packages, wherever the folder lies
    experiment: dict[str, float] = field(default_factory=dict)  # the model's annotation: StopTime and so on


def find_sources(model: str, library: Path) -> Sources:
    """Look up a model or an alias in a library folder."""
    model = ALIASES.get(model, model)
    available = _packages(library)
    top = model.partition(".")[0]
    definition = (
        _definition(available[top], model.split(".")) if _NAME.fullmatch(model) and top in available else None
    )
    if not definition:
        raise _unknown(model, library, available)
    if definition[0] not in _BUILDABLE:
        raise _not_a_model(model, definition[0], available)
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
    packages = tuple(available[name] for name in needed)
    libraries = tuple(sorted(outside - {"from", *available}))
    return Sources(model, library, packages, libraries, digest.hexdigest(), _experiment(definition[1]))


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


def _definition(package: Path, path: list[str]) -> tuple[str, str] | None:
    """The kind of a class, such as "partial model", and its code. `path` begins with the package's name."""
    while package.is_dir():
        children = [package / (path[1] + suffix) for suffix in ("", ".mo") if path[1:]]
        child = next((child for child in children if child.exists()), None)
        package, path = (child, path[1:]) if child else (package / "package.mo", path)
    if not package.is_file():
        return None
    kind, code = "", _code(_read(package))
    for depth, name in enumerate(path):
        found = re.search(
            rf"\b((?:partial\s+)?(?:{_KINDS}))\s+{name}\b(.*\bend\s+{name}\b|.*)", code, re.DOTALL
        )
        if not found:
            # A file that does not define its own class is broken, and the compiler will say how.
            return None if depth else ("model", "")
        kind, code = " ".join(found[1].split()), found[2]
    return kind, code


def _experiment(code: str) -> dict[str, float]:
    annotations = re.findall(r"\bexperiment\s*\(([^()]*)\)", code)
    settings = re.findall(r"(\w+)\s*=\s*(-?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*(?:,|$)", "".join(annotations[-1:]))
    return {name: float(number) for name, number in settings}


def _models(available: dict[str, Path]) -> list[str]:
    """The models that have a file of their own."""
    return [
        ".".join(file.relative_to(package.parent).with_suffix("").parts)
        for package in available.values()
        for file in package_files(package)
        if (found := _definition(file, [file.stem])) and found[0] in _BUILDABLE and file.stem != "package"
    ]


def _unknown(model: str, library: Path, available: dict[str, Path]) -> InputError:
    known = _models(available)
    same_class = [name for name in known if name.endswith(f".{model}")]
    hint = f" Did you mean {same_class[0]!r}?" if same_class else suggest(model, [*ALIASES, *known])
    return InputError(f"There is no model {model!r} in {library}.{hint}")


def _not_a_model(name: str, kind: str, available: dict[str, Path]) -> InputError:
    inside = sorted((m for m in _models(available) if m.startswith(f"{name}.")), key=lambda m: m.count("."))
    hint = f" Its models include {', '.join(inside[:8])}." if inside else ""
    return InputError(f"{name} is a {kind}, and only a whole model or a block can be built.{hint}")
