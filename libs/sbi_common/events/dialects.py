"""From whatever a source posts to standard events, so that nothing further on knows the core.

Repairs come before validation, and so touch only what has the expected shape: anything else is
left for the wire types to refuse.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from cachetools import TTLCache

from sbi_common.events import kinds
from sbi_common.events.event import Event, split, unpack_analytics, unpack_data
from sbi_common.events.kinds import DATA_KINDS, Kind
from sbi_common.events.sm_nas import split_nas_messages
from sbi_common.protocol.codec import Json, canonical, validate
from sbi_common.protocol.problems import invalid
from sbi_common.protocol.times import Window, format_time, parse_time
from sbi_common.settings import Core
from sbi_common.wire.nadrf_datamanagement import DataNotification

# TS 29.510 6.1.6.2.17 keeps these out of a notification's `nfProfile`.
PRIVATE = ("allowedPlmns", "allowedSnpns", "allowedNfTypes", "allowedNfDomains", "allowedNssais")
_NTP_TO_UNIX = 2_208_988_800
# The hex digits of each identifier that OAI spells in decimal.
_DIGITS = {"tac": 6, "nrCellId": 9, "gNBValue": 6, "sd": 6}
_NUMBER = re.compile(r"[0-9]{1,15}")
# An attribute that tells each API's notification, once those before it are ruled out.
_MARKS = {
    "referenceId": kinds.UDM,
    "report": kinds.NSACF,
    "reportList": kinds.AMF,
    "notifyCorrelationId": kinds.AMF,
    "notificationItems": kinds.UPF,
    "nfInstanceUri": kinds.NRF,
    "eventNotifyDataType": kinds.GMLC,
    "subscriptionId": kinds.NWDAF,
    "anaNotifications": kinds.NWDAF,
}
# What a UPF's report of QoS monitoring has, with the names that an SMF's has for it.
_SHARED = ("timeStamp", "supi", "gpsi", "dnn", "snssai")
_DELAYS = {"ulPacketDelay": "ulDelays", "dlPacketDelay": "dlDelays", "rtrPacketDelay": "rtDelays"}
_MEASURES = {
    "ulAveThroughput": "ulDataRate",
    "dlAveThroughput": "dlDataRate",
    "measureFailure": "pdmf",
}
_APPLICATION_EVENTS = re.compile(
    "SVC_EXPERIENCE|UE_MOBILITY|UE_COMM|EXCEPTIONS|USER_DATA_CONGESTION|PERF_DATA|MS_.*"
    "|COLLECTIVE_BEHAVIOUR|GNSS_ASSISTANCE_DATA|DATA_VOLUME_TRANSFER_TIME"
)


class Dialect:
    def __init__(self, core: Core, decimal_ids: bool = True) -> None:
        """`decimal_ids`: OAI spells areas, cells and slices in decimal, as older releases do."""
        self._core = core
        self._decimal_ids = decimal_ids
        self._usage_seen: TTLCache[bytes, bool] = TTLCache(100_000, 600)

    @contextmanager
    def reading(
        self, body: Any, kind: Kind | None, source: str | None, received: float, sender: str = ""
    ) -> Iterator[list[Event]]:
        """The events in a source's notification or in a DataNotification, which may be changed.

        Without a `kind`, the body and the `sender`'s User-Agent tell it. If the block fails, its
        usage reports are not duplicates when they come again.
        """
        noted: list[bytes] = []
        try:
            if isinstance(body, dict) and any(known.data_notifs in body for known in DATA_KINDS):
                yield self._of_many(body, kind, source, received)
            else:
                yield self._of_one(body, kind or kind_of(body, sender), source, received, noted)
        except BaseException:
            for key in noted:
                self._usage_seen.pop(key, None)
            raise

    def _of_many(
        self, body: Json, kind: Kind | None, source: str | None, received: float
    ) -> list[Event]:
        if kind and kind.data_notifs not in body:
            raise invalid(f"/{kind.data_notifs}", "is required here", "MANDATORY_IE_MISSING")
        for notification in _objects(body, kinds.NRF.data_notifs):
            self._nrf(notification)
        for notification in _objects(body, kinds.SMF.data_notifs):
            split_nas_messages(notification)
        return unpack_data(validate(DataNotification, body), received, source)

    def _of_one(
        self, body: Any, kind: Kind, source: str | None, received: float, noted: list[bytes]
    ) -> list[Event]:
        if isinstance(body, dict):
            if kind is kinds.NRF:
                self._nrf(body)
            elif kind is kinds.SMF and kinds.UPF.reports in body:
                if not (body := _monitoring_as_smf(body))["eventNotifs"]:
                    return []
            elif self._core == "oai" and kind is kinds.AMF:
                self._oai_amf(body)
            elif self._core == "oai" and kind is kinds.SMF and not self._oai_smf(body, noted):
                return []
            elif kind.in_array:
                body = body.get(kind.data_notifs, [body])
        if kind is kinds.SMF and isinstance(body, dict):
            split_nas_messages(body)
        validate(kind.callback_body, body)
        if kind is kinds.NWDAF:
            return unpack_analytics(body, received, source)
        return split(kind, body, source, received)

    def _nrf(self, notification: Json) -> None:
        # Open5GS reports the load at registration for ever, and 0 where it was given none.
        unwanted = {"open5gs": ("load", "loadTimeStamp"), "oai": ("json_data",)}.get(self._core, ())
        for name, private in (("nfProfile", PRIVATE), ("completeNfProfile", ())):
            if isinstance(profile := notification.get(name), dict):
                listed = profile.get("nfServiceList")
                mapped = listed.values() if isinstance(listed, dict) else ()
                for part in (profile, *_objects(profile, "nfServices"), *mapped):
                    for attribute in (*private, *unwanted) if isinstance(part, dict) else ():
                        part.pop(attribute, None)

    def _oai_amf(self, notification: Json) -> None:
        for report in _objects(notification, "reportList"):
            report.pop("ranUeNgapId", None)
            report.pop("amfUeNgapId", None)
            report.setdefault("state", {"active": True})
            self._oai_report(report, 0)

    def _oai_smf(self, notification: Json, noted: list[bytes]) -> bool:
        """Whether any report is left."""
        repeated = []
        for report in _objects(notification, "eventNotifs"):
            self._oai_report(report, _NTP_TO_UNIX)
            if isinstance(report.get("dnn"), str):
                report["dnn"] = re.sub(r"^[\x00-\x1f]+", "", report["dnn"])
            if usage := _take_usage(report):
                # Each restart of ours leaves a subscription there, and each one gets the report.
                key = canonical([notification.get("notifId"), report.get("supi"), usage])
                if key in self._usage_seen:
                    repeated.append(id(report))
                else:
                    self._usage_seen[key] = True
                    noted.append(key)
                _add_rates(report, usage)
        if repeated:
            reports = notification["eventNotifs"]
            notification["eventNotifs"] = [
                report for report in reports if id(report) not in repeated
            ]
        return not repeated or bool(notification["eventNotifs"])

    def _oai_report(self, report: Json, epoch: int) -> None:
        if _NUMBER.fullmatch(stamp := str(report.get("timeStamp"))):
            seconds = int(stamp)
            report["timeStamp"] = format_time(seconds - epoch if seconds >= epoch else seconds)
        if _NUMBER.fullmatch(supi := str(report.get("supi"))):
            report["supi"] = f"imsi-{supi}"
        for part in _nested(report):
            if part.get("nid") == "":
                del part["nid"]
            for name in part.keys() & _DIGITS.keys() if self._decimal_ids else ():
                if _NUMBER.fullmatch(str(part[name])):
                    part[name] = f"{int(part[name]):0{_DIGITS[name]}x}"


def kind_of(body: Any, sender: str = "") -> Kind:
    """Which API a notification is of. `sender` is a User-Agent, which begins with the NF type."""
    first = body[0] if isinstance(body, list) and body else body
    if isinstance(first, dict):
        if "eventNotifs" in first:
            # The SMF's, the NEF's and the AF's have one shape, and the last two the same events.
            for kind in (kinds.SMF, kinds.NEF, kinds.AF):
                if sender.partition("-")[0] == kind.nf_type:
                    return kind
            names = [str(report.get("event")) for report in _objects(first, "eventNotifs")]
            return kinds.NEF if any(map(_APPLICATION_EVENTS.fullmatch, names)) else kinds.SMF
        for mark, kind in _MARKS.items():
            if mark in first:
                return kind
    raise invalid("/", "is not a notification of any source", "MANDATORY_IE_INCORRECT")


def _monitoring_as_smf(notification: Json) -> Json:
    """A subscription to an SMF's QOS_MON is answered by the UPF itself (TS 29.508 4.2.3.2)."""
    validate(kinds.UPF.notification, notification)
    reports = []
    for item in notification["notificationItems"]:
        if (measured := item.get("qosMonitoringMeasurement")) is None:
            continue
        report = {"event": "QOS_MON"} | {name: item[name] for name in _SHARED if name in item}
        for theirs, ours in (("ueIpv6Prefix", "ipv6Prefix"), ("ueIpv4Addr", "ipv4Addr")):
            report |= {"ueIpAddr": {ours: item[theirs]}} if theirs in item else {}
        for theirs, ours in _DELAYS.items():
            report |= {ours: [measured[theirs]]} if theirs in measured else {}
        for theirs, ours in _MEASURES.items():
            report |= {ours: measured[theirs]} if theirs in measured else {}
        reports.append(report)
    return {"notifId": notification.get("correlationId", "none"), "eventNotifs": reports}


def _take_usage(report: Json) -> Json | None:
    custom = report.pop("customized_data", None)
    if not isinstance(custom, dict):
        return None
    usage = custom.get("Usage Report", custom.get("UsageReport"))
    return usage if isinstance(usage, dict) else None


def _add_rates(report: Json, usage: Json) -> None:
    """TS 29.508 has no volumes; a rate and the window that it held for say the same."""
    seconds, volume = usage.get("Duration"), usage.get("Volume")
    if type(seconds) is not int or seconds <= 0 or not isinstance(volume, dict):
        return
    try:
        stop = parse_time(str(report.get("timeStamp")))
    except ValueError:
        return
    report["timeWindow"] = Window(stop - seconds, stop).to_wire()
    for theirs, ours in (("Uplink", "ulDataRate"), ("Downlink", "dlDataRate")):
        if type(volume.get(theirs)) is int:
            report[ours] = f"{8 * volume[theirs] / seconds:.3f} bps"


def _objects(holder: Json, name: str) -> list[Json]:
    items = holder.get(name)
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _nested(value: Any) -> Iterator[Json]:
    left = [value]
    while left:
        if isinstance(value := left.pop(), dict):
            yield value
            left += value.values()
        elif isinstance(value, list):
            left += value
