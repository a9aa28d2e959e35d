"""A private copy of the Modelica files, and the searches in it that make up for what rumoca leaves unsaid."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from pycosim.compiler.sources import STRING_OR_COMMENT, Sources, package_files

VEIL = 1.2345e300  # the time in the conditions that `veil_conditions` adds, by which they are known again

_IDENTIFIER = r"[A-Za-z_]\w*"
_LAST_NAME = re.compile(rf"\b({_IDENTIFIER})\b(?!\s*(?:\[[^\]]*\])?\.[A-Za-z_])")
_CONDITION = re.compile(r"\b(?:else)?if\b(?=([^;]*?)(\bthen\b|\bannotation\b|;))")
_RANGE = re.compile(r"\bfor\b([^;]*?)\bloop\b")
_INTEGER = re.compile(r"\binteger\s*\(((?:[^()]|\((?:[^()]|\([^()]*\))*\))*)")
_NESTING = re.compile(r"\bend\s+if\b|(?:;|\b(?:equation|loop))\s*if\b|\bassert\b")


class SourceText:
    """The files, as UTF-8, under `folder`; each is known by its path from there."""

    def __init__(self, sources: Sources, folder: Path) -> None:
        self.roots = [package.name for package in sources.packages]
        self.originals: dict[str, Path] = {}
        self._folder = folder
        self._code: dict[str, str] = {}
        for package in sources.packages:
            for file in package_files(package):
                name = file.relative_to(package.parent).as_posix()
                content = file.read_bytes().removeprefix(codecs.BOM_UTF8).decode(errors="replace").encode()
                self.originals[name] = file
                self._write(name, content)

    def _write(self, name: str, content: bytes) -> None:
        (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self._folder / name).write_bytes(content)
        # Latin-1 keeps one character to a byte, and rumoca's offsets count bytes.
        self._code[name] = STRING_OR_COMMENT.sub(_blank, content.decode("latin-1"))

    def veil_conditions(self, names: set[str]) -> bool:
        """Make each if-equation on one of these last names seem to depend on time. True if there was one."""
        before = dict(self._code)
        for file, code in before.items():
            for found in reversed(list(_CONDITION.finditer(code))):
                if names.intersection(_LAST_NAME.findall(found[1])) and _heads_equations(code, found):
                    content, (start, end) = (self._folder / file).read_bytes(), found.span(1)
                    veiled = b" (if time > %r then time < 0 else (%s)) " % (VEIL, content[start:end])
                    self._write(file, content[:start] + veiled + content[end:])
        return self._code != before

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

    def deciding_names(self, files: Collection[str], varying: set[str]) -> set[str]:
        """The last names in the conditions and ranges that could be decided at compile time.

        A comparison cannot be if it mentions one of the `varying` names. `files` are those that
        left something in the flat model; one that holds only components may still have left one out.
        """
        deciding: set[str] = set()
        for file, code in self._code.items():
            phrases = _INTEGER.findall(code) + (_RANGE.findall(code) if file in files else [])
            for condition in _CONDITION.finditer(code):
                if file in files or condition[2] != "then":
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


def _heads_equations(code: str, condition: re.Match[str]) -> bool:
    """Unlike an if-expression, an if-equation reaches a semicolon before its `else`."""
    sections = re.findall(r"\b(?:equation|algorithm)\b", code[: condition.start()])
    if condition[2] != "then" or sections[-1:] != ["equation"]:
        return False
    depth = 0
    for word in re.findall(r"\b(?:if|else)\b", code[condition.end(2) :].partition(";")[0]):
        depth += 1 if word == "if" else -1
        if depth < 0:
            return False
    return True


def _blank(found: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", found[0])
