"""Quantities that the wire spells as text (TS 29.571 5.5.2), and the statistics that it names."""

import math
from collections.abc import Sequence
from statistics import fmean, pvariance

from sbi_common.codec import Json

_PREFIXES = {"": 1, "K": 1e3, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def quantity(text: str) -> float:
    """A BitRate, PacketRate or TrafficVolume, in bits a second, packets a second or bytes."""
    number, unit = text.split()
    value = float(number) * _PREFIXES[unit[:-1] if unit.endswith("B") else unit[:-3]]
    if not math.isfinite(value):
        raise ValueError("the quantity is too large")
    return value


def bit_rate(bits_per_second: float) -> str:
    unit = next((u for u in "TGMK" if bits_per_second >= _PREFIXES[u]), "")
    return f"{bits_per_second / _PREFIXES[unit]:.6f}".rstrip("0").rstrip(".") + f" {unit}bps"


def number_average(values: Sequence[float]) -> Json:
    """A NumberAverage, with the variance of the values themselves and not of a sample."""
    return {"number": fmean(values), "variance": float(pvariance(values))}
