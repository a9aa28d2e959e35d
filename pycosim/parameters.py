"""From a user's names and values to the parameters that an FMU declares."""

from __future__ import annotations

import math
import numbers
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from pycosim.errors import InputError, suggest

Value = float | int | bool

DESIGN_RECORD = "dat."


@dataclass(frozen=True)
class Parameter:
    """What an FMU says of one parameter. `settable` is false if its value is fixed or computed inside."""

    type: str
    settable: bool
    minimum: float = -math.inf
    maximum: float = math.inf


def declared_parameters(fmu: Path) -> dict[str, Parameter]:
    """The parameters of an FMI 2.0 FMU, by full name."""
    with zipfile.ZipFile(fmu) as archive:
        description = ElementTree.fromstring(archive.read("modelDescription.xml"))
    declared = {}
    for variable in description.iterfind("ModelVariables/ScalarVariable"):
        if variable.get("variability") in ("fixed", "tunable"):
            typed = variable[0]
            declared[variable.attrib["name"]] = Parameter(
                type=typed.tag,
                settable=variable.get("causality") == "parameter",
                minimum=float(typed.get("min", "-inf")),
                maximum=float(typed.get("max", "inf")),
            )
    return declared


def full_name(name: str, declared: Mapping[str, Parameter]) -> str | None:
    """The parameter that `name` means: the design record's if it has one so named, else the model's own."""
    return next((full for full in (DESIGN_RECORD + name, name) if full in declared), None)


def resolve(given: Mapping[str, Value], declared: Mapping[str, Parameter]) -> dict[str, Value]:
    """Key the values by full name, each in its parameter's type. Anything amiss is an InputError."""
    resolved: dict[str, Value] = {}
    for name, value in given.items():
        full = full_name(name, declared)
        if full is None:
            raise InputError(f"The model has no parameter {name!r}.{_hint(name, declared)}")
        if full in resolved:
            raise InputError(f"The parameter {full!r} is given twice, under two names. Keep one.")
        resolved[full] = _checked(name, value, declared[full])
    return resolved


def _hint(name: str, declared: Mapping[str, Parameter]) -> str:
    for full in declared:
        if full.startswith((f"{DESIGN_RECORD}{name}[", f"{name}[")):
            return f" It is an array: name one element, as in {full.removeprefix(DESIGN_RECORD)!r}."
    design = [full.removeprefix(DESIGN_RECORD) for full in declared if full.startswith(DESIGN_RECORD)]
    return suggest(name.removeprefix(DESIGN_RECORD), design) or suggest(name, declared)


def _checked(name: str, value: Value, parameter: Parameter) -> Value:
    if parameter.type == "String":
        raise InputError(f"The parameter {name!r} is text. Change it in the Modelica source.")
    if parameter.type == "Boolean":
        if not isinstance(value, bool):
            raise InputError(f"The parameter {name!r} must be true or false, not {value!r}.")
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"The parameter {name!r} must be a finite number, not {value!r}.")
    number = float(value)
    if number < parameter.minimum:
        raise InputError(f"The parameter {name!r} must be at least {parameter.minimum:g}, not {value}.")
    if number > parameter.maximum:
        raise InputError(f"The parameter {name!r} must be at most {parameter.maximum:g}, not {value}.")
    if parameter.type == "Real":
        return number
    if not number.is_integer() or abs(number) >= 2**31:
        raise InputError(f"The parameter {name!r} must be a whole number of 32 bits, not {value}.")
    return int(number)
