"""Generated from TS26532_Ndcaf_DataReportingProvisioning by scripts/generate_wire.py. Do not edit."""

from __future__ import annotations

from typing import TypeAlias

DataAggregationFunctionType: TypeAlias = str
