"""How a setting is declared: once, with its default, unit and meaning."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A table of the case file. An unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def setting(
    default: Any, description: str, unit: str = "", *, assumption: bool = False, **bounds: Any
) -> Any:
    """Declare a setting. `assumption` marks a default that the paper does not give; `...` means required."""
    return Field(
        default, description=description, json_schema_extra={"unit": unit, "assumption": assumption}, **bounds
    )
