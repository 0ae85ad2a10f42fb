"""Randomness that can be read at any time, in any order, and is always the same."""

import math
from functools import lru_cache
from hashlib import blake2b

HOUR, DAY = 3600, 86400


@lru_cache(8192, typed=True)
def uniform(*key: object) -> float:
    """In [0, 1)."""
    return int.from_bytes(blake2b(repr(key).encode(), digest_size=6).digest()) / 2**48


def drift(time: float, pace: float, *key: object) -> float:
    """Between -1 and 1, running straight to a new value every `pace` seconds."""
    step, part = divmod(time / pace, 1)
    here, there = uniform(*key, pace, int(step)), uniform(*key, pace, int(step) + 1)
    return 2 * (here + (there - here) * part) - 1


def hump(time: float, hour: float, width: float) -> float:
    """A bell of height 1 around an hour of the day, in UTC; `width` is in hours."""
    away = (time / HOUR - hour + 12) % 24 - 12
    return math.exp(-((away / width) ** 2) / 2)


def is_weekend(time: float) -> bool:
    # The epoch was a Thursday.
    return (time // DAY + 3) % 7 >= 5
