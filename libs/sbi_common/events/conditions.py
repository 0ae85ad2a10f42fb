"""What a report itself can show about the conditions of a subscription."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeAlias

from sbi_common.events.event import Event
from sbi_common.events.kinds import OAM
from sbi_common.events.normal import normal
from sbi_common.protocol.extension import VENDOR

# Whether the event meets a condition; None where its report does not say.
Check: TypeAlias = Callable[[Event], bool | None]

# These shape or time the reports, but leave none out.
_NOT_SELECTING = frozenset({
    "trigger", "notifMethod", "reportMode", "repPeriod", "reportPeriod", "grpRepTime", "guardTime",
    "eventTrigger", "notificationPeriod", "notificationMethod", "repetitionPeriod", "anyUe",
    "locationFilterList", "measurementTypes", "granularityOfMeasurement", "conditionType",
    "reportingSuggestionInfo", "completeProfileSubscription", "anyUeId", "anyUeInd",
    "externalClientType", "transacDispInd", "defQosSupp",
})  # fmt: skip
_NESTED = frozenset({
    "options", "eventReportingMode", "reportingOptions", "eventsRepInfo", "evtReq", "subscrCond",
    "eventFilter", "tgtUe",
})  # fmt: skip
_ECHOED = frozenset({"supi", "gpsi", "pei", "dnn", "snssai", "pduSeId"})


def checks_for(kind: str, conditions: Mapping[str, Any]) -> Iterator[Check | None]:
    """A check for each normalised condition that selects; None for one that no report shows."""
    for name, expected in conditions.items():
        if name in _NESTED and isinstance(expected, dict):
            yield from checks_for(kind, expected)
        elif name not in _NOT_SELECTING:
            yield (
                _about_nf(kind, name, expected) if kind in ("nrf", OAM) else _echoed(name, expected)
            )


def instance_of(event: Event) -> str:
    """The NF that an NRF or OAM report is about."""
    uri: str = event.body["nfInstanceUri"]
    return uri.rstrip("/")[-36:].lower()


def _echoed(name: str, expected: Any) -> Check | None:
    if name in _ECHOED:
        return lambda e: normal(e.report[name], name) == expected if name in e.report else None
    if name == "supis" and isinstance(expected, list):
        return lambda e: all(supi in expected for supi in e.supis) if e.supis else None
    if name == "ueIpAddress" and isinstance(expected, dict) and "ipv4Addr" in expected:
        address = expected["ipv4Addr"]
        return lambda e: e.report["ueIpv4Addr"] == address if "ueIpv4Addr" in e.report else None
    return None


def _about_nf(kind: str, name: str, expected: Any) -> Check | None:
    read = (_OF_MEASUREMENT if kind == OAM else _OF_PROFILE).get(name)
    if read is None:
        return None
    options = expected if isinstance(expected, list) else [expected]

    def check(event: Event) -> bool | None:
        body = event.body
        # A deregistration and a list of changes hold no profile. Nor need a profile that has
        # just stopped meeting the condition still meet it.
        about = (
            body[VENDOR] if kind == OAM else body.get("nfProfile", body.get("completeNfProfile"))
        )
        if about is None or "conditionEvent" in body:
            return None
        return any(value in options for value in read(about))

    return check


def _services(profile: Mapping[str, Any]) -> list[str]:
    services = [*profile.get("nfServices", ()), *profile.get("nfServiceList", {}).values()]
    return [service["serviceName"] for service in services]


def _slice(members: Mapping[str, Any]) -> list[Any]:
    sst, _, sd = members.get("labels", {}).get("snssai", "").partition("-")
    return [normal({"sst": int(sst), "sd": sd or "ffffff"})] if sst.isdecimal() else []


_Read: TypeAlias = Callable[[Mapping[str, Any]], list[Any]]
_OF_PROFILE: dict[str, _Read] = {
    "nfType": lambda profile: [profile["nfType"]],
    "nfSetId": lambda profile: normal(profile.get("nfSetIdList", []), "nfSetId"),
    "serviceName": _services,
    "serviceNameList": _services,
    "snssaiList": lambda profile: normal(profile.get("sNssais", [])),
}
_OF_MEASUREMENT: dict[str, _Read] = {
    "nfType": lambda members: [members["nfType"]],
    "nfSetId": lambda members: [members.get("labels", {}).get("nfSet", "").lower()],
    "snssaiList": _slice,
}
