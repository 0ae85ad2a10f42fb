"""Quantities that the wire spells as text (TS 29.571 5.5.2), and the statistics that it names."""

from collections.abc import Sequence
from statistics import fmean, pvariance

from netdata.spelling import PREFIXES
from netdata.spelling import quantity as quantity
from sbi_common.protocol.codec import Json


def bit_rate(bits_per_second: float) -> str:
    unit = next((u for u in "TGMK" if bits_per_second >= PREFIXES[u]), "")
    return f"{bits_per_second / PREFIXES[unit]:.6f}".rstrip("0").rstrip(".") + f" {unit}bps"


def number_average(values: Sequence[float]) -> Json:
    """A NumberAverage, with the variance of the values themselves and not of a sample."""
    return {"number": fmean(values), "variance": float(pvariance(values))}
