"""One spelling for slices, as measurement labels have them, whatever the wire's letter case."""

from collections.abc import Mapping
from typing import Any

from sbi_common.wire.ts29571_commondata import Snssai


def slice_of(snssai: Mapping[str, Any]) -> str:
    """Such as "1" or "1-00007b". An SD of ffffff is no SD (TS 23.003 28.4.2)."""
    sd = snssai.get("sd", "ffffff").lower()
    return str(snssai["sst"]) if sd == "ffffff" else f"{snssai['sst']}-{sd}"


def snssai_of(slice: str) -> Snssai:
    sst, _, sd = slice.partition("-")
    return {"sst": int(sst), "sd": sd} if sd else {"sst": int(sst)}
