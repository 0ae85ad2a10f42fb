"""Percentages as the wire has them: whole numbers, and no share of zero."""

import math
from collections.abc import Mapping
from typing import TypeVar

K = TypeVar("K")


def percent(value: float) -> int:
    """The nearest from 0 to 100. A half rounds up, even if a sum has left it a hair short."""
    return math.floor(min(max(value, 0), 100) + 0.5 + 1e-9)


def sampling_ratio(part: float, whole: float) -> int:
    """A SamplingRatio cannot be zero, however small the part."""
    return max(percent(100 * part / whole), 1)


def shares(amounts: Mapping[K, float]) -> dict[K, int]:
    """Each amount's part of the whole, adding up to 100, by largest remainders."""
    total = sum(amounts.values())
    if total <= 0:
        return {}
    exact = {key: 100 * amount / total for key, amount in amounts.items()}
    whole = {key: math.floor(share + 1e-9) for key, share in exact.items()}
    for key in sorted(exact, key=lambda key: whole[key] - exact[key])[: 100 - sum(whole.values())]:
        whole[key] += 1
    return {key: share for key, share in whole.items() if share}
