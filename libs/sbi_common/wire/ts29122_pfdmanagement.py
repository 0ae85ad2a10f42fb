"""Generated from TS29122_PfdManagement by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

DomainNameProtocol: TypeAlias = str
