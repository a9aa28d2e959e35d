"""The parameters of a model that omc has flattened."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

_STRING = re.compile(r'"(?:[^"\\]|\\.)*"', re.DOTALL)
_ATTRIBUTES = r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)"
_PARAMETER = re.compile(
    rf"^ *(?P<prefixes>(?:\w+ )*)parameter (?P<type>enumeration\([^)]*\)|\w+) (?P<name>[\w.\[\],]+)"
    rf"(?:{_ATTRIBUTES})? = (?P<binding>.*?) *;$",
    re.MULTILINE,
)
_NAME = re.compile(r"(?<![\w.])[A-Za-z_](?:[\w.]|\[[\d,]+\])*")


@dataclass(frozen=True)
class FlatParameter:
    """A parameter with a binding. `open` is false if it is final or protected."""

    type: str
    binding: str
    open: bool


Flat = Mapping[str, FlatParameter]


def is_number(binding: str) -> bool:
    """Whether a binding is a literal number."""
    return bool(re.fullmatch(r"-?\d[\d.]*(e[-+]?\d+)?", binding))


def parameters(flat_model: str) -> dict[str, FlatParameter]:
    """The parameters in the text of `instantiateModel`, by full name."""
    return {
        found["name"]: FlatParameter(
            found["type"], found["binding"], not {"final", "protected"} & set(found["prefixes"].split())
        )
        for found in _PARAMETER.finditer(_STRING.sub("", flat_model))
        if found["type"] != "String"
    }


def frozen_in_copies(flat: Flat) -> set[str]:
    """The open parameters whose value omc has fixed in a copy of their record.

    Given `sub(dat=dat)`, omc may evaluate `sub.dat.x` and yet leave `dat.x`, and its inputs, free.
    """
    fields: dict[str, set[str]] = defaultdict(set)
    meant: dict[str, list[str]] = defaultdict(list)  # an array's or a record's name means all of its parts
    for name in flat:
        record, _, field = name.rpartition(".")
        fields[record].add(field)
        for end in re.finditer(r"[.\[]|$", name):
            meant[name[: end.start()]].append(name)
    alike: dict[frozenset[str], list[str]] = defaultdict(list)
    for record in filter(None, fields):
        alike[frozenset(fields[record])].append(record)

    def inputs(name: str) -> list[str]:
        return [each for used in _NAME.findall(flat[name].binding) for each in meant.get(used, ())]

    def is_copy(record: str, origin: str) -> bool:
        same_name = record.rpartition(".")[2] == origin.rpartition(".")[2]
        linked = any(flat[f"{record}.{field}"].binding == f"{origin}.{field}" for field in fields[record])
        return linked or (same_name and record.count(".") > origin.count("."))

    queue = [
        f"{origin}.{field}"
        for records in alike.values()
        for record in records
        for origin in records
        if is_copy(record, origin)
        for field in fields[record]
        if not flat[f"{record}.{field}"].open and not inputs(f"{record}.{field}")
    ]
    frozen = set()
    for name in queue:
        if name not in frozen:
            frozen.add(name)
            queue += inputs(name)
    return {name for name in frozen if flat[name].open and not inputs(name)}
