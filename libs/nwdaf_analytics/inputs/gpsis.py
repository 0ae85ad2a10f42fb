"""Inputs know UEs by SUPI. An application may name them by GPSI instead (TS 23.288 6.2.8.1)."""

from collections.abc import Iterator, Mapping
from typing import Any

from sbi_common.events.event import Event
from sbi_common.protocol.codec import Json

# The attributes that hold GPSIs, each with the one that would hold the same UEs' SUPIs.
_NAMES = {"gpsi": "supi", "gpsis": "supis", "extUeIds": "ueIds"}
# The lists of a report whose items the inputs read UEs from.
_LISTS = ("svcExprcInfos", "ueCommInfos", "ueMobilityInfos", "datVolTransTimeInfos", "collBhvrInfs")


def _aliases(item: Json) -> tuple[str, list[str]]:
    """The attribute by which an item names its UEs, if that is not by SUPI, and their names."""
    for name, instead in _NAMES.items():
        if name in item and instead not in item:
            given = item[name] if isinstance(item[name], list) else [item[name]]
            return name, [gpsi for gpsi in given if isinstance(gpsi, str)]
    return "", []


def gpsis_in(event: Event) -> Iterator[str]:
    for name in _LISTS if event.kind in ("af", "nef") else ():
        yield from (gpsi for item in event.report.get(name, ()) for gpsi in _aliases(item)[1])


def with_supis(event: Event, supis: Mapping[str, str]) -> Event:
    """`supis` are by GPSI."""
    if not any(gpsis_in(event)):
        return event
    report = event.report
    lists = {n: [_named(item, supis) for item in report[n]] for n in _LISTS if n in report}
    return event.with_report(report | lists)


def _named(item: Json, supis: Mapping[str, str]) -> Json:
    name, gpsis = _aliases(item)
    names: Any = [supis.get(gpsi, "") for gpsi in gpsis]
    if not any(names):
        return item
    # `gpsis` has a list of weights beside it, so an unknown UE keeps its place there, unnamed.
    names = names[0] if name == "gpsi" else names if name == "gpsis" else list(filter(None, names))
    return item | {_NAMES[name]: names}
