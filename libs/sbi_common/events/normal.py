"""One spelling for JSON values that mean the same: order, letter case, defaults and time zones."""

import re
from typing import Any

from sbi_common.protocol.codec import canonical
from sbi_common.protocol.times import format_time, parse_time

# Hex numbers and domain-style names, which TS 29.571 and TS 23.003 compare without case.
_CASELESS = frozenset({
    "sd", "tac", "nid", "nrCellId", "eutraCellId", "gNBValue", "eNbId", "ngeNbId", "n3IwfId",
    "amfId", "amfSetId", "amfRegionId", "dnn", "dnns", "ladnDnns", "groupId", "intGroupId",
    "intGroupIds", "interGroupIds", "notifyForGroupList", "nfSetId", "nfSetIds", "nfServiceSetId",
})  # fmt: skip
_DEFAULTS = {
    "sd": "ffffff",
    "sampRatio": 100,
    "samplingRatio": 100,
    "trigger": "CONTINUOUS",
    "notifMethod": "ON_EVENT_DETECTION",
    "reportMode": "ON_EVENT_DETECTION",
}
# Lists whose order has a meaning, and lists that another one runs parallel to.
_ORDERED = frozenset(
    {"pointList", "accPerSubset", "deviations", "nsiLevelThrds", "dataVlTrnsTmRqs"}
)
_PARALLEL = {
    "listOfAnaSubsets": "accPerSubset",
    "nsiIdInfos": "nsiLevelThrds",
    "ranUeThrouThds": "deviations",
    "qosFlowRetThds": "deviations",
}
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
_TIME = re.compile(r"\d{4}-\d\d-\d\d[Tt]")


def normal(value: Any, name: str = "", ordered: bool = False) -> Any:
    """`name` is the attribute that holds the value."""
    if isinstance(value, dict):
        beside = value.keys() | _attributes(value.get("extraReportReq"))
        members = {
            key: normal(item, key, key in _ORDERED or _PARALLEL.get(key) in beside)
            for key, item in value.items()
        }
        return {
            key: item
            for key, item in members.items()
            if item is not False and item != _DEFAULTS.get(key)
        }
    if isinstance(value, list):
        items = [normal(item, name) for item in value]
        unique = {canonical(item): item for item in items}
        return items if ordered else [unique[key] for key in sorted(unique)]
    return _text(value, name) if isinstance(value, str) else value


def _attributes(value: Any) -> set[str]:
    return set(value) if isinstance(value, dict) else set()


def _text(text: str, name: str) -> str:
    if name in _CASELESS or _UUID.fullmatch(text):
        return text.lower()
    try:
        return format_time(parse_time(text)) if _TIME.match(text) else text
    except ValueError:
        return text
