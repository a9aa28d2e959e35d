"""A private copy of the Modelica files, and the searches in it that make up for what rumoca leaves unsaid."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from pycosim.compiler.sources import STRING_OR_COMMENT, Sources, package_files

_IDENTIFIER = r"[A-Za-z_]\w*"
_LAST_NAME = re.compile(rf"\b({_IDENTIFIER})\b(?!\s*(?:\[[^\]]*\])?\.[A-Za-z_])")
_CONDITION = re.compile(r"\b(?:else)?if\b(?=([^;]*?)(\bthen\b|\bannotation\b|;))")
_EXTENT = re.compile(r"\bfor\b([^;]*?)\bloop\b|\binteger\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)")
_NESTING = re.compile(r"\bend\s+if\b|(?:;|\b(?:equation|loop))\s*if\b|\bassert\b")


class SourceText:
    """The files, as UTF-8, under `folder`; each is known by its path from there."""

    def __init__(self, sources: Sources, folder: Path) -> None:
        self.roots = [package.name for package in sources.packages]
        self.originals: dict[str, Path] = {}
        self._code: dict[str, str] = {}
        for package in sources.packages:
            for file in package_files(package):
                name = file.relative_to(package.parent).as_posix()
                content = file.read_bytes().removeprefix(codecs.BOM_UTF8).decode(errors="replace").encode()
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
                self.originals[name] = file
                # Latin-1 keeps one character to a byte, and rumoca's offsets count bytes.
                self._code[name] = STRING_OR_COMMENT.sub(_blank, content.decode("latin-1"))

    def place(self, file: str, offset: int) -> str:
        """ "file:line" of a byte."""
        line = self._code[file].count("\n", 0, offset) + 1
        return f"{file}:{line}"

    def with_full_paths(self, message: str) -> str:
        """The message with each file named as the user knows it."""
        names = "|".join(map(re.escape, self.originals))
        return re.sub(rf"(?<![\w/\\])(?:{names})", lambda found: str(self.originals[found[0]]), message)

    def places_of(self, name: str) -> list[str]:
        """Each line that uses a name, such as `a.b`."""
        pattern = re.compile(rf"(?<![\w.]){re.escape(name)}(?!\w)")
        found = (
            self.place(file, m.start()) for file, code in self._code.items() for m in pattern.finditer(code)
        )
        return list(dict.fromkeys(found))

    def deciding_names(self, files: Iterable[str], varying: set[str]) -> set[str]:
        """The last names in the conditions and ranges that could be decided at compile time.

        A comparison cannot be if it mentions one of the `varying` names.
        """
        deciding: set[str] = set()
        for file in files:
            code = self._code[file]
            phrases = [found[1] or found[2] or "" for found in _EXTENT.finditer(code)]
            for condition in _CONDITION.finditer(code):
                phrases += re.split(r"\b(?:and|or)\b", condition[1])
            for phrase in phrases:
                names = set(_LAST_NAME.findall(phrase))
                if not names & varying or "size" in names:
                    deciding |= names
        return deciding

    def conditional_asserts(self, files: Iterable[str]) -> Iterator[str]:
        """The place of each assert that stands inside an if-equation or an if-statement."""
        for file in files:
            depth = 0
            for found in _NESTING.finditer(self._code[file]):
                if found[0] != "assert":
                    depth = max(0, depth - 1) if found[0].startswith("end") else depth + 1
                elif depth:
                    yield self.place(file, found.start())


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", found[0])
