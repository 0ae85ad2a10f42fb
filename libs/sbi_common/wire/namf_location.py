"""Generated from TS29518_Namf_Location by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

LocationPrivacyVerResult: TypeAlias = str

LpHapType: TypeAlias = str
