"""Analytics for people to read: an AnalyticsData, or an EventNotification, as tables."""

from collections.abc import Mapping
from typing import Any

from nwdaf.terminal import say, show_records, show_table
from sbi_common.extension import VENDOR

_FRAME = ("event", "start", "expiry", "timeStampGen", "suppFeat", VENDOR)
_NF_FIGURES = {
    "Load": "nfLoadLevelAverage",
    "Peak": "nfLoadLevelpeak",
    "In area": "nfLoadAvgInAoi",
    "CPU": "nfCpuUsage",
    "Memory": "nfMemoryUsage",
    "Storage": "nfStorageUsage",
    "Confidence": "confidence",
}


def show_report(title: str, report: Mapping[str, Any]) -> None:
    extension = report.get(VENDOR, {})
    if "modelId" in extension:
        title += f", by model {extension['modelId']}"
    say(title, "bold")
    for name, value in report.items():
        if name == "nfLoadLevelInfos":
            _show_nf_load(value, extension.get("names", {}))
        elif name in _FRAME:
            continue
        elif isinstance(value, dict | list):
            say(name, "dim")
            show_records(value if isinstance(value, list) else [value])
        else:
            say(f"{name}: {value}")


def _show_nf_load(infos: list[dict[str, Any]], names: Mapping[str, str]) -> None:
    rows = (
        (
            names.get(info["nfInstanceId"], info["nfInstanceId"]),
            info["nfType"],
            _slice(info["snssai"]) if "snssai" in info else None,
            _status(info.get("nfStatus", {})),
            *(f"{info[name]}%" if name in info else None for name in _NF_FIGURES.values()),
        )
        for info in infos
    )
    show_table(("NF", "Type", "Slice", "Status", *_NF_FIGURES), rows)


def _status(shares: Mapping[str, int]) -> list[str]:
    return [
        name.removeprefix("status").lower() + ("" if share == 100 else f" {share}%")
        for name, share in shares.items()
    ]


def _slice(snssai: Mapping[str, Any]) -> str:
    return f"{snssai['sst']}-{snssai['sd']}" if "sd" in snssai else str(snssai["sst"])
