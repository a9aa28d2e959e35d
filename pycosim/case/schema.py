"""What the declared types say about a key: the tables, the keys and the kinds of value that it takes."""

from __future__ import annotations

import types
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

Key = tuple[str | int, ...]


def dotted(key: Key) -> str:
    """A key as `--set` spells it."""
    return ".".join(map(str, key))


def alternatives(annotation: Any) -> list[Any]:
    """The members of a union, without their constraints."""
    if get_origin(annotation) is Annotated:
        return alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [member for part in get_args(annotation) for member in alternatives(part)]
    return [annotation]


def is_table(option: Any) -> bool:
    """Whether a type is a table with declared keys."""
    return get_origin(option) is None and isinstance(option, type) and issubclass(option, BaseModel)


def is_mapping(option: Any) -> bool:
    """Whether a type is a table whose keys the user chooses."""
    return get_origin(option) in (dict, Mapping)


def is_list(option: Any) -> bool:
    return get_origin(option) in (tuple, list, Sequence, frozenset, set)


def fields(options: list[Any]) -> dict[str, FieldInfo]:
    """The declared keys of the tables among `options`."""
    return {
        field.alias or name: field
        for option in filter(is_table, options)
        for name, field in option.model_fields.items()
    }


def below(options: list[Any], part: str | int) -> list[Any]:
    """The types allowed one step down, under a key or at a list's index."""
    if isinstance(part, int):
        items = [item for option in filter(is_list, options) for item in get_args(option) if item is not ...]
    else:
        items = [get_args(option)[1] for option in filter(is_mapping, options)]
        items += [field.annotation for name, field in fields(options).items() if name == part]
    return [member for item in items for member in alternatives(item)]


def allowed_at(root: type[BaseModel], key: Key) -> list[Any]:
    """The types allowed at a key; none if there is no such key."""
    options: list[Any] = [root]
    for part in key:
        options = below(options, part)
    return options


def scalar_types(options: list[Any]) -> set[Any]:
    """The plain types among `options`, a choice counting as the types of its values."""
    return {
        kind
        for option in options
        for kind in (map(type, get_args(option)) if get_origin(option) is Literal else [option])
        if kind is not type(None)
    }


def choices(options: list[Any]) -> list[Any]:
    """The values that a key is limited to, if any."""
    return [choice for option in options if get_origin(option) is Literal for choice in get_args(option)]


def notes(field: FieldInfo) -> Mapping[str, Any]:
    """A setting's "unit", and whether its default is an "assumption"."""
    return field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}


def all_keys(options: list[Any], key: Key = ()) -> Iterator[Key]:
    """Every declared key, tables included."""
    for name in fields(options):
        yield (*key, name)
        yield from all_keys(below(options, name), (*key, name))
