"""Generated from TS29518_Namf_Communication by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

N1MessageClass: TypeAlias = str

N2InformationClass: TypeAlias = str
