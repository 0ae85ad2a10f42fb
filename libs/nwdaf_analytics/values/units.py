"""Quantities that the wire spells as text (TS 29.571 5.5.2)."""

from netdata.spelling import PREFIXES
from netdata.spelling import quantity as quantity


def bit_rate(bits_per_second: float) -> str:
    unit = next((u for u in "TGMK" if bits_per_second >= PREFIXES[u]), "")
    return f"{bits_per_second / PREFIXES[unit]:.6f}".rstrip("0").rstrip(".") + f" {unit}bps"
