"""From values by FMI name to a Modelica modification.

Modelica can modify neither one element of an array nor an enumeration by its number, so for those the
flat model tells the other elements and the enumeration's name.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import groupby

from pycosim.errors import InputError
from pycosim.parameters import Value

_SUBSCRIPTS = re.compile(r"\[([\d, ]+)\]")
_PLAIN_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
_STRING = re.compile(r'"(?:[^"\\]|\\.)*"', re.DOTALL)
_ATTRIBUTES = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_PARAMETER = re.compile(
    rf"^\s*(?:\w+ )*parameter (?P<type>enumeration\([^)]*\)|\w+) (?P<name>[\w.\[\],]+)(?:{_ATTRIBUTES})?"
    r" = (?P<binding>.*?) *;$",
    re.MULTILINE,
)


def modification(values: Mapping[str, Value], flatten: Callable[[str], str]) -> str:
    """The text between the brackets of `extends`. `flatten` gives the flat model under a modification."""
    for name in values:
        if not _PLAIN_NAME.fullmatch(_array(name)):
            raise InputError(f"The parameter {name!r} has a quoted name. Change it in the Modelica source.")
    texts = {name.replace(" ", ""): str(value).lower() for name, value in values.items()}
    whole_numbers = [name for name, value in values.items() if type(value) is int]
    elements = [name for name in texts if _index(name)]
    flat = _parameters(flatten("")) if whole_numbers or elements else {}
    for name in whole_numbers:
        kind, binding = flat.get(name, ("", ""))
        if kind.startswith("enumeration"):
            texts[name] = _literal(name, int(values[name]), kind, binding, flat)
    scalars = {name: text for name, text in texts.items() if name not in elements}
    if elements and any(name in scalars for name in whole_numbers):  # one may be the size of an array
        flat = _parameters(flatten(_join(scalars)))
    bindings = {name: binding for name, (_, binding) in flat.items()} | texts
    arrays = {
        array: _nested(
            sorted((_index(name), text) for name, text in bindings.items() if _array(name) == array)
        )
        for array in map(_array, elements)
    }
    return _join(scalars | arrays)


def _parameters(flat_model: str) -> dict[str, tuple[str, str]]:
    """The type and the binding of each parameter that has one."""
    found = _PARAMETER.finditer(_STRING.sub("", flat_model))
    return {each["name"]: (each["type"], each["binding"]) for each in found}


def _literal(name: str, number: int, kind: str, binding: str, flat: Mapping[str, tuple[str, str]]) -> str:
    literals = re.findall(r"\w+", kind)[1:]
    if not 1 <= number <= len(literals):
        choices = ", ".join(f"{place} ({literal})" for place, literal in enumerate(literals, 1))
        raise InputError(f"The parameter {name!r} must be one of {choices}, not {number}.")
    while binding in flat:
        binding = flat[binding][1]
    return f"{binding.rpartition('.')[0]}.{literals[number - 1]}"


def _array(name: str) -> str:
    return _SUBSCRIPTS.sub("", name)


def _index(name: str) -> tuple[int, ...]:
    return tuple(int(number) for found in _SUBSCRIPTS.findall(name) for number in found.split(","))


def _nested(elements: list[tuple[tuple[int, ...], str]]) -> str:
    if not elements[0][0]:
        return elements[0][1]
    rows = groupby(elements, key=lambda element: element[0][0])
    return "{" + ", ".join(_nested([(index[1:], text) for index, text in row]) for _, row in rows) + "}"


def _join(texts: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={text}" for name, text in sorted(texts.items()))
