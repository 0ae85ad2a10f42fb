"""The standardized 5QIs (TS 23.501 table 5.7.4-1)."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

# The values of QosResourceType.
NON_GBR, GBR, CRITICAL_GBR = "NON_GBR", "NON_CRITICAL_GBR", "CRITICAL_GBR"


class Characteristics(NamedTuple):
    resource_type: str
    # In milliseconds.
    delay_budget: int
    error_rate: float


_BY_TYPE = {
    GBR: {
        1: (100, 1e-2), 2: (150, 1e-3), 3: (50, 1e-3), 4: (300, 1e-6), 65: (75, 1e-2),
        66: (100, 1e-2), 67: (100, 1e-3), 71: (150, 1e-6), 72: (300, 1e-4), 73: (300, 1e-8),
        74: (500, 1e-8), 76: (500, 1e-4),
    },
    NON_GBR: {
        5: (100, 1e-6), 6: (300, 1e-6), 7: (100, 1e-3), 8: (300, 1e-6), 9: (300, 1e-6),
        10: (1100, 1e-6), 69: (60, 1e-6), 70: (200, 1e-6), 79: (50, 1e-2), 80: (10, 1e-6),
    },
    CRITICAL_GBR: {
        82: (10, 1e-4), 83: (10, 1e-4), 84: (30, 1e-5), 85: (5, 1e-5), 86: (5, 1e-4),
        87: (5, 1e-3), 88: (10, 1e-3), 89: (15, 1e-4), 90: (20, 1e-4),
    },
}  # fmt: skip

STANDARDIZED = {
    number: Characteristics(type, *limits)
    for type, numbers in _BY_TYPE.items()
    for number, limits in numbers.items()
}


def of_type(resource_type: str) -> list[int]:
    return list(_BY_TYPE[resource_type])


def qualifiers(required: Mapping[str, Any]) -> list[int]:
    """A QosRequirement's 5QI, or the standardized ones at least as strict as it asks."""
    if "5qi" in required:
        return [required["5qi"]]
    return [
        number
        for number, known in STANDARDIZED.items()
        if known.resource_type == required["resType"]
        and known.delay_budget <= required.get("pdb", math.inf)
        and known.error_rate <= float(required.get("per", 1))
    ]
