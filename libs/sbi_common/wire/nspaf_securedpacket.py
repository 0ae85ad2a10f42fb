"""Generated from TS29544_Nspaf_SecuredPacket by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import Annotated, TypeAlias

from pydantic import Field

RoutingId: TypeAlias = Annotated[str, Field(pattern="^[0-9]{1,4}$")]
