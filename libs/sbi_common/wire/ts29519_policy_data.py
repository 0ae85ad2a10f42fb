"""Generated from TS29519_Policy_Data by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

from sbi_common.protocol import rules

OsId: TypeAlias = rules.Uuid
