"""Reading what the wire spells as text, so that models and analytics agree on it.

Tracking areas and cells are "MCC-MNC-hex" in lower case.
"""

import math
from collections.abc import Mapping
from typing import Any

PREFIXES = {"": 1, "K": 1e3, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}


def quantity(text: str) -> float:
    """A BitRate, PacketRate or TrafficVolume, in bits a second, packets a second or bytes."""
    number, unit = text.split()
    value = float(number) * PREFIXES[unit[:-1] if unit.endswith("B") else unit[:-3]]
    if not math.isfinite(value):
        raise ValueError("the quantity is too large")
    return value


def within_plmn(identity: Mapping[str, Any], code: str) -> str:
    return f"{identity['plmnId']['mcc']}-{identity['plmnId']['mnc']}-{code.lower()}"


def tai_of(tai: Mapping[str, Any]) -> str:
    return within_plmn(tai, tai["tac"])


def cell_of(cgi: Mapping[str, Any]) -> str:
    return within_plmn(cgi, cgi.get("nrCellId") or cgi["eutraCellId"])
