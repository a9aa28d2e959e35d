"""The base of the tables [tariff] and [market], which stand apart from the rest of the case."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel


class Table(BaseModel, extra="forbid", frozen=True, allow_inf_nan=False):
    """A table of the case file."""


def about(description: str, unit: str = "", *, uncertain: bool = False) -> dict[str, Any]:
    """The keywords of `Field` that the case reference is written from."""
    return {"description": description, "json_schema_extra": {"unit": unit, "assumption": uncertain}}
