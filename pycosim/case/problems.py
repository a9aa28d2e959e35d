"""What is wrong with a case's settings, in the user's terms and with the remedy."""

from __future__ import annotations

import datetime as dt
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from pycosim.case import schema
from pycosim.case.schema import Key
from pycosim.errors import suggest

_NUMBERS = {int, float}
_MOMENTS = {dt.datetime, dt.date, dt.time}
BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string_type": "text in quotes",
    "path": "a path in quotes",
    "date": "a date such as 2024-07-16 or 2024-07-16T00:00:00",
    "model": "a table of keys",
    "dict": "a table of keys",
    "tuple": "a list in [ ]",
    "list": "a list in [ ]",
}


class Problem(NamedTuple):
    key: Key
    message: str


def as_toml(value: Any) -> str:
    """A value as a case file spells it."""
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, bool | str | os.PathLike):
        return json.dumps(value, default=os.fspath, ensure_ascii=False)
    return str(value)


def coercions(value: Any, options: list[Any], key: Key = ()) -> Iterator[Problem]:
    """The values that pydantic would quietly turn into something else: true into 1, "5" into 5."""
    if isinstance(value, dict | list):
        for part, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from coercions(item, schema.below(options, part), (*key, part))
        return
    kinds = schema.scalar_types(options) | schema.scalar_types(schema.below(options, 0))
    if isinstance(value, str) and re.search(r"[\0-\x1f]", value):
        yield Problem(key, f"{as_toml(value)} holds a \\ that TOML reads as an escape. In a path, write /.")
    elif isinstance(value, bool):
        if bool not in kinds and kinds & (_NUMBERS | _MOMENTS):
            yield Problem(key, f"must be {_wanted(kinds)}, not {as_toml(value)}.")
    elif isinstance(value, str):
        if (bool in kinds or (kinds & _NUMBERS and ":" not in value)) and not kinds & {str, Path}:
            yield Problem(key, f"must be {_wanted(kinds)}, not the text {as_toml(value)}.")
        elif kinds & _MOMENTS and re.fullmatch(r"[-+\d.]+", value) and value.count("-") < 2:
            yield Problem(key, f"must be {_wanted(kinds)}, not {as_toml(value)}.")
    elif isinstance(value, int | float) and kinds & (_MOMENTS | {bool}) and not kinds & _NUMBERS:
        yield Problem(key, f"must be {_wanted(kinds)}, not {value}.")


def _wanted(kinds: set[Any]) -> str:
    return _EXPECTED["date" if kinds & _MOMENTS else "float" if kinds & _NUMBERS else "bool"]


def explain(error: ValidationError, root: type[BaseModel]) -> Iterator[Problem]:
    """Pydantic's findings, reworded."""
    for finding in error.errors(include_url=False):
        key = _key(finding["loc"], root, unknown=finding["type"] == "extra_forbidden")
        yield Problem(key, _message(dict(finding), key, root))


def _key(location: Key, root: type[BaseModel], unknown: bool) -> Key:
    """The location without the labels that pydantic gives to the members of a union."""
    key: Key = ()
    for part in location[:-1] if unknown else location:
        if schema.allowed_at(root, (*key, part)):
            key = (*key, part)
    return (*key, location[-1]) if unknown else key


def _message(finding: dict[str, Any], key: Key, root: type[BaseModel]) -> str:
    kind, context, given = finding["type"], finding.get("ctx", {}), finding["input"]
    if kind == "extra_forbidden":
        return f"unknown key.{_nearest(key, root)}"
    if kind == "missing":
        field = schema.fields(schema.allowed_at(root, key[:-1])).get(str(key[-1]))
        return f"must be given. {field.description if field else ''}".rstrip()
    if kind in ("value_error", "assertion_error"):
        return str(context["error"]).rstrip(".") + ("" if str(context["error"]).endswith("?") else ".")
    shown = as_toml(given)
    shown = shown if len(shown) <= 80 else shown[:77] + "..."
    if kind == "literal_error":
        choices = schema.choices(schema.allowed_at(root, key))
        hint = suggest(given, map(str, choices)) if isinstance(given, str) else ""
        return f"must be {' or '.join(map(as_toml, choices)) or context['expected']}, not {shown}.{hint}"
    expected = next(
        (f"{words} {context[bound]:g}" for bound, words in BOUNDS.items() if bound in context), ""
    )
    expected = expected or next((words for start, words in _EXPECTED.items() if kind.startswith(start)), "")
    return f"must be {expected}, not {shown}." if expected else f"{finding['msg']} (given: {shown})."


def _nearest(key: Key, root: type[BaseModel]) -> str:
    name = str(key[-1])
    siblings = list(schema.fields(schema.allowed_at(root, key[:-1])))
    elsewhere = [schema.dotted(other) for other in schema.all_keys([root]) if other[-1] == name]
    if len(elsewhere) == 1:
        return f" Did you mean {elsewhere[0]!r}?"
    return suggest(name, siblings) or f" The keys here are {', '.join(siblings)}."
