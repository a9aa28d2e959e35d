"""How a setting of [tariff] or [market] is declared. The market imports nothing from the case."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, Field


class Table(BaseModel):
    model_config = {"extra": "forbid", "frozen": True, "allow_inf_nan": False}


def setting(default: Any, description: str, unit: str = "", *, uncertain: bool = False, **bounds: Any) -> Any:
    """`uncertain` marks a reading of the rules that could not be confirmed; `...` means required."""
    reference: dict[str, Any] = {"unit": unit, "assumption": uncertain}
    return Field(default, description=description, json_schema_extra=reference, **bounds)
