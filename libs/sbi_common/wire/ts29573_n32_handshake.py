"""Generated from TS29573_N32_Handshake by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

N32Purpose: TypeAlias = str
