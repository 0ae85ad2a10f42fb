"""Feature negotiation (TS 29.500 6.6.2): a hex bit mask, with feature 1 in the lowest bit."""

from collections.abc import Iterable


def to_mask(features: Iterable[int]) -> str:
    return format(sum(1 << (number - 1) for number in set(features)), "x")


def supports(mask: str | None, feature: int) -> bool:
    return bool(int(mask or "0", 16) >> (feature - 1) & 1)


def negotiate(theirs: str | None, ours: Iterable[int]) -> str:
    """The features that both sides have."""
    return to_mask(number for number in ours if supports(theirs, number))
