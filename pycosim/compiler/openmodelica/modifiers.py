"""From values by FMI name to a Modelica modification.

Modelica can modify neither one element of an array nor an enumeration by its number, so for those the
flat model tells the other elements and the enumeration's name.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping
from itertools import groupby

from pycosim.compiler.openmodelica.flat import FlatParameter, frozen_in_copies, parameters
from pycosim.errors import InputError
from pycosim.parameters import Value

_SUBSCRIPTS = re.compile(r"\[([\d, ]+)\]")
_PLAIN_NAME = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)


def modification(values: Mapping[str, Value], flatten: Callable[[str], str]) -> str:
    """The text between the brackets of `extends`. `flatten` gives the flat model under a modification.

    Parameters that would take effect only in part at run time are made final, so the FMU does not offer them.
    """
    for name in values:
        if not _PLAIN_NAME.fullmatch(_array(name)):
            raise InputError(f"The parameter {name!r} has a quoted name. Change it in the Modelica source.")
    flat = parameters(flatten(""))
    texts = {name.replace(" ", ""): _text(name, value, flat) for name, value in values.items()}
    scalars = {name: text for name, text in texts.items() if not _index(name)}
    if any(not isinstance(values[name], float) for name in scalars):  # a size or a branch may have changed
        flat = parameters(flatten(_join(scalars)))
    bindings = {name: parameter.binding for name, parameter in flat.items()} | texts
    final = set(map(_array, frozen_in_copies(flat)))
    whole = {
        array: _nested(
            sorted((_index(name), text) for name, text in bindings.items() if _array(name) == array)
        )
        for array in {*map(_array, texts), *final}
    }
    return _join(whole, final)


def _text(name: str, value: Value, flat: Mapping[str, FlatParameter]) -> str:
    parameter = flat.get(name)
    if parameter is None or not parameter.type.startswith("enumeration"):
        return str(value).lower()
    literals = re.findall(r"\w+", parameter.type)[1:]
    if not 1 <= value <= len(literals):
        choices = ", ".join(f"{place} ({literal})" for place, literal in enumerate(literals, 1))
        raise InputError(f"The parameter {name!r} must be one of {choices}, not {value}.")
    while parameter.binding in flat:
        parameter = flat[parameter.binding]
    return f"{parameter.binding.rpartition('.')[0]}.{literals[int(value) - 1]}"


def _array(name: str) -> str:
    return _SUBSCRIPTS.sub("", name)


def _index(name: str) -> tuple[int, ...]:
    return tuple(int(number) for found in _SUBSCRIPTS.findall(name) for number in found.split(","))


def _nested(elements: list[tuple[tuple[int, ...], str]]) -> str:
    if not elements[0][0]:
        return elements[0][1]
    rows = groupby(elements, key=lambda element: element[0][0])
    return "{" + ", ".join(_nested([(index[1:], text) for index, text in row]) for _, row in rows) + "}"


def _join(texts: Mapping[str, str], final: Collection[str] = ()) -> str:
    return ", ".join(f"{'final ' * (name in final)}{name}={text}" for name, text in sorted(texts.items()))
