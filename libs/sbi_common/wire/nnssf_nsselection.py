"""Generated from TS29531_Nnssf_NSSelection by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

NsiId: TypeAlias = str
